import errno
from pathlib import Path

import pytest

from config.load import load_plant
from controller.controller import Controller
from controller.view import View
from readers.errors import BadInput
from station.desk import Desk
from station.messages import Request
from station.retained import Keeper, Setting, State, read_state


@pytest.mark.parametrize(
    ("stored", "latched"),
    [('{"format_version": 1, "latched": ["leak", "fire"]}', ("leak", "fire")), ("\0\0", ("state_unreadable",))],
)
def test_a_stored_state_opens_and_a_damaged_one_counts_as_a_trip(tmp_path, stored, latched):
    (tmp_path / "state.json").write_text(stored)
    assert read_state(tmp_path).latched == latched


def test_a_newer_state_is_left_alone(tmp_path):
    (tmp_path / "state.json").write_text('{"format_version": 2, "latched": []}')
    with pytest.raises(BadInput, match="newer release"):
        read_state(tmp_path)


def test_a_trip_is_kept_when_the_disk_has_no_room_for_another_file(tmp_path, monkeypatch):
    def full(path, *arguments):
        if path.suffix == ".draft":
            raise OSError(errno.ENOSPC, "No space left on device")
        return open_file(path, *arguments)

    open_file = Path.open
    with Keeper(tmp_path) as keeper:
        keeper.keep(State(latched=()), 30)
        size = (tmp_path / "state.json").stat().st_size
        with monkeypatch.context() as patch:
            patch.setattr(Path, "open", full)
            keeper.keep(State(latched=("fire",)), 30)
    assert (read_state(tmp_path).latched, (tmp_path / "state.json").stat().st_size) == (("fire",), size)


@pytest.mark.parametrize(("in_file_c", "in_force_c"), [(380, 370), (360, 360)])
def test_an_edited_plant_file_wins_over_an_older_setting(in_file_c, in_force_c):
    plant = load_plant("turnhout", {"control.setpoint_c": in_file_c})
    controller = Controller(plant)
    state = State(latched=(), setpoints={"control.setpoint_c": Setting(value=370, instead_of=380)})
    Desk(plant, controller).restore(state, 0)
    assert View(controller).setpoints["control.setpoint_c"] == in_force_c


def test_manual_control_is_refused_without_a_link():
    plant = load_plant("turnhout")
    reply, entry = Desk(plant, Controller(plant)).handle(Request("ana", "manual", "pump_run", 1), {}, 0)
    assert (reply.done, entry.user, entry.detail) == (False, "ana", "Refused: There is no link to the cabinet.")
