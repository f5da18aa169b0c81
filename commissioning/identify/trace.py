"""The rows of a log that can tell something about the field, and what drove the field during them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solarbop.commissioning.identify.model import Drive, Factors, FieldModel
from solarbop.config.field_file import FieldFile
from solarbop.performance.fit.samples import Indices, Mask, flowing_samples
from solarbop.performance.logs.log import Log
from solarbop.physics.fluid import Array
from solarbop.physics.optics import Angles

LATEST_H = 24  # of usable rows: mirrors get dirty, so older ones describe another field
STEEPEST_DEG = 60  # past it, an error of the incidence modifier would pass for dirt
MOST_SHADED = 0.02
LEAST_LIGHT_WM2 = 200


class Lags(NamedTuple):
    """Of the instruments, by the plant file."""

    thermometer_s: float  # and the pyrheliometer
    flow_meter_s: float


@dataclass(frozen=True)
class Trace:
    time_s: Array
    runs: list[Indices]  # the rows of each unbroken stretch
    flow_kgs: Array
    inlet_c: Array
    outlet_c: Array
    ambient_c: Array
    light_wm2: Array  # after the modifiers, in full focus
    focus: Array
    step_s: float
    rounding_k: float = 0.0  # of the outlet, where that is coarse enough to matter

    def passed_kg(self) -> Array:
        """Since each row's stretch began."""
        return np.concatenate([np.cumsum(self.flow_kgs[rows]) * self.step_s for rows in self.runs])


def well_lit(angles: Angles) -> Mask:
    return (angles.incidence_deg < STEEPEST_DEG) & (angles.shaded <= MOST_SHADED)


def trace_of(plant: FieldFile, log: Log, shortest_s: float) -> Trace | None:
    """None if no sunny stretch is this long."""
    (flow_kgs,) = log.need("flow_kgs")
    if not (flow_kgs > 0).any():
        return None
    diffuse = plant.collector.kd > 0 and not plant.field.tracks
    s, _ = flowing_samples(plant, log, diffuse)
    if s.flow_kgsm2 is None or not len(s.time_s):
        return None
    kept = np.flatnonzero(well_lit(s.angles))
    cosine = np.cos(np.radians(np.fmin(s.angles.incidence_deg, STEEPEST_DEG)))
    light_wm2 = s.beam_wm2 / cosine * plant.rows().beam_share(s.angles) + plant.collector.kd * s.diffuse_wm2
    breaks = np.flatnonzero((np.diff(kept) > 1) | (np.diff(s.stretch[kept]) > 0)) + 1
    runs: list[Indices] = []
    room = int(LATEST_H * 3600 / s.step_s)
    for run in reversed(np.split(kept, breaks)):
        lit = np.flatnonzero((light_wm2[run] * np.sign(s.focus[run])) > LEAST_LIGHT_WM2)
        if room > 0 and len(lit) * s.step_s >= shortest_s and len(lit) > 2:
            runs.insert(0, run[: lit[-1] + 1])
            room -= len(runs[0])
    if not runs:
        return None
    rows = np.concatenate(runs)
    return Trace(
        s.time_s[rows],
        np.split(np.arange(len(rows)), np.cumsum([len(run) for run in runs])[:-1]),
        s.flow_kgsm2[rows] * plant.field.aperture_m2,
        s.inlet_c[rows],
        s.outlet_c[rows],
        s.ambient_c[rows],
        light_wm2[rows],
        np.clip(s.focus[rows], 0, 1),
        float(np.median(np.diff(s.time_s[runs[-1]]))),
        float(np.mean(log.columns["field_outlet_temp_c"] % 1 == 0) > 0.5),
    )


def _with_rate(trace: Trace, values: Array, grids: list[Array]) -> tuple[Array, Array]:
    """The values on each stretch's grid, and their change per second."""
    runs = [np.interp(grid, trace.time_s[rows], values[rows]) for grid, rows in zip(grids, trace.runs, strict=True)]
    return np.concatenate(runs), np.concatenate([np.gradient(run, grid) for run, grid in zip(runs, grids, strict=True)])


class Replay:
    """Drives the model with a trace. Its steps suit a field of about this `volume` factor."""

    def __init__(self, model: FieldModel, trace: Trace, lags: Lags, volume: float) -> None:
        self._model, self._trace, self._lags = model, trace, lags
        most_kgs = float(np.quantile(trace.flow_kgs, 0.999))
        self._step_s = step_s = max(model.step_s(volume, most_kgs, float(trace.outlet_c.max())), 0.2)
        grids = [np.arange(trace.time_s[rows[0]], trace.time_s[rows[-1]] + step_s, step_s) for rows in trace.runs]
        self._time_s = np.concatenate(grids)
        self._last_s = np.concatenate([np.full(len(grid), grid[-1] - step_s) for grid in grids])
        self._start_c = np.full(len(self._time_s), np.nan)
        self._start_c[np.cumsum([0, *map(len, grids[:-1])])] = [trace.outlet_c[rows[0]] for rows in trace.runs]
        self._flow_kgs, self._flow_rate = _with_rate(trace, trace.flow_kgs, grids)
        self._inlet_c, self._inlet_rate = _with_rate(trace, trace.inlet_c, grids)

    def outlet_c(self, factors: Factors) -> Array:
        """What the outlet's thermometer would have read in each row."""
        trace = self._trace

        def really(values: Array, ahead_s: float = 0.0) -> Array:
            return np.asarray(np.interp(np.minimum(self._time_s + ahead_s, self._last_s), trace.time_s, values))

        thermometer_s, meter_s = self._lags
        lag_s, focus = thermometer_s * factors.sensor_lag, really(trace.focus)
        # A slow sensor's reading moves at the rate of its distance from the truth, over its lag.
        drive = Drive(
            np.maximum(self._flow_kgs + meter_s * factors.meter_lag * self._flow_rate, self._flow_kgs / 2),
            self._inlet_c + thermometer_s * factors.inlet_lag * self._inlet_rate,
            really(trace.light_wm2, thermometer_s + factors.sun_lead_s)
            * focus
            * (1 + factors.focus_bend * (1 - focus)),
            really(trace.ambient_c),
            self._start_c,
        )
        return np.interp(trace.time_s, self._time_s, self._model.outlet_c(factors, drive, self._step_s, lag_s))
