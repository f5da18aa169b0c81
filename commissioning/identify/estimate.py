"""Fits the field's model to a trace by its error at the outlet, and says how sure the result is."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from solarbop.commissioning.identify.model import Factors, FieldModel
from solarbop.commissioning.identify.trace import Lags, Replay, Trace
from solarbop.performance.fit.samples import Mask
from solarbop.performance.thermometers import class_b_k
from solarbop.physics.fluid import Array

# Assumed: how far each factor may be expected to lie from the data, as a standard deviation. The first two are free.
PRIOR = Factors(
    optics=10, volume=10, heat_loss=0.25, film=0.4, sensor_lag=0.5, sun_lead_s=20, offset_k=0.3, focus_bend=0.2,
    inlet_lag=0.5, meter_lag=0.5,
)  # fmt: skip
LAG_SPREAD = Lags(thermometer_s=16, flow_meter_s=4)  # wells and damping are seldom known when the plant file is written
LOWEST = Factors(0.2, 0.2, 0, 0.2, 0.2, -120, -6, -0.9, 0, 0)
HIGHEST = Factors(2, 5, 4, 5, 400, 120, 6, 0.9, 400, 400)
SETTLING_TRANSITS = 1.5  # at the start of a stretch, while the unknown heat in the loops leaves them
MOST_PASSES = 6
HELD_FLOW = 0.0035  # its median change in a minute: up to 0.002 in step tests, and from 0.006 under a controller
# However well it fits, a model is taken to be this wrong, for half a transit at a time.
LEAST_ERROR_K = 0.1
# What one pipe for all loops, and ISO 9806 for the receiver, can be trusted to (95 %).
MODEL_ERROR = {"optics": 0.005, "volume": 0.03}
WIDEST = {"optics": 0.03, "volume": 0.10}  # the 95 % interval, as a share of the value
_Z95 = 1.96


class Estimate(NamedTuple):
    value: float
    half_width: float  # of the 95 % interval

    @property
    def share(self) -> float:
        return self.half_width / abs(self.value) if self.value else math.inf


@dataclass(frozen=True)
class Fit:
    factors: Factors
    covariance: Array
    fitted_c: Array  # for each row
    scored: Mask
    slopes: Array  # of fitted_c by each factor
    error_k: Array  # measured less fitted
    row_sigma_k: float  # what one row would scatter by, were the rows independent
    unexplained: float = 0.0  # the RMS error that rounding does not explain, over the mean rise

    @property
    def rms_k(self) -> float:
        return float(np.sqrt(np.mean(self.error_k[self.scored] ** 2)))

    def estimate(self, name: str) -> Estimate:
        at = Factors._fields.index(name)
        value = self.factors[at]
        sigma = math.sqrt(self.covariance[at, at])
        # Under cloud the optics come out high, by about the share of the rise that the model cannot explain.
        bias = self.unexplained if name == "optics" else 0.0
        return Estimate(value, math.hypot(_Z95 * sigma, MODEL_ERROR.get(name, 0) * value) + bias * value)

    def within(self, rows: Mask) -> tuple[Estimate, Estimate]:
        """Optics and volume by these rows alone, with the other factors as they were found.

        Where the rows cannot tell the volume, as at a steady flow, the whole trace's figures stand.
        """
        slopes = self.slopes[rows & self.scored, :2] / self.row_sigma_k
        covariance = np.linalg.inv(slopes.T @ slopes + np.diag(1 / np.square(PRIOR[:2])))
        moves = covariance @ slopes.T @ self.error_k[rows & self.scored] / self.row_sigma_k
        optics, volume = (
            Estimate(
                float(np.clip(self.factors[at] + moves[at], LOWEST[at], HIGHEST[at])),
                math.hypot(_Z95 * math.sqrt(covariance[at, at]), self.estimate(name).half_width),
            )
            for at, name in enumerate(Factors._fields[:2])
        )
        if volume.share > WIDEST["volume"]:
            return self.estimate("optics"), self.estimate("volume")
        return optics, volume


def fit_trace(model: FieldModel, trace: Trace, lags: Lags) -> Fit | None:
    """None if too little is left once each stretch has settled."""
    front_kg = model.front_kg(1, float(trace.inlet_c.mean()), float(trace.outlet_c.mean()))
    passed_kg = trace.passed_kg()
    prior = _prior(trace, lags)
    factors, sigma_k = _rough(model, trace, lags, passed_kg > SETTLING_TRANSITS * front_kg), 10.0
    for done in range(MOST_PASSES):  # each finds better how much the rows weigh against the priors
        scored = passed_kg > SETTLING_TRANSITS * front_kg * factors.volume
        transit_rows = factors.volume * front_kg / float(trace.flow_kgs.mean()) / trace.step_s
        if scored.sum() < max(3 * transit_rows, 3 * len(factors)):
            return None
        replay = Replay(model, trace, lags, factors.volume)
        factors = _refined(replay, trace.outlet_c, scored, factors, sigma_k, prior)
        fitted_c = replay.outlet_c(factors)
        weighed_k, sigma_k = sigma_k, _row_sigma_k((trace.outlet_c - fitted_c)[scored], transit_rows)
        if done and sigma_k > 0.9 * weighed_k:
            break
    slopes = _slopes(replay, factors, fitted_c)
    weighed = slopes[scored] / sigma_k
    covariance = np.linalg.inv(weighed.T @ weighed + np.diag(1 / np.square(prior))).astype(float)
    error_k, rise_k = trace.outlet_c - fitted_c, float((trace.outlet_c - trace.inlet_c)[scored].mean())
    square_k2 = max(float(np.mean(error_k[scored] ** 2)) - trace.rounding_k**2 / 12, 0.0)
    unexplained = math.sqrt(square_k2) / rise_k if rise_k > 0 else math.inf
    return Fit(factors, covariance, fitted_c, scored, slopes, error_k, sigma_k, unexplained)


def _prior(trace: Trace, lags: Lags) -> Array:
    """Two thermometers that lie anywhere within class B differ by 0.8 of it, as a standard deviation.

    Only held flows tell that from dirt. Where a controller holds the rise, a free offset would soak up the clouds'
    errors; it is left in the optics, which is where that controller meets it.
    """
    minute = max(round(60 / trace.step_s), 1)
    held = np.median(np.abs(trace.flow_kgs[minute:] / trace.flow_kgs[:-minute] - 1)) < HELD_FLOW
    well, damping = (max(spread_s / lag_s, PRIOR.sensor_lag) for spread_s, lag_s in zip(LAG_SPREAD, lags, strict=True))
    offset_k = 0.8 * class_b_k(float(trace.outlet_c.mean())) if held else PRIOR.offset_k
    return np.array(PRIOR._replace(sensor_lag=well, inlet_lag=well, meter_lag=damping, offset_k=offset_k))


def _rough(model: FieldModel, trace: Trace, lags: Lags, scored: Mask) -> Factors:
    """A wrong delay can be a local minimum, so volumes are tried over their whole range. Optics is nearly linear."""
    best = (math.inf, Factors())
    for volume in np.geomspace(0.35, 4, 8).tolist() if scored.any() else []:
        replay = Replay(model, trace, lags, volume)
        clean_c, dirty_c = (replay.outlet_c(Factors(optics, volume))[scored] for optics in (1.0, 0.8))
        slope_k, error_k = (clean_c - dirty_c) / 0.2, trace.outlet_c[scored] - clean_c
        move = float(np.clip(slope_k @ error_k / (slope_k @ slope_k + 1e-9), -0.75, 0.95))
        best = min(best, (float(np.abs(error_k - move * slope_k).mean()), Factors(1 + move, volume)))
    return best[1]


def _refined(replay: Replay, measured_c: Array, scored: Mask, start: Factors, sigma_k: float, prior: Array) -> Factors:
    def misfit(values: Array) -> Array:
        error_k = (replay.outlet_c(Factors(*values.tolist())) - measured_c)[scored]
        return np.concatenate((error_k / sigma_k, (values - np.array(Factors())) / prior))

    def slopes(values: Array) -> Array:
        factors = Factors(*values.tolist())
        by_row = _slopes(replay, factors, replay.outlet_c(factors))[scored]
        return np.vstack((by_row / sigma_k, np.diag(1 / prior)))

    bounds, scales = (np.array(LOWEST), np.array(HIGHEST)), np.minimum(prior, [0.1, 0.3, *prior[2:]])
    found = least_squares(misfit, np.array(start), slopes, bounds, x_scale=scales, ftol=1e-3, max_nfev=15)
    return Factors(*found.x.tolist())


def _slopes(replay: Replay, factors: Factors, fitted_c: Array) -> Array:
    columns = []
    for at, spread in enumerate(PRIOR):
        nudge = 0.05 * spread if at > 1 else 0.005 * factors[at]
        nudged = factors._replace(**{Factors._fields[at]: factors[at] + nudge})
        columns.append((replay.outlet_c(nudged) - fitted_c) / nudge)
    return np.column_stack(columns)


def _row_sigma_k(error_k: Array, transit_rows: float) -> float:
    """Errors that last are fewer than their rows: the variance is summed over the lags that still correlate."""
    spectrum = np.abs(np.fft.rfft(error_k, 2 * len(error_k))) ** 2
    covariances = np.fft.irfft(spectrum)[: len(error_k)] / len(error_k)
    lasting = covariances[1 : np.argmax(np.append(covariances, 0) <= 0)]
    return math.sqrt(covariances[0] + 2 * lasting.sum() + LEAST_ERROR_K**2 * max(transit_rows / 2, 1))
