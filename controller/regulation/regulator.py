"""From the mode to the commands that we would like. Protection has the last word."""

import math
from collections.abc import Iterator

from solarbop.config.catalogue.names import DISCHARGE, EXCHANGER, focus_command
from solarbop.controller.blocks import Every, Lag, OnDelay, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.learnt import Learnt
from solarbop.controller.modes import AT_REST, COUPLED, FIELD_ON, FROST_BAND_K, Mode
from solarbop.controller.parts.part import Consumer, FieldRegulator
from solarbop.controller.regulation.curve import LEARNING_PERIOD_S, Positioner, ValveCurve
from solarbop.controller.regulation.flow import FlowLoop
from solarbop.controller.regulation.predictive import Predictive
from solarbop.controller.regulation.profile import CLEANLINESS_RANGE
from solarbop.controller.regulation.shedding import Shedding
from solarbop.controller.regulation.strategies import MIN_FOCUS, Parallel, Series, Strategy, TemperaturePi
from solarbop.controller.sensing.process_state import ProcessState

FLOW_MARGIN = 1.4  # over the flow that trips: cold oil is dense, so its minimum mass flow is few m³/h
CIRCULATE_FIRST_S = 300
SETPOINT_RAMP_KS = 0.05
COUPLING_BAND_K = 2
CAUTIOUS_CURVE = 2.0  # until it is learnt, the discharge valve is taken to shut the field off early
SHARED_FLOW_MARGIN = 1.7  # over the flow that trips, while a valve's dead band has a say in the field's flow
WEAK_SUN_WM2 = 25  # in less, a blocked loop does no harm
HEADROOM = 0.97  # of what the pump can give
MOST_HEAD, TELLING_HEAD = 0.8, 0.3  # of the pump's head that would trip on pressure


def _strategy(design: Design, events: list[Event]) -> Strategy:
    control = design.plant.control
    match control.strategy:
        case "pi":
            return TemperaturePi(design, control.pi)
        case "series":
            return Series(design, control.series)
        case "parallel":
            return Parallel(design, control.parallel)
        case "predictive":
            return Predictive(design, events)


