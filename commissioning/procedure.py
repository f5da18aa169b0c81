"""The procedure file, and the library of those that ship."""

import copy
import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, field_validator, model_validator

from solarbop.commissioning.facts import Item
from solarbop.commissioning.subjects import SUBJECTS, Subject
from solarbop.config.catalogue import catalogue
from solarbop.config.plant import Plant
from solarbop.config.sections import Section
from solarbop.config.toml_file import MAX_MB, TomlFile, shipped_texts
from solarbop.plant_sim.faults import HANDS, SIGNAL_FAULTS
from solarbop.plant_sim.simulator import PLANT_FAULTS
from solarbop.readers.errors import BadInput
from solarbop.readers.text import read_text

Group = Literal["io", "cold", "safety", "operation"]
GROUPS: dict[Group, str] = {
    "io": "I/O check",
    "cold": "Cold commissioning",
    "safety": "Hot commissioning: safety functions",
    "operation": "Hot commissioning: operation",
}
ACTS = HANDS | SIGNAL_FAULTS | PLANT_FAULTS

Formula = Annotated[str, BeforeValidator(lambda value: repr(value) if isinstance(value, int | float) else value)]
Text = Annotated[str, Field(max_length=1000)]
Others = Annotated[
    list[Formula], BeforeValidator(lambda value: value if isinstance(value, list) else [value]), Field(max_length=10)
]


class Deed(Section):
    """What the simulator does in place of the person, in a rehearsal."""

    name: str
    """Any fault of a signal or of the plant, or one of the acts that only a person can do."""
    signal: str = ""
    """The signal that it is done to."""
    value: Formula | None = None
    """Its size."""

    @field_validator("name")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in ACTS:
            raise ValueError(f"({name!r}) is nothing that the simulator can do. Use one of: {', '.join(ACTS)}")
        return name


