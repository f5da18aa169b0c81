"""Guesses for instruments that are not fitted, so that estimates and regulation can work with what is there.

They go among the scan's signals. No interlock names one, and nothing shows one as a reading.
"""

import math

from solarbop.controller.blocks import Lag, Ramp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.formulas import formula
from solarbop.controller.sensing.actuators import RAMP_S
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation

# More flow than we think only cools the outlet, but much more would raise the pressure. So the guess is a little low:
WEAK_PUMP, COLD_EXPONENT, SHORT = (
    0.95,
    0.08,
    0.25,
)  # by a share, by the viscosity, and by a share of the flow that trips
SWITCH_CLOSED, SWITCH_OPEN = 1.15, 0.5  # of the flow that trips: the least, and the most, that is then guessed


class StandIns:
    def __init__(self, design: Design) -> None:
        self._plant, catalogue = design.plant, design.catalogue
        self._formulas = {s.name: formula(s.stand_in, catalogue) for s in catalogue.absent.values() if s.stand_in}
        self._switched, self._splits = ("flow_m3h" in catalogue.absent), ("discharge_flow_m3h" in catalogue.absent)
        self._drive, self._pump = Ramp(), Lag(design.plant.pump.lag_s + design.plant.sensors.transmitter_lag_s, 0.0)
        self._strength = Lag(60, 1.0)

    def fill(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        signals = validation.trusted
        if self._switched or self._splits:
            self._flows(process, last, signals, sent)
        for name, value_of in self._formulas.items():
            signals[name] = float(value_of(process))

    def _flows(self, process: ProcessState, last: ProcessState, signals: dict[str, float], sent: Commands) -> None:
        """From the pump's speed."""
        dt_s, least_m3h = process.dt_s, self._plant.limits.min_flow_m3h
        wanted_pct = sent.pump_run * sent.pump_speed_pct
        speed_pct = self._pump(self._drive(wanted_pct, 100 * dt_s / known(last.pump_ramp_s, RAMP_S)), dt_s)
        pump_m3h = speed_pct / 100 * self._plant.pump.full_speed_flow_m3h
        if self._switched:
            pump_m3h = max(WEAK_PUMP * pump_m3h / math.pow(last.thickness, COLD_EXPONENT) - SHORT * least_m3h, 0.0)
            by_switch = {1.0: max(pump_m3h, SWITCH_CLOSED * least_m3h), 0.0: min(pump_m3h, SWITCH_OPEN * least_m3h)}
            signals["flow_m3h"] = by_switch.get(signals["flow_ok"], math.nan)
            return
        if last.position_pct.get("discharge_valve_pct", 0.0) > 1:
            signals["discharge_flow_m3h"] = max(self._strength.value * pump_m3h - signals["flow_m3h"], 0.0)
            return
        signals["discharge_flow_m3h"] = 0.0
        if signals["flow_m3h"] > least_m3h and abs(wanted_pct - speed_pct) < 0.05 * speed_pct:
            self._strength(signals["flow_m3h"] / pump_m3h, dt_s)
