"""The strategies of the steam guideline, as a field of flat plates needs them."""

from solarbop.config.settings import ParallelTuning
from solarbop.controller.blocks import clamp, weight
from solarbop.controller.design import Design
from solarbop.controller.regulation.strategies import Parallel, Series, Strategy, TemperaturePi, integral_s
from solarbop.controller.sensing.process_state import ProcessState

LEARNING_S = 600
OPTICS_RANGE = (0.75, 1.2)  # a meter that lies can move the balance no further
FIRST_OPTICS = 1.2  # until the yield is known: the pyranometer may read low
ECHO_SHARE = 0.3  # of the PI's gain, where no tank keeps a change of flow from coming back as one of the inlet


class PlateParallel(Parallel):
    """A transit takes up to a quarter of an hour, which is too slow for an integral to find the dirt each morning.

    So the balance learns it from the field's yield, and keeps it. It also follows the inlet only as fast as
    the fluid passes, since that swings by most of the field's rise at each start.
    """

    def __init__(self, design: Design, tuning: ParallelTuning) -> None:
        super().__init__(design, tuning)
        self._optics *= FIRST_OPTICS
        self._inlet_c = self._free_s = 0.0

    def take_over(self, process: ProcessState, setpoint_c: float, cooling_kgs: float) -> None:
        self._inlet_c, self._free_s = process.inlet_c, 0.0
        super().take_over(process, setpoint_c, cooling_kgs)

    def _wanted_kgs(self, process: ProcessState, setpoint_c: float, dt_s: float) -> float:
        transit_s = integral_s(self._design, 1, self._kgs)
        self._inlet_c += (process.inlet_c - self._inlet_c) * weight(dt_s, transit_s)
        if abs(process.yield_ratio - 1) > 0 and not process.cautious:  # it is exactly 1 while it cannot be measured
            self._optics += (clamp(process.yield_ratio, *OPTICS_RANGE) - self._optics) * weight(dt_s, LEARNING_S)
        # An error is the balance's fault only once what a start or weak sun left behind has passed.
        self._free_s = self._free_s + dt_s if self._kgs > self._low else 0.0
        early = self._free_s < transit_s
        stops = (early, early or self._kgs >= self._design.plant.pump.max_flow_kgs)
        beam_wm2 = self._optics * self._beam(process.beam_wm2, dt_s)
        balance_kgs = self._design.balance_flow_kgs(beam_wm2, self._inlet_c, setpoint_c, process.ambient_c)
        error_k = (process.outlet_c - setpoint_c) * self._gentleness(balance_kgs, setpoint_c)
        return balance_kgs + self._pi(error_k, dt_s, self._transits * transit_s, *stops)

    def _gentleness(self, balance_kgs: float, setpoint_c: float) -> float:
        """The field's gain is its rise over its flow. In weak sun or with a cold inlet, the design's PI would swing."""
        design = self._design
        flow = max(balance_kgs, self._low) / design.plant.pump.design_flow_kgs
        share = min(flow * design.rise_k / max(setpoint_c - self._inlet_c, 1.0), 1.0)
        return share if design.plant.tank else ECHO_SHARE * share


def strategy_of(design: Design) -> Strategy:
    """The predictive strategy models a receiver tube, which these collectors lack. Its fallback stands in."""
    control = design.plant.control
    if control.strategy == "pi":
        return TemperaturePi(design, control.pi)
    return Series(design, control.series) if control.strategy == "series" else PlateParallel(design, control.parallel)