class Step(Section):
    """One step. Its parts happen in the order of these keys."""

    title: Text = ""
    """What the step shows, for the person and the record."""
    use: str = ""
    """In place of a title: inserts the shared steps of this name."""
    when: Formula | None = None
    """Leaves the step out for plants where this is false."""
    for_each: str | Annotated[list[float | str], Field(max_length=200)] | None = None
    """Repeats the step for each `item` of a named list, or of your own. Neighbouring steps with the same list repeat
    together, as one round for each item."""
    trips: list[str] = Field(default_factory=list)
    """Further causes that the procedure brings about, where it has this step."""
    say: Text = ""
    """A text for the person."""
    keep: dict[str, Formula] = Field(default_factory=dict)
    """Values to keep for later steps, by name."""
    release: bool = False
    """Has every `undo` so far done now."""
    command: Literal["start", "stop", "reset"] | None = None
    """Starts, stops or resets the plant."""
    restore: list[str] = Field(default_factory=list)
    """Limits to put back to the plant file's values."""
    limit: dict[str, Formula] = Field(default_factory=dict)
    """Limits to make tighter, by their key in the plant file. A looser one is refused."""
    setpoint: dict[str, Formula] = Field(default_factory=dict)
    """Setpoints to move, by their key in the plant file."""
    manual: dict[str, Formula] = Field(default_factory=dict)
    """Outputs to take by hand, under the interlocks. `focus_pct` means every loop. While an interlock forbids one, it
    is asked for again for 15 minutes."""
    refused: bool = False
    """The `manual` move must be refused. If it is taken, the step fails."""
    auto: list[str] = Field(default_factory=list)
    """Outputs to give back to automatic control."""
    do: Text = ""
    """Something for the person to do."""
    act: Deed | None = None
    undo: Text = ""
    """How the person puts it back. It is asked for at the end of the round or of the procedure."""
    until: Formula | None = None
    """Waits until this is true. A miss ends the procedure, or its round."""
    for_s: Formula = "0"
    """How long `until` must hold."""
    within_s: Formula | None = None
    """The time allowed for that. Without it, the step waits as it would for the sun, and a miss is not tested."""
    watch_s: Formula | None = None
    """Records for this long."""
    acceptance_test_s: Formula | None = None
    """Runs the short acceptance test, for this long at most."""
    ask: Text = ""
    """A question for yes or no or, with `measure`, for a number. The reply is `answer`. A question alone needs a
    yes."""
    look: Formula | None = None
    """How the simulator answers. It may read `seen.` and a signal's name for the true value, or `pump_turns_forward`,
    `field_on_sun`, `field_stowed`, `field_at_wash`, `focus_pct`, `most_focus_pct`, `ventilation_works`,
    `extinguisher_works` or `tight`. Without it, even a rehearsal needs a person."""
    check: Formula | None = None
    """An expression that must be true. After a miss, the procedure goes on."""
    measure: Formula | None = None
    """A value to record, and to hold against its limits. After a miss, the procedure goes on."""
    unit: Text = ""
    """The unit of that value."""
    at_least: Formula | None = None
    """Its lower limit, which must be known beforehand."""
    at_most: Formula | None = None
    """Its upper limit, which must be known beforehand."""
    otherwise: Literal["fail", "not tested"] = "fail"
    """The verdict of a miss. Choose `not tested` where it would not be the plant's fault."""
    needs_sun: bool = False
    """A miss is not tested if the sun fell under `commissioning.min_beam_wm2`, or the field stowed for want of
    demand."""
    needs_demand: bool = False
    """A miss is not tested if the customer's flow stopped."""
    hint: Text = ""
    """What to look at after a miss."""
    trip_hint: Text = ""
    """What to look at after a trip that the procedure did not declare."""
    plot: Annotated[list[Formula], Field(max_length=12)] | None = None
    """What to draw in the record. If left out, the signals that the step measures."""
    against: Formula | None = None
    """The value to draw it over, in place of the time."""
    levels: list[Formula] = Field(default_factory=list, max_length=12)
    """Limits to draw as lines, by names that end in their unit."""
    where: dict[str, Annotated[list["Step"], Field(max_length=20)]] = Field(default_factory=dict, exclude=True)
    """Other ways for some plants, by an expression that is known beforehand; the first that is true counts. A table
    gives the keys that differ, a list of tables gives whole steps, and `[]` leaves the step out. It cannot change
    `for_each`."""
    without: dict[str, Annotated[list["Step"], Field(max_length=20)]] = Field(default_factory=dict, exclude=True)
    """Other ways for plants that lack an instrument, by its name or an expression, and written like `where`. The first
    that the plant cannot work out counts."""
    # Not in the hash either, since it judges nothing.
    set_up: Annotated[list["Step"], Field(max_length=20)] | None = Field(default=None, exclude=True)
    """With it, a test that was cut short goes on at this step, after these steps. Give `[]` if it needs none.
    From here on, no step may use the scans or the kept values of an earlier one."""

    @model_validator(mode="before")
    @classmethod
    def _changed_keys(cls, data: Any) -> Any:
        """Under `where` and `without`, a table gives only the keys that differ from this step's."""
        if not isinstance(data, dict):
            return data
        own, whole = dict(data), dict(data)
        for table in _WAYS:
            if isinstance(others := own.pop(table, None), dict):
                whole[table] = {key: [own | way] if isinstance(way, dict) else way for key, way in others.items()}
        return whole

    @property
    def commands(self) -> bool:
        return any((self.command, self.restore, self.limit, self.setpoint, self.manual, self.auto))

    @property
    def moves(self) -> bool:
        return self.commands or bool(self.do)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = self.model_fields_set
        if self.use and given - {"use", "when", *_WAYS}:
            raise ValueError(
                "has `use`, which takes only `when`, `where` and `without` beside it. "
                "Put the rest into a step of its own"
            )
        for table in _WAYS:
            if any(other.use for others in getattr(self, table).values() for other in others):
                raise ValueError(f"has `use` under `{table}`. Write the steps out")
        if any(other.use or other.for_each or other.set_up is not None for other in self.set_up or ()):
            raise ValueError("has `use`, `for_each` or `set_up` under `set_up`. Write the steps out")
        if not (self.use or self.title.strip()):
            raise ValueError("has no title. Give it one")
        if self.measure is not None and not given & {"at_least", "at_most"}:
            raise ValueError("measures without a limit. Give at_least, at_most or both")
        if {"measure", "check"} <= given:
            raise ValueError("has both measure and check. Make two steps of it")
        for key, needed in _NEEDS.items():
            if key in given and needed not in given:
                raise ValueError(f"has {key} without {needed}. Add {needed}, or remove {key}")
        return self


