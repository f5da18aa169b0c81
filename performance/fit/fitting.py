"""From a log to the collector's parameters, or to the reason why it gives none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.performance.fit.equation import PARAMETERS, Equation, Values
from solarbop.performance.fit.estimate import Estimate, estimate
from solarbop.performance.fit.intervals import Intervals, interval_s, valid_intervals
from solarbop.performance.fit.modifier import Modifier, binned, measured_rows, normal_half_width
from solarbop.performance.fit.regression import solve
from solarbop.performance.fit.samples import flowing_samples
from solarbop.performance.logs.log import Log
from solarbop.performance.power.light import DIFFUSE, source_of
from solarbop.physics.fluid import Array
from solarbop.readers.errors import BadInput

MIN_INTERVALS = 12
MIN_SUNNY_WM2 = 100
MAX_STEP_S = 600
MAX_ETA0B_WIDTH = 0.05
MAX_RESIDUAL = 0.15  # RMS, of the mean power
MAX_OUTLIERS = 0.2
OUTLIER_SIGMAS = 5
OUTLIER_WM2 = 20
_SIGMA_PER_MEDIAN = 1.4826  # of absolute deviations, for a normal distribution


@dataclass(frozen=True)
class Fit:
    equation: Equation
    intervals: Intervals
    dropped_hours: Mapping[str, float]
    objection: str | None  # why it is undecided
    found: Estimate | None = None
    modifier: Modifier | None = None

    @property
    def verdict(self) -> str:
        return "undecided" if self.objection else "pass"

    @property
    def modifier_replaced(self) -> bool:
        return self.equation.rows != self.equation.plant.rows()

    @property
    def eta0b_extrapolated(self) -> bool:
        """From bins that contradict the plant file's modifier, and of which none lies at normal incidence."""
        return bool(self.modifier_replaced and self.modifier and all(any(b.angles_deg) for b in self.modifier.bins))

    @property
    def measured_wm2(self) -> Array:
        return self.intervals.mean(self.equation.samples.power_wm2)

    def half_width(self, combination: Values) -> float:
        """At 95 %, of a weighted sum of parameters."""
        if self.found is None:
            return math.inf
        limits, values = self.equation.plant.fit, self.found.values
        parts = [self.found.half_width(combination, limits.held_uncertainty_pct / 100)]
        scaled = sum(weight * values[name] for name, weight in combination.items() if name not in ("kd", "delay_s"))
        parts.append(scaled * limits.calibration_uncertainty_pct / 100)
        if self.modifier and self.modifier_replaced:  # η0b then rests on the bins
            optical = sum(combination.get(name, 0.0) * values[name] for name in ("eta0b", "kd"))
            parts.append(optical * normal_half_width(self.modifier))
        return math.hypot(*parts)


def fit_log(plant: FieldFile, log: Log) -> Fit:
    """Raises BadInput if the log lacks a column that the fit needs."""
    if len(log.time_s) < 2:
        raise BadInput(f"{log.source}: has fewer than two rows in this period. Check --from and --to.")
    wanted = wanted_parameters(plant)
    needs_diffuse = "kd" in wanted or plant.collector.kd > 0 or plant.fit.max_diffuse_pct < 100
    if diffuse_left_out(plant, log):
        wanted, needs_diffuse = [name for name in wanted if name != "kd"], False
    samples, dropped = flowing_samples(plant, log, needs_diffuse)
    equation = Equation(plant, samples, plant.rows())
    intervals, by_rule = valid_intervals(plant, samples, equation.travelled(equation.from_file["a5_jm2k"]))
    if lack := _lack_of_data(equation, intervals):
        return Fit(equation, intervals, dropped | by_rule, lack)
    kept, found = _without_outliers(equation, intervals, wanted, equation.from_file)
    modifier = binned(equation, kept, found)
    if modifier and modifier.differs:
        for _ in range(2):  # the second time, each bin has its measured slope
            equation = Equation(plant, samples, measured_rows(plant.rows(), modifier))
            kept, found = _without_outliers(equation, intervals, wanted, found.values)
            modifier = binned(equation, kept, found) or modifier
    dropped |= by_rule | {"outlier": intervals.hours - kept.hours}
    fit = Fit(equation, kept, dropped, None, found, modifier)
    return Fit(equation, kept, dropped, _objection(fit, found, len(intervals)), found, modifier)


