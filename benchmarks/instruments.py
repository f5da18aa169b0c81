"""Plants with few instruments, on the measured days."""

import random
import sys
from multiprocessing.pool import Pool

from benchmarks.days import Sums, all_days, halves, run_day, run_days
from benchmarks.markdown import publish
from solarbop.config.catalogue.coverage import least_to_add
from solarbop.config.catalogue.fitting import Fitting, fitting_of
from solarbop.config.catalogue.problems import Problems
from solarbop.config.load import examples, load_plant
from solarbop.reports.markdown import table

Sensors = dict[str, list[str]]  # as overrides of the plant file
SEED = 13  # takes away about half


def _fitting(example: str, sensors: Sensors) -> Fitting:
    plant = load_plant(example)
    changed = plant.sensors.model_copy(update={key.partition(".")[2]: names for key, names in sensors.items()})
    return fitting_of(plant.model_copy(update={"sensors": changed}), Problems())


def drawn(example: str, seed: int) -> Sensors:
    """Takes away a few, half or nearly all of the instruments. Now and then a switch stands in."""
    chance, fitting = random.Random(f"{example} {seed}"), _fitting(example, {})
    share = (0.9, 0.5, 0.15)[seed % 3]
    instruments = [name for name in fitting.matching(["*"]) if not fitting.possible[name].replaces]
    gone = [name for name in instruments if name not in fitting.fitted or chance.random() < share]
    switched = [name for name in gone if fitting.switches_for(name) and chance.random() < 0.5]
    return {"sensors.absent": [name for name in gone if name not in switched], "sensors.switches": switched}


def demanded(example: str, sensors: Sensors) -> list[str]:
    return list(least_to_add(_fitting(example, sensors)))


def refitted(sensors: Sensors, names: list[str]) -> Sensors:
    return {key: [name for name in gone if name not in names] for key, gone in sensors.items()}


def runnable(example: str, seed: int) -> Sensors:
    """A drawn set, with only what its refusal demands put back."""
    sensors = drawn(example, seed)
    return refitted(sensors, demanded(example, sensors))


def few_instruments(pool: Pool) -> None:
    """`standard-bop` on every day, and each example on one day with a set of instruments drawn at random."""
    days = all_days()
    cases = [((random.Random(example).choice(days), SEED, runnable(example, SEED)), example) for example in examples()]
    drawn_runs = pool.starmap(run_day, cases, chunksize=1)
    for ((day, *_), example), run in zip(cases, drawn_runs, strict=True):
        print(example, day, run.names("trip"), run.alarm_counts, run.violations, file=sys.stderr, flush=True)
    gone = [sum(map(len, sensors.values())) for (*_, sensors), _ in cases]
    groups = {
        f"`standard-bop`, {half}": run_days(pool, own, {}, "standard-bop") for half, own in halves(days).items()
    } | {f"Every example, without {min(gone)} to {max(gone)} of its instruments": drawn_runs}
    rows = []
    for name, runs in groups.items():
        sums, violations = Sums.of(runs), sum(len(run.violations) for run in runs)
        peak_k = f"{sums.quality.peak_overshoot_k:.1f}"
        rows.append([name, sums.runs, sums.trips + sums.cabinet_trips, violations, sums.most_alarms, peak_k])
    header = ("Plant", "Days", "Trips", "Violations", "Alarms on the worst day", "Worst peak, K")
    publish("few_instruments", table(header, rows))
