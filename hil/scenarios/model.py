"""The scenario file."""

from datetime import datetime, time
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from solarbop.config.sections import Section
from solarbop.controller.controller import Command
from solarbop.plant_sim.faults import PLANT_DEFECTS, SIGNAL_DEFECTS, SIGNAL_FAULTS, Kind
from solarbop.plant_sim.simulator import PLANT_FAULTS
from solarbop.plant_sim.synthetic import SkyKind
from solarbop.readers.times import parse_duration

CONTROLLER_FAULTS = {
    "scan_overrun": Kind("The controller stalls, for ten scans unless `until` says otherwise"),
    "software_fault": Kind("The controller's regulator raises an exception"),
}
OF_SIGNALS = SIGNAL_FAULTS | SIGNAL_DEFECTS
FAULTS = SIGNAL_FAULTS | PLANT_FAULTS | CONTROLLER_FAULTS | SIGNAL_DEFECTS | PLANT_DEFECTS

Opening = Literal[
    "shutdown", "preheat", "regular", "tes_charge", "tes_discharge", "storage_alone",
    "overheat_protection", "stagnation", "night_cooling", "antifreeze", "tripped",
]  # fmt: skip


class Step(Section):
    """One [[event]]: a fault, or an operator's command."""

    at: str
    """When it begins: a duration from the start, such as "4h30m", a time of day, or a date and time."""
    until: str | None = None
    """When it ends, written like `at`. It is a time, not a length. A bypass needs it."""
    fault: str | None = None
    """The name of a fault."""
    command: Literal[Command, "take_out", "bypass"] | None = None
    """An operator's command, in place of a fault."""
    part: str | None = None
    """For `take_out`: the part that is taken out of service, such as "loop2". Its hand valves stay open."""
    signal: str | None = None
    """The signal that the fault hits, or the instrument that is bypassed."""
    other: str | None = None
    """For the fault `swapped`: the second signal."""
    value: float | None = Field(default=None, ge=-1e6, le=1e6)
    """The fault's size. Its meaning depends on the fault."""

    @field_validator("at", "until", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> object:
        if isinstance(value, int | float):
            raise ValueError(f'({value}) has no unit. Write a duration such as "{value}s" or "{value}m"')
        return value.isoformat() if isinstance(value, datetime | time) else value

    @field_validator("value", mode="before")
    @classmethod
    def _contact(cls, value: object) -> object:
        return float(value) if isinstance(value, bool) else value

    @field_validator("fault")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        if name is not None and name not in FAULTS:
            raise ValueError(f"({name!r}) is not a known fault. Use one of: {', '.join(FAULTS)}")
        return name

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.fault is None) == (self.command is None):
            raise ValueError("must have either a fault or a command. Give one of them")
        of_a_signal = self.fault in OF_SIGNALS or self.command == "bypass"
        if of_a_signal and self.signal is None:
            raise ValueError(f"has no signal, which {self.fault or self.command} needs. `solarbop signals` lists them")
        if (self.command == "take_out") != (self.part is not None):
            raise ValueError('must name a `part`, such as "loop2", if, and only if, its command is take_out')
        if self.command == "bypass" and self.until is None:
            raise ValueError("has no `until`, which a bypass needs. Say when it ends")
        if not of_a_signal and self.signal is not None:
            raise ValueError(f"has a signal, which {self.fault or self.command} does not take. Remove it")
        if (self.fault == "swapped") != (self.other is not None):
            raise ValueError("must name a second signal in `other` if, and only if, its fault is swapped")
        if self.fault in ("offset", "forced") and self.value is None:
            raise ValueError(f"has no value. Give {FAULTS[self.fault].value}")
        return self


class Run(Section):
    """Makes the scenario run by itself, on synthetic weather. Without it, the command line gives weather and span."""

    start_in: Opening
    """The mode to start in. The controller reaches it by itself, in a lead-in from whose end all durations count."""
    duration: str = "15m"
    """How long the run lasts, up to 12 hours."""
    sky: SkyKind = "clear"
    """The synthetic weather."""
    seed: int = Field(default=1, ge=0)
    """Draws the clouds, the noise and the plant's hidden deviations."""

    @field_validator("duration")
    @classmethod
    def _is_duration(cls, text: str) -> str:
        if not 0 < parse_duration(text) <= 12 * 3600:
            raise ValueError(f"({text!r}) must be between 0 and 12 hours. For more, use a weather file")
        return text


class Expect(Section):
    """What the run must show. `solarbop simulate` exits with 1 if any of it is not met."""

    first_cause: str | None = None
    """The name of the first trip, or "none"."""
    trips: int | None = None
    """The exact number of the controller's trips."""
    cabinet_trips: int | None = None
    """The exact number of the hard-wired chain's trips."""
    alarms: list[str] = Field(default_factory=list)
    """Each of these is raised, as an alarm or a trip."""
    modes: list[str] = Field(default_factory=list)
    """These modes occur, in this order."""
    final_mode: str | None = None
    """The run ends in this mode."""
    defocus_within_s: float | None = None
    """The true focus falls under 1 % this soon after the first fault."""
    pump_stop_within_s: float | None = None
    """The pump's true speed falls under 2 % this soon after the first fault."""
    hottest_fluid_below_c: float | None = None
    """The fluid's true temperature stays under this."""
    supply_below_c: float | None = None
    """The customer's true supply temperature stays under this."""
    delivered_above_kwh: float | None = None
    """More heat than this is delivered."""
    invariants: bool = True
    """True demands that no safety invariant is violated, and false that one is."""


class ScenarioFile(Section):
    format_version: Literal[1] = 1
    """The version of this file's format."""
    description: str = ""
    """What happens, in one line."""
    run: Run | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    """Keys of the plant file to override, by dotted path. `--set` wins over them."""
    event: list[Step] = Field(default_factory=list, max_length=1000)
    expect: Expect | None = None
