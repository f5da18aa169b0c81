"""The signals, interlocks and modes of the examples. The first is listed whole, and each other by what it adds."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from solarbop.config.catalogue import catalogue, signal_list
from solarbop.config.catalogue.model import Interlock
from solarbop.config.load import load_plant
from solarbop.config.plant import Plant
from solarbop.hil.report import logic
from solarbop.reports.markdown import escaped, table

Entry = TypeVar("Entry")

_EXAMPLES = (
    "turnhout", "flat-plate-water", "flat-plate-drainback", "make-up-water", "trough-hot-air", "kettle-steam",
    "fresnel-direct-steam", "fresnel-injection", "fresnel-superheater", "vacuum-evaporator", "kettle-feedwater",
    "ten-megawatt",
)  # fmt: skip
# What no example has.
_WATER_KETTLE = Path(__file__).resolve().parents[2] / "tests" / "steam" / "small-kettle.toml"
_VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "further options": ("turnhout", {
        "pump.flow_control": "valve", "pump.valve_drop_bar": 0.5, "field.reports_faults": True,
        "field.wash_position": True, "sensors.dni_forecast": True, "heat_meter": {},
    }),
    "switches in place of transmitters": ("standard-bop", {
        "sensors.absent": [],
        "sensors.switches": [
            "nitrogen_pressure_bar", "air_pressure_bar", "filter_drop_bar", "tank_level_pct", "flow_m3h",
            "customer_flow_m3h", "exchanger_valve_feedback_pct",
        ],
    }),
    "a switch in a drain tank": ("flat-plate-drainback", {"sensors.switches": ["drain_tank_level_pct"]}),
}  # fmt: skip


@cache
def plants() -> dict[str, Plant]:
    examples = {f"`{name}`": load_plant(name) for name in _EXAMPLES}
    examples["a kettle that is heated by water"] = load_plant(_WATER_KETTLE)
    return examples | {title: load_plant(*variant) for title, variant in _VARIANTS.items()}


def _news(
    entries_of: Callable[[Plant], Iterable[Entry]], kind: Callable[[Entry], Hashable]
) -> Iterator[tuple[str, Plant, list[Entry]]]:
    """Each plant's heading, and the first entry of each kind that no plant before it has."""
    seen: set[Hashable] = set()
    for title, plant in plants().items():
        heading, new = f"## Added by {title}" if seen else f"## In {title}", []
        for entry in entries_of(plant):
            if kind(entry) not in seen:
                seen.add(kind(entry))
                new.append(entry)
        if new:
            yield heading, plant, new


def _unnumbered(text: str) -> str:
    return re.sub(r"[\d.]+", "", text)


def signals() -> Iterator[str]:
    yield (
        "`solarbop signals PLANT` lists your own plant's, with their ranges and addresses. "
        "An input goes from the plant to the controller. Of numbered signals, the first stands for all."
    )
    for heading, _, new in _news(signal_list, lambda signal: _unnumbered(signal.name)):
        yield heading
        yield table(
            ("Signal", "Direction", "Type", "Unit", "Meaning", "In place of"),
            (
                (f"`{s.name}`", s.direction, s.type, s.unit, escaped(s.description), s.replaces and f"`{s.replaces}`")
                for s in new
            ),
        )
    yield "## Derived values"
    values = {
        v.name: v.description for plant in plants().values() for v in catalogue(plant).values.values() if v.public
    }
    yield "An expression in a plant file may name these too, where the plant has them."
    yield table(("Name", "Meaning"), ((f"`{name}`", text) for name, text in values.items()))


def interlocks() -> Iterator[str]:
    def kind(row: Interlock) -> tuple[str, str]:
        return _unnumbered(row.name), _unnumbered(row.cause)

    yield (
        "`solarbop describe PLANT` lists your own plant's, with its limits. [Safety](../epc/safety.md) explains the "
        "responses. Of causes that come in the same scan, the one listed first counts as the first cause."
    )
    for heading, plant, new in _news(lambda plant: catalogue(plant).interlocks, kind):
        yield heading
        yield logic.matrix(new, plant)
        if any(row.suppressed_by for row in new):
            yield "After these trips, a cause raises no alarm and does not latch. It still acts, and blocks a reset."
            yield logic.consequences(new, plant)


def modes() -> Iterator[str]:
    yield "`solarbop describe PLANT` gives your own plant's. [Control](../epc/control.md#modes) explains the modes."
    for name in ("turnhout", "flat-plate-water"):
        yield f"## In `{name}`"
        yield logic.modes(plants()[f"`{name}`"])
