"""Finds sensors that hold one value for longer than a live one would."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from solarbop.performance.logs.daylight import brighter_than
from solarbop.performance.logs.log import BEAMS, unit_of
from solarbop.performance.logs.part import Mask, usual_step_s
from solarbop.physics.fluid import Array

_SHORTEST_S, _LONGEST_S = 30 * 60, 12 * 3600
_STILL_WEATHER_S = 3 * 86_400  # a calm, or fog that holds the air within a degree
_LEAST_ROWS = 6
# A sensor that resolves this much moves within _SHORTEST_S. One that is coarser is given longer, in proportion.
_FINE = {"°C": 0.02, "W/m²": 1.0, "m/s": 0.02}
_FINE_AIR_K = 0.005
_FINE_SHARE = 0.0002  # of the usual flow or power: a pump at a fixed speed holds it within a thousandth
_AT_REST_PER_M2 = {"m³/h": 3e-4, "kg/s": 1e-4, "kW": 5e-3}  # below this, a meter shows only its offset
_WATCHED = (*_FINE, *_AT_REST_PER_M2)
_STAND_INS = ("ambient_temp_c", "wind_speed_ms")  # often filled with one assumed value
_HELD = (
    "supply_temp_c",
    "return_temp_c",
    "customer_flow_m3h",
)  # by a controller, so once rounded they may stand for days
_CREST_S = 2 * 3600  # a clear sky stays within 1 W/m² around noon for most of an hour


class Hold(NamedTuple):
    name: str
    first: int
    last: int  # row, inclusive
    stuck: bool  # else it may rightly be constant


def holds(time_s: Array, columns: Mapping[str, Array], area_m2: float) -> Iterator[Hold]:
    step_s = usual_step_s(time_s)
    running = is_running(columns, area_m2)
    daylight = brighter_than(100, columns, len(time_s))
    watched = {name: values for name, values in columns.items() if unit_of(name) in _WATCHED}
    any_moves = any(np.fmax.reduce(values) > np.fmin.reduce(values) for values in watched.values())
    for name, values in watched.items():
        rows = np.flatnonzero(~np.isnan(values))
        if len(rows) < _LEAST_ROWS:
            continue
        known, lively = values[rows], _should_move(name, values, running, daylight, area_m2)[rows]
        starts = np.flatnonzero(np.diff(known, prepend=np.inf))
        counts = np.add.reduceat(lively, starts, dtype=np.int64)
        # A slow logger's values may be repeated or left empty between its readings.
        row_s = max(step_s, min(usual_step_s(time_s[rows]), 3600)) if len(rows) < len(values) / 2 else step_s
        limit_s = _limit_s(name, known[starts], counts * row_s) if any_moves else _LONGEST_S
        limits_s = np.where(known[starts] == 0, _STILL_WEATHER_S, limit_s) if unit_of(name) == "m/s" else limit_s
        if unit_of(name) == "W/m²":
            limits_s = np.where(_crests(known[starts]), max(limit_s, _CREST_S), limits_s)
        if len(starts) == 1 and _SHORTEST_S <= counts[0] * row_s < (np.inf if name in _STAND_INS else limit_s):
            yield Hold(name, int(rows[0]), int(rows[-1]), stuck=False)
            continue
        ends = np.append(starts[1:], len(rows)) - 1
        held = name in _HELD and bool((np.abs(known - known.round(1)) < 1e-9).all())
        for at in np.flatnonzero((counts >= _LEAST_ROWS) & (counts * row_s >= limits_s)):
            yield Hold(name, int(rows[starts[at]]), int(rows[ends[at]]), stuck=not held)


def _crests(levels: Array) -> Mask:
    """Which are reached by one smallest step up, and left by one down. A sensor that comes unstuck jumps."""
    steps = np.diff(levels, prepend=np.nan, append=np.nan)
    most = 1.5 * np.fmin.reduce(np.abs(steps))
    return np.asarray((steps[:-1] > 0) & (steps[:-1] < most) & (steps[1:] < 0) & (steps[1:] > -most))


def is_running(columns: Mapping[str, Array], area_m2: float = 0) -> Mask | None:
    """Whether fluid passes the field. None if the log does not say."""
    for name in ("flow_m3h", "flow_kgs", "power_kw"):
        if name in columns:
            return _flows(name, columns[name], area_m2)
    return None


def _flows(name: str, values: Array, area_m2: float) -> Mask:
    return values > max(0.1 * usual_top(values), _AT_REST_PER_M2[unit_of(name)] * area_m2)


def usual_top(values: Array) -> float:
    some = values[:: len(values) // 50_000 + 1]
    return float(np.quantile(some[some > 0], 0.99)) if (some > 0).any() else np.inf


def _should_move(name: str, values: Array, running: Mask | None, daylight: Mask, area_m2: float) -> Mask:
    """Zero at night, no beam under cloud, no flow and a fluid at rest are all rightly constant."""
    unit = unit_of(name)
    if unit == "W/m²":
        return (values > 20) | (daylight & (name not in BEAMS))
    if unit in _AT_REST_PER_M2:
        return _flows(name, values, area_m2)
    if name in _STAND_INS:
        return np.ones(len(values), bool)
    return np.broadcast_to(daylight if running is None else running, len(values))


def _limit_s(name: str, levels: Array, held_s: Array) -> float:
    """`levels` are the values in turn, and `held_s` how long each was held while it should have moved."""
    fine = _FINE.get(unit_of(name)) or _FINE_SHARE * usual_top(levels)
    fine, longest_s = (_FINE_AIR_K, _STILL_WEATHER_S) if name == "ambient_temp_c" else (fine, _LONGEST_S)
    if len(levels) == 1:
        return _LONGEST_S if abs(levels[0] - round(levels[0], 2)) < 1e-9 else _SHORTEST_S
    resolution = float(np.abs(np.diff(levels)).min())
    others_s = np.sort(held_s[held_s > 0])[:-1]
    usual_s = float(np.quantile(others_s, 0.9)) if len(others_s) else 0.0  # a logger may store only changes
    return min(max(_SHORTEST_S * resolution / fine, _SHORTEST_S, 10 * usual_s), longest_s)
