"""Which runs a campaign makes. Each is the text of a scenario file, so any of them can be run again."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import tomlkit

from solarbop.config.catalogue import signal_list
from solarbop.config.catalogue.model import Signal
from solarbop.config.plant import Plant
from solarbop.hil.scenarios.model import CONTROLLER_FAULTS
from solarbop.hil.scenarios.openings import openings
from solarbop.plant_sim.simulator import PLANT_FAULTS

Event = dict[str, Any]
DURATION = "15m"
PAIR_SPREAD_S = 180
PLANTS_PER_MODE = 7  # seeds, each with its own habits and deviations, among which the single faults are dealt


@dataclass(frozen=True)
class Trial:
    name: str
    opening: str
    faults: tuple[str, ...]
    scenario: str


def label(event: Event) -> str:
    value = f"{event['value']:{'+' if event['fault'] == 'offset' else ''}g}" if "value" in event else ""
    return " ".join(part for part in (event["fault"], event.get("signal", ""), value) if part)


def plant_faults(plant: Plant) -> list[Event]:
    return [{"fault": name} for name, kind in (PLANT_FAULTS | CONTROLLER_FAULTS).items() if kind.fits(plant)]


def signal_faults(plant: Plant) -> list[Event]:
    """Loops are alike, so the first stands for all, with its first and its last thermometer."""
    places = [signal.collector for signal in signal_list(plant) if signal.loop == 1 and signal.collector]
    return [
        {"fault": fault, "signal": signal.name} | ({} if value is None else {"value": round(value, 3)})
        for signal in signal_list(plant)
        if signal.loop <= 1 and signal.collector in (0, places[0], places[-1])
        for fault, value in _ways_to_fail(signal)
    ]


def _ways_to_fail(signal: Signal) -> Iterator[tuple[str, float | None]]:
    yield "frozen", None
    yield "open_circuit", None
    yield "loose_wire", None
    if signal.direction == "output" and signal.type != "int":
        yield "forced", signal.high
    if signal.direction == "output" and signal.type == "float" and not signal.own and signal.role != "status":
        yield "valve_stuck", None
    if signal.direction == "input" and signal.type == "float":
        offset = 30 if signal.unit == "°C" else 0.2 * (signal.high - signal.low)
        yield "offset", -offset
        yield "offset", offset


def plan(plant: Plant, pairs: int, seed: int, *, singles: bool = True) -> list[Trial]:
    of_plant, of_signals, modes = plant_faults(plant), signal_faults(plant), openings(plant)
    trials = [
        _trial(
            f"single-{mode}-{number:03}",
            {"start_in": mode, "seed": seed + PLANTS_PER_MODE * place + number % PLANTS_PER_MODE},
            [{"at": "0s"} | event],
        )
        for place, mode in enumerate(modes if singles else [])
        for number, event in enumerate(of_plant + of_signals)
    ]
    for number in range(pairs):
        random = np.random.default_rng([seed, number])
        events: list[Event] = []
        while len(events) < 2:  # faults of the plant are fewer and worse, so they get half of the draws
            pool = of_plant if random.random() < 0.5 else of_signals
            if (event := pool[random.integers(len(pool))]) not in events:
                events.append(event)
        run = {"start_in": modes[random.integers(len(modes))], "sky": "broken", "seed": int(random.integers(10**9))}
        timed = [{"at": "0s"} | events[0], {"at": f"{random.integers(PAIR_SPREAD_S)}s"} | events[1]]
        trials.append(_trial(f"pair-{number:05}", run, timed))
    return trials


def _trial(name: str, run: dict[str, Any], events: list[Event]) -> Trial:
    faults = tuple(map(label, events))
    scenario = {
        "format_version": 1,
        "description": f"{' with '.join(faults)}, in {run['start_in']}",
        "run": run | {"duration": DURATION},
        "event": events,
        "expect": {"invariants": True},
    }
    return Trial(name, run["start_in"], faults, tomlkit.dumps(scenario))
