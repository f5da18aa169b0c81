"""Learns how fast the pump's drive ramps, and how much the flow meter is damped.

A bank of models runs beside the pump. The one whose changes have best matched the meter's is believed.
"""

import math

import numpy as np

from solarbop.config.plant import Plant
from solarbop.controller.blocks import weight
from solarbop.controller.sensing.actuators import RAMP_S

PERIOD_S = 2
MEMORY_S = 3600  # of time in motion
LEARNS_FOR_S = 80  # after a move of the speed
TELLING_PCT = 15  # a smaller move says nothing of the ramp
_RAMPS_S, _LAGS_S = (grid.ravel() for grid in np.meshgrid((1.0, 10, 20, 30, 45, 60), (1.0, 2, 4, 6, 8, 11)))


class PumpResponse:
    def __init__(self, plant: Plant) -> None:
        self._pump_lag_s = plant.pump.lag_s
        self.ramp_s = float(RAMP_S)
        self.lag_s = plant.sensors.transmitter_lag_s
        self.is_learnt = False
        self._drive, self._pump, self._meter, self._misfit = (np.zeros(len(_RAMPS_S)) for _ in range(4))
        self._run_s, self._moved_s = -math.inf, -math.inf
        self._flow_m3h = self._calm_pct = self._speed_pct_s = 0.0

    def update(self, now_s: float, scan_s: float, speed_pct: float, flow_m3h: float) -> None:
        """`flow_m3h` is NaN or zero while it does not show what the pump does."""
        self._speed_pct_s += speed_pct * scan_s
        dt_s = now_s - self._run_s
        if dt_s < PERIOD_S - 1e-6:
            return
        self._run_s, before_m3h, self._flow_m3h = now_s, self._flow_m3h, flow_m3h
        speed_pct, self._speed_pct_s = self._speed_pct_s / dt_s, 0.0
        if abs(speed_pct - self._calm_pct) > TELLING_PCT:
            if now_s - self._moved_s > LEARNS_FOR_S:
                self._drive[:] = self._pump[:] = self._meter[:] = self._calm_pct
            self._moved_s = now_s
        self._calm_pct += (speed_pct - self._calm_pct) * weight(dt_s, 15)
        if now_s - self._moved_s > LEARNS_FOR_S or dt_s > 3 * PERIOD_S:
            return
        reach_pct = (100 * dt_s) / _RAMPS_S
        moved_pct = np.minimum(np.maximum(speed_pct - self._drive, -reach_pct), reach_pct)
        self._drive += moved_pct
        turned_pct = (self._drive - moved_pct * (np.abs(moved_pct) / (2 * reach_pct)) - self._pump) * weight(
            dt_s, self._pump_lag_s
        )
        self._pump += turned_pct
        shown_pct = (self._pump - turned_pct / 2 - self._meter) * (1 - np.exp(-dt_s / _LAGS_S))
        self._meter += shown_pct
        if before_m3h > 0 and flow_m3h > 0 and speed_pct > 0:
            # Relative changes, since the flow that a speed gives is not known.
            error = shown_pct / np.maximum(self._meter, 1.0) - (flow_m3h - before_m3h) / flow_m3h
            self._misfit += np.minimum(np.abs(error), 0.1) - self._misfit * (dt_s / MEMORY_S)
            best = int(self._misfit.argmin())
            if self._misfit.max() - self._misfit[best] > 0.3:
                self.ramp_s, self.lag_s, self.is_learnt = float(_RAMPS_S[best]), float(_LAGS_S[best]), True
