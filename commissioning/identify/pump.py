"""How the flow meter's reading answers the pump's speed command."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import curve_fit

from solarbop.commissioning.identify.estimate import Estimate
from solarbop.physics.fluid import Array

LEAST_STEP_PCT = 3
_T95 = {2: 12.7, 3: 4.3, 4: 3.2, 5: 2.8}  # Student's t, by the count of steps; 2.6 serves for more


class PumpResponse(NamedTuple):
    steps: int
    gain_m3h_per_pct: Estimate
    dead_time_s: Estimate
    lag_s: Estimate


def pump_response(time_s: Array, speed_pct: Array, flow_m3h: Array, window_s: float) -> PumpResponse | None:
    """From each step after which the command stood for `window_s`. None without two that the flow followed."""
    moves = np.flatnonzero(np.abs(np.diff(speed_pct)) > 1e-6) + 1
    found = []
    for before, at, after in zip([0, *moves], moves, [*moves[1:], len(time_s) - 1], strict=False):
        step_pct, since_s = speed_pct[at] - speed_pct[at - 1], time_s - time_s[at]
        alone = min(-since_s[before], since_s[after]) >= window_s
        rows = (since_s >= -window_s / 4) & (since_s <= window_s) & np.isfinite(flow_m3h)
        if alone and abs(step_pct) >= LEAST_STEP_PCT and rows.sum() >= 8:
            found += _one_step(since_s[rows], flow_m3h[rows] / step_pct, window_s)
    if len(found) < 2:
        return None
    widths = _T95.get(len(found), 2.6) * np.std(found, axis=0, ddof=1) / math.sqrt(len(found))
    return PumpResponse(len(found), *map(Estimate, np.mean(found, axis=0).tolist(), widths.tolist()))


def _one_step(since_s: Array, flow: Array, window_s: float) -> list[Array]:
    """`flow` is per per cent of the step. Empty if it did not settle like a lag."""

    def lagged(since_s: Array, start: float, gain: float, dead_s: float, lag_s: float) -> Array:
        return start - gain * np.expm1(-np.maximum(since_s - dead_s, 0) / lag_s)

    guess = (flow[0], flow[-1] - flow[0], window_s / 50, window_s / 10)
    bounds = ([-np.inf, -np.inf, 0, 0.05], [np.inf, np.inf, window_s, window_s])
    try:
        values = curve_fit(lagged, since_s, flow, guess, bounds=bounds)[0]
    except RuntimeError:
        return []
    settled = values[2] + 3 * values[3] < window_s and np.std(flow - lagged(since_s, *values)) < 0.2 * values[1]
    return [values[1:]] if settled else []
