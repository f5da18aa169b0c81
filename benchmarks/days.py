"""Runs on measured days, and their sums."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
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

Case = tuple[str, int, dict[str, Any]]  # day, seed, overrides


def all_days() -> list[str]:
    days = sorted(path.stem for path in (WEATHER / "days").glob("*.csv"))
    if not days:
        raise SystemExit(f"There are no measured days in {WEATHER / 'days'}. Set SOLARBOP_WEATHER.")
    return days


def day_job(plant: str, case: Case) -> Job:
    """Idle steps save the nights. They change no figure but through the sensors' noise."""
    day, seed, overrides = case
    path, site = WEATHER / "days" / f"{day}.csv", SITES[day.partition("-")[0]]
    return replace(prepare(plant, overrides=overrides, weather=path, site=site, seed=seed), skip_idle=True)


def run_day(case: Case, plant: str = "turnhout") -> Outcome:
    return lockstep.run(day_job(plant, case))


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
