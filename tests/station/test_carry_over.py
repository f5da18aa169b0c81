"""What the controller has counted and learnt outlives the station's process."""

import json
import shutil
from pathlib import Path

import pytest

from solarbop.config.load import load_plant
from solarbop.station.history.archive import Archive, Period
from solarbop.station.history.replay import replay_history
from solarbop.station.retained import read_state
from tests.station.bench import PLANT, Station

VALUES = {"latch.restart_age_s.0": 100.0, "cleanliness.0": 0.8}


def store(folder, ago_s, sha256=PLANT.sha256):
    with Station(folder) as station:
        retained = {"time": ago_s and station.now.utc_s + 1 - ago_s, "plant_sha256": sha256, "values": VALUES}
    (folder / "state.json").write_text(json.dumps({"format_version": 1, "latched": [], "retained": retained}))


def recalled(scan):
    return {order.name: (order.value, order.for_s) for order in scan.orders if order.action == "recall"}


def test_a_state_from_before_anything_was_retained_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("state_format_1.json"), tmp_path / "state.json")
    with Station(tmp_path) as station:
        assert recalled(station.scan()) == {}
    status = station.status
    assert (status["latched"][:2], status["started"]) == (["leak", "low_level"], False)
    assert status["setpoints"]["control.setpoint_c"]["value"] == 370


@pytest.mark.parametrize(("ago_s", "age_s"), [(30, 630), (-700, 1e9), (None, 1e9)])
def test_it_is_kept_while_the_link_is_awaited_and_recalled_with_its_age_and_that_replays(tmp_path, ago_s, age_s):
    store(tmp_path, ago_s)
    with Station(tmp_path) as station:
        station.wait(600)
    assert read_state(tmp_path).retained.values == VALUES
    with Station(tmp_path) as station:
        station.wait(600)
        assert recalled(station.scan()) == {name: (value, age_s) for name, value in VALUES.items()}
        assert recalled(station.scan(3)) == {}
    archive = Archive(tmp_path)
    (first, *_) = (scan for _, block in archive.blocks(archive.shelves) for scan in block.scans())
    assert recalled(first)["cleanliness.0"] == (0.8, age_s)
    replayed = replay_history(archive, Period())
    assert (replayed.matched, replayed.difference) == (4, None)


def test_another_plant_file_keeps_only_what_the_latch_has_counted(tmp_path):
    store(tmp_path, 30, "of another file")
    with Station(tmp_path) as station:
        assert list(recalled(station.scan())) == ["latch.restart_age_s.0"]


def test_what_only_drifts_is_saved_once_a_minute_and_at_exit(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "solarbop.controller.view.View.retained", property(lambda _: {"age_s": station.now.monotonic_s})
    )
    for scans, orderly, saved_s in ((60, False, 1), (62, False, 61), (5, True, 6)):
        with Station(tmp_path / str(scans)) as station:
            station.scan(scans)
            if orderly:
                station.supervisor.leave()
                station.scan()
        assert read_state(tmp_path / str(scans)).retained.values == {"age_s": saved_s}


def test_a_fault_in_what_is_retained_loses_no_trip(tmp_path, monkeypatch):
    monkeypatch.setattr("solarbop.controller.view.View.retained", property(lambda _: 1 / 0))
    with Station(tmp_path) as station:
        station.scan(fire_ok=0)
    assert read_state(tmp_path).latched == ("fire",)


RESTARTS = {"restart.causes": ["power_lost"], "restart.wait_s": 2, "restart.max_per_day": 2}


def test_a_crash_loop_does_not_restart_the_plant_more_often_than_is_allowed(tmp_path):
    plant, modes = load_plant("turnhout", RESTARTS), []
    for life in range(3):
        with Station(tmp_path, plant, later_s=100 * life) as station:
            station.scan(power_ok=0)
            modes.append(station.scan(15).mode)
    assert modes == ["shutdown", "shutdown", "tripped"]


def test_a_trip_that_ended_manual_control_does_not_reset_itself_after_a_restart(tmp_path):
    plant = load_plant("turnhout", RESTARTS)
    with Station(tmp_path, plant) as station:
        station.scan()
        station.ask("manual", "charge_valve_pct", 0)
        station.scan(power_ok=0)
    with Station(tmp_path, plant, later_s=100) as station:
        assert station.scan(15).mode == "tripped"
