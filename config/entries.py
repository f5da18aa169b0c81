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
    """Under a name of the catalogue, it gives what differs. Under another, it adds a signal."""

    tag: str | None = Field(default=None, min_length=1, max_length=LONGEST_TAG)
    description: Text | None = None
    type: Literal["float", "bool"] | None = None
    unit: str | None = Field(default=None, max_length=12)  # else the name's ending gives it
    range: list[Formula] | None = Field(default=None, min_length=2, max_length=2)
    resolution: float | None = Field(default=None, gt=0)
    simulated: Formula | None = None  # what the simulator serves
    value: str | None = None  # makes it an output that follows this expression
    if_unknown: Formula | None = None  # the output, while `value` is unknown


class InterlockEntry(Section):
    safe: Choices  # what must be proven
    response: Literal["warn", "defocus", "stow", "trip"]
    cause: Text | None = None
    advice: Text = ""
    delay_s: Formula = 0.0
    clear_when: str | None = None  # besides `safe`
    hold_s: Formula = 0.0
    priority: Priority | None = None
    shuts: Names = Field(default_factory=list)
    suppressed_by: Names = Field(default_factory=list)
    frost: Literal["nothing", "circulate", "heat"] = "nothing"
