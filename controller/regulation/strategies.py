"""The three textbook ways to hold the field's outlet (steam integration guideline, section 4).

Every strategy answers with a cooling flow: the flow that the field would need in full focus.
What the pump cannot give of it is taken off the focus, so defocusing starts only at full flow.
Where loops differ, it is the flow that the field would need if all were like those that lead.
"""

import math
from typing import Protocol

from solarbop.config.settings import ParallelTuning, PiTuning, SeriesTuning
from solarbop.controller.blocks import Lag, clamp
from solarbop.controller.design import Design
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.process_state import ProcessState

MIN_FOCUS = 0.05
INTEGRAL_BAND = 0.04  # of the design rise
FADE_S = 30  # the gap between a strategy's first answer and the flow that it took over


class Strategy(Protocol):
    def take_over(self, process: ProcessState, setpoint_c: float, cooling_kgs: float) -> None:
        """Start from this flow without a bump."""

    def cooling_kgs(self, process: ProcessState, setpoint_c: float) -> float: ...


def cooling_range_kgs(design: Design) -> tuple[float, float]:
    return design.plant.pump.min_flow_kgs, design.plant.pump.max_flow_kgs / MIN_FOCUS


def integral_s(design: Design, transits: float, cooling_kgs: float) -> float:
    """The field answers a change of flow within one transit, which is longer at low flow."""
    pump = design.plant.pump
    return transits * design.transit_s * pump.design_flow_kgs / min(cooling_kgs, pump.max_flow_kgs)


class TemperaturePi:
    """PI on the outlet alone. It works on the logarithm of the flow, where the field's gain is constant."""

    def __init__(self, design: Design, tuning: PiTuning) -> None:
        self._design, self._transits = design, tuning.integral_transits
        self._low, self._high = cooling_range_kgs(design)
        self._pi = PI(tuning.gain / design.rise_k, math.inf)
        self._kgs = self._low

    def take_over(self, process: ProcessState, setpoint_c: float, cooling_kgs: float) -> None:
        self._kgs = cooling_kgs
        self._pi.start_at(math.log(cooling_kgs), process.outlet_c + process.lead_k - setpoint_c)

    def cooling_kgs(self, process: ProcessState, setpoint_c: float) -> float:
        reset_s = integral_s(self._design, self._transits, self._kgs)
        stops = (self._kgs <= self._low, self._kgs >= self._high)
        logarithm = self._pi(process.outlet_c + process.lead_k - setpoint_c, process.dt_s, reset_s, *stops)
        self._kgs = clamp(math.exp(min(logarithm, 20)), self._low, self._high)
        return self._kgs


class Series:
    """The energy balance sets the flow (figure 16)."""

    def __init__(self, design: Design, tuning: SeriesTuning | ParallelTuning) -> None:
        self._design, self._optics = design, tuning.optics_factor
        self._low, self._high = cooling_range_kgs(design)
        self._beam, self._gap = Lag(tuning.smoothing_s), Lag(FADE_S, 0.0)
        self._kgs = self._low

    def take_over(self, process: ProcessState, setpoint_c: float, cooling_kgs: float) -> None:
        self._beam.value, self._kgs = process.beam_wm2, cooling_kgs
        self._gap.value = cooling_kgs - clamp(self._wanted_kgs(process, setpoint_c, 0.0), self._low, self._high)

    def cooling_kgs(self, process: ProcessState, setpoint_c: float) -> float:
        wanted_kgs = clamp(self._wanted_kgs(process, setpoint_c, process.dt_s), self._low, self._high)
        self._kgs = wanted_kgs
        return clamp(wanted_kgs + self._gap(0.0, process.dt_s), self._low, self._high)

    def _wanted_kgs(self, process: ProcessState, setpoint_c: float, dt_s: float) -> float:
        beam_wm2 = self._optics * process.lead_sun * self._beam(process.beam_wm2, dt_s)
        return self._design.balance_flow_kgs(beam_wm2, process.inlet_c, setpoint_c, process.ambient_c)


class Parallel(Series):
    """A PI on the outlet adds an offset to the energy balance (figure 17)."""

    def __init__(self, design: Design, tuning: ParallelTuning) -> None:
        super().__init__(design, tuning)
        design_kgs = design.plant.pump.design_flow_kgs
        self._transits = tuning.integral_transits
        self._kgs_per_k = tuning.gain * design_kgs / design.rise_k
        self._pi = PI(self._kgs_per_k, 0.4 * design_kgs)

    def take_over(self, process: ProcessState, setpoint_c: float, cooling_kgs: float) -> None:
        # The integral starts empty. Seeded with the preheating flow, it would take an hour to unwind.
        error_k = process.outlet_c + process.lead_k - setpoint_c
        self._pi.start_at(self._kgs_per_k * error_k, error_k)
        super().take_over(process, setpoint_c, cooling_kgs)

    def _wanted_kgs(self, process: ProcessState, setpoint_c: float, dt_s: float) -> float:
        reset_s = integral_s(self._design, self._transits, self._kgs)
        # The cold oil that a cloud leaves behind says nothing about the balance, so the integral ignores it.
        cold = process.outlet_c + process.lead_k < setpoint_c - INTEGRAL_BAND * self._design.rise_k
        stops = (self._kgs <= self._low or cold, self._kgs >= self._high)
        offset_kgs = self._pi(process.outlet_c + process.lead_k - setpoint_c, dt_s, reset_s, *stops)
        return super()._wanted_kgs(process, setpoint_c, dt_s) + offset_kgs
