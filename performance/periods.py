"""Means of a log over periods of the clock."""

import math
from datetime import datetime, timedelta, timezone

import numpy as np

from solarbop.performance.logs.log import Log
from solarbop.physics.fluid import Array

MIN_FILLED = 0.75  # share of a period's rows that must hold a value


def moment(time_s: float, utc_offset_s: int) -> datetime:
    return datetime.fromtimestamp(time_s, timezone(timedelta(seconds=utc_offset_s)))


class Periods:
    """Only periods that have rows exist, so a gap costs nothing. A period that is still running is left out."""

    def __init__(self, log: Log, length_s: float) -> None:
        time_s = log.time_s
        self.step_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else math.nan
        number = (time_s + log.utc_offset_s) // length_s
        closed_s = time_s[-1] + 1.01 * self.step_s if len(time_s) else math.nan
        self._rows = int(np.count_nonzero((number + 1) * length_s - log.utc_offset_s <= closed_s))
        numbers, self._first = np.unique(number[: self._rows], return_index=True)
        self.start_s: Array = numbers * length_s - log.utc_offset_s
        self._least = max(MIN_FILLED * np.floor(length_s / self.step_s + 0.01), 1.0)

    def mean(self, values: Array) -> Array:
        """NaN where too many values are missing."""
        known = np.isfinite(values[: self._rows])
        count = np.add.reduceat(known.astype(np.float64), self._first)
        total = np.add.reduceat(np.where(known, values[: self._rows], 0.0), self._first)
        return np.where(count >= self._least, total / np.maximum(count, 1), np.nan)

    def highest(self, values: Array) -> Array:
        return np.where(np.isnan(self.mean(values)), np.nan, np.fmax.reduceat(values[: self._rows], self._first))

    def lowest(self, values: Array) -> Array:
        return -self.highest(-values)
