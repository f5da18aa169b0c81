"""The collector equation of ISO 9806, averaged over each interval:

    power = η0b (Kb Gb + Kd Gd) − a1 ΔT − a2 ΔT² − a8 ΔT⁴ − a5 dT/dt

The beam may count `delay_s` later than it was logged: absorbers are slow, and a cloud reaches the pyrheliometer and
the field at different times. Left out, that error in a regressor would bias the losses.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.config.fluids import fluid_of
from solarbop.performance.field import heat_capacity_jm2k
from solarbop.performance.fit import profile
from solarbop.performance.fit.intervals import Intervals
from solarbop.performance.fit.samples import Samples
from solarbop.physics.collector import heat_loss_wm2
from solarbop.physics.fluid import Array, Fluid
from solarbop.physics.optics import Rows

LOSS_POWERS = {"a1_wm2k": 1, "a2_wm2k2": 2, "a8_wm2k4": 4}
COLLECTOR_PARAMETERS = ("eta0b", "kd", *LOSS_POWERS, "a5_jm2k")
PARAMETERS = (*COLLECTOR_PARAMETERS, "delay_s")
MIN_CAPACITY_JM2K = 100  # a data sheet may say zero, and heat would then travel in no time

_NUDGE = 0.02
_NUDGE_S = 5

Values = Mapping[str, float]


@dataclass(frozen=True)
class Equation:
    plant: FieldFile
    samples: Samples
    rows: Rows

    @cached_property
    def reference_c(self) -> float:
        """Where a heat capacity that follows from the receiver is stated."""
        return float(np.median(self.samples.mean_c)) if len(self.samples.time_s) else 20.0

    @cached_property
    def from_file(self) -> dict[str, float]:
        values = {name: float(getattr(self.plant.collector, name)) for name in COLLECTOR_PARAMETERS}
        return values | {"a5_jm2k": heat_capacity_jm2k(self.plant, self.reference_c), "delay_s": 0.0}

    @cached_property
    def beam_wm2(self) -> Array:
        """Kb Gb, of the part that is unshaded and in focus."""
        angles = self.samples.angles
        cosine = np.cos(np.radians(np.nan_to_num(angles.incidence_deg)))
        return self.samples.beam_wm2 * self.samples.focus * self.rows.beam_share(angles) / cosine

    def travelled(self, a5_jm2k: float) -> Array | None:
        flow_kgsm2 = self.samples.flow_kgsm2
        if flow_kgsm2 is None or not self.plant.fit.along_loop:
            return None
        return profile.passes(self.samples, flow_kgsm2, self._fluid, self._capacity_jm2k(a5_jm2k))

    def linearised(self, intervals: Intervals, values: Values) -> tuple[Array, dict[str, Array]]:
        """The power in each interval, and its derivative by each parameter: the regressors.

        η0b, a5 and the delay also shape the temperatures along the loop, so theirs are taken by difference.
        """
        terms = self._terms(intervals, values)
        power_wm2 = _power_wm2(terms, values)
        regressors = terms | {"kd": values["eta0b"] * terms["kd"]}
        for name in ("eta0b", "a5_jm2k", "delay_s"):
            step = _NUDGE_S if name == "delay_s" else _NUDGE * max(abs(values[name]), self.from_file[name], 0.1)
            nudged = {**values, name: values[name] + step}
            regressors[name] = (_power_wm2(self._terms(intervals, nudged), nudged) - power_wm2) / step
        return power_wm2, regressors

    def _terms(self, intervals: Intervals, values: Values) -> dict[str, Array]:
        beam_wm2 = np.interp(self.samples.time_s - values["delay_s"], self.samples.time_s, self.beam_wm2)
        temp_c = self._along_loop_c(values, beam_wm2)
        rise_k = temp_c - self.samples.ambient_c
        squared = rise_k * rise_k
        losses = dict(zip(LOSS_POWERS, (rise_k, squared, squared * squared), strict=True))
        stored_k = np.interp(temp_c, self._fluid.temp_c, np.cumsum(self._capacity_shape) - self._capacity_shape / 2)
        return {
            "eta0b": intervals.mean(beam_wm2),
            "kd": intervals.mean(self._diffuse_wm2),
            **{name: -intervals.mean(term.mean(axis=0)) for name, term in losses.items()},
            "a5_jm2k": -intervals.slope(stored_k.mean(axis=0)),
        }

    def _along_loop_c(self, values: Values, beam_wm2: Array) -> Array:
        if not self.plant.fit.along_loop:
            return self.samples.mean_c[None]
        if (travelled := self.travelled(values["a5_jm2k"])) is None:
            return profile.straight_c(self.samples)
        gain_wm2 = values["eta0b"] * (beam_wm2 + values["kd"] * self._diffuse_wm2)
        capacity_jm2k = self._capacity_jm2k(values["a5_jm2k"])

        def loss_wm2(rise_k: Array) -> Array:
            return heat_loss_wm2(rise_k, values["a1_wm2k"], values["a2_wm2k2"], values["a8_wm2k4"])

        return profile.traced_c(self.samples, travelled, self._fluid, capacity_jm2k, gain_wm2, loss_wm2)

    def _capacity_jm2k(self, a5_jm2k: float) -> Array:
        shape = np.interp(self.samples.mean_c, self._fluid.temp_c, self._capacity_shape)
        return max(a5_jm2k, MIN_CAPACITY_JM2K) * shape

    @cached_property
    def _capacity_shape(self) -> Array:
        """At each of the fluid's temperatures, over that at the reference. All ones for a data sheet's a5."""
        knots_c = np.append(self._fluid.temp_c[::20], self.reference_c)
        capacity_jm2k = np.maximum([heat_capacity_jm2k(self.plant, knot_c) for knot_c in knots_c], MIN_CAPACITY_JM2K)
        shape: Array = np.interp(self._fluid.temp_c, knots_c[:-1], capacity_jm2k[:-1] / capacity_jm2k[-1])
        return shape

    @cached_property
    def _diffuse_wm2(self) -> Array:
        return self.samples.diffuse_wm2 * self.samples.focus

    @cached_property
    def _fluid(self) -> Fluid:
        return fluid_of(self.plant.fluid)


def _power_wm2(terms: Mapping[str, Array], values: Values) -> Array:
    factors = {**values, "kd": values["eta0b"] * values["kd"]}
    power_wm2: Array = np.sum([factors[name] * terms[name] for name in COLLECTOR_PARAMETERS], axis=0)
    return power_wm2
