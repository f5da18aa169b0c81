"""Shares the flow among the subfields, so that all leave at one temperature.

The sun on each gives its share, and a slow integral on its outlet trims that. The valve of the one that needs most is
kept wide open, so the pump does no more work than it must.
"""

import math

from solarbop.controller.blocks import Every, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import COUPLED, Mode
from solarbop.controller.parts.part import Part
from solarbop.controller.sensing.process_state import ProcessState

PERIOD_S = 4
MOST_TRIM, TRIM_TRANSITS = 0.25, 3
LEAST_FLOW = 1.6  # times its share of the flow that trips
LEAST_SHARE, MOST_THROTTLE_PCT = 0.3, 88  # of the flow of the one that needs most
VALVE_STROKES = 1.2  # the time in which a valve's loop closes, with the meter's lag on top
STILL = 0.01
TELLING_WM2 = 100


class Balancing(Part):
    def __init__(self, design: Design) -> None:
        self._design, plant = design, design.plant
        self._loops, self._per_loop = plant.subfield_loops, plant.field.collectors_per_loop
        self._names = [f"subfield{number + 1}_valve_pct" for number in range(len(self._loops))]
        self._shares = plant.loop_shares
        self._trims, self._throttles_pct = [0.0] * len(self._names), [0.0] * len(self._names)
        self._every = Every(PERIOD_S)

    def take_over(self, process: ProcessState, found: Commands) -> None:
        self._throttles_pct = [found.get(name) for name in self._names]

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        if not (process.flow_due and requested.tracking and process.loop_sun):
            self._throttles_pct = [0.0] * len(self._names)
        elif dt_s := self._every(process.dt_s):
            self._balance(process, mode in COUPLED, dt_s)
        requested.parts.update(zip(self._names, self._throttles_pct, strict=True))

    def _balance(self, process: ProcessState, coupled: bool, dt_s: float) -> None:
        design, plant = self._design, self._design.plant
        # Each is judged by its loops that have the most collectors.
        best = [max(len(process.usable[loop]) for loop in loops) for loops in self._loops]
        leads = [[i for i in loops if len(process.usable[i]) == n] for loops, n in zip(self._loops, best, strict=True)]
        loss_wm2 = design.loss_w(design.mean_c - process.ambient_c) / design.gain_m2
        beam_wm2 = max(process.beam_wm2, 3 * loss_wm2, TELLING_WM2)
        needs = [
            max(beam_wm2 * process.loop_sun[loops[0]] * count / self._per_loop - loss_wm2, 1.0) * math.exp(trim)
            for loops, count, trim in zip(self._loops, best, self._trims, strict=True)
        ]
        flows = [sum(process.loop_flow[loop] for loop in loops) / len(loops) for loops in leads]
        field_m3h = max(min(process.signal["flow_m3h"], process.field_now_kgs / process.density_kgm3 * 3600), 1e-3)
        least = min(LEAST_FLOW * plant.limits.min_flow_m3h / field_m3h, 1.0)
        mean = sum(need * sum(self._shares[i] for i in loops) for need, loops in zip(needs, self._loops, strict=True))
        wanted = [max(need / mean, least, LEAST_SHARE * max(needs) / mean) for need in needs]
        if coupled and process.beam_wm2 > TELLING_WM2:
            self._trim(process, leads, [want <= need / mean for want, need in zip(wanted, needs, strict=True)], dt_s)
        pace = dt_s / (VALVE_STROKES * plant.field.subfield_valve_stroke_s + known(process.flow_lag_s, 0.0) + 10)
        moved_pct = {}
        for number, pct in enumerate(self._throttles_pct):
            if best[number]:
                excess = math.log(flows[number] / wanted[number])
                moved_pct[number] = pct + pace * (105 - pct) * (excess - clamp(excess, -STILL, STILL))
        least_pct = min(moved_pct.values(), default=0.0)
        # One that cannot focus may be short of flow, so its valve opens.
        self._throttles_pct = [
            min(moved_pct.get(number, least_pct) - least_pct, MOST_THROTTLE_PCT) for number in range(len(best))
        ]

    def _trim(self, process: ProcessState, leads: list[list[int]], free: list[bool], dt_s: float) -> None:
        """One that is held at its least flow is cool for want of sun, and has no say."""
        design, ends_c = self._design, process.collectors_c[self._per_loop - 1 :: self._per_loop]
        outlets_c = {}
        for number, loops in enumerate(leads):
            known_c = [ends_c[loop] for loop in loops if ends_c[loop] == ends_c[loop]]
            if known_c and free[number] and min(process.focus_pct[loop] for loop in loops) > 50:
                outlets_c[number] = sum(known_c) / len(known_c)
        if len(outlets_c) < 2 or max(process.focus_pct[loop] for loops in leads for loop in loops) < 95:
            return
        mean_c = sum(outlets_c.values()) / len(outlets_c)
        transit_s = design.transit_s * design.plant.pump.design_flow_kgs / max(process.field_kgs, 0.1)
        for number, outlet_c in outlets_c.items():
            error = clamp((outlet_c - mean_c) / design.rise_k, -0.1, 0.1)
            self._trims[number] = clamp(
                self._trims[number] + error * dt_s / (TRIM_TRANSITS * transit_s), -MOST_TRIM, MOST_TRIM
            )
