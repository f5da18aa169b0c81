"""Bridges short gaps in a column and refuses long ones."""

import numpy as np
from numpy.typing import NDArray

from solarbop.readers.errors import BadInput
from solarbop.readers.weather.plausible import objection
from solarbop.readers.weather.series import Floats, Record, Site
from solarbop.readers.weather.sun import cos_zenith

_SHORT_S = 15 * 60
_HOUR_S = 3600
_LIGHT = ("dni", "dhi")
_LONGEST_NIGHT_S = 180 * 86400


def bridge(
    record: Record, as_written: Record, name: str, site: Site, window_s: tuple[float, float]
) -> tuple[Floats, Floats, list[str]]:
    """The times and values to interpolate between, and notes on the gaps inside the window."""
    time_s, step_s = record.time_s, record.step_s
    limit_s = max(_SHORT_S, min(step_s, _HOUR_S))
    rows = np.flatnonzero(~np.isnan(record.columns[name]))
    points_s, values = [time_s[rows]], [record.columns[name][rows]]

    # A good row imagined at each end makes a gap at the file's edge like any other.
    edges_s = np.concatenate(([time_s[0] - step_s], time_s[rows], [time_s[-1] + step_s]))
    first_rows, next_rows = np.append(0, rows + 1), np.append(rows, time_s.size)
    from_s, to_s = edges_s[:-1] + step_s, edges_s[1:]
    rows_absent = (to_s - from_s > step_s / 2) & ~_steady(np.diff(edges_s))
    # The window counts in stamps: an hourly row's gap begins on the hour, not at half past.
    inside = (to_s - record.lag_s > window_s[0]) & (from_s - record.lag_s < window_s[1])
    gaps = np.flatnonzero((rows_absent | (next_rows > first_rows)) & inside)

    bridged, nights, lit_nights = [], 0, 0
    for gap in gaps:
        length_s = to_s[gap] - from_s[gap]
        if name in _LIGHT and (length_s > limit_s or not rows.size):
            dark_s, lit_s = _darkness(from_s[gap], to_s[gap], step_s, site)
            if dark_s.size and lit_s <= limit_s:
                points_s.append(dark_s)
                values.append(np.zeros_like(dark_s))
                nights += 1
                if lit_s > step_s:
                    lit_nights += 1
                continue
        if length_s > limit_s or not rows.size:
            span_s = (from_s[gap] - record.lag_s, to_s[gap] - record.lag_s)
            raise _refusal(as_written, name, slice(first_rows[gap], next_rows[gap]), span_s, limit_s)
        bridged.append(gap)

    notes = [f"{name} is missing at night ({_count(nights)}) and is taken as zero there."] if nights else []
    if lit_nights:
        notes.append(f"{name} is bridged for up to {_duration(limit_s)} at dawn or dusk ({_count(lit_nights)}).")
    if bridged:
        longest = max(bridged, key=lambda gap: to_s[gap] - from_s[gap])
        begins = record.show(from_s[longest] - record.lag_s)
        notes.append(
            f"{name} is bridged over {_count(len(bridged))}; the longest is "
            f"{_duration(to_s[longest] - from_s[longest])} from {begins}."
        )
    all_s, order = np.unique(np.concatenate(points_s), return_index=True)
    return all_s, np.concatenate(values)[order], notes


def _steady(intervals_s: Floats) -> NDArray[np.bool_]:
    """Intervals in a run of three equal ones of up to an hour: a logger on a slower step, not a gap."""
    middle = np.zeros(intervals_s.size + 2, dtype=bool)
    middle[2:-2] = (intervals_s[1:-1] == intervals_s[:-2]) & (intervals_s[1:-1] == intervals_s[2:])
    return np.asarray((middle[:-2] | middle[1:-1] | middle[2:]) & (intervals_s <= _HOUR_S))


def _darkness(from_s: float, to_s: float, step_s: float, site: Site) -> tuple[Floats, float]:
    """The instants in a gap at which darkness begins and ends, and how long the sun is up in it."""
    if to_s - from_s > _LONGEST_NIGHT_S:
        return np.empty(0), to_s - from_s
    times_s = np.arange(from_s, to_s, max(min(step_s, 300), 60))
    dark = cos_zenith(times_s, site) < 0
    return times_s[dark][[0, -1]] if dark.any() else np.empty(0), float((~dark).mean() * (to_s - from_s))


def _refusal(record: Record, name: str, rows: slice, span_s: tuple[float, float], limit_s: float) -> BadInput:
    written = record.columns.get(name, np.full(record.stamp_s.shape, np.nan))[rows]
    wrong = written[~np.isnan(written)]
    cause = objection(name, wrong[0]) if wrong.size else "empty or flagged" if written.size else "no rows"
    line = record.lines[min(rows.start, record.lines.size - 1)]
    begins, ends = (record.show(time_s) for time_s in span_s)
    if written.size == record.lines.size:
        return BadInput(f"{record.path}, line {line}: no {name} value is usable ({cause}). Correct them.")
    remedies = ["Correct the values"]
    if rows.start > 0:
        remedies.append(f"stop before the gap with --to {begins}")
    if rows.stop < record.lines.size:
        remedies.append(f"start after the gap with --from {ends}")
    if name not in _LIGHT and written.size:
        remedies.append("remove the column to use a default")
    return BadInput(
        f"{record.path}, line {line}: {name} is missing from {begins} to {ends} ({cause}). That gap is "
        f"{_duration(span_s[1] - span_s[0])}, and at most {_duration(limit_s)} is bridged. "
        f"{', or '.join(remedies)}."
    )


def _count(gaps: int) -> str:
    return "1 gap" if gaps == 1 else f"{gaps} gaps"


def _duration(length_s: float) -> str:
    for unit, unit_s, least in (("days", 86400, 2), ("h", _HOUR_S, 2), ("min", 60, 1)):
        if length_s >= least * unit_s:
            return f"{round(length_s / unit_s, 1):g} {unit}"
    return f"{length_s:.3g} s"
