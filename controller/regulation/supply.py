"""Holds the customer's supply temperature: how much hot oil must pass the exchanger."""

import math
from typing import NamedTuple

from solarbop.config.catalogue.names import EXCHANGER, feedback
from solarbop.config.sections import Customer, Exchanger, present
from solarbop.controller.blocks import OnDelay, Slope, clamp, weight
from solarbop.controller.design import Design
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics.exchanger import hot_side_outlet_c

TELLING_K = 15
# After a cloud, hot oil arrives as a front. Thermometer and valve both lag, so the valve is set for what is coming.
HOT_LEAD_S, SUPPLY_LEAD_S = 28.0, 15.0
TRIM = 0.3  # of the duty. A supply sensor that reads low can add no more than this.
# A valve whose flow or position we cannot see would hunt on small errors, and send waves of heat round the field.
IGNORED_K, HALVED_K = 0.5, 2.0
RESTED_S, FIRST_SHARE, SOFT_START_S = 100, 0.02, 400
MOVES_S, GIVEN_MEMORY_S = 90, 1800  # standing fluid could not have taken so much
HEADING_S, HEADING_K, BACK_OFF_S = 60, 2, 5
USUAL_TRIM = 0.1
GUESS_RANGE = (0.09, 2.0)  # of the peak flow. Its valve's curve is in the guess too


class SoftStart:
    """Where nothing shows that the customer's fluid moves, heat starts so gently that a thermometer can stop it."""

    def __init__(self) -> None:
        self._rested, self._slope = OnDelay(RESTED_S), Slope(10)
        self.share, self._given_s = 1.0, 0.0  # of the duty, and the heat so far in seconds of all of it

    def update(self, process: ProcessState, valve_pct: float, setpoint_c: float) -> None:
        heading_c = process.supply_c + HEADING_S * self._slope(process.supply_c, process.dt_s)
        self._given_s += (self.share - self._given_s / GIVEN_MEMORY_S) * process.dt_s
        if self._rested(not valve_pct, process.now_s):
            self.share, self._given_s = FIRST_SHARE, 0.0
        elif self.share < 1 and self._given_s < MOVES_S and heading_c > setpoint_c + HEADING_K:
            self.share *= 1 - weight(process.dt_s, BACK_OFF_S)
        else:
            self.share = min(self.share + process.dt_s / SOFT_START_S, 1.0)


class Duty(NamedTuple):
    """A consumer's stream through its exchanger, and the solar fluid that is to heat it."""

    flow_m3h: float
    enters_c: float
    wanted_c: float
    leaves_c: float
    hot_c: float


class SupplyLoop:
    def __init__(self, design: Design, branch: tuple[Customer, Exchanger, str] | None = None) -> None:
        """It is the main consumer's, unless `branch` gives another with its exchanger and its valve."""
        plant = design.plant
        customer, exchanger, valve = branch or (present(plant.customer), present(plant.exchanger), EXCHANGER)
        self._design = design
        self._enthalpy_jkg = design.fluid.enthalpy_jkg
        self._ua_wk = exchanger.ua_kwk * 1e3
        self._wk_per_m3h = customer.density_kgm3 * customer.heat_capacity_kjkgk / 3.6
        self._lags_s = plant.sensors.lag_s + exchanger.valve_stroke_s + 2 * plant.control.scan_s
        self._holdup_jk = exchanger.customer_side_mjk * 1e6
        self.guessed_m3h = self._peak_m3h = customer.peak_flow_m3h
        absent = design.catalogue.absent
        self._gentle = feedback(valve) in absent or (not branch and "customer_flow_m3h" in absent)
        self._hot_slope, self._leaving_slope = Slope(12), Slope(15)
        self._pi = PI(0.6 / (customer.supply_temp_c - customer.return_temp_c), TRIM)

    def improve_guess(self, dt_s: float, may_rise: bool) -> None:
        """Of a customer's flow that has no meter. The guess takes over when the PI has had to trim much."""
        excess = self._pi.output - clamp(self._pi.output, -USUAL_TRIM, USUAL_TRIM)
        if excess < 0 or (excess > 0 and may_rise):
            slow_s, quick_s = (
                self._holdup_jk / (m3h * self._wk_per_m3h) + self._lags_s for m3h in (self.guessed_m3h, self._peak_m3h)
            )
            guess_m3h = self.guessed_m3h * math.exp(excess * dt_s / (2 * math.sqrt(slow_s * quick_s)))
            self.guessed_m3h = self._peak_m3h * clamp(guess_m3h / self._peak_m3h, *GUESS_RANGE)

    def kgs_for(
        self, stream: tuple[float, float, float], process: ProcessState, valve_pct: float, can_give_more: bool
    ) -> float:
        """`stream` is the customer's flow through the exchanger, and the temperatures it should and does leave at."""
        flow_m3h, supply_c, leaves_c = stream
        duty = Duty(flow_m3h, process.return_c, supply_c, leaves_c, process.hot_line_c)
        return self.kgs_of(duty, process.dt_s, valve_pct, can_give_more)

    def kgs_of(self, duty: Duty, dt_s: float, valve_pct: float, can_give_more: bool) -> float:
        """Infinite if no flow of oil this hot could do it."""
        flow_m3h, return_c, supply_c, leaves_c, hot_c = duty
        customer_wk = flow_m3h * self._wk_per_m3h
        if not customer_wk > 0:
            return 0.0
        integral_s = self._holdup_jk / customer_wk + self._lags_s
        hot_c += HOT_LEAD_S * self._hot_slope(hot_c, dt_s)
        leaves_c += SUPPLY_LEAD_S * self._leaving_slope(leaves_c, dt_s)
        error_k = supply_c - leaves_c
        if self._gentle:
            error_k -= clamp(error_k, -IGNORED_K, IGNORED_K)
            error_k -= clamp(error_k, -HALVED_K, HALVED_K) / 2
        trim = self._pi(error_k, dt_s, integral_s, valve_pct <= 0.0, valve_pct <= 0.0 or not can_give_more)
        duty_w = customer_wk * (supply_c - return_c) * (1 + clamp(trim, -1, TRIM))
        if duty_w <= 0:
            return 0.0
        leaving_c = hot_side_outlet_c(duty_w, self._ua_wk, hot_c, return_c, supply_c)
        if not leaving_c < hot_c - 0.1:
            return math.inf
        return duty_w / (self._enthalpy_jkg(hot_c) - self._enthalpy_jkg(leaving_c))


def passing_kgs(
    design: Design, duty_w: float, hot_c: float, enters_c: float, leaves_c: float, exchanger: Exchanger | None = None
) -> float:
    """The hot flow that explains this duty, by the customer's two temperatures. NaN near the exchanger's limit."""
    if not (duty_w > 0 and hot_c - leaves_c > TELLING_K):
        return math.nan
    ua_wk = present(exchanger or design.plant.exchanger).ua_kwk * 1e3
    leaving_c = hot_side_outlet_c(duty_w, ua_wk, hot_c, enters_c, leaves_c)
    if not leaving_c < (hot_c + enters_c) / 2:  # then the heat says more of the exchanger than of its flow
        return math.nan
    return duty_w / (design.fluid.enthalpy_jkg(hot_c) - design.fluid.enthalpy_jkg(leaving_c))
