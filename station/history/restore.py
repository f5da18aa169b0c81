"""Checks a backup, and makes a data folder from it."""

import shutil
import time
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from solarbop.config.load import load_plant
from solarbop.config.plant import Plant
from solarbop.readers.errors import BadInput, listed
from solarbop.readers.versioned import Damaged, read_versioned
from solarbop.reports.output import put_in_place
from solarbop.station.access.users import Users
from solarbop.station.history import store
from solarbop.station.history.backup import FORMAT_VERSION, MANIFEST, private_file, sha256_of
from solarbop.station.history.database import FILE, open_to_write, reading
from solarbop.station.launch import Launch, read_launch
from solarbop.station.messages import Entry
from solarbop.station.retained import read_state

_OF_EARLIER_RELEASES = (FILE, "state.json", "users.json")
_ANOTHER = "Use another backup."


class _Manifest(BaseModel):
    format_version: int
    time: float
    files: dict[str, str]


class Checked(NamedTuple):
    files: list[str]
    time_s: float | None  # None for a backup of an earlier release, which has no manifest
    launch: Launch | None
    plant: Plant | None
    entries: int


def check(backup: Path) -> Checked:
    """Raises BadInput unless every file is as it was written, and can be read by this release."""
    manifest = _manifest(backup)
    files = list(manifest.files) if manifest else [name for name in _OF_EARLIER_RELEASES if (backup / name).is_file()]
    if FILE not in files:
        raise BadInput(f"{backup}: is no backup, since it holds no {FILE}. Give a folder that `solarbop backup` wrote.")
    try:
        wrong = (
            [name for name in manifest.files if not _is_intact(backup, name, manifest.files[name])] if manifest else []
        )
    except OSError as error:
        raise BadInput(f"{error.filename}: cannot be read ({error.strerror}). Use the account that made it.") from None
    if wrong:
        raise BadInput(f"{backup}: {listed(wrong)} is missing, or has changed since the backup was made. {_ANOTHER}")
    with reading(backup) as db:
        (verdict,), (entries,) = db.execute("PRAGMA integrity_check(1)").fetchone(), db.execute(_COUNT).fetchone()
    if verdict != "ok":
        raise BadInput(f"{backup / FILE}: is damaged ({verdict}). {_ANOTHER}")
    if "state_unreadable" in read_state(backup).latched and not manifest:
        raise BadInput(f"{backup / 'state.json'}: is damaged. {_ANOTHER}")
    Users(backup).read()
    launch = read_launch(backup) if manifest else None
    plant = load_plant(launch.within(backup).plant) if launch else None
    return Checked(files, manifest.time if manifest else None, launch, plant, entries)


def restore(backup: Path, data: Path) -> Checked:
    """The history comes last, so a folder that has one is complete."""
    found = check(backup)
    try:
        if data.exists() and any(data.iterdir()):
            raise BadInput(f"--data {data}: is not empty, and nothing in it is overwritten. Name a new folder.")
        for name in sorted(found.files, key=lambda name: name == FILE):
            put_in_place(shutil.copyfile(backup / name, private_file(data / name)), data / name)
        for key in ("certificates", "monitor_certificates") if found.launch else ():
            if folder := getattr(found.launch, key):
                (data / folder / "trusted").mkdir(exist_ok=True)  # an empty folder has no file to carry it
    except OSError as error:
        raise BadInput(f"--data {data}: cannot be written ({error.strerror}). Check the space and rights.") from None
    _note(data)
    return found


_COUNT = "SELECT count(*) FROM journal"


def _note(data: Path) -> None:
    time_s, db = read_state(data).simulated_time or time.time(), open_to_write(data)
    try:
        detail = "This history was restored from a backup. What happened after that backup is not in it."
        store.add_entries(db, [Entry(time_s, "station", "restored", detail)])
    finally:
        db.close()


def _manifest(backup: Path) -> _Manifest | None:
    path = backup / MANIFEST
    try:
        manifest = read_versioned(path, _Manifest, FORMAT_VERSION)
    except (OSError, Damaged):
        raise BadInput(f"{path}: cannot be read. {_ANOTHER}") from None
    if not manifest and backup.is_dir() and {each.name for each in backup.iterdir()} - set(_OF_EARLIER_RELEASES):
        raise BadInput(f"{backup}: has no {MANIFEST}, so it is unfinished, or no backup. {_ANOTHER}")
    return manifest


def _is_intact(backup: Path, name: str, sha256: str) -> bool:
    path = backup / name
    is_within = not Path(name).anchor and ".." not in Path(name).parts
    return is_within and path.is_file() and sha256_of(path) == sha256
