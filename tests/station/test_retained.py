import errno
from pathlib import Path

import pytest

from solarbop.readers.errors import BadInput
from solarbop.station.retained import State, StateWriter, read_state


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
    def full(path, *arguments, **options):
        if path.suffix == ".draft":
            raise OSError(errno.ENOSPC, "No space left on device")
        return open_file(path, *arguments, **options)

    open_file = Path.open
    with StateWriter(tmp_path) as state_writer:
        state_writer.keep(State(latched=()), 30)
        size = (tmp_path / "state.json").stat().st_size
        with monkeypatch.context() as patch:
            patch.setattr(Path, "open", full)
            state_writer.keep(State(latched=("fire",)), 30)
    assert (read_state(tmp_path).latched, (tmp_path / "state.json").stat().st_size) == (("fire",), size)
