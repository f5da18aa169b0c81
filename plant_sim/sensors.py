"""Turns true values into readings: late, off, noisy, rounded, and no wider than 3.8 to 20.5 mA."""

import math
import struct
from collections.abc import Mapping, Sequence
from operator import itemgetter

import numpy as np

from solarbop.config.catalogue.model import Signal
from solarbop.config.plant import Plant
from solarbop.physics.fluid import Array
from solarbop.plant_sim.habits import Habits
from solarbop.plant_sim.kernel import Records, compiled, floats

# Assumed standard deviations: in the signal's unit, or else as a share of its range.
NOISE = {"°C": 0.1, "W/m²": 2.0, "m/s": 0.1}
NOISE_OF_RANGE = 0.0005
FORECAST_NOISE_WM2 = 30.0
SHOWS_TRIP_FLOW = 0.85  # a meter for the solar fluid is chosen with its cut-off under this share of the flow that trips
_BLOCK = 512
_INSTRUMENT = np.dtype(
    floats("lag_s filter_s gain class_b cut_off noise per_step period_s lowest highest")
    + floats("lagged filtered shown age_s lag_weight filter_weight")
)


def _instrument(plant: Plant, habits: Habits, signal: Signal) -> dict[str, float]:
    name, unit, span = signal.name, signal.unit, signal.high - signal.low
    lag_s = plant.sensors.lag_s if unit in ("°C", "W/m²") else plant.sensors.transmitter_lag_s
    step = habits.of("other_steps") * (1 if unit in ("W/m²", "µS/cm") else 0.1)
    noise, gain, class_b, cut_off = NOISE.get(unit, NOISE_OF_RANGE * span), 1.0, 0.0, -math.inf
    if signal.role == "position":
        lag_s = 0.0
    elif signal.role == "forecast":
        lag_s, noise = 0.0, FORECAST_NOISE_WM2
    elif unit == "°C" and signal.role != "request":
        lag_s, step = habits.of("thermometer_lag_s", name, lag_s), habits.of("temp_step_k")
        class_b = habits.of("thermometer_class_b", name) * habits.random(f"sign of {name}").choice((-1, 1))
    elif unit in ("m³/h", "kg/s") and signal.role != "request":
        lag_s, step = (
            habits.of("flow_damping_s", name, lag_s),
            habits.of("flow_step_m3h") / (10 if unit == "kg/s" else 1),
        )
        cut_off = habits.of("flow_cut_off_pct", name) / 100 * span or cut_off
        if signal.must_show:
            cut_off = min(cut_off, SHOWS_TRIP_FLOW * signal.must_show)
    elif unit == "bar":
        step = habits.of("pressure_step_bar")
    elif unit == "%":
        step = habits.of("level_step_pct")
    elif unit == "W/m²":
        gain = 1 - habits.of("pyrheliometer_low_pct") / 100
    elif unit == "m/s":
        cut_off = habits.of("anemometer_start_ms") or cut_off
    if signal.resolution or signal.own:
        step = signal.resolution
    return {
        "lag_s": lag_s * plant.simulation.sensor_lag_factor,
        "filter_s": habits.of("plc_filter_s"),
        "gain": gain,
        "class_b": class_b,
        "cut_off": cut_off,
        "noise": noise * habits.of("noise_factor"),
        "per_step": 1 / step if step else 0.0,
        "period_s": habits.of("weather_period_s") if signal.role == "weather" else 0.0,
        "lowest": signal.low - span * 0.2 / 16,
        "highest": signal.high + span * 0.5 / 16,
    }


class Sensors:
    def __init__(self, plant: Plant, signals: list[Signal], seed: int, habits: Habits) -> None:
        self._names = [signal.name for signal in signals]
        self._state = np.zeros(len(signals), _INSTRUMENT)
        for index, signal in enumerate(signals):
            for name, value in _instrument(plant, habits, signal).items():
                self._state[name][index] = value
        self._random = np.random.default_rng([seed, 2])
        self._draws, self._left = np.zeros((0, 0)), 0
        self._dt_s = math.nan
        self._values, self._layout = np.zeros(len(signals)), f"{len(signals)}d"

    def read(self, dt_s: float, true: Sequence[float]) -> dict[str, float]:
        """`true` holds a value for each signal, in their order. A `dt_s` of zero starts the sensors there."""
        state, values = self._state, self._values
        if dt_s != self._dt_s:
            self._dt_s = dt_s
            for lag in ("lag", "filter"):
                state[f"{lag}_weight"] = 1 - np.exp(-dt_s / np.maximum(state[f"{lag}_s"], 1e-3)) if dt_s else 1
        if not self._left:
            self._draws, self._left = self._random.standard_normal((_BLOCK, len(true))), _BLOCK
        self._left -= 1
        struct.pack_into(self._layout, values.data, 0, *true)
        _read(state, values, self._draws, self._left, dt_s)
        return dict(zip(self._names, values.tolist(), strict=False))


@compiled
def _read(state: Records, values: Array, block: Array, row: int, dt_s: float) -> None:
    draws = block[row]
    for index in range(len(values)):
        sensor = state[index]
        sensor.lagged += (values[index] - sensor.lagged) * sensor.lag_weight
        sensor.filtered += (sensor.lagged - sensor.filtered) * sensor.filter_weight
        sensor.age_s += dt_s
        if sensor.age_s >= sensor.period_s or dt_s == 0:
            sensor.age_s = sensor.age_s % sensor.period_s if sensor.period_s else 0.0
            value = sensor.gain * sensor.filtered + sensor.class_b * (0.3 + 0.005 * abs(sensor.filtered))
            value = 0.0 if value < sensor.cut_off else value + draws[index] * sensor.noise
            if sensor.per_step:
                value = np.rint(value * sensor.per_step) / sensor.per_step
            sensor.shown = min(max(value, sensor.lowest), sensor.highest)
        values[index] = sensor.shown


class Contacts:
    """Each reads at random while it bounces."""

    def __init__(self, names: list[str], habits: Habits) -> None:
        self._names, self._bounce_s, self._random = names, habits.of("contact_bounce_s"), habits.random("bounces")
        self._states_of = itemgetter(*names, names[0])  # a tuple, even of one
        self._states: Sequence[float] = ()
        self._settled: dict[str, float] = {}
        self._settles_s: dict[str, float] = {}

    def read(self, time_s: float, true: Mapping[str, float], readings: dict[str, float]) -> None:
        states = self._states_of(true)
        if states != self._states:
            for name, state, was in zip(self._names, states, self._states, strict=False):
                if state != was:
                    self._settles_s[name] = time_s + self._bounce_s
            self._states, self._settled = states, dict(zip(self._names, states, strict=False))
            readings.update(self._settled)
            return
        readings.update(self._settled)
        if self._settles_s:
            self._settles_s = {name: until_s for name, until_s in self._settles_s.items() if time_s <= until_s}
            for name in self._settles_s:
                readings[name] = float(self._random.integers(2))
