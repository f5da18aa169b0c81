"""python -m benchmarks.fit_coverage [FIRST_SEED]: how often the fit's 95 % intervals hold the simulator's truth.

Each seed draws its own dirt and heat loss. The controller runs turnhout, and the fit reads the record as a user's
would. It gives the figures in docs/owner/fit.md, in about five minutes of one core.
"""

import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.days import SITES, WEATHER
from solarbop.config.plant import Plant
from solarbop.hil import long_run
from solarbop.hil.job import Job, prepare
from solarbop.performance.fit.fitting import fit_log
from solarbop.performance.fit.summary import summary
from solarbop.performance.logs.log import Log
from solarbop.performance.logs.read import read_log
from solarbop.performance.periods import Periods
from solarbop.physics.sun import DAY_S
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.synthetic import synthetic_day

FIRST_SEED = 1001  # the method's constants were chosen on seeds 1 to 32
EXACT = {"simulation.equipment": "ideal"}  # no interval of the fit covers the calibration of an instrument
MEASURED = (
    *("lyngby-2016-06-11", "lyngby-2018-07-01", "lyngby-2024-04-14", "lyngby-2024-06-10", "lyngby-2018-08-10"),
    *("graz-2017-07-17", "graz-2017-07-16", "graz-2017-05-27", "tucson-2018-10-18"),
)
MEASURED_SEEDS, SYNTHETIC_SEEDS, THREE_DAY_SEEDS, FINE_SEEDS = 27, 13, 6, 2
FIGURES = ("η0b", "C", "Mean heat loss", "a8", "a5")

Errors = dict[str, tuple[float, float]]  # each figure's error and half width, as shares of the truth


def errors(plant: Plant, log: Log, seed: int) -> Errors | None:
    """None if the fit is undecided. A figure that was held is left out."""
    s, truth = summary(fit_log(plant, log), log), Deviations.drawn(plant, seed)
    if s["verdict"] != "pass":
        return None
    factors = {"η0b": ("eta0b", truth.cleanliness), "a8": ("a8_wm2k4", truth.heat_loss), "a5": ("a5_jm2k", 1.0)}
    found = {
        figure: (each["value"], each["half_width"], factor * each["plant_file"])
        for figure, (name, factor) in factors.items()
        if (each := s["parameters"][name])["fitted"]
    }
    if loss := s["heat_loss"]:
        found["Mean heat loss"] = (loss["value_wm2"], loss["half_width_wm2"], truth.heat_loss * loss["plant_file_wm2"])
    if modifier := s["modifier"]:
        found["C"] = (modifier["correction_factor"], modifier["correction_half_width"], truth.cleanliness)
    return {figure: (value / true - 1, width / true) for figure, (value, width, true) in found.items()}


def recorded(job: Job) -> Log:
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder) / "record.csv"
        long_run.run_recorded(job, record)
        return read_log(job.plant, [record])


def three_days(seed: int) -> Job:
    job = prepare("turnhout", overrides=EXACT, seed=seed)
    first, site = job.weather, (job.plant.site.latitude_deg, job.plant.site.longitude_deg)
    days = [first, *(synthetic_day(*site, 10_000 * day + seed) for day in (1, 2))]
    weather = replace(
        first,
        time_s=np.concatenate([first.time_s[:-1] + day * DAY_S for day in range(3)]),
        dni_wm2=np.concatenate([day.dni_wm2[:-1] for day in days]),
        temp_air_c=np.tile(first.temp_air_c[:-1], 3),
        wind_speed_ms=np.tile(first.wind_speed_ms[:-1], 3),
        end_s=first.start_s + 3 * DAY_S,
    )
    return replace(job, weather=weather)


def minute_means(log: Log) -> Log:
    minutes = Periods(log, 60)
    return replace(
        log, time_s=minutes.start_s + 25, columns={name: minutes.mean(each) for name, each in log.columns.items()}
    )


def minute_readings(log: Log, second: int) -> Log:
    rows = np.flatnonzero(np.diff((log.time_s - second) // 60)) + 1
    return replace(log, time_s=log.time_s[rows], columns={name: each[rows] for name, each in log.columns.items()})


def cases(first_seed: int) -> Iterator[tuple[str, Errors | None]]:
    seeds = iter(range(first_seed, sys.maxsize))
    for number in range(MEASURED_SEEDS + SYNTHETIC_SEEDS):
        day = MEASURED[number % len(MEASURED)]
        if number < MEASURED_SEEDS:
            path, site = WEATHER / "days" / f"{day}.csv", SITES[day.partition("-")[0]]
            job = prepare("turnhout", overrides=EXACT, weather=path, site=site, seed=next(seeds))
        else:
            job = prepare("turnhout", overrides=EXACT, seed=next(seeds))
        log = recorded(long_run.coarsened(job))
        yield "One day", errors(job.plant, log, job.seed)
        yield "The same, as means of a minute", errors(job.plant, minute_means(log), job.seed)
        for label, later_s in (("The same, read once a minute", 0), ("The same, read 30 s later", 30)):
            second = 10 * (number // len(MEASURED)) + later_s
            yield label, errors(job.plant, minute_readings(log, second), job.seed)
    for _ in range(THREE_DAY_SEEDS):
        job = three_days(next(seeds))
        yield "Three days", errors(job.plant, recorded(long_run.coarsened(job)), job.seed)
    for _ in range(FINE_SEEDS):
        job = replace(prepare("turnhout", overrides=EXACT, seed=next(seeds)), skip_idle=True)
        yield "One day at the 1 s scan", errors(job.plant, recorded(job), job.seed)


def cell(found: list[tuple[float, float]]) -> str:
    if not found:
        return "held"
    misses, widths = np.abs(found).T
    return (
        f"{np.sum(misses <= widths)} of {len(found)}; {100 * np.median(misses):.2g} ± {100 * np.median(widths):.2g} %"
    )


def main(first_seed: int) -> None:
    results = defaultdict(list)
    for label, found in cases(first_seed):
        results[label].append(found)
    print(f"| Log | Runs | Undecided | {' | '.join(FIGURES)} |\n{'| --- ' * (3 + len(FIGURES))}|")
    for label, runs in results.items():
        cells = [cell([run[figure] for run in runs if run and figure in run]) for figure in FIGURES]
        print(f"| {label} | {len(runs)} | {runs.count(None)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else FIRST_SEED)
