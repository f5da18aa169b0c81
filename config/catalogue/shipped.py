"""Reads the entries that ship with solarbop. docs/contributor/design.md shows how to add one.

A key without a comment here means what it does in entries.py or, under the same name, in model.py. A file's [let] names
figures for its expressions, and its own `when` and `optional` hold for all of its entries.
"""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from pydantic import Field

from solarbop.config.catalogue.model import Role
from solarbop.config.entries import Choices, Formula, InterlockEntry, SignalEntry
from solarbop.config.sections import Section

# The order of the files is that of the signals and of the interlocks.
FILES = (
    "catalogue/field_signals", "catalogue/pumps", "catalogue/subfields",
    "catalogue/cabinet_interlocks", "catalogue/circuit_interlocks",
    "catalogue/field_interlocks", "parts/customer", "parts/air", "parts/steam", "parts/boiling", "parts/fixed",
    "parts/consumers", "parts/superheater", "parts/flash",
    "catalogue/circuit_signals", "catalogue/storage_interlocks", "catalogue/weather_interlocks",
    "catalogue/trackers", "catalogue/handshake", "catalogue/heat_meter", "catalogue/values",
    "catalogue/risks",
)  # fmt: skip


class Template(Section):
    """In its name and its texts, {expression} is worked out from the plant file."""

    name: str
    when: str = "True"  # the plants that have it
    # It is repeated for "loops", "collectors" or "valves", or for a list of tables that the plant model gives.
    each: str | None = None
    # Only plants that ask for it have it. Others may use its name, and its address is always the one written here.
    optional: bool = False


class ShippedSignal(Template, SignalEntry):
    description: str
    role: Role = "measurement"
    direction: Literal["input", "output"] = "input"
    counts: bool = False  # a whole number
    address: Formula
    of: str = ""
    replaces: str = ""
    stroke_s: Formula = 0
    max_rate: Formula = 0
    must_show: Formula = 0
    usual: list[Formula] = Field(default_factory=list)  # readings in service, which a given range must hold
    cautious: bool = False
    vital: bool = False  # if it fails, vital_signal_lost trips
    needed: str = ""  # why the plant cannot do without it
    needed_when: str = "True"  # the plants for which that holds
    stand_in: Choices | None = None
    delivers: str = "False"  # where true, heat reaches the customer only while this output is on
    # Where false, other signals do its work. An input then counts as not fitted, and a command stays in the controller.
    wired: str = "True"
    exchanges: bool = False  # it leads the solar fluid through an exchanger
    stores: bool = False  # it opens the storage


class ShippedValue(Template):
    description: str
    type: Literal["float", "bool"] = "float"
    public: bool = False
    # Sets of instruments, in order of preference. * matches any text. One of `any_of` is the last resort.
    sources: list[list[str]] = Field(default_factory=lambda: [list[str]()])
    any_of: list[str] = Field(default_factory=list)
    reads: list[str] = Field(default_factory=list)
    reads_any: bool = False
    needed: str = ""
    of: str = ""


class ShippedInterlock(Template, InterlockEntry):
    cause: str
    response: Literal["warn", "more_flow", "limit_focus", "defocus", "stow", "trip"]  # type: ignore[assignment]
    degraded_when: str = "False"  # even with all of its instruments
    lesser_cause: str = ""  # where a later choice of `safe` is taken
    lesser_delay_s: Formula | None = None
    clear_text: str = ""
    stops_pump: bool = False
    stops_all: bool = False
    stops_heartbeat: bool = False
    alarm_suppressed_by: list[str] = Field(default_factory=list)
    covered_by: str = ""
    without_inputs: bool = False
    frost_when: dict[Literal["nothing", "circulate", "heat"], str] = Field(default_factory=dict)  # else `frost`
    watches: str | None = None  # else `safe` and `clear_when`


class ShippedRisk(Template):
    text: str
    unless: list[str] = Field(default_factory=list)  # the instruments that end it
    option: str = ""  # the key of the hardware that ends it
    faults: list[list[str]]
    violations: list[str]


class Shipped(Section):
    let: dict[str, Formula]
    tighten: dict[str, Literal["lower", "higher"]]  # the keys that a test may move, and which way
    signal: list[ShippedSignal]
    value: list[ShippedValue]
    interlock: list[ShippedInterlock]
    risk: list[ShippedRisk]


@cache
def shipped() -> Shipped:
    """An entry with `like` starts from the table of that name under [like]."""
    found: dict[str, Any] = {"let": {}, "tighten": {}, "signal": [], "value": [], "interlock": [], "risk": []}
    likes: dict[str, dict[str, Any]] = {}
    for name in FILES:
        file = tomllib.loads((files("solarbop.config") / f"{name}.toml").read_text(encoding="utf-8"))
        found["let"] |= file.pop("let", {})
        found["tighten"] |= file.pop("tighten", {})
        likes |= file.pop("like", {})
        plants, optional = file.pop("when", "True"), file.pop("optional", False)
        for kind, entries in file.items():
            for entry_name, entry in entries.items():
                entry = (likes[entry.pop("like")] if "like" in entry else {}) | entry
                entry = {"name": entry_name, "optional": optional} | entry
                found[kind].append(entry | {"when": f"({plants}) and ({entry.get('when', 1)})"})
    return Shipped.model_validate(found)
