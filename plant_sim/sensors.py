"""Turns true values into readings: late, noisy, and no wider than 3.8 to 20.5 mA."""

import numpy as np

from config.plant import Plant
from interfaces.signals import Signal
from physics.fluid import Array

# Assumed standard deviations: in the signal's unit, or else as a share of its range.
NOISE = {"°C": 0.1, "W/m²": 2.0, "m/s": 0.1}
NOISE_OF_RANGE = 0.0005
FORECAST_NOISE_WM2 = 30.0
_BLOCK = 512


class Sensors:
    def __init__(self, plant: Plant, signals: list[Signal], seed: int) -> None:
        def lag_s(signal: Signal) -> float:
            if signal.name.endswith("_feedback_pct") or signal.name == "dni_forecast_wm2":
                return 1e-3
            slow = signal.unit in ("°C", "W/m²")
            return (plant.sensors.lag_s if slow else plant.sensors.transmitter_lag_s) * factor

        def noise(signal: Signal) -> float:
            if signal.name == "dni_forecast_wm2":
                return FORECAST_NOISE_WM2
            return NOISE.get(signal.unit, NOISE_OF_RANGE * (signal.high - signal.low))

        factor = plant.simulation.sensor_lag_factor
        self._names = [signal.name for signal in signals]
        self._lag_s = np.array([lag_s(signal) for signal in signals])
        self._noise = np.array([noise(signal) for signal in signals])
        self._lowest = np.array([signal.low - (signal.high - signal.low) * 0.2 / 16 for signal in signals])
        self._highest = np.array([signal.high + (signal.high - signal.low) * 0.5 / 16 for signal in signals])
        self._random = np.random.default_rng([seed, 2])
        self._draws: list[Array] = []
        self._lagged: Array | None = None
        self._dt_s = 0.0
        self._weight = np.zeros(len(signals))

    def read(self, dt_s: float, true: list[float]) -> dict[str, float]:
        """`true` holds a value for each signal, in their order."""
        values = np.array(true)
        if self._lagged is None:
            self._lagged = values
        if dt_s != self._dt_s:
            self._dt_s, self._weight = dt_s, 1 - np.exp(-dt_s / self._lag_s)
        self._lagged += (values - self._lagged) * self._weight
        if not self._draws:
            self._draws = list(self._random.standard_normal((_BLOCK, len(true))) * self._noise)
        readings = np.minimum(np.maximum(self._lagged + self._draws.pop(), self._lowest), self._highest)
        return dict(zip(self._names, readings.tolist(), strict=True))