class Regulator(FieldRegulator):
    def __init__(self, design: Design, events: list[Event], consumer: Consumer) -> None:
        self._design, self._plant = design, design.plant
        self.strategy = _strategy(design, events)
        # Steps of focus are chosen by the predictive estimate, whichever strategy sets the flow.
        predicts, steps = self.strategy if isinstance(self.strategy, Predictive) else None, design.plant.field.steps
        self._watcher = Predictive(design, events) if steps and not predicts else None
        self._estimator = predicts or self._watcher
        self._shedding = Shedding(design, self._estimator) if steps and self._estimator else None
        self._flow, self._consumer = FlowLoop(design), consumer
        self._needed, self._positioner = Lag(15), Positioner()
        self._exchanger = ValveCurve(EXCHANGER, consumer.heat_lag_s, three_way=True)
        self._discharge = ValveCurve(DISCHARGE, 8, three_way=True, steepness=CAUTIOUS_CURVE)
        self._learning, self._loops = Every(LEARNING_PERIOD_S), design.plant.loops
        self._most_kgs = design.plant.pump.max_flow_kgs
        self._circulated = OnDelay(CIRCULATE_FIRST_S)
        self._resting = self._coupled = self._hot_enough = self._worth_storing = False
        self._found_kgs = math.nan
        self.setpoint_c = design.setpoints.outlet_c
        self.storage_kgs = 0.0  # into it
        self.focus = 1.0

    @property
    def pump_trim(self) -> float:
        return self._flow.trim

    @property
    def fallback_reason(self) -> str:
        return self.strategy.fallback_reason if isinstance(self.strategy, Predictive) else ""

    def learnt(self) -> Iterator[Learnt]:
        yield Learnt("pump_speed_pct", "speed for a flow, against the plant file's", 100 * (1 + self._flow.trim), "%")
        yield from (*self._exchanger.learnt(), *self._discharge.learnt())
        if isinstance(self.strategy, Predictive):
            for loop, cleanliness in enumerate(self.strategy.profile.cleanliness[:, 0].tolist(), 1):
                yield Learnt(focus_command(loop), "yield, against clean mirrors", 100 * cleanliness, "%")

    def retained(self) -> dict[str, float]:
        kept = self._exchanger.retained() | self._discharge.retained()
        if isinstance(self.strategy, Predictive):
            cleanliness = self.strategy.profile.cleanliness[:, 0].tolist()
            kept |= {f"cleanliness.{loop}": value for loop, value in enumerate(cleanliness)}
        return kept

    def recall(self, name: str, value: float) -> None:
        self._exchanger.recall(name, value)
        self._discharge.recall(name, value)
        for loop in range(self._plant.loops):
            if name == f"cleanliness.{loop}" and isinstance(self.strategy, Predictive):
                self.strategy.profile.cleanliness[loop] = clamp(value, *CLEANLINESS_RANGE)

    def take_over(self, process: ProcessState, sent: Commands) -> None:
        """Go on from the flow and focus that someone else has set."""
        pump = self._plant.pump
        if sent.pump_run and process.pump_m3h >= self._plant.limits.min_flow_m3h:
            self._flow.take_over(process.pump_m3h, sent.pump_speed_pct)
            focus = sum(sent.focus_pct) / (100 * len(sent.focus_pct))
            defocusing = process.field_kgs > 0.95 * pump.max_flow_kgs and MIN_FOCUS < focus < 0.98
            self._found_kgs = pump.max_flow_kgs / focus if defocusing else max(process.field_kgs, pump.min_flow_kgs)
            self._needed.value = process.pump_m3h * process.density_kgm3 / 3600
            self._coupled = False

    def regulate(self, mode: Mode, process: ProcessState, sent: Commands) -> Commands:
        plant = self._plant
        requested = Commands.at_rest(self._loops)
        if not process.link_up or (mode in AT_REST and not sent.pump_run and self._resting):
            return requested
        self._resting = mode in AT_REST and not sent.pump_run
        self._most_kgs = min(plant.pump.max_flow_kgs, HEADROOM * self._flow.most_m3h * process.density_kgm3 / 3600)
        if passed_s := self._learning(process.dt_s):
            self._learn_curves(process, passed_s)
        if plant.kettle:
            process.parts["to_exchanger"] = self._exchanger.share(process.position_pct[EXCHANGER])
        field_kgs = self._field_kgs(mode, process)
        if mode in FIELD_ON:
            requested.tracking = True
            requested.focus_pct = [100 * self.focus] * self._loops
            if shedding := self._shedding:
                most_kgs = self._most_field_kgs(process)
                requested.focus_pct = shedding.focus_pct(
                    process, sent.focus_pct, self.setpoint_c, most_kgs, self.focus < 1
                )
                self.focus = shedding.share if mode in COUPLED else 1.0
        pump_kgs = self._share_out(requested, mode, process, sent, field_kgs)
        if requested.tracking and (open_pct := process.position_pct.get(DISCHARGE, 0.0)) > 1:
            # The discharge valve may be slower than the pump, and must not starve the field meanwhile.
            to_field = max(1 - self._discharge.share(open_pct), 0.01)
            pump_kgs = max(pump_kgs, min(0.9 * self._least_kgs(process, SHARED_FLOW_MARGIN) / to_field, self._most_kgs))
            if process.idle_loops and process.signal["discharge_flow_m3h"] == 0:
                # The pump would make up through the field for a discharge that is under its meter's cut-off. Under
                # a cloud that is a welcome margin, but a smaller field would run cool for hours.
                process.pump_m3h = min(process.pump_m3h / to_field, process.pump_m3h + plant.limits.min_flow_m3h)
        requested.pump_run = pump_kgs > 0
        requested.pump_speed_pct = self._flow.speed_pct(
            process, pump_kgs / process.density_kgm3 * 3600, sent.pump_speed_pct
        )
        if self._circulated(mode is Mode.ANTIFREEZE, process.now_s) and plant.frost and plant.has_heater:
            requested.heater_on = process.coldest_c < plant.frost.heat_below_c + (FROST_BAND_K if sent.heater_on else 0)
        return requested

    def _least_kgs(self, process: ProcessState, margin: float) -> float:
        return margin * self._plant.limits.min_flow_m3h / process.leanest_flow * process.density_kgm3 / 3600

    def _most_field_kgs(self, process: ProcessState) -> float:
        """The loops that are open get no more than they would with all open, or the pressure would rise."""
        return min(self._most_kgs, self._plant.pump.max_flow_kgs * process.open_share[0])

    def _warming_kgs(self, process: ProcessState, most_kgs: float) -> float:
        """The design flow, or more once the oil comes back so warm that this sun would take it past the setpoint."""
        beam_wm2 = process.beam_wm2 * process.lead_sun
        steady_kgs = self._design.balance_flow_kgs(beam_wm2, process.inlet_c, self.setpoint_c, process.ambient_c)
        design_kgs = self._plant.pump.design_flow_kgs * process.open_share[0]
        return max(design_kgs, min(known(steady_kgs, 0.0) / process.lead_flow, most_kgs))

    def _pumpable_kgs(self, process: ProcessState) -> float:
        """Cold oil can be so thick that the design flow would trip on pressure. Head goes with speed squared."""
        tank, suction_bar = self._plant.expansion_tank, process.signal["suction_pressure_bar"]
        suction_bar = known(suction_bar, tank.blanket_bar if tank else math.nan)
        head_bar = process.signal["pump_pressure_bar"] - suction_bar
        room_bar = self._plant.limits.max_pressure_bar - suction_bar
        if self._plant.pump.is_throttled or not head_bar > TELLING_HEAD * room_bar > 0:
            return math.inf
        return self._flow.coming_m3h * process.density_kgm3 / 3600 * math.sqrt(MOST_HEAD * room_bar / head_bar)

    def _learn_curves(self, process: ProcessState, dt_s: float) -> None:
        flows = process.signal["pump_running"] == 1 and process.pump_m3h > self._plant.limits.min_flow_m3h
        share = self._consumer.exchanger_share(process) if flows else math.nan
        self._exchanger.learn(process.position_pct[EXCHANGER], share, dt_s)
        if self._plant.storage:
            to_field_m3h = process.signal["flow_m3h"]
            if not to_field_m3h and process.flow_due:  # under its meter's cut-off
                to_field_m3h = self._plant.limits.min_flow_m3h / 2
            both = flows and process.pump_m3h > to_field_m3h > 0
            share = 1 - to_field_m3h / process.pump_m3h if both else math.nan
            self._discharge.learn(process.position_pct[DISCHARGE], share, dt_s)

    def _field_kgs(self, mode: Mode, process: ProcessState) -> float:
        """The flow that the field needs. It sets `focus` too."""
        pump, control, strategy = self._plant.pump, self._plant.control, self.strategy
        target_c = self._design.setpoints.outlet_c - (control.caution_k if process.cautious else 0)
        if target_c != self.setpoint_c:
            step_k = SETPOINT_RAMP_KS * process.dt_s
            self.setpoint_c += clamp(target_c - self.setpoint_c, -step_k, step_k)
        most_kgs, per_kgs = self._most_field_kgs(process), process.lead_flow
        if self._estimator and mode in FIELD_ON:
            self._estimator.watch(process, most_kgs * per_kgs)
        least_kgs = self._least_kgs(process, FLOW_MARGIN)
        found_kgs, self._found_kgs = self._found_kgs, math.nan
        self.focus = 1.0
        if mode in FIELD_ON and process.readable_kgs > least_kgs:
            least_kgs = max(least_kgs, process.readable_kgs * min(process.beam_wm2 / WEAK_SUN_WM2, 1.0))
        if mode not in COUPLED or math.isnan(process.outlet_c):
            self._coupled = False
            if mode is Mode.ANTIFREEZE:
                return max(pump.min_flow_kgs, least_kgs)
            if mode not in FIELD_ON:
                return 0.0
            return max(min(self._warming_kgs(process, most_kgs), self._pumpable_kgs(process)), least_kgs)
        if not self._coupled:
            self._coupled = True
            warming_kgs = max(self._warming_kgs(process, most_kgs) * per_kgs, pump.design_flow_kgs)
            strategy.take_over(process, self.setpoint_c, known(found_kgs * per_kgs, warming_kgs))
        cooling_kgs = strategy.cooling_kgs(process, self.setpoint_c)
        if self._shedding and self._shedding.is_short(process):
            # The outlet is cool for want of collectors, and less flow would keep them from returning.
            beam_wm2 = process.beam_wm2 * process.lead_sun
            steady_kgs = self._design.balance_flow_kgs(beam_wm2, process.inlet_c, self.setpoint_c, process.ambient_c)
            cooling_kgs = max(cooling_kgs, steady_kgs)
        self.focus = min(most_kgs * per_kgs / cooling_kgs, 1.0)
        return max(min(cooling_kgs / per_kgs, most_kgs), least_kgs)

    def _share_out(
        self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands, field_kgs: float
    ) -> float:
        """Set the valves, and give the pump's flow.

        One split range: the exchanger takes what holds the supply, a surplus goes into the storage, and
        a shortfall comes out of it. So a cloud is covered at once, while the mode's name waits for the trend.
        During a run-on the heat still needs somewhere to go, so this works in every mode that is not warming up.
        """
        plant = self._plant
        max_kgs = plant.pump.max_flow_kgs
        measured_kgs = known(process.pump_m3h * process.density_kgm3 / 3600, max_kgs)
        self.storage_kgs = 0.0
        if mode in (Mode.PREHEAT, Mode.ANTIFREEZE) or not (sent.pump_run or mode is Mode.STORAGE_ALONE):
            self._needed.value = math.nan
            return field_kgs

        lowest_c = plant.control.decouple_temp_c + (0 if self._hot_enough else COUPLING_BAND_K)
        self._hot_enough = process.hot_line_c > lowest_c
        in_circuit = plant.storage is not None  # else the store is the consumer's, beyond the exchanger
        may_discharge = in_circuit and process.has_demand and process.storage_has_heat
        may_discharge = may_discharge and (mode in COUPLED or mode is Mode.STORAGE_ALONE)
        most_kgs = min(self._most_discharge_kgs(process), self._most_kgs) if may_discharge else max_kgs
        exchanger_kgs = 0.0
        if process.has_demand or (process.storage_has_room and not in_circuit):
            more = sent.exchanger_valve_pct < 100 or (may_discharge and measured_kgs < 0.95 * most_kgs)
            exchanger_kgs = min(self._consumer.exchanger_kgs(process, sent.exchanger_valve_pct, more), 2 * max_kgs)
        needed_kgs = self._needed(min(exchanger_kgs, most_kgs), process.dt_s)
        pump_kgs = max(field_kgs, needed_kgs) if may_discharge else field_kgs
        if mode is Mode.STORAGE_ALONE:
            pump_kgs = max(pump_kgs, plant.pump.min_flow_kgs)
        # The valves split whatever flows, so they move with the pump rather than after the flow meter.
        coming_kgs = self._flow.coming_m3h * process.density_kgm3 / 3600
        if pump_kgs > field_kgs:
            kept_kgs = field_kgs and max(field_kgs, self._least_kgs(process, SHARED_FLOW_MARGIN))
            share = 1 - kept_kgs / max(min(pump_kgs, coming_kgs), 0.1)
            requested.discharge_valve_pct = self._discharge.position_pct(share)
        flowing_kgs = max(coming_kgs, (coming_kgs + pump_kgs) / 2 if process.pump_ramp_s < 20 else 0.0, 0.1)
        if sent.pump_speed_pct != self._flow.speed:  # protection or a person has the pump
            flowing_kgs = max(measured_kgs, 0.1)
        to_exchanger = min(exchanger_kgs / flowing_kgs, 1.0) if self._hot_enough else 0.0
        requested.exchanger_valve_pct = self._positioner(
            self._exchanger.position_pct(to_exchanger), process.position_pct[EXCHANGER], process.dt_s
        )
        if plant.storage:
            lead_k = process.hot_line_c - process.signal["storage_cold_temp_c"]
            self._worth_storing = lead_k > (2 if self._worth_storing else 5)
            if process.storage_has_room and self._worth_storing and requested.discharge_valve_pct < 5:
                requested.charge_valve_pct = 100.0
                self.storage_kgs = flowing_kgs * (1 - to_exchanger)
            self.storage_kgs -= pump_kgs - field_kgs
        return pump_kgs

    def _most_discharge_kgs(self, process: ProcessState) -> float:
        """Once the storage is too cool to hold the supply, full flow would only wear the pump."""
        pump, supply_c = self._plant.pump, self._design.sink.supply_c
        charge = (process.signal["storage_hot_temp_c"] - supply_c) / (self._plant.control.setpoint_c - supply_c)
        return pump.design_flow_kgs + (pump.max_flow_kgs - pump.design_flow_kgs) * clamp(4 * charge - 1, 0, 1)
