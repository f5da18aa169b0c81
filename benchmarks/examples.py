"""Every example on a sample of the measured days, and in its rehearsal."""

import json
import subprocess
import sys
from multiprocessing.pool import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.days import SAMPLE, Sums, run_days
from benchmarks.markdown import publish
from solarbop.config import load
from solarbop.reports.markdown import table

HEADER = ("Example", "Delivered, MWh", "Trips", "Violations", "Alarms", "Residual, %", "Procedures passed")


def examples(pool: Pool) -> None:
    rehearsals = dict(zip(load.examples(), pool.map(_rehearse, load.examples(), chunksize=1), strict=True))
    publish("examples", table(HEADER, ([*_days(pool, name), passed] for name, passed in rehearsals.items())))


def _days(pool: Pool, example: str) -> list[object]:
    runs = run_days(pool, SAMPLE, {}, example)
    sums, mass_pct = Sums.of(runs), max(run.books.mass_residual_pct for run in runs)
    return [
        f"`{example}`", f"{sums.delivered_kwh / 1e3:.1f}", sums.trips + sums.cabinet_trips,
        sum(len(run.violations) for run in runs), sums.alarms, f"{max(sums.residual_pct, mass_pct):.0e}",
    ]  # fmt: skip


def _rehearse(example: str) -> str:
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "solarbop", "commission", example, "--simulated", "--out", out]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=False)
        procedures = json.loads(Path(out, "summary.json").read_text(encoding="utf-8"))["procedures"]
    return f"{sum(procedure['verdict'] == 'pass' for procedure in procedures)} of {len(procedures)}"
