"""Runs on measured days, and their sums."""

import math
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any

from solarbop.hil import lockstep
from solarbop.hil.job import Job, prepare
from solarbop.hil.outcome import Outcome
from solarbop.performance.control_quality import ControlQuality

# Measured weather may not be redistributed. docs/results.md says where it comes from.
WEATHER = Path(os.environ.get("SOLARBOP_WEATHER", Path(__file__).resolve().parents[2] / "shared" / "weather"))
SITES = {
    "lyngby": (55.79064, 12.52505),
    "graz": (47.047201, 15.436428),
    "tucson": (32.23, -110.96),
    "alamosa": (37.70, -105.92),
}
BROKEN = ("lyngby-2024-04-14", "lyngby-2024-06-10", "lyngby-2018-08-10", "graz-2017-07-16", "graz-2017-05-27")
CLOUDY = (*BROKEN, "graz-2017-10-24", "lyngby-2018-02-28", "lyngby-2018-07-01")
# Held out, and each of another kind: broken cloud in a strong wind, clear, broken cloud in frost, and a storm.
SAMPLE = ("lyngby-2024-04-14", "lyngby-2016-06-11", "lyngby-2018-02-28", "lyngby-2016-12-27")

Case = tuple[str, int, dict[str, Any]]  # day, seed, overrides


def all_days() -> list[str]:
    days = sorted(path.stem for path in (WEATHER / "days").glob("*.csv"))
    if not days:
        raise SystemExit(f"There are no measured days in {WEATHER / 'days'}. Set SOLARBOP_WEATHER.")
    return days


def halves(days: Iterable[str]) -> dict[str, list[str]]:
    """Lyngby's days are for reporting alone."""
    ordered = sorted(days)
    held_out = [day for day in ordered if day.startswith("lyngby")]
    return {"tuning": [day for day in ordered if day not in held_out], "held out": held_out}


def seed_of(day: str) -> int:
    """So each day has other equipment."""
    return all_days().index(day) + 1


def day_job(plant: str, case: Case) -> Job:
    """Idle steps save the nights. They change no figure but through the sensors' noise."""
    day, seed, overrides = case
    path, site = WEATHER / "days" / f"{day}.csv", SITES[day.partition("-")[0]]
    return replace(prepare(plant, overrides=overrides, weather=path, site=site, seed=seed), skip_idle=True)


def run_day(case: Case, plant: str = "turnhout") -> Outcome:
    return lockstep.run(day_job(plant, case))


_done: dict[str, Outcome] = {}


def run_days(pool: Pool, days: Iterable[str], overrides: dict[str, Any], plant: str = "turnhout") -> list[Outcome]:
    """A run that an earlier table has made is not repeated."""
    cases = [((day, seed_of(day), overrides), plant) for day in days]
    new = [case for case in cases if repr(case) not in _done]
    for case, run in zip(new, pool.starmap(run_day, new, chunksize=1), strict=True):
        _done[repr(case)] = run
        figures = (round(run.quality.peak_overshoot_k, 1), round(run.books.delivered_kwh), run.names("trip"))
        print(plant, case[0][0], *figures, run.alarm_counts, run.violations, file=sys.stderr, flush=True)
    return [_done[repr(case)] for case in cases]


@dataclass(frozen=True)
class Sums:
    runs: int
    quality: ControlQuality
    delivered_kwh: float
    trips: int
    cabinet_trips: int
    alarms: int
    most_alarms: int
    fallbacks: int
    most_mode_changes: int
    hottest_fluid_c: float
    hottest_supply_c: float
    residual_pct: float

    @classmethod
    def of(cls, outcomes: Iterable[Outcome]) -> "Sums":
        runs, quality = list(outcomes), ControlQuality()
        for outcome in runs:
            quality.include(outcome.quality)
        return cls(
            len(runs),
            quality,
            math.fsum(run.books.delivered_kwh for run in runs),
            sum(run.count("trip") for run in runs),
            sum(run.count("cabinet_trip") for run in runs),
            sum(run.count("alarm") for run in runs),
            max(run.count("alarm") for run in runs),
            sum(run.names("alarm").count("predictive_fallback") for run in runs),
            max(run.count("mode") for run in runs),
            max(run.hottest_fluid_c for run in runs),
            max(run.hottest_supply_c for run in runs),
            max(run.books.residual_pct for run in runs),
        )