def diffuse_left_out(plant: FieldFile, log: Log) -> bool:
    """A tracking field gains little from it, and few log it."""
    asked = "kd" in (plant.fit.parameters or ()) or plant.fit.max_diffuse_pct < 100
    return plant.field.tracks and plant.collector.kd > 0 and not asked and not source_of(DIFFUSE, log.columns)


def wanted_parameters(plant: FieldFile) -> list[str]:
    """Unless the plant file lists them: the terms that its collector has."""
    chosen: set[str] = {
        "a1_wm2k",
        "a5_jm2k",
        *(name for name in ("kd", "a2_wm2k2", "a8_wm2k4") if getattr(plant.collector, name)),
    }
    if not plant.field.tracks:
        chosen |= {"kd", "a2_wm2k2"}
    if plant.fit.parameters is not None:
        chosen = set(plant.fit.parameters)
    chosen |= {"eta0b", "delay_s"} if plant.fit.along_loop else {"eta0b"}
    return [name for name in PARAMETERS if name in chosen]


def _lack_of_data(equation: Equation, intervals: Intervals) -> str | None:
    samples = equation.samples
    if samples.step_s > MAX_STEP_S:
        return (
            f"The log has a row every {samples.step_s / 60:.0f} minutes, and the fit needs one every "
            f"{MAX_STEP_S // 60} at least. Export a row a minute."
        )
    sunny = int(np.sum(intervals.mean(equation.beam_wm2) > MIN_SUNNY_WM2))
    if sunny < MIN_INTERVALS:
        return (
            f"Only {sunny} valid intervals of {interval_s(equation.plant, samples) / 60:g} minutes have sun on the "
            f"field, and the fit needs {MIN_INTERVALS}. Give a longer log, or see which rule dropped the data."
        )
    return None


def _without_outliers(
    equation: Equation, intervals: Intervals, wanted: Sequence[str], start: Values
) -> tuple[Intervals, Estimate]:
    found = estimate(equation, intervals, wanted, start)
    regressors = np.column_stack([found.regressors[name] for name in found.free])
    residuals_wm2, near = found.solution.residuals, np.ones(len(intervals), bool)
    for _ in range(5):  # outliers pull the fit towards them, and so hide the next ones
        misses_wm2 = residuals_wm2 - regressors @ solve(regressors[near], residuals_wm2[near]).values
        misses_wm2 = np.abs(misses_wm2 - np.median(misses_wm2))
        near = misses_wm2 <= max(OUTLIER_SIGMAS * _SIGMA_PER_MEDIAN * float(np.median(misses_wm2)), OUTLIER_WM2)
    if near.all() or near.sum() < MIN_INTERVALS:
        return intervals, found
    return intervals.only(near), estimate(equation, intervals.only(near), wanted, found.values)


def _objection(fit: Fit, found: Estimate, valid: int) -> str | None:
    eta0b, outliers = found.values["eta0b"], valid - len(fit.intervals)
    width = found.half_width({"eta0b": 1}, fit.equation.plant.fit.held_uncertainty_pct / 100)
    power_wm2 = float(np.abs(fit.measured_wm2).mean())
    check = "Check the log's units and clock, the site, and whether the field was in focus."
    if not 0.1 <= eta0b <= 1:
        return f"η0b comes out as {eta0b:.3g}, which no collector has. Check field.aperture_m2. {check}"
    if found.residual_wm2 > MAX_RESIDUAL * power_wm2:
        return f"The equation misses a mean power of {power_wm2:.0f} W/m² by {found.residual_wm2:.0f} RMS. {check}"
    if outliers > MAX_OUTLIERS * valid:
        return f"{outliers} of {valid} intervals lie far from the equation. {check}"
    if not width <= MAX_ETA0B_WIDTH * eta0b:
        return f"The data cannot tell η0b from the other terms (±{width:.2g}). Give more days, or finer rows."
    if not found.settled:
        return "The fit does not settle. Give more days, or set fit.along_loop = false."
    return None