_WAYS = ("where", "without")  # in the order in which they are tried
_NEEDS = {
    "at_least": "measure", "at_most": "measure", "unit": "measure", "for_s": "until", "within_s": "until",
    "act": "do", "undo": "do", "look": "ask", "against": "plot", "refused": "manual",
}  # fmt: skip


class ProcedureFile(Section):
    format_version: Literal[1]
    """The version of this file's format."""
    title: Text
    """The procedure's title in the record. Its name is that of the file."""
    purpose: Text = ""
    """What it proves."""
    group: Group | None = None
    """The stage of commissioning that it belongs to."""
    order: float = 100
    """Its place within that group."""
    each: Literal["switches", "own_interlocks", "devices"] | None = None
    """Makes one procedure, `NAME-SUBJECT`, for each of these. `this` is the subject's name, also in `title`, `purpose`
    and `trips`. The shipped `switch.toml`, `interlock.toml` and `device-lost.toml` show its further names."""
    applies: Formula = "True"
    """The plants that it is for, such as "storage and trackers". A section's name is true where the plant has it."""
    due: Formula = "True"
    """Where this is false, the procedure runs only when it is named."""
    trips: list[str] = Field(default_factory=list)
    """The causes that it brings about. They are reset at its end, and any other trip fails it. `["any"]` lets it run on
    a tripped plant."""
    resumes: bool = False
    """Lets each round of a `for_each` pass on its own, so that an interruption does not repeat it."""
    let: dict[str, Formula] = Field(default_factory=dict, max_length=100)
    """Names for expressions."""
    without: dict[str, Others] = Field(default_factory=dict, max_length=100, exclude=True)
    """For an expression that the plant cannot work out, what may stand in for it, the best first. Nothing stands in for
    the `item` of a round, or for its twin or feedback."""
    precondition: list[Step] = Field(default_factory=list, max_length=200)
    """Steps whose miss makes the procedure not tested. They have the keys of `[[step]]`."""
    step: list[Step] = Field(min_length=1, max_length=200)


class Procedure:
    def __init__(self, name: str, label: str, text: str) -> None:
        self.name, self.file = name, TomlFile.parse(label, text)
        self.family = name  # the file's name
        self.subject: Subject | None = None
        try:
            self.content = ProcedureFile.model_validate(self.file.data)
        except ValidationError as error:
            raise BadInput(*dict.fromkeys(text for _, text in self.file.problems(ProcedureFile, error))) from None
        self.sha256 = hashlib.sha256(self.content.model_dump_json(exclude_defaults=True).encode()).hexdigest()

    @property
    def facts(self) -> Item:
        return self.subject.facts if self.subject else {}

    def for_plant(self, plant: Plant) -> list["Procedure"]:
        """Itself or, with `each`, one for each of the plant's subjects."""
        if self.content.each is None:
            return [self]
        procedures = []
        for subject in SUBJECTS[self.content.each](catalogue(plant)):
            procedures.append(one := copy.copy(self))
            one.name, one.subject = f"{self.name}-{subject.name}", subject
        return procedures

    @classmethod
    def read(cls, path: Path) -> "Procedure":
        return cls(path.stem, str(path), read_text(path, MAX_MB))


def _shipped(folder: str) -> dict[str, Procedure]:
    texts = shipped_texts(files("solarbop.commissioning") / folder)
    return {name: Procedure(name, f"{name}.toml", text) for name, text in texts.items()}


def in_order(procedures: dict[str, Procedure]) -> dict[str, Procedure]:
    """In which they are run."""
    groups = [*GROUPS, None]
    ordered = sorted(procedures.values(), key=lambda p: (groups.index(p.content.group), p.content.order))
    return {procedure.name: procedure for procedure in ordered}


@cache
def library() -> dict[str, Procedure]:
    return _shipped("library")


@cache
def shared_steps() -> dict[str, Procedure]:
    """What a step may `use`."""
    return _shipped("shared")


@cache
def usual_others() -> dict[str, list[str]]:
    """The `[without]` that all shipped steps share."""
    text = (files("solarbop.commissioning") / "without.toml").read_text(encoding="utf-8")
    return TypeAdapter(dict[str, Others]).validate_python(TomlFile.parse("without.toml", text).data)
