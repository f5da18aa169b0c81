"""record.json: every attempt at every procedure on one plant, saved after each step."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout
from pydantic import BaseModel, ConfigDict, ValidationError

from solarbop.commissioning.procedure import Group
from solarbop.commissioning.tags import tags_of
from solarbop.config.catalogue.model import Catalogue, Coverage
from solarbop.readers.errors import BadInput
from solarbop.readers.text import read_text
from solarbop.reports.output import put_in_place

Verdict = Literal["pass", "fail", "not tested", "not applicable"]
CLOSED = ("pass", "not applicable")  # the verdicts that leave no open point
SIMULATOR = "the simulator"
RECORD, EARLIER = "record.json", "earlier"
_MAX_MB = 200


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Curve(_Stored):
    label: str
    x: list[float]
    y: list[float | None]


class Panel(_Stored):
    x_label: str
    unit: str
    curves: list[Curve]
    dots: bool = False
    levels: dict[str, float] = {}  # limits, by their label


class Answer(_Stored):
    question: str
    answer: bool | float | None  # None where it was skipped
    by: str
    time: str


class Result(_Stored):
    title: str
    time: str
    verdict: Verdict = "pass"
    limit: str = ""  # empty in a step that only acts
    measured: str = ""
    value: float | None = None
    message: str = ""
    precondition: bool = False
    round: str = ""
    moves: list[str] = []
    answers: list[Answer] = []
    panels: list[Panel] = []
    attachment: str = ""  # a report of its own, below the folder


class Attempt(_Stored):
    name: str
    title: str
    purpose: str
    group: Group | Literal[""]
    sha256: str  # of its steps
    version: str
    time: str
    weather: str = ""  # of a rehearsal
    verdict: Verdict = "not tested"
    message: str = "It was cut short."  # stands if the process is killed
    answers: list[Answer] = []  # consent, resets, and what was put back
    to_undo: list[str] = []  # what a person may have left changed in the field
    steps: list[Result] = []


class Origin(_Stored):
    """Results from two origins never share a record."""

    plant: str
    plant_sha256: str
    simulated: bool
    rehearsal: bool = False  # else a station drove the plant
    planted: list[str] = []  # the faults and defects of a rehearsal
    seed: int | None = None


class PlantFile(_Stored):
    """As it was last given. A changed comment changes this, and not the origin."""

    name: str
    sha256: str  # of its bytes
    settings: list[str] = []


class Protection(_Stored):
    name: str
    cause: str
    coverage: Coverage
    missing: list[str]  # the instruments that would make it full


class Record(_Stored):
    """Format 1 has neither protections nor tags, and nothing in it is "not applicable"."""

    format_version: Literal[1, 2] = 2
    origin: Origin
    plant_file: PlantFile | None = None
    protections: list[Protection] = []
    tags: dict[str, str] = {}  # by the signal's name
    attempts: list[Attempt] = []

    def describe(self, catalogue: Catalogue) -> None:
        self.format_version, self.tags = 2, tags_of(catalogue)
        self.protections = [
            Protection(name=each.name, cause=each.cause, coverage=each.coverage, missing=list(each.missing))
            for each in catalogue.protections
        ]

    def latest(self, name: str) -> Attempt | None:
        return next((attempt for attempt in reversed(self.attempts) if attempt.name == name), None)


class Book:
    """A record in its folder."""

    def __init__(self, out: Path, origin: Origin) -> None:
        self.out, self.note = out, ""
        found = self._read()
        if found and found.origin != origin:
            self._set_aside(found.origin, origin)
            found = None
        self.record = found or Record(origin=origin)

    def save(self) -> None:
        draft = self.out / f".{RECORD}"
        with _writing(self.out), draft.open("w", encoding="utf-8") as file:
            file.write(self.record.model_dump_json() + "\n")
            file.flush()
            if not self.record.origin.rehearsal:
                os.fsync(file.fileno())
        with _writing(self.out):
            put_in_place(draft, self.out / RECORD)

    def discard(self, name: str) -> None:
        with _writing(self.out):
            (self.out / name).unlink(missing_ok=True)

    def _read(self) -> Record | None:
        path = self.out / RECORD
        try:
            return Record.model_validate_json(read_text(path, _MAX_MB)) if path.exists() else None
        except ValidationError:
            raise BadInput(
                f"{path}: is damaged, or is from a newer solarbop. It was left as it is. "
                "Restore it from a copy, or name another folder as --out."
            ) from None

    def _set_aside(self, old: Origin, new: Origin) -> None:
        if not old.simulated:
            cause = "this run is simulated" if new.simulated else f"the plant file is now {new.plant_sha256[:12]}"
            raise BadInput(
                f"{self.out / RECORD}: is the record of the real {old.plant}, with the plant file "
                f"{old.plant_sha256[:12]}, and {cause}. The two are never mixed. Name another folder as --out."
            )
        folder = next(path for n in count(1) if not (path := self.out / EARLIER / str(n)).exists())
        with _writing(self.out):
            folder.mkdir(parents=True)
            for name in ("report.html", "summary.json", "steady", RECORD):
                if (self.out / name).exists():
                    (self.out / name).replace(folder / name)
        self.note = f"The folder held the record of another simulation. That is now in {folder}."


@contextmanager
def open_book(out: Path, origin: Origin) -> Iterator[Book]:
    with ExitStack() as stack:
        with _writing(out):
            out.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(out / ".lock", timeout=0))
            except Timeout:
                raise BadInput(f"--out {out}: another `commission` is writing there. Wait for it to end.") from None
        yield Book(out, origin)


@contextmanager
def _writing(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BadInput(
            f"--out {out}: cannot be written ({error.strerror}). Name a folder that you may write to, with free space."
        ) from None


def stamp(time_s: float | None = None) -> str:
    """ISO 8601, in UTC. Without a time: this computer's."""
    moment = datetime.now(UTC) if time_s is None else datetime.fromtimestamp(time_s, UTC)
    return moment.isoformat(timespec="seconds")
