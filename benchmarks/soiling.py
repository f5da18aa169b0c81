"""python -m benchmarks.soiling checks the power of the simulated turnhout, as built and soiled, over several seeds."""

import tempfile
from pathlib import Path

import pvlib

from solarbop.config.load import load_plant
from solarbop.hil import long_run
from solarbop.hil.job import prepare
from solarbop.performance.logs.read import read_log
from solarbop.performance.power.check import check_power
from solarbop.plant_sim.deviations import Deviations
from solarbop.reports.markdown import table

WEATHER = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
SITE = (36.1, -79.95)
SUNNY_DAYS = ("1986-05-02", "1986-05-07")
EXACT = {"simulation.equipment": "ideal"}  # so that the ratio can be held against the hidden cleanliness
SEEDS = (25, 1, 74)  # the first and the last are the dirtiest and the cleanest field of seeds 1 to 100


def checked(seed: int, soiled_pct: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "soiling.toml")
        scenario.write_text(f'[[event]]\nat = "0s"\nfault = "soiling"\nvalue = {soiled_pct}\n', encoding="utf-8")
        job = prepare(
            "turnhout", overrides=EXACT, weather=WEATHER, site=SITE, seed=seed,
            start=SUNNY_DAYS[0], end=SUNNY_DAYS[1], scenario=scenario if soiled_pct else None,
        )  # fmt: skip
        long_run.run_recorded(long_run.coarsened(job), Path(folder, "record.csv"))
        check = check_power(job.plant, read_log(job.plant, [Path(folder, "record.csv")]))
    return f"{check.ratio:.3f} in {check.valid.sum()} h: {check.verdict}"


def soiling() -> None:
    plant = load_plant("turnhout")
    rows = [
        [str(seed), f"{Deviations.drawn(plant, seed).cleanliness:.3f}", checked(seed, 0), checked(seed, 15)]
        for seed in SEEDS
    ]
    print(table(["Seed", "Hidden cleanliness", "As built", "Soiled by 15 %"], rows))


if __name__ == "__main__":
    soiling()
