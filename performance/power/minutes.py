"""Puts a log of any step on a grid of minutes, so that each moment weighs the same, and averages it over hours."""

import numpy as np
from numpy.typing import NDArray

from solarbop.physics.fluid import Array

Places = NDArray[np.int64]
Mask = NDArray[np.bool_]

HOUR = 60  # minutes
_NEIGHBOURS = np.arange(-4, 5)


class Minutes:
    """All minutes of the clock hours that have a row. A row stands for the time up to its stamp."""

    def __init__(self, time_s: Array, utc_offset_s: int) -> None:
        self._time_s = time_s
        shift = utc_offset_s // 60
        minute = np.ceil(time_s / 60).astype(np.int64) - 1 + shift
        opens_hour = np.diff(minute // HOUR, prepend=minute[0] // HOUR - 1) > 0
        self._place = (np.cumsum(opens_hour) - 1) * HOUR + minute % HOUR
        first = minute[opens_hour] // HOUR * HOUR - shift
        self.start_s: Array = 60.0 * (first[:, None] + np.arange(HOUR)).ravel()
        self.step_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else 60.0

    def means(self, values: Array) -> Array:
        """NaN in a gap. A column that is logged less often than each minute has no gap between its rows."""
        known = np.isfinite(values)
        means = self._binned(values, known)
        if known.sum() > 1:
            time_s, empty = self._time_s[known], np.flatnonzero(np.isnan(means))
            middle_s = self.start_s[empty] + 30
            row = np.searchsorted(time_s, middle_s).clip(max=len(time_s) - 1)
            rows, which = np.unique(row, return_inverse=True)
            ahead_s = time_s[row] - middle_s
            covered = (ahead_s >= 0) & (ahead_s < _reach_s(time_s, rows)[which])
            means[empty[covered]] = values[known][row[covered]]
        return means

    def at(self, values: Array, time_s: Array) -> Array:
        """Between the means of the minutes that have rows, each placed in the middle of what it stands for."""
        known = np.isfinite(values)
        if not known.any():
            return np.full(len(time_s), np.nan)
        means, middle_s = self._binned(values, known), self._binned(self._time_s, known) - self.step_s / 2
        filled = np.isfinite(means)
        return np.interp(time_s, middle_s[filled], means[filled])

    def clock_hours(self) -> Places:
        return np.arange(0, len(self.start_s), HOUR)

    def sliding_hours(self) -> Places:
        return np.flatnonzero(self.start_s[HOUR - 1 :] - self.start_s[: 1 - HOUR] == 60 * (HOUR - 1))

    def _binned(self, values: Array, known: Mask) -> Array:
        place, size = self._place[known], len(self.start_s)
        return _share(np.bincount(place, values[known], size), np.bincount(place, minlength=size))


def hour_sums(by_minute: Array | Mask, starts: Places) -> Array:
    total = np.concatenate(([0.0], np.cumsum(by_minute)))
    sums: Array = total[starts + HOUR] - total[starts]
    return sums


def hour_means(by_minute: Array, starts: Places) -> Array:
    """Over the minutes that are known. Rounded, so that a value just on a limit does not fall to either side."""
    known = np.isfinite(by_minute)
    return _share(hour_sums(np.where(known, by_minute, 0), starts), hour_sums(known, starts)).round(5)


def _share(total: Array | Places, count: Array | Places) -> Array:
    shares: Array = np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0)
    return shares


def _reach_s(time_s: Array, rows: Places) -> Array:
    """How far back these rows speak: to the row before, unless that is further than is usual around them."""
    steps_s = np.diff(time_s)
    steps_s = np.concatenate((steps_s[:1], steps_s))
    usual_s = np.median(np.pad(steps_s, 4, mode="median", stat_length=9)[rows[:, None] + 4 + _NEIGHBOURS], axis=1)
    return np.where(steps_s[rows] <= 1.5 * usual_s, steps_s[rows], usual_s)
