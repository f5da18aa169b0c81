"""Steam plants on the measured days."""

import io
import math
import sys
from collections.abc import Iterable
from multiprocessing.pool import Pool
from typing import NamedTuple

from benchmarks.days import CLOUDY, Sums, all_days, day_job, halves, seed_of
from benchmarks.markdown import publish
from solarbop.config.load import load_plant
from solarbop.controller.modes import COUPLED
from solarbop.hil import lockstep
from solarbop.hil.job import Job
from solarbop.hil.outcome import Outcome
from solarbop.hil.record import Recorder
from solarbop.interfaces.link import Inputs, Outputs
from solarbop.plant_sim.parts.steam.scorecard import steam_figures
from solarbop.plant_sim.simulator import Truth
from solarbop.reports.markdown import table

SUPERHEATING, SATURATED = ("fresnel-once-through", "fresnel-injection"), ("fresnel-direct-steam", "kettle-steam")
BAND_K = 10
OUTLET = ("Plant", "Days", "Worst peak, K", f"Heat within {BAND_K} K, %", "Delivered, MWh", "Trips", "Alarms")
VESSEL = ("Plant", "Vessel's pressure error, %", "Network's, %", "Level, %", "Trips")
_DELIVERING = frozenset(mode.shown for mode in COUPLED)


class Run(NamedTuple):
    outcome: Outcome
    in_band_kj: float


class Band(Recorder):
    """Sums the field's heat that leaves near the setpoint, over the scans that the outlet's RMS error counts."""

    def __init__(self, job: Job) -> None:
        super().__init__(io.StringIO(), job.plant, job.weather, job.plant.control.scan_s)
        self._control, self.heat_kj = job.plant.control, 0.0

    def add(self, time_s: float, mode: str, inputs: Inputs, outputs: Outputs, truth: Truth) -> None:
        if mode in _DELIVERING and abs(truth.field_outlet_temp_c - self._control.setpoint_c) <= BAND_K:
            self.heat_kj += max(truth.field_power_kw, 0.0) * self._control.scan_s


def run(example: str, day: str) -> Run:
    job = day_job(example, (day, seed_of(day), {}))
    band = Band(job)
    outcome = lockstep.run(job, band)
    figures = (round(outcome.quality.peak_overshoot_k, 1), round(outcome.books.delivered_kwh), outcome.names("trip"))
    print(example, day, *figures, outcome.alarm_counts, outcome.violations, file=sys.stderr, flush=True)
    return Run(outcome, band.heat_kj)


def _outlet(runs: list[Run]) -> list[object]:
    sums = Sums.of(each.outcome for each in runs)
    in_band_pct = 100 * math.fsum(each.in_band_kj for each in runs) / sums.quality.weight_kj
    return [
        f"{sums.quality.peak_overshoot_k:.1f}", f"{in_band_pct:.0f}", f"{sums.delivered_kwh / 1e3:.2f}",
        sums.trips + sums.cabinet_trips, sums.alarms,
    ]  # fmt: skip


def _vessel(example: str, runs: Iterable[Run]) -> list[object]:
    whole = Outcome()
    for each in runs:
        whole.include(each.outcome)
    figures = steam_figures(load_plant(example), whole)
    return [
        f"`{example}`", f"{figures['vessel_pressure_error_pct']:.1f}", f"{figures['network_pressure_error_pct']:.1f}",
        f"{figures['lowest_level_pct']:.0f} to {figures['highest_level_pct']:.0f}",
        whole.count("trip") + whole.count("cabinet_trip"),
    ]  # fmt: skip


def steam(pool: Pool) -> None:
    held_out = halves(all_days())["held out"]
    cases = [(example, day) for example in SUPERHEATING for day in all_days()]
    cases += [(example, day) for example in SATURATED for day in held_out]
    runs = dict(zip(cases, pool.starmap(run, cases, chunksize=1), strict=True))
    outlets = []
    for example in SUPERHEATING:
        for half, days in halves(all_days()).items():
            for sky, cloudy in (("passing clouds", True), ("clear or dark", False)):
                own = [runs[example, day] for day in days if (day in CLOUDY) == cloudy]
                outlets.append([f"`{example}`", f"{len(own)} {half}, {sky}", *_outlet(own)])
    vessels = (_vessel(example, (runs[example, day] for day in held_out)) for example in (*SUPERHEATING, *SATURATED))
    publish("steam", f"{table(OUTLET, outlets)}\n\n{table(VESSEL, vessels)}")
