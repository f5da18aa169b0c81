"""What a signal is, and how a part of the plant lists its own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from solarbop.config.plant import Plant

UNITS = {
    "c": "°C", "wm2": "W/m²", "ms": "m/s", "m3h": "m³/h", "bar": "bar", "pct": "%", "kgs": "kg/s", "uscm": "µS/cm",
    "kw": "kW", "m": "m",
}  # fmt: skip

Direction = Literal["input", "output"]


@dataclass(frozen=True)
class Signal:
    """`direction` is the controller's view. For an analog signal, `low` to `high` is 4 to 20 mA."""

    name: str
    direction: Direction
    type: Literal["float", "bool", "int"]
    unit: str
    low: float
    high: float
    description: str


@dataclass(frozen=True)
class Wires:
    """A part's signals. Every output is safe at zero."""

    measurements: Sequence[Signal] = ()
    contacts: Sequence[Signal] = ()
    # Each valve's command, with its stroke in seconds and what its position means. Its feedback follows from it.
    valves: Mapping[str, tuple[float, str]] = field(default_factory=dict)
    outputs: Sequence[Signal] = ()


def temperature(plant: Plant, name: str, description: str) -> Signal:
    hottest_c = plant.fluid.max_temp_c
    if not plant.field.tracks:
        hottest_c = max(hottest_c, plant.collector.stagnation_temp_c)
    return analog(name, -50, 100 * math.ceil(hottest_c / 100 + 0.5), description)


def full_scale(highest: float) -> float:
    """The next usual instrument range with a tenth to spare."""
    decade = 10.0 ** math.floor(math.log10(1.1 * highest))
    return round(next(step * decade for step in (1.6, 2.5, 4, 6, 10) if step * decade >= 1.1 * highest), 6)


def analog(name: str, low: float, high: float, description: str, direction: Direction = "input") -> Signal:
    return Signal(name, direction, "float", UNITS[name.rpartition("_")[2]], low, high, description)


def contact(name: str, description: str, direction: Direction = "input") -> Signal:
    return Signal(name, direction, "bool", "", 0, 1, description)
