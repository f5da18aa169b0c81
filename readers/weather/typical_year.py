"""Lays months that come from different years on one year."""

import calendar
from dataclasses import replace

import numpy as np

from solarbop.readers.weather.series import Floats, Record

_DAY_S = 86400


def lay_on_one_year(record: Record) -> Record:
    """The record on one non-leap year, if that joins its parts up; otherwise unchanged."""
    clock_s = record.stamp_s + record.utc_offset_s
    if not _breaks(clock_s):
        return record
    months = clock_s.astype("datetime64[s]").astype("datetime64[M]")
    years, month = np.divmod(months.astype(np.int64) + 1970 * 12, 12)
    into_month_s = clock_s - months.astype("datetime64[s]").astype(np.int64)
    keep = (month != 1) | (into_month_s < 28 * _DAY_S)
    year = int(years[np.lexsort((into_month_s < _DAY_S, month))[0]])
    year -= calendar.isleap(year)
    month_starts_s = np.array([calendar.timegm((year, number, 1, 0, 0, 0)) for number in range(1, 13)])
    laid_s = (month_starts_s[month] + into_month_s)[keep]
    overlaps = np.unique(laid_s).size < np.unique(clock_s[keep]).size
    if overlaps or not laid_s.size or np.ptp(laid_s) < 32 * _DAY_S or _breaks(laid_s) >= _breaks(clock_s):
        return record
    cause = "The months come from different years" if np.ptp(years) else "The file has no 29 February"
    note = f"{cause}, so the weather is laid on {year}{'' if keep.all() else ', without 29 February'}."
    return replace(
        record,
        stamp_s=laid_s - record.utc_offset_s,
        lines=record.lines[keep],
        columns={name: values[keep] for name, values in record.columns.items()},
        moved_years=frozenset(years.tolist()),
        notes=(*record.notes, note),
    )


def _breaks(clock_s: Floats) -> int:
    return int((np.diff(np.sort(clock_s)) > _DAY_S).sum())
