"""Frost protection goes on through a trip, as far as every cause of the trip allows."""

import math

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.model import Frost, Response
from solarbop.config.plant import Plant
from solarbop.controller.modes import FROST_BAND_K, circulate_below_c
from solarbop.controller.protection.causes import Causes
from solarbop.controller.sensing.process_state import ProcessState

STARVED_S = 120  # longer than the slowest drive and meter need to show a flow


class FrostGuard:
    def __init__(self, plant: Plant) -> None:
        self._below_c, self._hot_c = circulate_below_c(plant), plant.control.setpoint_c
        self._air_c = plant.frost.heat_below_c if plant.frost else -math.inf
        self._needed = Frost.HEAT if plant.has_heater else Frost.CIRCULATE
        self.refit(plant)
        self._mild = math.nan  # as last seen
        self._min_flow_m3h = plant.limits.min_flow_m3h
        self._starved_s, self._barred = 0.0, False
        self.allowed = Frost.HEAT
        self.circulates = False  # in spite of a trip

    def refit(self, plant: Plant) -> None:
        self._has_air = "ambient_temp_c" in catalogue(plant).signals
        self._flow_signal = "flow_ok" if "flow_ok" in catalogue(plant).signals else "flow_m3h"

    def update(self, causes: Causes, process: ProcessState) -> None:
        self.allowed = self._allowed(causes, process) if causes.latch.causes else Frost.HEAT
        if process.locked_out:
            self.allowed = Frost.NOTHING
        cold = process.coldest_c < self._below_c + (FROST_BAND_K if self.circulates else 0)
        wanted = cold and not process.collector_peak_c > self._hot_c
        self.circulates = wanted and bool(causes.latch.causes) and self.allowed >= Frost.CIRCULATE
        causes.circulating = self.circulates
        starved = self.circulates and not process.signal["flow_m3h"] >= self._min_flow_m3h
        self._starved_s = self._starved_s + process.dt_s if starved else 0.0
        # A field that steams bars the pump without a trip. Cold air is no news then, but cold fluid is.
        self._barred = cold and (self._starved_s > STARVED_S or any(row.stops_pump for row in causes.acting))

    def is_safe(self, process: ProcessState) -> float:
        """Either protection is free to act, or both the fluid and the air are proven mild."""
        if process.link_up:
            air_c = process.signal.get("ambient_temp_c", math.nan) if self._has_air else math.inf
            cold = process.coldest_c < self._below_c or air_c < self._air_c
            if cold or not (process.blind and math.isnan(process.coldest_c + air_c)):
                self._mild = process.coldest_c >= self._below_c and air_c >= self._air_c
        return (self.allowed >= self._needed and not process.held_against_frost and not self._barred) or self._mild

    def _allowed(self, causes: Causes, process: ProcessState) -> Frost:
        trips = {row.name: row for row in causes.acting if row.response is Response.TRIP}
        if causes.latch.ended_manual or causes.blind_pump_guards or not trips.keys() >= set(causes.latch.causes):
            return Frost.NOTHING
        allowed = min(row.frost for row in trips.values())
        return min(allowed, Frost.CIRCULATE) if self._flow_signal in process.bad_signals else allowed
