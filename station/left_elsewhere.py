"""What tests have left changed in the field whose record the station does not keep, as those run from a terminal."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel

from solarbop.readers.errors import BadInput
from solarbop.readers.versioned import Damaged, read_versioned
from solarbop.reports.output import write_whole
from solarbop.station.commissioning_folder import FOLDER

FORMAT_VERSION = 1


class Left(BaseModel):
    procedure: str
    text: str


class _Stored(BaseModel):
    format_version: int = FORMAT_VERSION
    left: list[Left]


_UNKNOWN = Left(procedure="unknown", text="The station's list is damaged. See the records of runs from a terminal.")


class LeftElsewhere:
    """Each method raises OSError."""

    def __init__(self, data: Path, simulated: bool) -> None:
        self._path = data / FOLDER / f"left{'-simulated' * simulated}.json"

    def read(self) -> list[Left]:
        try:
            stored = read_versioned(self._path, _Stored, FORMAT_VERSION)
        except (Damaged, BadInput):
            return [_UNKNOWN]
        return stored.left if stored else []

    def note(self, entry: Left, left: bool) -> None:
        self._write([each for each in self.read() if each != entry] + [entry] * left)

    def put_back(self, which: str) -> bool:
        """`which` is one thing, in its own words, or a procedure for all that it left. False if there is none."""
        before = self.read()
        if (rest := [each for each in before if which not in (each.procedure, each.text)]) != before:
            self._write(rest)
        return rest != before

    def _write(self, left: Sequence[Left]) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(self._path, _Stored(left=list(left)).model_dump_json().encode())
