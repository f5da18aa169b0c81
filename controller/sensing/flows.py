"""What flows, and whether pump, meters and pressure drop agree on it."""

import math
from collections.abc import Iterator

from solarbop.config.catalogue import valve_strokes_s
from solarbop.config.catalogue.names import CHARGE, DISCHARGE, EXCHANGER
from solarbop.controller.blocks import Lag, OnDelay, Ramp, Slope, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.learnt import Learnt
from solarbop.controller.sensing.actuators import RAMP_S, SLOWEST, WAKE_S, Answer
from solarbop.controller.sensing.balances import field_mean_c
from solarbop.controller.sensing.field_drop import FieldDrop
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.pump_response import PumpResponse
from solarbop.controller.sensing.validation import Validation

MOST_DAMPING_S = 12  # of a healthy flow meter, with the PLC's filter
DROP_LAG_S = 3  # the most by which the pressure drop may lag the flow meter
PROVEN_S = 5
READABLE_STEPS, MOST_READABLE = 3, 0.5  # of the pressure drop's resolution, and of the design flow
WARMING_PERIOD_S, RESTING_PERIOD_S = 10, 60
REJUDGE_S, SAME = 8, 0.03  # a blocked loop changes the drop or the flow by far more


class Flows:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._plant = plant = design.plant
        stroke_s = max(valve_strokes_s(plant).get(valve, 0) for valve in (EXCHANGER, CHARGE, DISCHARGE))
        absent = design.catalogue.absent
        self._metered, self._meters_discharge = "flow_m3h" not in absent, "discharge_flow_m3h" not in absent
        self._judges_drop = design.catalogue.values["field_drop_ratio"].coverage != "unavailable"
        self._settled = OnDelay(4 * plant.pump.lag_s + stroke_s)
        self._overdue = OnDelay(WAKE_S + RAMP_S + 4 * plant.pump.lag_s + stroke_s / SLOWEST)
        self._proven, self._due = OnDelay(PROVEN_S), False
        self._answer, self.response, self.drop = Answer(plant.pump.lag_s), PumpResponse(plant), FieldDrop(design)
        self._slow_drive, self._slow_flow = Ramp(), Lag(WAKE_S + plant.pump.lag_s + MOST_DAMPING_S, 0.0)
        self._slope, self._drop_slope, self._last_m3h = Slope(2), Slope(2), math.nan
        self._judged_s, self._passed = -math.inf, (0.0, 0.0)
        self._least_m3h, self._full_m3h = plant.cabinet.min_flow_m3h, plant.pump.full_speed_flow_m3h
        self._proof_m3h = 1.1 * plant.limits.min_flow_m3h
        self._inlet_pas = design.fluid.viscosity_pas(plant.design_inlet_c)
        self._warmed_s, self._thickness, self._readable_kgs = -math.inf, 1.0, 0.0

    def lose_sight(self, process: ProcessState, sent: Commands) -> None:
        self._await_flow(process, sent, math.nan)

    def restart(self, process: ProcessState) -> None:
        """Another pump starts, so the flow has to be proven anew."""
        process.flow_due = self._due = False
        for timer in (self._settled, self._overdue, self._proven):
            timer(False, process.now_s)
        self._answer = Answer(self._plant.pump.lag_s)
        self._slow_drive.value = self._slow_flow.value = 0.0
        process.pump_answers, process.pump_flow_ratio, process.field_drop_ratio = True, 1.0, 1.0

    def rejoin(self, process: ProcessState, last: ProcessState, validation: Validation, found: Commands) -> None:
        """The flow that is found running needs no time to build up."""
        self._due = found.tracking
        self._slow_drive.value = self._slow_flow.value = found.pump_speed_pct
        self.fill(process, last, validation, found)

    def fill(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        signal, dt_s, response = process.signal, process.dt_s, self.response
        flow_m3h, running = signal["flow_m3h"], signal["pump_running"]
        if flow_m3h < 0.0:
            flow_m3h = 0.0
        self._await_flow(process, sent, flow_m3h)
        process.pump_answers = self._answer(sent.pump_run, running, process.now_s)
        process.density_kgm3 = density_kgm3 = self._design.fluid.density_kgm3(process.cold_line_c)
        process.field_kgs, process.pump_m3h, hidden = flow_m3h * density_kgm3 / 3600.0, flow_m3h, False
        if discharging := bool(sent.discharge_valve_pct or process.position_pct.get(DISCHARGE, 0.0) > 1.0):
            process.pump_m3h += max(known(signal["discharge_flow_m3h"], 0.0), 0.0)
            hidden = not (flow_m3h and signal["discharge_flow_m3h"] > 0)  # by a meter's cut-off
        speed_pct = sent.pump_speed_pct / last.parts.get("speed_factor", 1.0) if sent.pump_run else 0.0
        shown = self._metered and not hidden and (self._meters_discharge or not discharging)
        turns = running == 1.0 and signal["heartbeat_ok"] == 1.0
        response.update(process.now_s, dt_s, speed_pct * turns, process.pump_m3h if shown else math.nan)
        process.pump_ramp_s, process.flow_lag_s = response.ramp_s, response.lag_s
        if process.now_s - self._warmed_s >= (WARMING_PERIOD_S if speed_pct else RESTING_PERIOD_S):
            self._warm(process, validation)
        process.thickness, process.readable_kgs = self._thickness, self._readable_kgs
        process.flow_step_m3h = validation.channel["flow_m3h"].step if self._metered else 0.0
        process.pump_flow_ratio = self._pump_ratio(process, speed_pct, hidden)

        # A meter that comes out of its cut-off jumps, and that is no slope.
        slope_m3h_s, change_m3h = self._slope(flow_m3h or math.nan, dt_s), flow_m3h - self._last_m3h
        self._last_m3h, now_m3h = flow_m3h or math.nan, flow_m3h + slope_m3h_s * response.lag_s
        process.field_now_kgs = 0.0 if now_m3h < 0.0 else now_m3h * density_kgm3 / 3600.0
        drop_bar = signal["field_drop_bar"]
        process.field_drop_ratio = 1.0 if flow_m3h == flow_m3h and drop_bar == drop_bar else math.nan
        if not (speed_pct and self._judges_drop):
            return
        drop_holds = self._drop_slope(drop_bar, dt_s) > -0.01 * drop_bar
        # The pressure across a field that fills is mostly its height.
        if process.open_share != last.open_share:
            self._passed = (0.0, 0.0)
        judged = process.flow_due and drop_bar == drop_bar and not last.parts.get("filling")
        if judged and flow_m3h > self._least_m3h and not self._is_as_passed(process):
            ordered = discharging or speed_pct < 0.97 * process.slowest_speed_pct or not drop_holds
            flows = self._true_flows(process, slope_m3h_s, known(change_m3h, 0.0), ordered)
            step_bar, steam_factor = validation.channel["field_drop_bar"].step, last.parts.get("drop_factor", 1.0)
            learn_s = min(process.now_s - self._judged_s, max(dt_s, REJUDGE_S))
            process.field_drop_ratio = self.drop.ratio(drop_bar, step_bar, flows, steam_factor, learn_s)
            self._judged_s = process.now_s
            self._passed = (flow_m3h, drop_bar) if abs(process.field_drop_ratio - 1) < SAME else (0.0, 0.0)

    def _is_as_passed(self, process: ProcessState) -> bool:
        """Whether flow and drop are much as they were when they last passed, a moment ago."""
        (flow_m3h, drop_bar), signal = self._passed, process.signal
        return (
            process.now_s - self._judged_s < REJUDGE_S
            and abs(signal["flow_m3h"] - flow_m3h) < SAME * flow_m3h
            and abs(signal["field_drop_bar"] - drop_bar) < SAME * drop_bar
        )

    def _true_flows(
        self, process: ProcessState, smooth_m3h_s: float, change_m3h: float, ordered: bool
    ) -> tuple[float, float]:
        """The least and the most that a damped meter may hide, as shares of the design flow."""
        flow_m3h, step_m3h, dt_s = process.signal["flow_m3h"], process.flow_step_m3h, process.dt_s
        slope_m3h_s = (change_m3h - clamp(change_m3h, -step_m3h, step_m3h)) / dt_s if dt_s else 0.0
        falling_m3h_s, rising_m3h_s = -min(slope_m3h_s, smooth_m3h_s, 0.0), max(slope_m3h_s, smooth_m3h_s, 0.0)
        least_m3h = max(flow_m3h - step_m3h / 2 - MOST_DAMPING_S * falling_m3h_s, 0.1 * flow_m3h)
        most_m3h = flow_m3h + step_m3h / 2 + MOST_DAMPING_S * rising_m3h_s
        if ordered:
            most_m3h += DROP_LAG_S * falling_m3h_s
        elif self.response.is_learnt and not self._plant.drum:
            # A fall that we did not order is further on than a damped meter shows.
            most_m3h = max(most_m3h + min(smooth_m3h_s, 0.0) * max(0.7 * process.flow_lag_s - 2, 0.0), least_m3h)
        share = process.density_kgm3 / 3600 / self._plant.pump.design_flow_kgs
        return least_m3h * share / process.open_share[1], most_m3h * share / process.open_share[0]

    def _await_flow(self, process: ProcessState, sent: Commands, flow_m3h: float) -> None:
        """Flow is due once it has come, or has had the time that the slowest drive would need."""
        wanted, now_s = sent.tracking and sent.pump_run, process.now_s
        if wanted and self._due:
            process.flow_due = True
            return
        settled = (wanted or self._settled.is_timing) and self._settled(wanted, now_s)
        overdue = (wanted or self._overdue.is_timing) and self._overdue(wanted, now_s)
        proven = self._proven(flow_m3h >= self._proof_m3h, now_s)
        process.flow_due = self._due = wanted and (overdue or (settled and proven))

    def _warm(self, process: ProcessState, validation: Validation) -> None:
        plant, design, self._warmed_s = self._plant, self._design, process.now_s
        self.drop.warm_to(process.inlet_c if plant.drum else field_mean_c(process, plant.field.collectors_per_loop))
        if plant.loops > 1 and self._judges_drop and not plant.drum:
            step_bar = validation.channel["field_drop_bar"].step
            self._readable_kgs = (
                min(self.drop.flow_for(READABLE_STEPS * step_bar), MOST_READABLE) * plant.pump.design_flow_kgs
            )
        in_pipes = design.fluid.viscosity_pas(process.cold_line_c) / self._inlet_pas
        self._thickness = max(self.drop.viscosity, in_pipes, 1.0)

    def _pump_ratio(self, process: ProcessState, speed_pct: float, hidden: bool) -> float:
        """The flow over the nearest that a healthy drive might give by now, with fluid this cold."""
        slow = self._slow_flow
        if speed_pct or slow.value > 0.01:
            slow(self._slow_drive(speed_pct, 100 * process.dt_s / RAMP_S), process.dt_s)
        process.slowest_speed_pct = slow_pct = slow.value
        if not speed_pct:
            return 1.0 if process.pump_m3h == process.pump_m3h else math.nan
        full_m3h = self._full_m3h
        low_pct, high_pct = (speed_pct, slow_pct) if speed_pct < slow_pct else (slow_pct, speed_pct)
        given_pct, low_pct = 100 * process.pump_m3h / full_m3h, low_pct / math.sqrt(self._thickness)
        if hidden or not process.pump_m3h:
            given_pct = clamp(low_pct, given_pct, given_pct + 100 * self._plant.limits.min_flow_m3h / full_m3h)
        return given_pct / (clamp(given_pct, low_pct, high_pct) or 1e-9)

    def learnt(self) -> Iterator[Learnt]:
        if self.response.is_learnt:
            yield Learnt("pump_speed_pct", "ramp from rest to full speed", self.response.ramp_s, "s")
            yield Learnt("flow_m3h", "damping, to within 4 s", self.response.lag_s, "s")
        if self.drop.usual == self.drop.usual:
            yield Learnt("field_drop_bar", "usual drop, against the plant file's", 100 * math.exp(self.drop.usual), "%")

    def retained(self) -> dict[str, float]:
        return self.drop.retained() | {"pump.ramp_s": self.response.ramp_s, "pump.meter_lag_s": self.response.lag_s}

    def recall(self, name: str, value: float) -> None:
        if name == "pump.ramp_s":
            self.response.ramp_s = clamp(value, 1, RAMP_S)
        elif name == "pump.meter_lag_s":
            self.response.lag_s = clamp(value, 0, MOST_DAMPING_S)
        self.drop.recall(name, value)
