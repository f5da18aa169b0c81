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

PERIOD_S = 4.0
# Of the weather station's period and of the pump's ramp: how much later the flow answers a sun that returns.
PERIOD_SHARE, RAMP_SHARE = 1.1, 0.4
UNSENSED_S = 14  # and later by this, times the share of collectors without a thermometer, whose heat is only inferred
BRIGHT_MEMORY_S = 1800
PATIENCE_TRANSITS = 0.5
SAME_SUN_WM2, SAME_FLOW = 10, 0.02  # while sun, flow and focus stay so, the period is twice as long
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
        self._tuning = design.plant.control.predictive
        self._low, self._high = cooling_range_kgs(design)
        self.profile = Profile(design)
        unsensed = sum(signal.collector > 0 and signal.type == "float" for signal in design.catalogue.absent.values())
        collectors = design.plant.loops * design.plant.field.collectors_per_loop
        self._unsensed_s = UNSENSED_S * unsensed / collectors
        self._to_go = np.linspace(1, 0, self.profile.spans + 1)[:-1]
        self._still_ahead = np.tri(self.profile.spans + 1, self.profile.spans, -1) / self.profile.spans
        self._fallback = Parallel(design, design.plant.control.parallel)
        self._beam_slope, self._outlet_bias = Slope(3), Lag(120, 0.0)
        self._beam_wm2 = self._bright_dni_wm2 = self._risen_wm2 = 0.0
        self._watched_s = self._moved_s = self._doubted_s = self._taken_over_s = -math.inf
        self._watched = (math.nan, math.nan, math.nan)
        self._fresh = self._fallen_back = False
        self.fallback_reason = ""
        self._kgs = self._taken_kgs = self._low
        self._most_kgs = design.plant.pump.max_flow_kgs

    def watch(self, process: ProcessState, most_kgs: float) -> None:
        """Keep the estimate up. Called in each scan in which the field has flow, preheating included."""
        dt_s, self._most_kgs = process.now_s - self._watched_s, most_kgs
        if dt_s < PERIOD_S - 1e-6:
            return
        (beam_wm2, flow_kgs, focus_pct), now_pct = self._watched, sum(process.focus_pct)
        same_sun = abs(process.beam_wm2 - beam_wm2) < SAME_SUN_WM2 and abs(now_pct - focus_pct) < 1
        calm = (
            same_sun
            and 0 < process.sun_period_s <= PERIOD_S
            and abs(process.field_kgs - flow_kgs) < SAME_FLOW * flow_kgs
        )
        if (calm and dt_s < 2 * PERIOD_S - 1e-6) or math.isnan(process.field_kgs + process.outlet_c + now_pct):
            return
        self._watched_s, self._watched, self._fresh = (
            process.now_s,
            (process.beam_wm2, process.field_kgs, now_pct),
            True,
        )
        plant = self._design.plant
        if dt_s > 3 * max(PERIOD_S, plant.control.scan_s):
            self.profile.start(process)
            self._beam_wm2, self._beam_slope = process.beam_wm2, Slope(3)
            return
        faded_wm2 = self._bright_dni_wm2 * math.exp(-dt_s / BRIGHT_MEMORY_S)
        self._bright_dni_wm2 = max(faded_wm2, known(process.signal["dni_wm2"], 0.0))
        # The pyrheliometer lags. Its reading plus lag times slope is the sun of this moment. A reading that comes
        # only now and then has no slope, but each of its jumps tells of sun that the field has had for a while.
        slope_wm2s, stepwise = (
            self._beam_slope(process.beam_wm2, dt_s),
            process.sun_period_s > 2 * max(PERIOD_S, plant.control.scan_s),
        )
        missed_wm2 = slope_wm2s * (plant.sensors.lag_s + stepwise * process.sun_period_s / 2)
        self._beam_wm2 = process.beam_wm2 if stepwise else max(process.beam_wm2 + missed_wm2, 0.0)
        self.profile.advance(process, process.beam_wm2 + missed_wm2 if stepwise else self._beam_wm2, dt_s)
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
        pump, shares = design.plant.pump, np.array(process.lead) if process.lead else profile.shares
        oil_c = shares @ profile.oil_c
        steel_share = design.field_steel_jk / design.field_jk
        held_k = (shares @ profile.steel_c - oil_c) * steel_share  # heat that the steel has yet to give
        loss_w = shares @ profile.loss_w
        loss_to_go_w, last_loss_w = loss_w @ self._still_ahead, float(loss_w[-1])
        gain_m2 = design.gain_m2 * process.lead_sun * float(shares @ profile.cleanliness[:, 0])
        planned_wm2, feared_wm2 = self._sun_ahead(process)
        capacity = design.fluid.heat_capacity_jkgk
        capacity_jkgk = capacity(setpoint_c) + (oil_c[:-1] - setpoint_c) * (
            (capacity(setpoint_c) - capacity(setpoint_c - 50)) / 100
        )

        cooling_kgs = np.minimum(np.maximum(self._kgs * _FAN, self._low), self._high)
        flow_kgs = np.minimum(cooling_kgs, self._most_kgs)
        focus = flow_kgs / cooling_kgs
        # Never less than the loss. Else more flow would look like a cure for a cold outlet under cloud.
        gain_w = np.maximum(focus * (gain_m2 * planned_wm2), last_loss_w)
        per_kgs = 1 / flow_kgs
        leaves_s = per_kgs * (to_go * (design.transit_s * pump.design_flow_kgs))
        film_wk = flow_kgs**0.8 * float(shares @ profile.film_wk[:, -1])
        # The steel's lead over the oil settles to what this sun and flow call for.
        held_then_k = (gain_w - last_loss_w) * steel_share / film_wk
        settling = np.exp(leaves_s * (film_wk * (-1 / (design.field_steel_jk * (1 - steel_share)))))
        error_k = (gain_w * to_go - loss_to_go_w) * per_kgs / capacity_jkgk + (oil_c[:-1] - setpoint_c)
        error_k += (held_k[:-1] - held_then_k) * (1 - settling)

        # Should the sun come back, it heats every parcel for a while before the flow catches up.
        late_s = (
            tuning.cloud_margin_s + PERIOD_SHARE * max(process.sun_period_s - 1, 0) + RAMP_SHARE * process.pump_ramp_s
        )
        margin_k = focus * (gain_m2 * (feared_wm2 - planned_wm2) * (late_s + self._unsensed_s) / design.field_jk)
        unseen_wm2 = min(self._risen_wm2, planned_wm2)
        margin_k += (
            gain_m2 * unseen_wm2 * UNSEEN_SHARE * (process.sun_period_s + 2 * self._unsensed_s) / design.field_jk
        )
        over_k = np.maximum(error_k + margin_k, 0.0)
        soon = np.exp(leaves_s[0] * (-1 / (tuning.horizon_transits * design.transit_s)))
        soon /= sum(soon.tolist())
        cost = (error_k * error_k) @ soon + (over_k * over_k) @ soon * tuning.overshoot_weight
        moves = np.abs(flow_kgs - flow_kgs[0]) / pump.design_flow_kgs + np.abs(focus - focus[0])
        # The price of a move falls while the pump rests, or a small steady error would never be worth mending.
        patience = max(math.exp((self._moved_s - process.now_s) / (PATIENCE_TRANSITS * design.transit_s)), 0.1)
        cost += (tuning.move_weight * patience * moves + tuning.defocus_weight * (1 - focus))[:, 0]
        best_kgs = float(cooling_kgs[cost.argmin(), 0])
        if abs(best_kgs / self._kgs - 1) > SMALL_MOVE:
            self._moved_s = process.now_s
        return best_kgs

    def _sun_ahead(self, process: ProcessState) -> tuple[float, float]:
        """The beam to plan with, and the brightest to be ready for.

        A forecast can only add caution, so that a wrong one costs temperature and never overheats.
        """
        forecast_wm2 = known(process.signal.get("dni_forecast_wm2", 0.0), 0.0) * process.beam_share
        planned_wm2 = max(self._beam_wm2, (self._beam_wm2 + forecast_wm2) / 2)
        return planned_wm2, max(planned_wm2, forecast_wm2, self._bright_dni_wm2 * process.beam_share)
