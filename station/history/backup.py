"""A consistent copy of a data folder, while its station runs."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from solarbop.readers.errors import BadInput
from solarbop.reports.output import put_in_place, sync_folder
from solarbop.station.history.database import FILE, reading

_OTHERS = ("state.json", "users.json")  # each is replaced in one step, so a plain read is consistent


def back_up(folder: Path, out: Path) -> list[str]:
    """Returns the names copied. They appear only once all are complete, and only the owner can read them."""
    if not (folder / FILE).is_file():
        raise BadInput(f"{folder}: holds no {FILE}. Give the folder that `solarbop run` had as --data.")
    names = [FILE, *(name for name in _OTHERS if (folder / name).is_file())]
    try:
        if taken := [name for name in (FILE, f"{FILE}-wal", *_OTHERS) if (out / name).exists()]:
            raise BadInput(f"--out {out}: holds {taken[0]} already, which is never overwritten. Choose a new folder.")
        out.mkdir(parents=True, exist_ok=True)
        _copy(folder, {name: out / f"{name}.partial" for name in names})
        with suppress(PermissionError):
            sync_folder(out.absolute().parent)  # `out` itself may be new
    except (OSError, sqlite3.Error) as error:
        raise BadInput(f"--out {out}: the copy failed ({error}). Check the space and the permissions.") from None
    return names


def _copy(folder: Path, partials: dict[str, Path]) -> None:
    try:
        for name, partial in partials.items():
            partial.unlink(missing_ok=True)
            partial.touch(mode=0o600)
            if name != FILE:
                partial.write_bytes((folder / name).read_bytes())
        with reading(folder) as db, closing(sqlite3.connect(partials[FILE])) as copy:
            try:
                db.backup(copy)
            except sqlite3.OperationalError as error:
                raise OSError(error) from None
            copy.execute("PRAGMA journal_mode = DELETE")  # one file, which opens on read-only media
            (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise BadInput(f"{folder / FILE}: is damaged ({verdict}). Stop the station and copy the folder as it is.")
        for name, partial in partials.items():
            put_in_place(partial, partial.with_name(name))
    finally:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()
