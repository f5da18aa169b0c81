"""A rename outlives a power cut only if the file is synced before it, and the folder after it."""

import os
from pathlib import Path

import pytest

from solarbop.reports.output import drafting
from solarbop.station.access.users import Users
from solarbop.station.history.backup import back_up
from solarbop.station.history.database import open_to_write
from solarbop.station.retained import State, StateWriter


def state(folder):
    with StateWriter(folder) as state_writer:
        state_writer.keep(State(latched=("fire",)), 30)
    return folder / "state.json"


def users(folder):
    Users(folder).set("ana", "operator", "a long enough password")
    return folder / "users.json"


def backup(folder):
    open_to_write(folder).close()
    back_up(folder, folder / "copy")
    return folder / "copy" / "history.sqlite"


def report(folder):
    with drafting(folder) as draft:
        (draft / "summary.json").write_text("{}")
    return folder / "summary.json"


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot sync a folder")
@pytest.mark.parametrize("write", [state, users, backup, report])
def test_the_file_is_synced_then_renamed_and_then_its_folder_is_synced(tmp_path, monkeypatch, write):
    calls, rename = [], Path.replace
    monkeypatch.setattr(os, "fsync", lambda handle: calls.append(os.fstat(handle).st_ino))
    monkeypatch.setattr(Path, "replace", lambda *paths: calls.append(rename(*paths)))
    file = write(tmp_path)
    at = calls.index(file)
    assert calls[at - 1 : at + 2] == [file.stat().st_ino, file, file.parent.stat().st_ino]
