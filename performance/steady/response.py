"""The field's response time (section 2.3.2, point 5), which sets the length of preparation and test."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.config.fluids import fluid_of
from solarbop.performance.field import heat_capacity_jm2k
from solarbop.performance.logs.log import Log
from solarbop.performance.steady.records import Records
from solarbop.physics.fluid import Array

LONGEST_S = 3600
LONGEST_SWING_S = 90  # of the mirrors, between no focus and full focus


class Response(NamedTuple):
    time_s: float  # NaN until the field has run in sunshine
    origin: Literal["agreed", "measured", "estimated"]


def response_time(plant: FieldFile, log: Log, records: Records, share: float) -> Response:
    """`records` are those in which `share` of the aperture was under test."""
    if agreed_s := plant.acceptance.response_time_s:
        return Response(agreed_s, "agreed")
    if measured_s := [*_measured_s(plant, log, records, share)]:
        return Response(max(measured_s), "measured")
    return Response(_estimated_s(plant, records, share), "estimated")


def _estimated_s(plant: FieldFile, records: Records, share: float) -> float:
    """As one stirred tank, which takes ln 10 times C / (m cp). Plug flow would take 0.9 times, so this errs long."""
    sunny = records["beam_wm2"] >= plant.acceptance.limits.min_irradiance_wm2
    running = sunny & (records["flow_kgs"] > 0) & (records["rise_k"] > 0)
    if not running.any():
        return math.nan
    running &= records["power_kw"] >= np.max(records["power_kw"][running]) / 4
    mean_c = float(np.median(records["mean_temp_c"][running]))
    flow_wk = float(np.median(records["flow_kgs"][running])) * fluid_of(plant.fluid).heat_capacity_jkgk(mean_c)
    field_jk = heat_capacity_jm2k(plant, mean_c) * plant.field.aperture_m2 * share
    return min(math.log(10) * field_jk / flow_wk, LONGEST_S)


def _measured_s(plant: FieldFile, log: Log, records: Records, share: float) -> Iterator[float]:
    """From each complete defocus or refocus during which sun, flow and inlet held still."""
    columns, time_s = log.columns, log.time_s
    flow = columns.get("flow_kgs", columns.get("flow_m3h"))
    if flow is None or "focus_pct" not in columns or not len(records):
        return
    focus = columns["focus_pct"] / (100 * share)
    ends = np.flatnonzero((focus > 0.99) | (focus < 0.01))
    focused = focus[ends] > 0.5
    swings = (focused[1:] != focused[:-1]) & (np.diff(time_s[ends]) <= LONGEST_SWING_S)
    limits = plant.acceptance.limits
    for before, after in zip(ends[:-1][swings], ends[1:][swings], strict=True):
        if not records["start_s"][0] <= time_s[before] <= records["start_s"][-1]:
            continue
        rows = slice(before, np.searchsorted(time_s, time_s[before] + LONGEST_S))
        since_s, inlet_c = time_s[rows] - time_s[before], columns["field_inlet_temp_c"][rows]
        rise_k = columns["field_outlet_temp_c"][rows] - inlet_c
        held = (
            (np.interp(time_s[rows], records["start_s"], records["beam_wm2"]) >= limits.min_irradiance_wm2)
            & (_range_so_far(flow[rows]) < limits.flow_range_pct / 100 * flow[before])
            & (_range_so_far(inlet_c) <= limits.inlet_range_pct / 100 * np.fmax.reduce(rise_k))
            & ((np.abs(focus[rows] - focus[after]) < 0.02) | (time_s[rows] < time_s[after]))
            & np.isfinite(rise_k)
            & (np.diff(since_s, prepend=0) <= records.length_s)
        )
        count = int(np.logical_and.accumulate(held).sum())
        timed = _rise_s if focus[after] > 0.5 else _fall_s
        if count > 2 and (found_s := timed(since_s[:count], rise_k[:count])):
            yield found_s


def _range_so_far(values: Array) -> Array:
    spread: Array = np.maximum.accumulate(values) - np.minimum.accumulate(values)
    return spread


def _fall_s(since_s: Array, rise_k: Array) -> float:
    """Zero if the rise never fell to a tenth."""
    return float(since_s[np.argmax(rise_k <= 0.1 * rise_k[0])]) if rise_k[0] > 0 else 0.0


def _rise_s(since_s: Array, rise_k: Array) -> float:
    """Zero unless the rise began from next to nothing and settled."""
    last_third_k = rise_k[-len(rise_k) // 3 :]
    final_k = float(last_third_k.mean())
    settled = np.ptp(last_third_k) < 0.02 * final_k and rise_k[0] < 0.1 * final_k
    return float(since_s[np.argmax(rise_k >= 0.9 * final_k)]) if settled else 0.0
