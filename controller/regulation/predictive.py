"""Chooses the flow by asking how hot the oil now in the loops will be when it leaves them.

A steady energy balance cannot know what heat is already in the pipe. Here the balance is solved for each
parcel of the estimated profile, over the way that it still has to go, for a fan of candidate flows.
"""

import math

import numpy as np

from solarbop.controller.blocks import Lag, Slope, clamp, known, weight
from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.regulation.profile import CLEANLINESS_RANGE, Profile
from solarbop.controller.regulation.strategies import FADE_S, Parallel, cooling_range_kgs
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics.fluid import Array

# The estimate is renewed so often in a transit while the sun changes, and within these bounds.
STEPS_PER_TRANSIT, PERIOD_RANGE_S = 64, (2.0, 4.0)
# Of the weather station's period and of the pump's ramp: how much later the flow answers a sun that returns.
PERIOD_SHARE, RAMP_SHARE = 1.1, 0.4
UNSENSED_S = 14  # and later by this, times the share of collectors without a thermometer, whose heat is only inferred
BRIGHT_MEMORY_S = 1800
PATIENCE_TRANSITS = 0.5
SAME_SUN_WM2, SAME_FLOW = 10.0, 0.02  # while the sun stays so, the period is twice as long. With the flow too, thrice
SMALL_MOVE = 0.02
UNSEEN_SHARE = 0.25  # of the period
OUTLET_VOTE = 0.7
MAX_ERROR_K = 10
RETURN_AFTER_S = 600
_STEPS = np.geomspace(0.008, 1.2, 10)
_FAN = np.exp(np.concatenate(([0.0], _STEPS, -_STEPS)))[:, None]  # staying put comes first, and wins a tie


