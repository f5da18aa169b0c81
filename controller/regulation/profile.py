"""Estimates the temperature of oil and steel all along each loop, and how clean its mirrors are.

The oil is carried along its characteristics, which is stable at any scan time. Each collector's sensor
pulls the estimate around it toward the truth, and a lasting error in sunshine is put down to the mirrors.
"""

from typing import cast

import numpy as np

from solarbop.config.catalogue.names import collector_temp
from solarbop.controller.blocks import Lag, weight
from solarbop.controller.design import Design
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics import pipes
from solarbop.physics.fluid import COLDEST_C, Array

NODES_PER_LOOP = 32
WELL_S = 30  # a thermometer is taken to lag at least so long: one that is quicker only makes the estimate run hot
CORRECTION_S = 20
LEARNING_S = 400
PROPERTY_PERIOD_S = 24
CLEANLINESS_RANGE = (0.5, 1.55)  # a pyrheliometer that reads low multiplies optics that are better than in the file
START_CLEANLINESS = 1.05  # a pyrheliometer may read low, and too much sun in the model only cools the outlet


class Profile:
    """Arrays have a row for each loop, from the inlet on. Capacities and powers are scaled to the whole field."""

    def __init__(self, design: Design) -> None:
        self._design = design
        plant = design.plant
        per_loop = plant.field.collectors_per_loop
        self._per_collector = max(2, round(NODES_PER_LOOP / per_loop))
        self.spans = spans = self._per_collector * per_loop
        self.shares: Array = np.array(plant.loop_shares)
        self._nodes = np.arange(plant.loops * (spans + 1), dtype=np.float64).reshape(plant.loops, -1)
        self._inlets = self._nodes[:, :1].copy()
        self._from_inlet = self._nodes - self._inlets
        sensors = np.arange(0, spans + 1, self._per_collector)
        self._spread = np.array([np.interp(np.arange(spans + 1), sensors, row) for row in np.eye(per_loop + 1)])
        self._inferring = _inferring(design)
        # Conductance at 1 kg/s through the field, were every loop like this one.
        length_m = sum(plant.field.loop_lengths_m)
        self._film = length_m * np.array([[pipes.film_wmk(share, design.bore_m, 1)] for share in self.shares])
        self._still_wk = length_m * pipes.still_film_wmk(design.bore_m)
        self.cleanliness: Array = np.full((plant.loops, 1), START_CLEANLINESS)
        self.oil_c = self.steel_c = self._nodes.copy()
        self._sensed_c = np.zeros((plant.loops, per_loop))
        self._ones = np.ones((per_loop, 1))
        self._flows = self._alike = np.ones((plant.loops, 1))
        # The collector that each node belongs to, by what flows past it.
        self.collector_of = np.maximum(np.arange(spans + 1) - 1, 0) // self._per_collector
        self._error = Lag(30, 0.0)
        self._properties_age_s, self._well_s = 0.0, max(plant.sensors.lag_s, WELL_S)

    @property
    def error_k(self) -> float:
        """The smoothed RMS difference between the sensors and their estimate."""
        return self._error.value

    @property
    def sensed_outlet_c(self) -> float:
        outlet_c: float = self.shares.dot(self._flows * self._sensed_c).item(-1)
        return outlet_c

    def start(self, process: ProcessState) -> None:
        measured = np.array(process.collectors_c).reshape(self._sensed_c.shape)
        straight = np.linspace(process.inlet_c, process.outlet_c, measured.shape[1] + 1)[1:]
        self._sensed_c = np.where(np.isnan(measured), straight, measured)
        self.oil_c = self._sensed_c @ self._spread[1:] + process.inlet_c * self._spread[0]
        self.steel_c = self.oil_c.copy()
        self._error.value = 0.0
        self._update_properties(process.ambient_c)

    def advance(self, process: ProcessState, beam_wm2: float, field_kgs: float, dt_s: float) -> None:
        """The sun and the flow are their means over `dt_s`."""
        design = self._design
        self._properties_age_s += dt_s
        if self._properties_age_s >= max(PROPERTY_PERIOD_S, 1.5 * dt_s):
            self._update_properties(process.ambient_c)
        gain_m2 = np.array(process.focus_pct)[:, None] * (design.gain_m2 / 100)
        sun_w, flow_kgs = gain_m2 * beam_wm2, cast("Array", field_kgs)
        if process.collectors_pct:
            lit_pct = np.array(process.collectors_pct).reshape(self._sensed_c.shape)
            sun_w = lit_pct[:, self.collector_of] * (design.gain_m2 * beam_wm2 / 100)
        if process.loop_sun:
            gain_m2, sun_w = (each * np.array(process.loop_sun)[:, None] for each in (gain_m2, sun_w))
        self._flows = np.array(process.loop_flow)[:, None] if process.loop_flow else self._alike
        if process.loop_flow:
            flow_kgs = flow_kgs * self._flows

        moved = self._spans_per_kg * (flow_kgs * dt_s + 1e-9)
        came_from = np.maximum(self._nodes - moved, self._inlets)
        oil_c = np.interp(came_from, self._nodes.ravel(), self.oil_c.ravel())
        steel_c = self.steel_c + (sun_w * self.cleanliness - self.loss_w) * (dt_s / design.field_steel_jk)
        passed_jk = np.maximum(self.film_wk * (flow_kgs**0.8 * dt_s), self._still_wk * dt_s)
        # Oil that entered during the step has had only part of its heat.
        per_jk = np.minimum(self._from_inlet / moved, 1.0) / self.oil_jk
        heat_j = (steel_c - oil_c) / (1 / passed_jk + per_jk + 1 / design.field_steel_jk)
        oil_c += heat_j * per_jk
        steel_c -= heat_j / design.field_steel_jk
        oil_c[:, 0] = process.inlet_c

        at_sensors = oil_c[:, self._per_collector :: self._per_collector]
        self._sensed_c += (at_sensors - self._sensed_c) * weight(dt_s, self._well_s)
        error_k = np.array(process.collectors_c).reshape(at_sensors.shape) - self._sensed_c
        if process.bad_signals or process.idle_loops:
            error_k[np.isnan(error_k)] = 0.0
        if self._inferring is not None:
            error_k = np.einsum("lcs,ls->lc", self._inferring, error_k)
        pull_k = error_k * weight(dt_s, CORRECTION_S)
        self._sensed_c += pull_k
        correction_k = pull_k.dot(self._spread[1:])
        self.oil_c, self.steel_c = oil_c + correction_k, steel_c + correction_k

        if not process.focus_known:  # then an error says nothing of the model, or of the mirrors
            return
        flat = (error_k * (np.array(process.lead)[:, None] > 0) if process.lead else error_k).ravel()
        self._error((float(flat.dot(flat)) / len(flat)) ** 0.5, dt_s)
        # The pull makes up for missing power. Weighted by the sun, it says how wrong the cleanliness is.
        rate = design.field_jk / (design.power_w**2 * LEARNING_S * at_sensors.shape[1])
        learnt = self.cleanliness + pull_k.dot(self._ones) * gain_m2 * (process.beam_wm2 * rate)
        self.cleanliness = np.minimum(np.maximum(learnt, CLEANLINESS_RANGE[0]), CLEANLINESS_RANGE[1])

    def _update_properties(self, ambient_c: float) -> None:
        design, fluid = self._design, self._design.fluid
        self._properties_age_s = 0.0
        row = (self.oil_c - COLDEST_C).astype(np.intp)
        density = fluid.density_kgm3.table.take(row, mode="clip")
        self._spans_per_kg = self.spans / design.field_m3 / density
        self.oil_jk: Array = design.field_m3 * density * fluid.heat_capacity_jkgk.table.take(row, mode="clip")
        self.film_wk: Array = self._film * fluid.film_factor.table.take(row, mode="clip")
        self.loss_w: Array = design.loss_w(self.oil_c - ambient_c)


def _inferring(design: Design) -> Array | None:
    """For each loop, the weights that give every collector's error from those at its sensors. None if all have one."""
    plant, places = design.plant, range(1, design.plant.field.collectors_per_loop + 1)
    fitted = [
        [place for place in places if collector_temp(loop + 1, place) in design.catalogue.signals]
        for loop in range(plant.loops)
    ]
    if all(len(own) == len(places) for own in fitted):
        return None
    return np.array(
        [
            np.transpose([np.interp(places, [0, *own], [0, *(at == place for at in own)]) for place in places])
            for own in fitted
        ]
    )
