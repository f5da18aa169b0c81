"""Chooses how many collectors of each loop are in focus, where a tracker knows nothing in between.

A collector leaves when even the pump's most could not keep the oil now in its loop from passing the setpoint.
It returns when that oil has room for its heat again. The flow holds the outlet in between.
"""

import math

import numpy as np

from solarbop.controller.design import Design
from solarbop.controller.regulation.predictive import Predictive
from solarbop.controller.sensing.process_state import ProcessState

# Of the hottest that a loop's oil would get, over the setpoint.
RETURNS_K, LEAVES_K, URGENT_K = -1.5, 2.0, 4.0


class Shedding:
    def __init__(self, design: Design, estimator: Predictive) -> None:
        self._design, self._estimator, field = design, estimator, design.plant.field
        self._per_loop, self._whole_loops = field.collectors_per_loop, field.defocus == "by_loop"
        self._all = [tuple(range(1, self._per_loop + 1))] * design.plant.loops
        self._counts = [0] * design.plant.loops
        self._joined_s = [-math.inf] * design.plant.loops
        self.share = 1.0  # in focus, of what could be

    def focus_pct(
        self, process: ProcessState, sent_pct: list[float], setpoint_c: float, most_kgs: float, saturated: bool
    ) -> list[float]:
        """`saturated` says that full focus would need more flow than the pump has."""
        usable, per_loop = process.usable or self._all, self._per_loop
        if outlook := self._estimator.outlook(process):
            over_k = (self._peaks_c(process, outlook[0], most_kgs) + (outlook[1] - setpoint_c)).tolist()
            for loop, places in enumerate(usable):
                lit = min(round(sent_pct[loop] * per_loop / 100), len(places))
                if lit < self._counts[loop] or not lit:  # it has yet to join
                    self._joined_s[loop] = process.now_s
                self._counts[loop] = self._count(loop, lit, len(places), over_k[loop], saturated, process.now_s)
            self.share = sum(self._counts) / total if (total := sum(map(len, usable))) else 1.0
        return [100 * count / per_loop for count in self._counts]

    def is_short(self, process: ProcessState) -> bool:
        """Whether a collector that could be in focus is not."""
        return sum(process.focus_pct) * self._per_loop / 100 < sum(map(len, process.usable or self._all)) - 0.5

    def _count(self, loop: int, lit: int, most: int, over_k: list[float], saturated: bool, now_s: float) -> int:
        young = now_s - self._joined_s[loop] < self._design.plant.field.dwell_s
        leaves_k = math.inf if lit == most and not saturated else URGENT_K if young else LEAVES_K
        counts = (most,) if self._whole_loops else range(most, 0, -1)
        count = next((n for n in counts if over_k[n] <= (RETURNS_K if n > lit else leaves_k)), 0)
        if count > lit:
            self._joined_s[loop] = now_s
        return count

    def _peaks_c(self, process: ProcessState, beam_wm2: float, most_kgs: float) -> np.ndarray:
        """For each loop and each number of collectors in focus, the hottest that oil leaves the last of them."""
        design, profile, per_loop = self._design, self._estimator.profile, self._per_loop
        loops = len(self._counts)
        rank = np.full((loops, per_loop), per_loop)  # a collector is in focus once more than this many are
        for loop, places in enumerate(process.usable or self._all):
            rank[loop, [place - 1 for place in places]] = range(len(places))
        lit = rank[:, None, profile.collector_of] < np.arange(per_loop + 1)[None, :, None]
        sun_w = design.gain_m2 * beam_wm2 * profile.cleanliness * np.array(process.loop_sun or [1.0])[:, None]
        carries_wk = (
            most_kgs * np.array(process.loop_flow or [1.0]) * design.fluid.heat_capacity_jkgk(design.setpoints.outlet_c)
        )
        rise_k = (lit * sun_w[:, :, None] - profile.loss_w[:, None, :]) / (profile.spans * carries_wk[:, None, None])
        rise_k[:, :, 0] = 0.0
        risen_k = np.cumsum(rise_k, axis=2)
        oil_c = profile.oil_c.copy()
        oil_c[:, 0] = np.maximum(oil_c[:, 0], process.cold_line_c)  # that is on its way
        # The hottest that will pass each node, of all that is upstream of it now.
        passing_c = np.maximum.accumulate(oil_c[:, None, :] - risen_k, axis=2) + risen_k
        peaks_c: np.ndarray = np.where(lit, passing_c, -np.inf).max(axis=2)
        return peaks_c
