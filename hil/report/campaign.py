"""The report of a campaign: each cause against its effect in each mode."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.model import Signal
from solarbop.config.catalogue.statement import risk_in_words
from solarbop.config.plant import Plant
from solarbop.hil.campaign.trial import Result
from solarbop.hil.scenarios.openings import openings
from solarbop.reports.languages.sayings import sayings
from solarbop.reports.page import write_page


class Row(NamedTuple):
    fault: str
    by_mode: dict[str, Result]
    effects: list[str]
    slowest_s: dict[str, float]
    hottest_c: float


def write_report(path: Path, plant: Plant, results: list[Result], summary: dict[str, Any]) -> None:
    singles: dict[str, dict[str, Result]] = defaultdict(dict)
    for result in results:
        if len(result.faults) == 1:
            singles[result.faults[0]][result.opening] = result
    write_page(
        path,
        "solarbop.hil.report",
        "campaign.html",
        s=summary,
        simulated=True,
        label=sayings("en").label,
        plant=plant,
        risks=catalogue(plant).risks,
        in_words=risk_in_words,
        fault_in_words=partial(_in_words, catalogue(plant).signals),
        modes=openings(plant),
        rows=[_row(fault, by_mode) for fault, by_mode in singles.items()],
        broken=[result for result in results if result.violations],
    )


def _in_words(signals: Mapping[str, Signal], fault: str) -> str:
    """Such as "Offset: Field outlet temperature (TT-02), +20 K". A fault is its name, then any signal and value."""
    label, (name, *rest) = sayings("en").label, fault.split()
    if rest and (signal := signals.get(rest[0])):
        values = [f"{value} {'K' if name == 'offset' and signal.unit == '°C' else signal.unit}" for value in rest[1:]]
        rest = [label(signal.name) + f" ({signal.tag})" * bool(signal.tag), *map(str.strip, values)]
    return ": ".join(filter(None, (label(name), ", ".join(rest))))


def _row(fault: str, by_mode: dict[str, Result]) -> Row:
    runs = list(by_mode.values())
    effects = [run.first_cause for run in runs if run.first_cause] or [name for run in runs for name in run.alarms]
    # Only where the field was in focus, and the fault led to a stop: else the time is not a response.
    stopped = [run for run in runs if "defocus_commanded" in run.responses_s]
    slowest_s = {
        name: max(times_s)
        for name in ("defocus_commanded", "defocused", "pump_stopped")
        if (times_s := [run.responses_s[name] for run in stopped if name in run.responses_s])
    }
    return Row(fault, by_mode, list(dict.fromkeys(effects)), slowest_s, max(run.hottest_fluid_c for run in runs))
