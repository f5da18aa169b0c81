"""Plants with few instruments, on the measured days."""

import random
import sys
from multiprocessing.pool import Pool

from benchmarks.days import Sums, all_days, run_day
from benchmarks.markdown import publish
from solarbop.config.catalogue.coverage import least_to_add
from solarbop.config.catalogue.fitting import Fitting, fitting_of
from solarbop.config.catalogue.problems import Problems
from solarbop.config.load import examples, load_plant
from solarbop.reports.markdown import table

Sensors = dict[str, list[str]]  # as overrides of the plant file
SEEDS, SETS = (1, 2, 3), 4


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


def standard_bop(pool: Pool) -> None:
    rows = []
    for seed in SEEDS:
        runs = pool.starmap(run_day, [((day, seed, {}), "standard-bop") for day in all_days()], chunksize=1)
        sums = Sums.of(runs)
        print(seed, [(round(run.quality.peak_overshoot_k, 1), run.alarm_counts) for run in runs], file=sys.stderr)
        rows.append([
            seed, sums.trips + sums.cabinet_trips, sums.most_alarms, f"{sums.quality.peak_overshoot_k:.1f}",
            f"{sums.quality.outlet_rms_k:.1f}", f"{sums.hottest_supply_c:.1f}", f"{sums.delivered_kwh:,.0f}",
        ])  # fmt: skip
    header = (
        "Seed",
        "Trips",
        "Alarms on the worst day",
        "Worst peak, K",
        "RMS, K",
        "Hottest supply, °C",
        "Delivered, kWh",
    )
    publish("standard_bop", table(header, rows))


def few_instruments(pool: Pool) -> None:
    rows, days = [], all_days()
    for example in examples():
        cases = [(random.Random(f"{example} {n}").choice(days), n, runnable(example, n)) for n in range(11, 11 + SETS)]
        runs = pool.starmap(run_day, [(case, example) for case in cases], chunksize=1)
        for (day, seed, _), run in zip(cases, runs, strict=True):
            print(example, day, seed, run.names("trip"), run.alarm_counts, run.violations, file=sys.stderr, flush=True)
        sums, gone = Sums.of(runs), [sum(map(len, sensors.values())) for *_, sensors in cases]
        rows.append([
            f"`{example}`", f"{min(gone)} to {max(gone)}", sums.trips + sums.cabinet_trips,
            sum(len(run.violations) for run in runs), sums.most_alarms, f"{sums.quality.peak_overshoot_k:.1f}",
        ])  # fmt: skip
    header = ("Example", "Instruments taken away", "Trips", "Violations", "Alarms on the worst day", "Worst peak, K")
    publish("few_instruments", table(header, rows))
