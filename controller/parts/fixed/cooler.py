"""The cooler keeps the field's inlet so low that full flow can hold the outlet. Until then its fan stands."""

from solarbop.config.parts.fixed import COOLER_FAN
from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import FIELD_ON, Mode
from solarbop.controller.parts.part import Part
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.actuators import Answer
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation

LEAST_FAN = 0.05
LOOP_GAIN = 0.8
MIXING_S = 30  # assumed: from the fan to the sensor in the cold line


class Cooler(Part):
    def __init__(self, design: Design) -> None:
        plant, cooler = design.plant, present(design.plant.cooler)
        self._design, self._hold_c = design, cooler.hold_temp_c
        self._full_flow_wk = plant.pump.max_flow_kgs * design.fluid.heat_capacity_jkgk(self._hold_c)
        full_fan_k = min(cooler.ua_kwk * 1e3 / self._full_flow_wk, 1.0) * max(self._hold_c - 40, 10)
        self._pi, self._beam = PI(LOOP_GAIN / full_fan_k, 1.0), Lag(60)
        self._answer = Answer(0)
        self._integral_s = MIXING_S + plant.sensors.lag_s + 2 * plant.control.scan_s

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        process.parts["cooling"] = cooling = float(sent.get(COOLER_FAN) > 0)
        process.parts["cooler_answers"] = float(
            self._answer(bool(cooling), process.signal["cooler_running"], process.now_s) == 1
        )

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        design, was = self._design, sent.get(COOLER_FAN) / 100
        net_w = design.gain_m2 * self._beam(process.beam_wm2, process.dt_s) - design.loss_w(
            self._hold_c - process.ambient_c
        )
        # An outlet that is too hot all the same lowers the aim: the sun may be stronger than it reads.
        inlet_c = (
            self._hold_c - max(net_w, 0.0) / self._full_flow_wk - max(known(process.outlet_c - self._hold_c, 0), 0)
        )
        error_k = process.cold_line_c - inlet_c
        if not (requested.pump_run and mode in (*FIELD_ON, Mode.REFILL) and (was or error_k > 1)):
            self._pi.start_at(0.0, 0.0)
            return
        fan = self._pi(error_k, process.dt_s, self._integral_s, False, was >= 1)
        if fan > -LEAST_FAN:
            requested.set(COOLER_FAN, 100 * clamp(fan, LEAST_FAN, 1.0))
