"""Finds the readings with which a calibrator can set an interlock off."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import NamedTuple

from solarbop.config.catalogue.model import Catalogue, Interlock, Signal
from solarbop.config.expression import evaluate, names_in, parse

MOST_INPUTS, MOST_HELD, STEPS = 6, 2, 100
_PUMPING = {"tripped": 0, "pump_run": 1, "pump_running": 1}
# What is certain after each list of shared steps.
_STATES: Mapping[str, Mapping[str, float]] = {
    "at-rest": {"tripped": 0, "pump_run": 0, "pump_running": 0, "pump_speed_pct": 0, "flow_due": 0, "tracking": 0},
    "pumping": _PUMPING | {"pump_speed_pct": 60},
    "in-focus": _PUMPING | {"flow_due": 1, "focused": 1, "tracking": 1},
}


class Crossing(NamedTuple):
    """Readings just to either side of the limit, and one at which the cause has gone."""

    signal: Signal
    safe: float
    unsafe: float
    clear: float


class Provocation(NamedTuple):
    state: str
    held: list[tuple[Signal, float]]  # the other readings that it takes
    crossings: list[Crossing]  # each sets it off alone


def provocation(row: Interlock, catalogue: Catalogue) -> Provocation | None:
    """The simplest. A reading that the controller works with is only ever made false on a plant at rest."""
    inputs = dict(_inputs(row, catalogue))
    for count, (state, certain) in product(range(MOST_HELD + 1), _STATES.items()):
        at_rest = state == "at-rest"
        usable = [name for name, signal in inputs.items() if name not in certain and (signal.own or at_rest)]
        usable = sorted(usable, key=lambda name: not inputs[name].own)[:MOST_INPUTS]
        for names in combinations(usable, count):
            for values in product(*(_grid(inputs[name], 2) for name in names)):
                held = dict(zip(names, values, strict=True))
                tried = (_crossing(row, n, inputs[n], {**certain, **held}) for n in usable if n not in held)
                if crossings := list(filter(None, tried)):
                    forced = [(inputs[name], value) for name, value in held.items()]
                    return Provocation(state, forced, crossings if at_rest and not held else crossings[:1])
    return None


def _inputs(row: Interlock, catalogue: Catalogue) -> Iterator[tuple[str, Signal]]:
    """By their names in the condition. A derived value counts where it is the reading of one instrument."""
    for name in names_in(parse(row.safe)):
        reads = catalogue.values[name].reads if name in catalogue.values else (name,)
        if len(reads) == 1 and (signal := catalogue.signals[reads[0]]).direction == "input" and signal.type != "int":
            yield name, signal


def _grid(signal: Signal, steps: int) -> list[float]:
    span = signal.high - signal.low
    steps = 1 if signal.type == "bool" else min(steps, int(span / signal.resolution)) if signal.resolution else steps
    return [round(signal.low + span * step / steps, 9) for step in range(steps + 1)]


def _crossing(row: Interlock, name: str, signal: Signal, others: Mapping[str, float]) -> Crossing | None:
    """What else the condition reads is unknown here, and is taken to be healthy."""

    def fails(condition: str, value: float) -> bool:
        known = {**others, name: value}
        return not evaluate(parse(condition or "True"), lambda other: known.get(other, math.nan))

    grid = _grid(signal, STEPS)
    unsafe = [fails(row.safe, value) for value in grid]
    edge = next((place for place in range(len(grid) - 1) if unsafe[place] != unsafe[place + 1]), None)
    if edge is None:
        return None
    good, bad = (edge + 1, edge) if unsafe[edge] else (edge, edge + 1)

    def inside(place: int, way: int) -> float:
        """A step further, since the limit may lie on the grid."""
        further = place + way
        return grid[further if 0 <= further < len(grid) and unsafe[further] == unsafe[place] else place]

    clearing = [place for place, value in enumerate(grid) if not (unsafe[place] or fails(row.clear_when, value))]
    if not clearing:
        return None
    clear = min(clearing, key=lambda place: abs(place - good))
    beyond = inside(clear, good - bad)
    return Crossing(
        signal,
        inside(good, good - bad),
        inside(bad, bad - good),
        grid[clear] if fails(row.clear_when, beyond) else beyond,
    )
