"""Runs of more than a week: a coarser scan, long steps through idle nights, and parts side by side."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from solarbop.config.plant import Plant
from solarbop.controller.design import Design
from solarbop.hil import lockstep
from solarbop.hil.cluster import run_all
from solarbop.hil.job import Job
from solarbop.hil.outcome import Outcome
from solarbop.hil.record import Recorder, record_period_s
from solarbop.readers.weather import Weather

DAY_S = 86_400
SCAN_S = 10.0
# For weather that has no cloud edges, being averaged over a quarter of an hour or more. Each divides a record's period.
SMOOTH_SCANS_S = (20.0, 30.0, 40.0, 50.0, 60.0)
SCANS_PER_TRANSIT, SCANS_PER_HOLDUP = 12, 0.8  # of the field, and of the exchanger
PART_DAYS = 31
LEAD_IN_DAYS = 2  # a part starts this much earlier, so that its oil and storage are as the days before left them


def coarsened(job: Job) -> Job:
    plant = job.plant
    smooth = np.diff(job.weather.time_s).min(initial=math.inf) >= 900
    scan_s = _smooth_scan_s(plant) if smooth else SCAN_S
    update = {
        "control": plant.control.model_copy(update={"scan_s": scan_s}),
        "simulation": plant.simulation.model_copy(update={"step_s": scan_s}),
    }
    return replace(job, plant=plant.model_copy(update=update), skip_idle=True)


def _smooth_scan_s(plant: Plant) -> float:
    """A sluggish field and exchanger can be regulated with fewer scans. Other kinds of plant get the shortest."""
    if not (plant.field.tracks and plant.customer and plant.exchanger) or plant.fan or plant.consumers:
        return SMOOTH_SCANS_S[0]
    sink = plant.sink
    holdup_s = 1e3 * plant.exchanger.customer_side_mjk * (sink.supply_c - sink.return_c) / sink.peak_kw
    longest_s = min(Design(plant).transit_s / SCANS_PER_TRANSIT, holdup_s / SCANS_PER_HOLDUP)
    return max((scan_s for scan_s in SMOOTH_SCANS_S if scan_s <= longest_s), default=SMOOTH_SCANS_S[0])


def parts(job: Job) -> list[Job]:
    """The cuts depend on the span alone, so the result does not depend on the number of cores."""
    weather = job.weather
    days = math.ceil((weather.end_s - weather.start_s) / DAY_S)
    count = math.ceil(days / PART_DAYS)
    cuts_s = [weather.start_s + DAY_S * round(days * part / count) for part in range(count)] + [weather.end_s]
    jobs = []
    for part in range(count):
        lead_in_s = LEAD_IN_DAYS * DAY_S if part else 0
        jobs.append(
            replace(job, weather=_cut(weather, cuts_s[part] - lead_in_s, cuts_s[part + 1]), lead_in_s=lead_in_s)
        )
    return jobs


def run_in_parts(jobs: list[Job], record: Path, period_s: float, watcher: lockstep.Watcher) -> Outcome:
    paths = [record.with_suffix(f".part{part}") for part in range(len(jobs))]
    outcomes: dict[int, Outcome] = {}
    try:
        watcher.advanced(0, f"0 of {len(jobs)} parts")
        for part, outcome in run_all(
            _run_part, [(job, path.resolve(), period_s) for job, path in zip(jobs, paths, strict=True)]
        ):
            outcomes[part] = outcome
            watcher.advanced(len(outcomes) / len(jobs), f"{len(outcomes)} of {len(jobs)} parts")
        with record.open("wb") as whole:
            for part, path in enumerate(paths):
                with path.open("rb") as file:
                    if part:
                        file.readline()
                        outcomes[0].include(outcomes[part])
                    shutil.copyfileobj(file, whole)
    finally:
        for path in paths:
            path.unlink(missing_ok=True)
    return outcomes[0]


def run_recorded(
    job: Job, record: Path, period_s: float | None = None, watcher: lockstep.Watcher | None = None
) -> Outcome:
    with record.open("w", encoding="utf-8", newline="") as file:
        return lockstep.run(
            job, Recorder(file, job.plant, job.weather, period_s or record_period_s(job.weather)), watcher
        )


def _run_part(task: tuple[Job, Path, float]) -> Outcome:
    return run_recorded(*task)


def _cut(weather: Weather, start_s: float, end_s: float) -> Weather:
    first, last = np.searchsorted(weather.time_s, [start_s - DAY_S, end_s + DAY_S])
    rows = slice(max(first - 1, 0), last + 1)
    return replace(
        weather,
        time_s=weather.time_s[rows],
        dni_wm2=weather.dni_wm2[rows],
        dhi_wm2=None if weather.dhi_wm2 is None else weather.dhi_wm2[rows],
        temp_air_c=weather.temp_air_c[rows],
        wind_speed_ms=weather.wind_speed_ms[rows],
        start_s=start_s,
        end_s=end_s,
    )
