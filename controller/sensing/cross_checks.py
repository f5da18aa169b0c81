"""Finds sensors that read plausibly but wrong, by comparing them with each other."""

import math
from statistics import median

from solarbop.config.catalogue.names import collector_temp
from solarbop.config.plant import Plant
from solarbop.controller.blocks import Lag, OnDelay, Slope
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation

TWIN_DELAY_S = 8
SLOWEST_WELL_S = 32
TWIN_RECOVERY_S = 60
PEER_LAG_S = 300
PEER_GAP_K = 20
EVEN_FOCUS_S = 1200  # loops differ for good reason until oil from uneven focus has left them


class Twins:
    """Two sensors in one pipe. When they disagree, a third opinion picks one, or else the hotter wins."""

    def __init__(self, first: str, second: str, tolerance_k: float, slowest_s: float = SLOWEST_WELL_S) -> None:
        """Either may lag by up to `slowest_s`."""
        self.names = (first, second)
        self._tolerance_k, self._slowest_s = tolerance_k, slowest_s
        self._slopes = (Slope(3), Slope(3))
        self._apart, self._together = OnDelay(TWIN_DELAY_S), OnDelay(TWIN_RECOVERY_S)
        self._wrong: str | None = None
        self._calm = False

    def vote(self, validation: Validation, process: ProcessState, opinion_c: float = math.nan) -> tuple[float, float]:
        """The best value, and the highest reading. Both are NaN if neither sensor is trusted."""
        first, second = self.names
        a, b = validation.trusted[first], validation.trusted[second]
        if abs(a - b) < self._tolerance_k / 2 and self._calm:
            return (a + b) / 2, a if a > b else b
        now_s, rising_a, rising_b = process.now_s, self._slopes[0](a, process.dt_s), self._slopes[1](b, process.dt_s)
        apart = abs(a - b) > self._tolerance_k
        if apart:  # lag explains a gap only as far as they are moving toward each other
            way = math.copysign(self._slowest_s, a - b)
            lag_k = max(way * rising_b, 0.0) + max(-way * rising_a, 0.0)
            apart = abs(a - b) > self._tolerance_k + lag_k + validation.channel[first].step
        if self._apart(apart, now_s):
            first_wrong = abs(a - opinion_c) > abs(b - opinion_c) if opinion_c == opinion_c else a < b
            self._wrong = first if first_wrong else second
        if self._wrong:
            if self._together(abs(a - b) < 0.8 * self._tolerance_k, now_s):
                self._wrong = None
            else:
                validation.distrust(self._wrong, "disagrees with its twin")
                a, b = validation.trusted[first], validation.trusted[second]
        self._calm = abs(a - b) < self._tolerance_k / 2 and not self._wrong
        if self._calm:  # the slopes rest, and start afresh
            self._slopes = (Slope(3), Slope(3))
        if a == a and b == b:
            return (a + b) / 2, max(a, b)
        value, other = (a, second) if a == a else (b, first)
        return value, max(value, validation.suspect.get(other, value))


class LowReadings:
    """A collector sensor far below its peers in the other loops, or an inlet far below the cold line.

    Only low readings are sought. A high one makes the plant careful without help.
    """

    def __init__(self, plant: Plant) -> None:
        self._peers = [
            [collector_temp(loop + 1, collector) for loop in loops]
            for loops in plant.subfield_loops or [range(plant.loops)]  # another subfield has other sun
            for collector in range(1, plant.field.collectors_per_loop + 1)
        ]
        self._gaps = {name: Lag(PEER_LAG_S, 0.0) for peers in self._peers for name in peers}
        self._gaps["field_inlet_temp_c"] = Lag(PEER_LAG_S, 0.0)
        self._cold_line = Lag(PEER_LAG_S)
        self._even, self._resting = OnDelay(EVEN_FOCUS_S), OnDelay(EVEN_FOCUS_S)
        self.low: set[str] = set()

    def update(self, readings: dict[str, float], flows: bool, even_focus: bool, now_s: float, dt_s: float) -> None:
        if self._resting(not flows, now_s) and self.low:  # only flow can clear a verdict, so give it another trial
            self.low.clear()
            for gap in self._gaps.values():
                gap.value = 0.0
        cold_line_c = readings["cold_line_temp_c"]
        steady = abs(self._cold_line(cold_line_c, dt_s) - cold_line_c) < PEER_GAP_K / 4
        if not self._even(flows and even_focus, now_s):
            return
        if steady:
            self._judge("field_inlet_temp_c", readings["field_inlet_temp_c"] - cold_line_c, dt_s)
        for peers in self._peers:
            values = [value for name in peers if (value := readings[name]) == value]
            if len(values) > 1:
                usual_c = median(values) if len(values) > 2 else max(values)
                for name in peers:
                    self._judge(name, readings[name] - usual_c, dt_s)

    def _judge(self, name: str, gap_k: float, dt_s: float) -> None:
        gap_k = self._gaps[name](gap_k, dt_s)
        if gap_k < -PEER_GAP_K:
            self.low.add(name)
        elif gap_k > -PEER_GAP_K / 2:
            self.low.discard(name)
