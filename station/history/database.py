"""The file and its tables."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from solarbop.readers.errors import BadInput
from solarbop.reports.output import sync_folder

FILE = "history.sqlite"
VERSION = 1

# `served_s` is how long the station had run, over all its runs, when a row was last written.
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE service (served_s REAL NOT NULL);
INSERT INTO service VALUES (0);
CREATE TABLE runs (id INTEGER PRIMARY KEY, token TEXT UNIQUE, version TEXT, plant TEXT, latched TEXT, shadow INTEGER);
CREATE TABLE blocks (
    run INTEGER, first INTEGER, minute_s INTEGER, rolled INTEGER, served_s REAL, data BLOB, UNIQUE (run, first));
CREATE INDEX blocks_by_time ON blocks (minute_s);
CREATE INDEX blocks_by_age ON blocks (rolled, served_s);
CREATE TABLE checkpoints (run INTEGER, scan INTEGER, served_s REAL, memory TEXT, UNIQUE (run, scan));
CREATE TABLE layouts (id INTEGER PRIMARY KEY, names TEXT UNIQUE);
CREATE TABLE rollups (
    step_s INTEGER, start_s INTEGER, layout INTEGER, served_s REAL, scans INTEGER,
    collected_kwh REAL, delivered_kwh REAL, covered_s REAL, data BLOB, UNIQUE (step_s, start_s, layout));
CREATE INDEX rollups_by_age ON rollups (step_s, served_s);
CREATE TABLE journal (
    id INTEGER PRIMARY KEY, served_s REAL,
    time REAL, kind TEXT, name TEXT, detail TEXT, user TEXT, old TEXT, new TEXT);
CREATE INDEX journal_by_time ON journal (time);
CREATE INDEX journal_by_age ON journal (served_s);
CREATE INDEX audit ON journal (id) WHERE user != '';
PRAGMA user_version = {VERSION};
COMMIT;
"""


class Damaged(sqlite3.DatabaseError):
    """SQLite can read the file, but what it holds is not a history."""


def is_damage(error: BaseException) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, Damaged) or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def is_passing(error: BaseException) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL)


def open_to_write(folder: Path) -> sqlite3.Connection:
    folder.mkdir(parents=True, exist_ok=True)
    with reading(folder, explain=False):  # a connection that may write would change a newer file by closing
        pass
    db = sqlite3.connect(folder / FILE, timeout=0.25, isolation_level=None)
    try:
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8388608")
        if not _has_tables(db, folder / FILE):
            db.executescript(_SCHEMA)
    except BaseException:
        db.close()
        raise
    return db


@contextmanager
def reading(folder: Path, *, explain: bool = True) -> Iterator[sqlite3.Connection]:
    """One read-only snapshot. A missing file reads as an empty history."""
    path = folder / FILE
    try:
        if path.exists():
            uri = "file://" + path.absolute().as_uri().removeprefix("file:").replace("///", "/", 1)
            with closing(sqlite3.connect(f"{uri}?mode=ro", uri=True, timeout=1, isolation_level=None)) as db:
                db.execute("BEGIN")
                if _has_tables(db, path):
                    yield db
                    return
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as db:
            db.executescript(_SCHEMA)
            yield db
    except sqlite3.Error as error:
        if not explain:
            raise
        remedy = "Restore a backup." if is_damage(error) else "Check its permissions, and close what holds it locked."
        raise BadInput(f"{path}: cannot be read ({error}). {remedy}") from None


def set_aside(folder: Path) -> str:
    """Moves the file and its log out of the way, and returns the new name."""
    name = next(name for n in count(1) if not (folder / (name := f"history.damaged-{n}.sqlite")).exists())
    for suffix in ("-wal", "-shm", ""):
        if (folder / (FILE + suffix)).exists():
            (folder / (FILE + suffix)).replace(folder / (name + suffix))
    sync_folder(folder)
    return name


def _has_tables(db: sqlite3.Connection, path: Path) -> bool:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if version > VERSION:
        raise BadInput(f"{path}: format {version} is newer than this release reads ({VERSION}). Upgrade solarbop.")
    if version < 1 and db.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise Damaged("it is another program's database")
    return bool(version == VERSION)
