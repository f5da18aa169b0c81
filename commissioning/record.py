"""record.json: every attempt at every procedure on one plant, saved after each step."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Annotated, Literal, Self

from filelock import FileLock, Timeout
from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator

from solarbop.commissioning.procedure import Group
from solarbop.commissioning.tags import tags_of
from solarbop.config.catalogue.model import Catalogue, Coverage
from solarbop.config.sections import added
from solarbop.readers.errors import BadInput
from solarbop.readers.text import read_text
from solarbop.reports.output import discard_drafts, put_in_place

Verdict = Literal["pass", "fail", "not tested", "not applicable"]
CLOSED = ("pass", "not applicable")  # the verdicts that leave no open point
SIMULATOR = "the simulator"
RECORD, EARLIER = "record.json", "earlier"
SITE_KEYS = {"site.latitude_deg": 90, "site.longitude_deg": 180}  # each with its largest value
_MAX_MB = 200


def _checked_time(text: str) -> str:
    if text and not 1900 <= datetime.fromisoformat(text).year < 2200:
        raise ValueError("is no time")
    return text


Time = Annotated[str, AfterValidator(_checked_time)]  # empty where there is none


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Curve(_Stored):
    label: str
    x: list[float]
    y: list[float | None]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(self.x) != len(self.y):
            raise ValueError("has lost points")
        return self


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
    time: Time


class Result(_Stored):
    title: str
    time: Time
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
    sha256: str = added("")  # of the step. Before format 3, only its attempt had one


class Tightened(_Stored):
    key: str
    put_back: Time = ""  # when the plant was first seen with the plant file's limit again
    value: float | None = None  # that limit


class Attempt(_Stored):
    name: str
    title: str
    purpose: str
    group: Group | Literal[""]
    sha256: str  # of its steps
    version: str
    time: Time
    weather: str = ""  # of a rehearsal
    verdict: Verdict = "not tested"
    message: str = ""
    answers: list[Answer] = []  # consent, resets, and what was put back
    to_undo: list[str] = []  # what a person may have left changed in the field
    steps: list[Result] = []
    plant_sha256: str = added("")  # empty before format 3: it is then that of the record's first revision
    ended: str = added("")  # who or what ended it early, and why
    tightened: list[Tightened] = added([])


class Origin(_Stored):
    """Results from two origins never share a record. Only the plant's name and values may change within one."""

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


class Revision(_Stored):
    """The plant's values from some time on, each as text."""

    plant_sha256: str
    time: Time = ""
    keys: dict[str, str] | None = None  # None where a release before format 3 had these values
    facts: dict[str, str] = {}  # what procedures work out from the keys
    signals: dict[str, str] = {}  # each one's range and address, as they follow from the keys

    @model_validator(mode="after")
    def _has_its_site(self) -> Self:
        for key, most in SITE_KEYS.items() if self.keys else ():
            if not abs(float((self.keys or {}).get(key, ""))) <= most:
                raise ValueError("is not on Earth")
        return self


class Point(_Stored):
    """Of the punch list."""

    id: str  # a number, or the name of the procedure that it is about
    text: str = ""
    owner: str = ""
    by: str = ""
    time: Time = ""
    closed_by: str = ""
    closed: Time = ""


class Record(_Stored):
    """Format 1 has neither protections nor tags, and nothing in it is "not applicable".

    Format 2 has neither revisions nor a punch list.
    """

    format_version: Literal[1, 2, 3] = 3
    origin: Origin
    plant_file: PlantFile | None = None
    protections: list[Protection] = []
    tags: dict[str, str] = {}  # by the signal's name
    attempts: list[Attempt] = []
    revisions: list[Revision] = []
    punch: list[Point] = []

    def revise(self, name: str, revision: Revision) -> None:
        if self.attempts and not self.revisions:
            self.revisions = [Revision(plant_sha256=self.origin.plant_sha256)]
        for index, each in enumerate(self.revisions):
            if each.plant_sha256 == revision.plant_sha256 and each.keys is None:
                self.revisions[index] = revision.model_copy(update={"time": ""})
        if not self.revisions or self.revisions[-1].plant_sha256 != revision.plant_sha256:
            self.revisions.append(revision)
        self.origin.plant, self.origin.plant_sha256 = name, revision.plant_sha256

    def left(self) -> list[tuple[Attempt, str]]:
        """What is still changed in the field. Each attempt takes over what the one before it left."""
        last = {attempt.name: attempt for attempt in self.attempts}
        return [(attempt, text) for attempt in last.values() for text in attempt.to_undo]

    def describe(self, catalogue: Catalogue) -> None:
        self.format_version, self.tags = 3, tags_of(catalogue)
        self.protections = [
            Protection(name=each.name, cause=each.cause, coverage=each.coverage, missing=list(each.missing))
            for each in catalogue.protections
        ]

    def latest(self, name: str) -> Attempt | None:
        return next((attempt for attempt in reversed(self.attempts) if attempt.name == name), None)


class Book:
    """A record in its folder."""

    def __init__(self, out: Path, origin: Origin | None, site: dict[str, str]) -> None:
        self.out, self.note = out, ""
        self.on_save: Callable[[], object] = lambda: None
        found = self._read()
        if found and origin and not _continues(found, origin, site):
            self._set_aside(found.origin, origin)
            found = None
        if not (record := found or (origin and Record(origin=origin))):
            raise BadInput(f"{out}: holds no {RECORD}. Name the folder that `solarbop commission` had as --out.")
        self.record = record

    def save(self) -> None:
        draft = self.out / f".{RECORD}"
        with _writing(self.out):
            draft.write_text(self.record.model_dump_json() + "\n", encoding="utf-8")
            put_in_place(draft, self.out / RECORD)
        self.on_save()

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
            cause = "is simulated" if new.simulated else f"is of {new.plant}"
            raise BadInput(
                f"{self.out / RECORD}: is the record of the real {old.plant}, and this run {cause}. "
                "The two are never mixed. Name another folder as --out."
            )
        folder = next(path for n in count(1) if not (path := self.out / EARLIER / str(n)).exists())
        with _writing(self.out):
            folder.mkdir(parents=True)
            for name in ("report.html", "summary.json", "steady", RECORD):
                if (self.out / name).exists():
                    (self.out / name).replace(folder / name)
        self.note = f"The folder held the record of another simulation. That is now in {folder}."


def is_of(record: Record, name: str, site: dict[str, str]) -> bool:
    """A plant may change its name or correct its site, but not both at once."""
    keys = record.revisions[-1].keys if record.revisions else None
    return record.origin.plant == name or bool(keys and site and site.items() <= keys.items())


def _continues(record: Record, origin: Origin, site: dict[str, str]) -> bool:
    may_change = {"plant", "plant_sha256"}
    same = record.origin.model_dump(exclude=may_change) == origin.model_dump(exclude=may_change)
    return same and is_of(record, origin.plant, site)


@contextmanager
def open_book(out: Path, origin: Origin | None = None, site: dict[str, str] | None = None) -> Iterator[Book]:
    """Without an origin, the record must be there. `site` has the keys that tell a renamed plant from another."""
    with ExitStack() as stack:
        with _writing(out):
            if origin:
                out.mkdir(parents=True, exist_ok=True)
            elif not out.is_dir():
                raise BadInput(f"{out}: is not a folder. Name the one that `solarbop commission` had as --out.")
            try:
                stack.enter_context(FileLock(out / ".lock", timeout=0))
            except Timeout:
                raise BadInput(f"--out {out}: another `commission` is writing there. Wait for it to end.") from None
        discard_drafts(out)
        yield Book(out, origin, site or {})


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
