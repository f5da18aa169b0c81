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
WARMING_PERIOD_S = 5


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
        self._warmed_s, self._thickness, self._readable_kgs = -math.inf, 1.0, 0.0

    def lose_sight(self, process: ProcessState, sent: Commands) -> None:
        self._await_flow(process, sent, math.nan)

    def rejoin(self, process: ProcessState, last: ProcessState, validation: Validation, found: Commands) -> None:
        """The flow that is found running needs no time to build up."""
        self._due = found.tracking
        self._slow_drive.value = self._slow_flow.value = found.pump_speed_pct
        self.fill(process, last, validation, found)

    def fill(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        plant, signal, dt_s = self._plant, process.signal, process.dt_s
        flow_m3h = max(signal["flow_m3h"], 0.0)
        self._await_flow(process, sent, flow_m3h)
        process.pump_answers = self._answer(sent.pump_run, signal["pump_running"], process.now_s)
        process.density_kgm3 = self._design.fluid.density_kgm3(process.cold_line_c)
        process.field_kgs = flow_m3h * process.density_kgm3 / 3600
        discharging = sent.discharge_valve_pct or process.position_pct.get("discharge_valve_pct", 0.0) > 1
        process.pump_m3h = flow_m3h + (max(known(signal["discharge_flow_m3h"], 0.0), 0.0) if discharging else 0.0)
        speed_pct = sent.pump_speed_pct / last.parts.get("speed_factor", 1.0) if sent.pump_run else 0.0
        turns = signal["pump_running"] == 1 and signal["heartbeat_ok"] == 1
        hidden = discharging and not (flow_m3h and signal["discharge_flow_m3h"] > 0)  # by a meter's cut-off
        guessed = not self._metered or (discharging and not self._meters_discharge)
        self.response.update(
            process.now_s, dt_s, speed_pct * turns, math.nan if hidden or guessed else process.pump_m3h
        )
        process.pump_ramp_s, process.flow_lag_s = self.response.ramp_s, self.response.lag_s
        if process.now_s - self._warmed_s >= WARMING_PERIOD_S:
            self._warm(process, validation.channel("field_drop_bar").step)
        process.flow_step_m3h = validation.channel("flow_m3h").step * self._metered
        process.thickness, process.readable_kgs = self._thickness, self._readable_kgs
        process.pump_flow_ratio = self._pump_ratio(process, speed_pct, hidden)

        # A meter that comes out of its cut-off jumps, and that is no slope.
        smooth_m3h_s = self._slope(flow_m3h or math.nan, dt_s)
        change_m3h = known(flow_m3h - self._last_m3h, 0.0)
        slope_m3h_s = (
            (change_m3h - clamp(change_m3h, -process.flow_step_m3h, process.flow_step_m3h)) / dt_s if dt_s else 0.0
        )
        self._last_m3h = flow_m3h or math.nan
        process.field_now_kgs = max(flow_m3h + smooth_m3h_s * process.flow_lag_s, 0.0) * process.density_kgm3 / 3600
        process.field_drop_ratio = 1 + 0 * (flow_m3h + signal["field_drop_bar"])
        drop_holds = self._drop_slope(signal["field_drop_bar"], dt_s) > -0.01 * signal["field_drop_bar"]
        # The pressure across a field that fills is mostly its height.
        if (
            self._judges_drop
            and process.flow_due
            and flow_m3h > plant.cabinet.min_flow_m3h
            and process.field_drop_ratio == 1
            and not last.parts.get("filling")
        ):
            falling_m3h_s, rising_m3h_s = -min(slope_m3h_s, smooth_m3h_s, 0.0), max(slope_m3h_s, smooth_m3h_s, 0.0)
            least_m3h = max(flow_m3h - process.flow_step_m3h / 2 - MOST_DAMPING_S * falling_m3h_s, 0.1 * flow_m3h)
            most_m3h = flow_m3h + process.flow_step_m3h / 2 + MOST_DAMPING_S * rising_m3h_s
            if discharging or speed_pct < 0.97 * process.slowest_speed_pct or not drop_holds:
                most_m3h += DROP_LAG_S * falling_m3h_s
            elif self.response.is_learnt and not plant.drum:
                # A fall that we did not order is further on than a damped meter shows.
                most_m3h = max(most_m3h + min(smooth_m3h_s, 0.0) * max(0.7 * process.flow_lag_s - 2, 0.0), least_m3h)
            share = process.density_kgm3 / 3600 / plant.pump.design_flow_kgs
            step_bar, steam_factor = validation.channel("field_drop_bar").step, last.parts.get("drop_factor", 1.0)
            flows = (least_m3h * share, most_m3h * share)
            process.field_drop_ratio = self.drop.ratio(signal["field_drop_bar"], step_bar, flows, steam_factor, dt_s)

    def _await_flow(self, process: ProcessState, sent: Commands, flow_m3h: float) -> None:
        """Flow is due once it has come, or has had the time that the slowest drive would need."""
        wanted, now_s = sent.tracking and sent.pump_run, process.now_s
        settled, overdue = self._settled(wanted, now_s), self._overdue(wanted, now_s)
        proven = self._proven(flow_m3h >= 1.1 * self._plant.limits.min_flow_m3h, now_s)
        process.flow_due = self._due = wanted and (self._due or overdue or (settled and proven))

    def _warm(self, process: ProcessState, step_bar: float) -> None:
        plant, design, self._warmed_s = self._plant, self._design, process.now_s
        self.drop.warm_to(process.inlet_c if plant.drum else field_mean_c(process, plant.field.collectors_per_loop))
        if plant.loops > 1 and self._judges_drop and not plant.drum:
            self._readable_kgs = (
                min(self.drop.flow_for(READABLE_STEPS * step_bar), MOST_READABLE) * plant.pump.design_flow_kgs
            )
        in_pipes = design.fluid.viscosity_pas(process.cold_line_c) / design.fluid.viscosity_pas(plant.design_inlet_c)
        self._thickness = max(self.drop.viscosity, in_pipes, 1.0)

    def _pump_ratio(self, process: ProcessState, speed_pct: float, hidden: bool) -> float:
        """The flow over the nearest that a healthy drive might give by now, with fluid this cold."""
        process.slowest_speed_pct = slow_pct = self._slow_flow(
            self._slow_drive(speed_pct, 100 * process.dt_s / RAMP_S), process.dt_s
        )
        if not speed_pct:
            return 1 + 0 * process.pump_m3h
        limits, full_m3h = self._plant.limits, self._plant.pump.full_speed_flow_m3h
        unseen_m3h = limits.min_flow_m3h if hidden or not process.pump_m3h else 0.0
        given_pct, low_pct = 100 * process.pump_m3h / full_m3h, min(speed_pct, slow_pct) / math.sqrt(self._thickness)
        given_pct = clamp(low_pct, given_pct, given_pct + 100 * unseen_m3h / full_m3h) if unseen_m3h else given_pct
        return given_pct / max(clamp(given_pct, low_pct, max(speed_pct, slow_pct)), 1e-9)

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
