"""Picks the rows in which the collector equation holds, and cuts them into intervals."""

from dataclasses import dataclass

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.performance.fit.samples import Indices, Mask, Samples
from solarbop.physics.fluid import Array

SUNLIT_WM2 = 10  # with less beam in focus, angles and shade do not matter
FOCUS_TOLERANCE = 0.02
MIN_STEPS = 5

REASONS = {
    "no_rows": "The log has no rows",
    "no_flow": "No flow",
    "value_missing": "A value is missing or doubted",
    "first_or_last_pass": "Within one pass of the fluid from a start, a stop or a gap",
    "partly_in_focus": "Only part of the field is in focus",
    "shaded": "Shaded (fit.max_shaded_pct)",
    "steep_incidence": "Steep incidence (fit.max_incidence_deg)",
    "wind": "Wind too strong, or unknown (fit.max_wind_ms)",
    "diffuse": "Too much diffuse light (fit.max_diffuse_pct)",
    "too_short": "Left over, too short for an interval (fit.interval_s)",
    "outlier": "Far from the fitted equation",
}


@dataclass(frozen=True)
class Intervals:
    samples: Samples
    first: Indices
    last: Indices

    def __len__(self) -> int:
        return len(self.first)

    @property
    def hours(self) -> float:
        return float(np.sum(self.samples.time_s[self.last] - self.samples.time_s[self.first])) / 3600

    @property
    def middle_s(self) -> Array:
        return (self.samples.time_s[self.first] + self.samples.time_s[self.last]) / 2

    def slope(self, values: Array) -> Array:
        time_s = self.samples.time_s
        return (values[self.last] - values[self.first]) / (time_s[self.last] - time_s[self.first])

    def mean(self, values: Array) -> Array:
        return self.slope(self.samples.integral(values))

    def only(self, kept: Mask) -> "Intervals":
        return Intervals(self.samples, self.first[kept], self.last[kept])


def interval_s(plant: FieldFile, samples: Samples) -> float:
    return max(plant.fit.interval_s, MIN_STEPS * samples.step_s)


def valid_intervals(plant: FieldFile, samples: Samples, travelled: Array | None) -> tuple[Intervals, dict[str, float]]:
    """Also the hours that each rule removed. A row counts against the first rule that it breaks."""
    valid, hours = np.ones(len(samples.time_s), bool), {}
    for reason, broken in _broken_rules(plant, samples, travelled).items():
        hours[reason] = float(np.sum(valid & broken)) * samples.step_s / 3600
        valid &= ~broken
    intervals = _cut(samples, valid, interval_s(plant, samples))
    hours["too_short"] = max(float(valid.sum()) * samples.step_s / 3600 - intervals.hours, 0.0)
    return intervals, hours


def _broken_rules(plant: FieldFile, samples: Samples, travelled: Array | None) -> dict[str, Mask]:
    limits, columns, angles = plant.fit, samples.columns, samples.angles
    sunlit = samples.beam_wm2 * samples.focus > SUNLIT_WM2
    shaded = (angles.shaded > limits.max_shaded_pct / 100 + 1e-9) | (angles.shaded > plant.rows().max_shaded)
    if "shaded" in columns:
        shaded |= ~(columns["shaded"] < 0.5)
    rules = {} if travelled is None else {"first_or_last_pass": _near_an_end(samples, travelled)}
    rules["partly_in_focus"] = sunlit & (samples.focus < 1 - FOCUS_TOLERANCE) & (samples.focus > FOCUS_TOLERANCE)
    rules["shaded"] = sunlit & shaded
    rules["steep_incidence"] = sunlit & (np.max(plant.rows().modifier_angles_deg(angles), 0) > limits.max_incidence_deg)
    if "wind_speed_ms" in columns:
        rules["wind"] = ~(columns["wind_speed_ms"] <= limits.max_wind_ms)
    if limits.max_diffuse_pct < 100:
        rules["diffuse"] = samples.diffuse_wm2 > limits.max_diffuse_pct / 100 * (samples.beam_wm2 + samples.diffuse_wm2)
    return rules


def _near_an_end(samples: Samples, travelled: Array) -> Mask:
    """Then some of the fluid in the loop is never read at one of its ends."""
    first = np.searchsorted(samples.stretch, samples.stretch)
    last = np.searchsorted(samples.stretch, samples.stretch, side="right") - 1
    near: Mask = (travelled - travelled[first] < 1) | (travelled[last] - travelled < 1)
    return near


def _cut(samples: Samples, valid: Mask, length_s: float) -> Intervals:
    """Each interval begins on the row that ends the one before, so no heat is lost between them."""
    joined = valid[1:] & valid[:-1] & (np.diff(samples.stretch) == 0)
    edges = np.flatnonzero(np.diff(np.concatenate(([False], joined, [False]))))
    first: list[int] = []
    last: list[int] = []
    for start, end in edges.reshape(-1, 2):
        time_s = samples.time_s[start : end + 1]
        cuts = start + np.searchsorted(time_s, np.arange(time_s[0], time_s[-1] + 1e-3, length_s) - 1e-3)
        first.extend(cuts[:-1])
        last.extend(cuts[1:])
    return Intervals(samples, np.array(first, np.intp), np.array(last, np.intp))
