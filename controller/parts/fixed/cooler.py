"""The cooler keeps the field's inlet so low that full flow can hold the outlet. Until then its fan stands."""

from config.sections import present
from controller.blocks import Lag, clamp, known
from controller.commands import Commands
from controller.design import Design
from controller.modes import FIELD_ON, Mode
from controller.parts.part import Part
from controller.regulation.pi import PI
from controller.sensing.actuators import Answer
from controller.sensing.seen import Seen
from controller.sensing.validation import Validation
from interfaces.parts.fixed import COOLER_FAN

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

    def observe(self, seen: Seen, last: Seen, validation: Validation, sent: Commands) -> None:
        seen.parts["cooling"] = cooling = float(sent.get(COOLER_FAN) > 0)
        seen.parts["cooler_answers"] = float(
            bool(self._answer(bool(cooling), seen.signal["cooler_running"], seen.now_s))
        )

    def regulate(self, wish: Commands, mode: Mode, seen: Seen, sent: Commands) -> None:
        design, was = self._design, sent.get(COOLER_FAN) / 100
        net_w = design.gain_m2 * self._beam(seen.beam_wm2, seen.dt_s) - design.loss_w(self._hold_c - seen.ambient_c)
        # An outlet that is too hot all the same lowers the aim: the sun may be stronger than it reads.
        inlet_c = self._hold_c - max(net_w, 0.0) / self._full_flow_wk - max(known(seen.outlet_c - self._hold_c, 0), 0)
        error_k = seen.cold_line_c - inlet_c
        if not (wish.pump_run and mode in (*FIELD_ON, Mode.REFILL) and (was or error_k > 1)):
            self._pi.start_at(0.0, 0.0)
            return
        fan = self._pi(error_k, seen.dt_s, self._integral_s, False, was >= 1)
        if fan > -LEAST_FAN:
            wish.set(COOLER_FAN, 100 * clamp(fan, LEAST_FAN, 1.0))
