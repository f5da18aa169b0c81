"""python -m benchmarks.sunpeek PYTHON times the power check of the Graz year beside SunPeek's. Not for Windows.

PYTHON is the interpreter of an environment of its own, with sunpeek==0.7.31 and sunpeek-exampledata==0.2.1.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import sunpeek_exampledata

from benchmarks.markdown import met
from solarbop.reports.markdown import table

YEAR = Path(sunpeek_exampledata.DEMO_DATA_PATH_1YEAR)
REPEATS = 3

# SunPeek loads and checks. It writes no report, while we do.
THEIRS = """
import json, sys
from sunpeek.core_methods.power_check.wrapper import run_power_check
from sunpeek.data_handling.wrapper import use_csv
from sunpeek.demo.demo_plant_script import get_demo_plant_nodata

graz = get_demo_plant_nodata()
use_csv(graz, [sys.argv[1]], timezone="utc", datetime_template="year_month_day")
found = run_power_check(graz, method=["ISO"], formula=[2], use_wind=[True]).output.plant_output
with open("summary.json", "w") as file:
    json.dump({"valid_hours": int(found.n_intervals), "ratio": float(found.target_actual_slope.magnitude)}, file)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    valid_hours: int
    ratio: float


def cost(command: list[str]) -> Cost:
    """Of a whole process, from its start."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "said").open("w+", encoding="utf-8") as said:
        began = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=said, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            raise SystemExit(f"{command[0]} ended with {process.returncode}:\n{said.read()}")
        found = json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, peak_mb, found["valid_hours"], found["ratio"])


def ours(*logs: Path) -> Cost:
    return cost([sys.executable, "-m", "solarbop", "check", "power", "graz-fhw", *map(str, logs), "--out", "."])


def ten_years(folder: Path) -> list[Path]:
    """The year's rows under ten dates. Line by line, as a child's peak memory starts from this process's."""
    paths = [folder / f"{year}.csv" for year in range(2011, 2021)]
    for path in paths:
        with YEAR.open("rb") as source, path.open("wb") as copy:
            copy.write(next(source))
            copy.writelines(b"%d%b" % (int(line[:4]) + int(path.stem) - 2017, line[4:]) for line in source)
    return paths


def sunpeek(python: str, repeats: int = REPEATS) -> None:
    pairs = [(cost([python, "-c", THEIRS, str(YEAR)]), ours(YEAR)) for _ in range(repeats)]
    theirs, year = (sorted(costs)[len(costs) // 2] for costs in zip(*pairs, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        decade = ours(*ten_years(Path(folder)))
    runs = {"SunPeek 0.7.31, the year": theirs, "solarbop, the year": year, "solarbop, ten years": decade}
    costs = [
        [name, f"{c.wall_s:.1f}", f"{c.cpu_s:.1f}", f"{c.peak_mb:,.0f}", f"{c.valid_hours:,}", f"{c.ratio:.4f}"]
        for name, c in runs.items()
    ]
    targets = [
        [name, f"{value:.2f}", f"at most {most:g}", met(value <= most)]
        for name, value, most in (
            ("Our wall time over SunPeek's", year.wall_s / theirs.wall_s, 0.2),
            ("Our CPU time over SunPeek's", year.cpu_s / theirs.cpu_s, 0.2),
            ("Our memory over SunPeek's", year.peak_mb / theirs.peak_mb, 0.5),
            ("CPU time of ten years over one", decade.cpu_s / year.cpu_s, 10),
        )
    ]
    print(table(["Run", "Wall, s", "CPU, s", "Peak memory, MB", "Valid hours", "Ratio"], costs), end="\n\n")
    print(table(["Measure", "Result", "Target", "Met"], targets))


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 3:
        raise SystemExit(__doc__)
    sunpeek(str(Path(sys.argv[1]).absolute()), *map(int, sys.argv[2:]))
