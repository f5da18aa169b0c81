"""The acceptance test's result and verdict."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.config.plant import Plant
from solarbop.performance.logs.log import Log
from solarbop.performance.steady.efficiency import Trial, efficiencies, trial_at
from solarbop.performance.steady.records import records_of
from solarbop.performance.steady.uncertainty import Band, Entry, combined_pct, coverage_factor, pooled
from solarbop.performance.steady.windows import Windows, plans_for
from solarbop.performance.steady.wording import loops_text, period_text
from solarbop.physics.fluid import Array

Verdict = Literal["pass", "fail", "undecided"]

SHORT_RECORD_S = 60
_ATTESTABLE = {"focus": ("focus_pct", "focus"), "gust": ("wind_speed_ms", "wind")}
_CALIBRATE = (
    "Healthy class B thermometers can differ by that much when hot. "
    "Calibrate them, or give their uncertainty as acceptance.uncertainty.temp_k, up to 1 K."
)


@dataclass(frozen=True)
class Comparison:
    """The weighted mean of all tests. Efficiencies are in per cent."""

    trials: list[Trial]
    weights: Array
    budget: list[Entry]
    k: float
    measured: Band
    reference: Band
    ratio_range: tuple[float, float]  # over every valid window, chosen or not

    @property
    def ratio(self) -> float:
        return self.measured.value / self.reference.value

    def least_ratio(self, criterion: str) -> float:
        """At which the criterion is just met, with each uncertainty the same share of its value."""
        side = 1 if criterion == "overlap" else -1
        measured, reference = (side * band.expanded / band.value for band in (self.measured, self.reference))
        return (1 - reference) / (1 + measured)

    @property
    def criteria(self) -> dict[str, bool]:
        return {"above": self.measured.above(self.reference), "overlap": self.measured.reaches(self.reference)}


@dataclass(frozen=True)
class SteadyResult:
    plant: FieldFile
    log: Log
    parts: list[Windows]
    comparison: Comparison | None  # None without a valid test
    reasons: list[str]  # why it is undecided

    @property
    def verdict(self) -> Verdict:
        if self.reasons or self.comparison is None:
            return "undecided"
        return "pass" if self.comparison.criteria[self.plant.acceptance.criterion] else "fail"


def check_steady(plant: FieldFile, log: Log) -> SteadyResult:
    """Raises BadInput if the log lacks a quantity that the efficiency needs."""
    parts = _parts(plant, log)
    tested = [part for part in parts if _tested(part)]
    comparison = _compared(plant, tested) if tested else None
    reasons = [reason for part in parts if part not in tested for reason in _why_untested(plant, log, part)]
    if left := sorted(set(range(1, plant.loops + 1)) - {loop for part in parts for loop in part.plan.loops}):
        reasons.append(f"No [[acceptance.part]] covers {loops_text(left)}. The whole field must be tested.")
    if comparison:
        reasons += _doubts(plant, comparison)
    return SteadyResult(plant, log, parts, comparison, reasons)


def _parts(plant: FieldFile, log: Log) -> list[Windows]:
    """Section 2.3.3.4 derives its two minutes as four response times of a slow thermometer.

    So where quick ones are fitted and no hour was steady, half an hour of one-minute records may stand in.
    """
    parts = [Windows(plan) for plan in plans_for(plant, log, records_of(plant, log))]
    quick = isinstance(plant, Plant) and 4 * plant.sensors.lag_s <= SHORT_RECORD_S
    if quick and all(len(part.whole) for part in parts) and not all(map(_tested, parts)):
        shorter = [Windows(plan) for plan in plans_for(plant, log, records_of(plant, log, SHORT_RECORD_S))]
        if all(map(_tested, shorter)):
            return shorter
    return parts


def _tested(part: Windows) -> bool:
    return len(part.valid) > 0 and not _too_coarse(part)


def _compared(plant: FieldFile, parts: list[Windows]) -> Comparison:
    """Each part weighs as its share of the aperture, and its days weigh the same."""
    chosen = [(part, part.chosen()) for part in parts]
    trials = [trial_at(plant, part, first) for part, firsts in chosen for first in firsts]
    weights = np.array([part.plan.share / len(firsts) for part, firsts in chosen for _ in firsts])
    weights /= weights.sum()
    budget = pooled([trial.budget for trial in trials], weights)
    k = coverage_factor(plant.acceptance.confidence_pct)

    def band(means: list[float], of_reference: bool) -> Band:
        value = 100 * float(weights @ means)
        standard_pct = combined_pct(entry for entry in budget if (entry.enters == "reference") == of_reference)
        return Band(value, k * abs(value) * standard_pct / 100)

    every = (efficiencies(plant, part.plan, int(first)) for part in parts for first in part.valid)
    ratios = [float(measured.mean() / reference.mean()) for measured, reference in every]
    measured = band([trial.efficiency.mean() for trial in trials], False)
    reference = band([trial.reference.mean() for trial in trials], True)
    return Comparison(trials, weights, budget, k, measured, reference, (min(ratios), max(ratios)))


def _doubts(plant: FieldFile, comparison: Comparison) -> Iterator[str]:
    """A vague or impossible figure would pass almost any field."""
    measured, most_pct = comparison.measured, plant.acceptance.max_uncertainty_pct
    vague_pct = 100 * measured.expanded / measured.value
    if comparison.reference.value <= 0:
        yield "The collector's model gives no heat under the test's conditions. Check [collector] and the site."
    elif measured.value - measured.expanded > 100:
        yield (
            f"An efficiency of {measured.value:.0f} % is impossible. "
            "Check the units of flow and irradiance, field.aperture_m2, and that the irradiance sensor is clean."
        )
    elif vague_pct > most_pct and len(set(comparison.criteria.values())) > 1:
        yield (
            f"The measurement is uncertain by {vague_pct:.1f} % of its value, and may be by at most {most_pct:g} % "
            "(acceptance.max_uncertainty_pct). Test with a larger temperature rise, or with better instruments."
        )


def _too_coarse(part: Windows) -> bool:
    return part.plan.records.step_s > 1.01 * part.plan.records.length_s


def _why_untested(plant: FieldFile, log: Log, part: Windows) -> Iterator[str]:
    plan, records = part.plan, part.plan.records
    which = f" for {loops_text(plan.loops)}" if plant.acceptance.part else ""
    if _too_coarse(part):
        yield f"The log has a row every {records.step_s:g} s, and must have one at least every {records.length_s:g} s."
    elif not len(part.whole):
        breaks = np.flatnonzero(np.diff(records["start_s"]) > records.length_s) + 1
        longest_min = np.diff([0, *breaks, len(records)]).max() * records.length_s / 60
        yield (
            f"The log's longest unbroken stretch{which} lasts {longest_min:g} min. "
            f"Preparation and test need {plan.length * records.length_s / 60:g} min."
        )
    else:
        first = part.nearest_miss()
        when = period_text(records.at(plan.span("test", first)), log.utc_offset_s)
        yield f"No stretch of the log makes a valid test{which}. The nearest is {when}, which misses:"
        for condition in part.conditions(first):
            column, word = _ATTESTABLE.get(condition.name, ("", ""))
            if column and np.isnan(records[column]).all():
                yield (
                    f"{condition.text}: the log has no {column}. Name its column under [log.columns], "
                    f'or, if the parties vouch for it, add "{word}" to acceptance.attested.'
                )
            elif not condition.met:
                yield condition.shortfall
                if condition.name in ("inlet_twins", "outlet_twins"):
                    yield _CALIBRATE
