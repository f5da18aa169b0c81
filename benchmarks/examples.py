"""Every example on the measured days, and in its rehearsal."""

import json
import subprocess
import sys
from multiprocessing.pool import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.days import Sums, all_days, run_day
from benchmarks.markdown import publish
from solarbop.config import load
from solarbop.reports.markdown import table

HEADER = (
    "Example", "Delivered, MWh", "Cabinet 1's trips", "Our trips", "Violations", "Alarms", "On the worst day",
    "Worst energy residual, %", "Worst mass residual, %", "Procedures passed",
)  # fmt: skip


def examples(pool: Pool) -> None:
    rehearsals = dict(zip(load.examples(), pool.map(_rehearse, load.examples(), chunksize=1), strict=True))
    publish("examples", table(HEADER, ([*_days(pool, name), passed] for name, passed in rehearsals.items())))


def _days(pool: Pool, example: str) -> list[object]:
    runs = pool.starmap(run_day, [((day, 1 + n % 3, {}), example) for n, day in enumerate(all_days())], chunksize=1)
    for day, run in zip(all_days(), runs, strict=True):
        print(example, day, run.names("trip"), run.alarm_counts, run.violations, file=sys.stderr)
    sums, mass_pct = Sums.of(runs), max(run.books.mass_residual_pct for run in runs)
    return [
        f"`{example}`", f"{sums.delivered_kwh / 1e3:.1f}", sums.cabinet_trips, sums.trips,
        sum(len(run.violations) for run in runs), sums.alarms, sums.most_alarms, f"{sums.residual_pct:.0e}",
        f"{mass_pct:.0e}" if load.load_plant(example).steam else "",
    ]  # fmt: skip


def _rehearse(example: str) -> str:
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "solarbop", "commission", example, "--simulated", "--out", out]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=False)
        procedures = json.loads(Path(out, "summary.json").read_text(encoding="utf-8"))["procedures"]
    return f"{sum(procedure['verdict'] == 'pass' for procedure in procedures)} of {len(procedures)}"
