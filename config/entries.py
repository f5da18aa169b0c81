"""A signal and an interlock, as a plant file writes them. The shipped ones have the same keys, and a few more."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from solarbop.config.sections import Names, Section

MOST_ENTRIES = 200
LONGEST_TAG = 40


def _formula(value: object) -> object:
    if not (isinstance(value, str) or (isinstance(value, int | float) and abs(value) < 1e15)):
        raise ValueError(f"({value!r:.60}) must be a number, or an expression in quotes. Change it")
    return value


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Formula = Annotated[bool | float | str, BeforeValidator(_formula)]
# A shipped entry may give several: the first is taken whose instruments are all fitted.
Choices = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1, max_length=10)]
Text = Annotated[str, Field(max_length=300)]
Priority = Literal["high", "medium", "low"]


class SignalEntry(Section):
    """One signal. Under a name that solarbop knows, give only what differs. Any other name adds one of your own."""

    tag: str | None = Field(default=None, min_length=1, max_length=LONGEST_TAG)
    """Its tag on your drawings, such as "FT-101". The operator's page, the alarms and the records show it."""
    description: Text | None = None
    """What it is, in place of solarbop's words."""
    type: Literal["float", "bool"] | None = None
    """Analog or on/off, for a signal of your own. If left out, it is analog."""
    unit: str | None = Field(default=None, max_length=12)
    """The unit of a signal of your own. If left out, the ending of its name gives it."""
    range: list[Formula] | None = Field(default=None, min_length=2, max_length=2)
    """The values that 4 and 20 mA stand for. It must reach each interlock's limit and the design's reading."""
    resolution: float | None = Field(default=None, gt=0)
    """The smallest change that the instrument shows. If left out, the controller learns it."""
    simulated: Formula | None = None
    """What the simulator serves for an input of your own: a number or an expression. If left out, mid-range or true."""
    value: str | None = None
    """An expression, which makes the signal an output that follows it, also through a stop and a trip."""
    if_unknown: Formula | None = None
    """The state of that output while the expression is unknown. An output needs it."""


class InterlockEntry(Section):
    """An interlock of your own. It adds to those that ship, and cannot replace or suppress one."""

    safe: Choices
    """The expression that must be true. The interlock acts while it is false or unknown."""
    response: Literal["warn", "defocus", "stow", "trip"]
    """What the plant does then. `defocus` needs collectors that track."""
    cause: Text | None = None
    """The alarm's text."""
    advice: Text = ""
    """What the operator should do about it."""
    delay_s: Formula = 0.0
    """How long `safe` may be unproven before the interlock acts."""
    clear_when: str | None = None
    """A further expression that must be true before the cause counts as gone."""
    hold_s: Formula = 0.0
    """How long `safe` and `clear_when` must hold before the cause counts as gone. A trip then still needs a reset."""
    priority: Priority | None = None
    """The alarm's priority. If left out, it follows from the response."""
    shuts: Names = Field(default_factory=list)
    """Valves, or outputs of your own, that the interlock holds at zero."""
    suppressed_by: Names = Field(default_factory=list)
    """Trips of which this cause is a mere consequence, so that it raises no alarm after them."""
    frost: Literal["nothing", "circulate", "heat"] = "nothing"
    """What frost protection may still do during this trip."""
