"""Votes the temperatures for regulation, and finds the highest ones for protection."""

import math
import operator
from collections.abc import Iterable

from solarbop.config.catalogue.names import DISCHARGE, EXCHANGER, collector_temp
from solarbop.controller.blocks import known, weight
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.sensing.cross_checks import Twins
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.physics.pipes import bore_m2

WALL_LAG_S = 5  # after a defocus, the receiver's steel goes on heating the oil for about this long
MAX_LEAD_K = 15.0
SMOOTHING_S = 4.0
RELEASE_KS = 0.1  # a projection falls no faster, so that the stages let go smoothly
GUESSED_AMBIENT_C = 25  # warm: too little loss asks for too much flow, which is the safe side


class Ahead:
    """Where a rising temperature will be by the time a response takes effect."""

    def __init__(self, lead_s: float, release_ks: float) -> None:
        self._lead_s, self._release_ks = lead_s, release_ks
        self._last_c, self._slope_ks, self._held_c = math.nan, 0.0, math.nan

    def __call__(self, temp_c: float, dt_s: float, step_k: float = 0.0) -> float:
        """`step_k` is the reading's resolution. One step is no rise."""
        if temp_c == self._held_c and temp_c == self._last_c and step_k:  # it is not rising, and stays so
            self._slope_ks *= SMOOTHING_S / (SMOOTHING_S + dt_s)
            return temp_c
        # Written without calls, which would double the cost of every scan's five projections.
        change_k, self._last_c, span_s = temp_c - self._last_c, temp_c, SMOOTHING_S + dt_s
        self._slope_ks = slope_ks = (self._slope_ks * SMOOTHING_S + change_k) / span_s if change_k == change_k else 0.0
        rise_k = (slope_ks - step_k / span_s) * self._lead_s
        lead_k = self._held_c - self._release_ks * dt_s - temp_c
        if not lead_k > rise_k:
            lead_k = rise_k
        self._held_c = temp_c + (0.0 if lead_k < 0.0 else MAX_LEAD_K if lead_k > MAX_LEAD_K else lead_k)
        return self._held_c