class Predictive:
    def __init__(self, design: Design, events: list[Event]) -> None:
        self._design, self._events = design, events
        self._tuning, self._sun = design.plant.control.predictive, design.plant.sun()
        self._low, self._high = cooling_range_kgs(design)
        self.profile = Profile(design)
        unsensed = sum(signal.collector > 0 and signal.type == "float" for signal in design.catalogue.absent.values())
        collectors = design.plant.loops * design.plant.field.collectors_per_loop
        self._unsensed_s = UNSENSED_S * unsensed / collectors
        self._to_go = np.linspace(1, 0, self.profile.spans + 1)[None, :-1]
        self._still_ahead = np.tri(self.profile.spans + 1, self.profile.spans, -1) / self.profile.spans
        self._fallback = Parallel(design, design.plant.control.parallel)
        self._beam_slope, self._outlet_bias = Slope(3), Lag(120, 0.0)
        self._beam_wm2 = self._bright_dni_wm2 = self._risen_wm2 = 0.0
        self._watched_s = self._moved_s = self._doubted_s = self._taken_over_s = -math.inf
        self._watched = (math.nan, math.nan, math.nan)
        self._passed_kg = self._shone_jm2 = self._last_wm2 = 0.0  # since then
        self._period_s = clamp(round(design.transit_s / STEPS_PER_TRANSIT), *PERIOD_RANGE_S)
        self._step_s = max(self._period_s, design.plant.control.scan_s)
        self._fresh = self._fallen_back = False
        self.fallback_reason = ""
        self._kgs = self._taken_kgs = self._low
        self._most_kgs = design.plant.pump.max_flow_kgs

    def watch(self, process: ProcessState, most_kgs: float) -> None:
        """Keep the estimate up. Called in each scan in which the field has flow, preheating included."""
        dt_s, self._most_kgs = process.now_s - self._watched_s, most_kgs
        self._passed_kg += process.field_now_kgs * process.dt_s
        self._shone_jm2 += (self._last_wm2 + process.beam_wm2) / 2 * process.dt_s
        self._last_wm2, stepwise = process.beam_wm2, process.sun_period_s > 2.0 * self._step_s
        (beam_wm2, flow_kgs, focus_pct), now_pct = self._watched, sum(process.focus_pct)
        if not abs(process.beam_wm2 - beam_wm2) < SAME_SUN_WM2:
            periods = 0.0 if stepwise else 1.0  # a reading that comes only now and then is late enough already
        elif not abs(now_pct - focus_pct) < 1.0:
            periods = 1.0
        else:
            periods = 3.0 if abs(process.field_kgs - flow_kgs) < SAME_FLOW * flow_kgs else 2.0
        if (
            dt_s < periods * self._period_s - 1e-6
            or not dt_s
            or math.isnan(process.field_kgs + process.outlet_c + now_pct)
        ):
            return
        flow_kgs, beam_wm2 = known(self._passed_kg / dt_s, process.field_now_kgs), self._shone_jm2 / dt_s
        self._watched_s, self._watched = process.now_s, (process.beam_wm2, process.field_kgs, now_pct)
        self._passed_kg, self._shone_jm2, self._fresh = 0.0, 0.0, True
        if dt_s > 3 * (self._period_s + self._step_s):
            self.profile.start(process)
            self._beam_wm2, self._beam_slope = process.beam_wm2, Slope(3)
            return
        faded_wm2 = self._bright_dni_wm2 * math.exp(-dt_s / BRIGHT_MEMORY_S)
        self._bright_dni_wm2 = max(faded_wm2, known(process.signal["dni_wm2"], 0.0))
        # The pyrheliometer lags. Its reading plus lag times slope is the sun of this moment. A reading that comes
        # only now and then has no slope, but each of its jumps tells of sun that the field has had for a while.
        slope_wm2s, lag_s = self._beam_slope(process.beam_wm2, dt_s), self._design.plant.sensors.lag_s
        missed_wm2 = slope_wm2s * (lag_s + stepwise * process.sun_period_s / 2)
        self._beam_wm2 = process.beam_wm2 if stepwise else max(process.beam_wm2 + missed_wm2, 0.0)
        beam_wm2 = known(beam_wm2, process.beam_wm2) + missed_wm2
        self.profile.advance(process, beam_wm2 if stepwise else max(beam_wm2, 0.0), flow_kgs, dt_s)
        # Nobody knows when within the period the sun rose, so the estimate may be short of some heat for a while.
        self._risen_wm2 *= 1 - weight(dt_s, self._design.transit_s)
        self._risen_wm2 += max(slope_wm2s, 0.0) * dt_s * stepwise
        # Each thermometer errs a little, so the loops' last ones have a say beside the outlet's two.
        gap_k = clamp(process.outlet_c - self.profile.sensed_outlet_c, -5, 5)
        self._outlet_bias(OUTLET_VOTE * gap_k, dt_s)

    def outlook(self, process: ProcessState) -> tuple[float, float] | None:
        """The beam to plan with, and what to add to an estimated temperature. None unless the estimate is new."""
        return (self._sun_ahead(process)[0], self._outlet_bias.value) if self._watched_s == process.now_s else None

    def take_over(self, process: ProcessState, setpoint_c: float, cooling_kgs: float) -> None:
        self._kgs = cooling_kgs
        self._taken_over_s, self._taken_kgs = process.now_s, cooling_kgs
        self._fallback.take_over(process, setpoint_c, cooling_kgs)

    def cooling_kgs(self, process: ProcessState, setpoint_c: float) -> float:
        fresh, self._fresh = self._fresh, False
        if fresh:
            self._judge_estimate(process, setpoint_c)
        if self._fallen_back:
            self._kgs = self._fallback.cooling_kgs(process, setpoint_c)
        elif fresh:
            self._kgs = self._best_kgs(process, setpoint_c - self._outlet_bias.value)
        return self._kgs + (self._taken_kgs - self._kgs) * math.exp((self._taken_over_s - process.now_s) / FADE_S)

    def _judge_estimate(self, process: ProcessState, setpoint_c: float) -> None:
        cleanliness = self.profile.cleanliness[:, 0].tolist()
        doubt = ""
        if "dni_wm2" in process.bad_signals:
            doubt = "The pyrheliometer is bad"
        elif not self.profile.error_k < MAX_ERROR_K:
            doubt = f"The estimated temperatures are {self.profile.error_k:.0f} K off the measured ones"
        elif min(cleanliness) <= CLEANLINESS_RANGE[0] or max(cleanliness) >= CLEANLINESS_RANGE[1]:
            doubt = "No cleanliness of the mirrors explains the measured temperatures"
        if doubt:
            self._doubted_s = process.now_s
        if doubt and not self._fallen_back:
            self._fallback.take_over(process, setpoint_c, self._kgs)
            self.fallback_reason = f"{doubt}. The parallel strategy took over."
            self._events.append(Event("alarm", "predictive_fallback", self.fallback_reason))
        fallen_back = process.now_s - self._doubted_s < RETURN_AFTER_S
        if self._fallen_back and not fallen_back:
            self.fallback_reason = ""
            self._events.append(Event("cleared", "predictive_fallback", ""))
        self._fallen_back = fallen_back

    def _best_kgs(self, process: ProcessState, setpoint_c: float) -> float:
        """Columns are parcels, from the inlet on, mixed over the loops. Rows are candidates."""
        design, profile, tuning, to_go = self._design, self.profile, self._tuning, self._to_go
        design_kgs, shares = (
            design.plant.pump.design_flow_kgs,
            np.array(process.lead) if process.lead else profile.shares,
        )
        oil_c, steel_c, loss_w = shares.dot(profile.oil_c), shares.dot(profile.steel_c), shares.dot(profile.loss_w)
        oil_k, last_loss_w = oil_c[:-1] - setpoint_c, loss_w.item(-1)
        steel_share = design.field_steel_jk / design.field_jk
        gain_m2 = design.gain_m2 * process.lead_sun * shares.dot(profile.cleanliness).item()
        planned_wm2, feared_wm2 = self._sun_ahead(process)
        capacity = design.fluid.heat_capacity_jkgk
        capacity_jkgk = oil_k * ((capacity(setpoint_c) - capacity(setpoint_c - 50)) / 100) + capacity(setpoint_c)

        cooling_kgs = np.minimum(np.maximum(self._kgs * _FAN, self._low), self._high)
        flow_kgs = np.minimum(cooling_kgs, self._most_kgs)
        focus = flow_kgs / cooling_kgs
        # Never less than the loss. Else more flow would look like a cure for a cold outlet under cloud.
        gain_w = np.maximum(focus * (gain_m2 * planned_wm2), last_loss_w)
        leaves_s = ((design.transit_s * design_kgs) / flow_kgs).dot(to_go)
        film_wk = flow_kgs**0.8 * shares.dot(profile.film_wk)[:-1]
        # The steel's lead over the oil is heat that it has yet to give. It settles to what this sun and flow call for.
        given_k = ((gain_w - last_loss_w) / film_wk + (oil_c - steel_c)[:-1]) * steel_share
        given_k *= np.expm1(leaves_s * (film_wk * (-1 / (design.field_steel_jk * (1 - steel_share)))))
        error_k = (gain_w.dot(to_go) - loss_w.dot(self._still_ahead)) / (flow_kgs * capacity_jkgk) + oil_k + given_k

        over_k = np.maximum(error_k + self._margin_k(process, leaves_s, focus, gain_m2, planned_wm2, feared_wm2), 0.0)
        soon = np.exp(leaves_s[0] * (-1 / (tuning.horizon_transits * design.transit_s)))
        cost = (error_k * error_k + over_k * over_k * tuning.overshoot_weight).dot(soon) / sum(soon.tolist())
        # The price of a move falls while the pump rests, or a small steady error would never be worth mending.
        patience = max(math.exp((self._moved_s - process.now_s) / (PATIENCE_TRANSITS * design.transit_s)), 0.1)
        worked = flow_kgs / design_kgs - focus  # one rises only once the other is at its stop
        cost += (np.abs(worked - worked.item(0)) * (tuning.move_weight * patience) - focus * tuning.defocus_weight)[
            :, 0
        ]
        best_kgs: float = cooling_kgs.item(cost.argmin())
        if abs(best_kgs / self._kgs - 1) > SMALL_MOVE:
            self._moved_s = process.now_s
        return best_kgs

    def _margin_k(
        self,
        process: ProcessState,
        leaves_s: Array,
        focus: Array,
        gain_m2: float,
        planned_wm2: float,
        feared_wm2: float,
    ) -> Array | float:
        """Room for sun that the weather station has yet to report."""
        period_s, ks_per_wm2 = process.sun_period_s, gain_m2 / self._design.field_jk
        unseen_k = ks_per_wm2 * min(self._risen_wm2, planned_wm2) * UNSEEN_SHARE * (period_s + 2 * self._unsensed_s)
        if feared_wm2 == planned_wm2:
            return unseen_k
        # Should the sun come back, it heats a parcel until that leaves, or until the flow has caught up.
        late_s = self._tuning.cloud_margin_s + PERIOD_SHARE * max(period_s - 1, 0) + RAMP_SHARE * process.pump_ramp_s
        unheard_s = period_s / 2 + self._design.plant.sensors.lag_s
        exposed_s = np.minimum(leaves_s, late_s - unheard_s) + (unheard_s + self._unsensed_s)
        return focus * (ks_per_wm2 * (feared_wm2 - planned_wm2)) * exposed_s + unseen_k

    def _sun_ahead(self, process: ProcessState) -> tuple[float, float]:
        """The beam to plan with, and the brightest to be ready for.

        A forecast can only add caution, so that a wrong one costs temperature and never overheats.
        """
        forecast_wm2 = known(process.signal.get("dni_forecast_wm2", 0.0), 0.0) * process.beam_share
        planned_wm2 = max(self._beam_wm2, (self._beam_wm2 + forecast_wm2) / 2)
        bright_wm2 = self._bright_dni_wm2 * process.beam_share
        if planned_wm2 < bright_wm2:  # the thicker this cloud, the less the last gap says of the next
            clear_wm2 = self._sun.clear_dni_wm2(process.utc_s) * process.beam_share
            bright_wm2 += max(clear_wm2 - bright_wm2, 0.0) * (1 - planned_wm2 / bright_wm2)
        return planned_wm2, max(planned_wm2, forecast_wm2, bright_wm2)
