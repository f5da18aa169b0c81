"""A pump of fixed speed: the valve behind it gives the flow that a speed would.

The valve is taken to be of equal percentage, and the pump's curve to be a usual one. What differs is learnt.
"""

import math
from collections.abc import Iterator

from solarbop.config.catalogue.names import THROTTLE
from solarbop.controller.blocks import clamp
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.drivers.driver import Driver, Held
from solarbop.controller.learnt import Learnt
from solarbop.controller.regulation.curve import Positioner, ValveCurve
from solarbop.controller.sensing.process_state import ProcessState

RANGEABILITY, SHUT_OFF_HEAD = 50, 1.2  # assumed
METER_LAG_S = 6
SETTLED_S = 70  # after the start of the slowest pump


class Throttle(Driver):
    def __init__(self, design: Design) -> None:
        self._plant, pump = design.plant, design.plant.pump
        self._authority = pump.valve_drop_bar / (pump.valve_drop_bar + pump.design_head_bar)
        self._curve, self._positioner = ValveCurve(THROTTLE, METER_LAG_S, three_way=False), Positioner()
        self._metered = "flow_m3h" in design.catalogue.signals
        self._pumped_s = 0.0

    def _throttling(self, flow: float) -> float:
        """From 0 to 1, for this share of the pump's full flow. The valve takes the head that the circuit leaves."""
        left = SHUT_OFF_HEAD / max(flow, 0.01) ** 2 - (SHUT_OFF_HEAD - self._authority)
        return math.log(max(left / self._authority, 1.0)) / (2 * math.log(RANGEABILITY))

    def observe(self, process: ProcessState, sent: Commands, held: Held) -> None:
        runs = sent.pump_run and process.signal["pump_running"] == 1 and not process.pump_restarts
        self._pumped_s = self._pumped_s + process.dt_s if runs else 0.0
        shown = self._metered and self._pumped_s > SETTLED_S and process.pump_m3h > 0
        found = self._throttling(process.pump_m3h / self._plant.pump.full_speed_flow_m3h) if shown else math.nan
        self._curve.learn(process.position_pct[THROTTLE], found, process.dt_s)

    def drive(self, sent: Commands, process: ProcessState, held: Held) -> None:
        if THROTTLE not in held:
            wanted_pct = self._curve.position_pct(clamp(self._throttling(sent.pump_speed_pct / 100), 0.0, 0.98))
            position_pct = process.position_pct.get(THROTTLE, math.nan)
            sent.parts[THROTTLE] = self._positioner(wanted_pct * sent.pump_run, position_pct, process.dt_s)

    def learnt(self) -> Iterator[Learnt]:
        if self._curve.is_learnt:
            yield Learnt(THROTTLE, "throttling at 50 % travel", 100 * self._curve.share(50), "%")

    def retained(self) -> dict[str, float]:
        return self._curve.retained()

    def recall(self, name: str, value: float, age_s: float) -> None:
        self._curve.recall(name, value)
