"""Gain, delay and lag at each flow.

A measured step is mixed with the sun's changes and with its own echo at the inlet. So the model is fitted to each
flow's rows, and the step is then taken on the model, with sun and inlet held.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solarbop.commissioning.identify.estimate import Estimate, Fit
from solarbop.commissioning.identify.model import Drive, Factors, FieldModel
from solarbop.commissioning.identify.trace import LEAST_LIGHT_WM2, Lags, Trace
from solarbop.performance.fit.samples import Mask
from solarbop.physics.fluid import Array

BANDS = 3
NARROWEST_BAND = 1.15  # its highest flow over its lowest
STEP = 0.02
EARLY_RISE = (0.1, 0.4)  # shares of a step response's way


class Response(NamedTuple):
    """From the field's flow to the reading of its outlet, as a first-order lag with a dead time."""

    flow_kgs: float
    inlet_c: float
    outlet_c: float
    hours: float
    gain_k_per_kgs: Estimate
    dead_time_s: Estimate
    lag_s: Estimate
    transport_delay_s: Estimate  # the fluid's, from inlet to outlet
    transit_s: Estimate  # a change of temperature's


class _Point(NamedTuple):
    flow_kgs: float
    inlet_c: float
    light_wm2: float
    ambient_c: float


def responses(model: FieldModel, trace: Trace, lags: Lags, fit: Fit) -> list[Response]:
    """By rising flow. A band of flow that was held for less than one and a half transits is left out."""
    lit = fit.scored & (trace.light_wm2 > LEAST_LIGHT_WM2) & (trace.focus > 0.02)
    if not lit.any():
        return []
    low_kgs, high_kgs = np.quantile(trace.flow_kgs[lit], [0.03, 0.97])
    count = min(max(int(math.log(high_kgs / low_kgs) / math.log(NARROWEST_BAND)), 1), BANDS)
    edges = np.geomspace(low_kgs / 1.02, high_kgs * 1.02, count + 1)
    found = []
    for lowest, highest in pairwise(edges):
        rows = lit & (trace.flow_kgs >= lowest) & (trace.flow_kgs < highest)
        passed_kg = trace.flow_kgs[rows].sum() * trace.step_s
        if passed_kg > 1.5 * model.front_kg(
            fit.factors.volume, float(trace.inlet_c.mean()), float(trace.outlet_c.mean())
        ):
            found.append(_response(model, trace, lags, fit, rows))
    return found


def tangent(time_s: Array, share: Array) -> tuple[float, float]:
    """The dead time and the lag of a step response, from where the line through its early rise crosses 0 and 1.

    A field's outlet rises like a ramp, and a loop around it lives on that ramp's start and slope.
    """
    early_s, late_s = np.interp(EARLY_RISE, np.maximum.accumulate(share), time_s).tolist()
    lag_s = (late_s - early_s) / (EARLY_RISE[1] - EARLY_RISE[0])
    return max(early_s - EARLY_RISE[0] * lag_s, 0.0), lag_s


def _response(model: FieldModel, trace: Trace, lags: Lags, fit: Fit, rows: Mask) -> Response:
    columns = (trace.flow_kgs, trace.inlet_c, trace.light_wm2 * trace.focus, trace.ambient_c)
    point = _Point(*(float(values[rows].mean()) for values in columns))
    optics, volume = fit.within(rows)
    factors = fit.factors._replace(optics=optics.value, volume=volume.value)
    outlet_c, values = _step(model, lags, factors, point)
    # The volume and the sensor's lag partly stand in for each other, so taking them as independent errs wide.
    widths = {"optics": optics.half_width, "volume": volume.half_width}
    widths |= {name: fit.estimate(name).half_width for name in ("sensor_lag", "film")}
    moves = [
        _step(model, lags, factors._replace(**{name: getattr(factors, name) + width}), point)[1] - values
        for name, width in widths.items()
    ]
    estimates = map(Estimate, values.tolist(), np.linalg.norm(moves, axis=0).tolist())
    return Response(point.flow_kgs, point.inlet_c, outlet_c, float(rows.sum()) * trace.step_s / 3600, *estimates)


def _step(model: FieldModel, lags: Lags, factors: Factors, point: _Point) -> tuple[float, Array]:
    """The steady outlet, and the figures of a Response in their order."""
    flow_kgs, inlet_c = point.flow_kgs, point.inlet_c
    lag_s = lags.thermometer_s * factors.sensor_lag
    step_s = model.step_s(factors.volume, 2 * flow_kgs, inlet_c)
    steps = math.ceil((4 * model.front_kg(factors.volume, inlet_c, inlet_c) / flow_kgs + 8 * lag_s) / step_s)
    drive = Drive(*(np.full(2 * steps, value) for value in (*point, math.nan)))
    drive.start_c[0] = inlet_c
    drive.flow_kgs[steps:] *= 1 + STEP
    outlet_c = model.outlet_c(factors, drive, step_s, lag_s)[steps - 1 :]
    steady_c, change_k = float(outlet_c[0]), float(outlet_c[-1] - outlet_c[0])
    dead_s, rise_s = tangent((np.arange(steps + 1) - 0.5) * step_s, (outlet_c - steady_c) / change_k)
    masses_kg = (mass(factors.volume, inlet_c, steady_c) for mass in (model.fluid_kg, model.front_kg))
    return steady_c, np.array([change_k / (STEP * flow_kgs), dead_s, rise_s, *(kg / flow_kgs for kg in masses_kg)])