class Temperatures:
    def __init__(self, design: Design) -> None:
        self._design, self._plant, absent = design, design.plant, design.catalogue.absent
        plant = design.plant
        self._per_loop = per_loop = plant.field.collectors_per_loop
        loops = [[collector_temp(loop + 1, place + 1) for place in range(per_loop)] for loop in range(plant.loops)]
        self._names = [name for names in loops for name in names]
        self._fitted = [[name for name in names if name not in absent] for names in loops]
        self._loops = [slice(at, at + per_loop) for at in range(0, len(self._names), per_loop)]
        self._shares, self._has_storage = plant.loop_shares, bool(plant.storage)
        self._outlet = Twins("field_outlet_temp_c", "field_outlet_twin_temp_c", plant.sensors.twin_tolerance_k)
        self._has_outlet = not absent.keys() >= set(self._outlet.names)
        self._has_gaps = not absent.keys().isdisjoint([*self._names, *_LINES])
        self._has_hot_line, self._pipe_c = "hot_line_temp_c" not in absent, math.nan
        lead_s = plant.sensors.lag_s + plant.field.defocus_s / 2 + WALL_LAG_S
        self._loops_ahead = [Ahead(lead_s, RELEASE_KS) for _ in range(plant.loops)]
        self._outlet_ahead = Ahead(lead_s, RELEASE_KS)

    def fill(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        trusted, dt_s, per_loop = validation.trusted, process.dt_s, self._per_loop
        process.collectors_c = collectors_c = [*map(trusted.__getitem__, self._names)]
        ends_c = collectors_c[per_loop - 1 :: per_loop]
        loops_c = sum(map(operator.mul, self._shares, ends_c))
        if process.loop_flow:
            loops_c = sum(
                s * f * c for s, f, c in zip(self._shares, process.loop_flow, ends_c, strict=True) if f > 0.01
            )
        if self._has_outlet:
            process.outlet_c, process.outlet_peak_c = self._outlet.vote(validation, process, loops_c)
        else:
            process.outlet_c = process.outlet_peak_c = known(loops_c, max(_known(ends_c), default=math.nan))
        step_k = validation.channel["field_outlet_temp_c"].step
        process.outlet_ahead_c = self._outlet_ahead(process.outlet_peak_c, dt_s, step_k)

        process.ambient_c = known(trusted["ambient_temp_c"], GUESSED_AMBIENT_C)
        if self._has_storage:
            process.storage_peak_c = max(trusted["storage_hot_temp_c"], trusted["storage_cold_temp_c"])
        if validation.bad or self._has_gaps or process.idle_loops:
            peaks_c = self._fill_gaps(process, validation, collectors_c, last.field_kgs)
        else:
            process.cold_line_c, process.inlet_c, process.hot_line_c = lines_c = _lines(trusted)
            process.coldest_c = min(*lines_c, process.outlet_c, *collectors_c)
            process.loops_watched = True
            peaks_c = [*map(max, map(collectors_c.__getitem__, self._loops))]
        process.loops_ahead_c = ahead_c = peaks_c[:]
        for loop, ahead in enumerate(self._loops_ahead):
            ahead_c[loop] = ahead(peaks_c[loop], dt_s, step_k)
        process.collector_peak_c, process.collector_ahead_c = max(peaks_c), max(ahead_c)

    def _fill_gaps(
        self, process: ProcessState, validation: Validation, collectors_c: list[float], flow_kgs: float
    ) -> list[float]:
        """The slower way, for when a signal is bad or not fitted. Gives each loop's highest reading."""
        trusted, bad = validation.trusted, validation.bad

        def highest(names: Iterable[str], default: float) -> float:
            return max(_known([validation.suspect.get(name, trusted[name]) for name in names]), default=default)

        cold_line_c, inlet_c, hot_line_c = lines_c = _lines(trusted)
        # Circulating cannot warm a loop that is shut off.
        idle, per_loop = process.idle_loops, self._per_loop
        served_c = (
            [temp_c for at, temp_c in enumerate(collectors_c) if at // per_loop not in idle] if idle else collectors_c
        )
        process.coldest_c = min(_known([*lines_c, process.outlet_c, *served_c]), default=math.nan)
        arriving_c = process.outlet_c if self._has_hot_line else self._piped_c(process, flow_kgs)
        discharge = known(process.position_pct.get(DISCHARGE, 0.0), 0.0) / 100
        storage_c = known(trusted.get("storage_hot_temp_c", math.nan), arriving_c)
        process.hot_line_c = known(hot_line_c, arriving_c + discharge * (storage_c - arriving_c))
        process.inlet_c = known(inlet_c, known(cold_line_c, self._returning_c(process)))
        process.cold_line_c = known(cold_line_c, process.inlet_c)
        if self._has_storage:
            process.storage_peak_c = highest(["storage_hot_temp_c", "storage_cold_temp_c"], math.nan)
        if self._has_gaps:
            self._interpolate(collectors_c, process.inlet_c)
        process.loops_watched = not bad or all(
            sum(name in bad for name in names) <= min(1, len(names) - 1) for names in self._fitted
        )
        # Where a loop's last sensor is dead, the mixed outlet is the best sign of its hot end.
        return [
            highest([*names, *self._outlet.names] if names[-1] in bad else names, process.outlet_peak_c)
            for names in self._fitted
        ]

    def _returning_c(self, process: ProcessState) -> float:
        """A guess at the inlet. What passes the exchanger by comes back hot, and too cold a guess would overheat it."""
        design_c, passing = self._plant.design_inlet_c, 1 - process.position_pct.get(EXCHANGER, 100.0) / 100
        return design_c + known(passing, 1.0) * max(known(process.hot_line_c - design_c, 0.0), 0.0)

    def _interpolate(self, collectors_c: list[float], inlet_c: float) -> None:
        """A straight line for the collectors that have no sensor. Each loop's last one has."""
        absent, start, start_c = self._design.catalogue.absent, -1, inlet_c
        for end, name in enumerate(self._names):
            if name not in absent:
                for place in range(start + 1, end):
                    collectors_c[place] = start_c + (collectors_c[end] - start_c) * (place - start) / (end - start)
                start, start_c = end, collectors_c[end] if (end + 1) % self._per_loop else inlet_c

    def _piped_c(self, process: ProcessState, flow_kgs: float) -> float:
        """What reaches the plant room: the outlet, as late as the pipe's fluid and steel make it."""
        pipe, fluid, pipe_c = self._plant.pipeline, self._design.fluid, known(self._pipe_c, process.coldest_c)
        if math.isnan(pipe_c + process.outlet_c):
            return process.outlet_c
        fluid_jkgk = fluid.heat_capacity_jkgk(pipe_c)
        pipe_jmk = (
            1e3 * pipe.steel_kjmk + bore_m2(pipe.inner_diameter_mm / 1e3) * fluid.density_kgm3(pipe_c) * fluid_jkgk
        )
        passed = known(flow_kgs, 0.0) * fluid_jkgk * process.dt_s / (pipe_jmk * pipe.length_m / 2)
        pipe_c += (process.outlet_c - pipe_c) * weight(passed, 1.0)
        air_c = min(process.ambient_c, process.coldest_c)
        self._pipe_c = pipe_c + (air_c - pipe_c) * weight(process.dt_s * pipe.heat_loss_wmk, pipe_jmk)
        return self._pipe_c


_LINES = ("cold_line_temp_c", "field_inlet_temp_c", "hot_line_temp_c")
_lines = operator.itemgetter(*_LINES)


def _known(temps_c: list[float]) -> list[float]:
    return [temp_c for temp_c in temps_c if temp_c == temp_c]
