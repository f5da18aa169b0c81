"""python -m benchmarks.acceptance: the verdicts of `check steady` and `check exchanger` on simulated turnhout."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.days import SITES, WEATHER
from solarbop.config.fluids import fluid_of
from solarbop.config.load import load_plant
from solarbop.config.sections import present
from solarbop.hil.simulate import simulate_plant
from solarbop.performance.exchanger.check import ExchangerResult, check_exchanger
from solarbop.performance.logs.read import read_log
from solarbop.performance.steady.check import check_steady
from solarbop.plant_sim.deviations import Deviations

DAY, SITE = "2017-07-17", SITES["graz"]
SOILING = 'description = "Soiled"\n[[event]]\nat = "0s"\nfault = "soiling"\nvalue = {}\n'


def true_mean_k(result: ExchangerResult, log_mean_k: float) -> float:
    """The mean difference that counts the oil's changing heat capacity, which a log mean takes as constant."""
    fluid, hours = fluid_of(result.plant.fluid), result.hours.columns
    passed = (np.arange(200)[:, None] + 0.5) / 200  # share of the power, from the cold end
    cold_jkg, hot_jkg = (
        np.interp(hours[f"{end}_temp_c"], fluid.temp_c, fluid.enthalpy_jkg.table) for end in ("outlet", "inlet")
    )
    oil_c = np.interp(cold_jkg + passed * (hot_jkg - cold_jkg), fluid.enthalpy_jkg.table, fluid.temp_c)
    customer_c = hours["return_temp_c"] + passed * (hours["supply_temp_c"] - hours["return_temp_c"])
    mean_k = 1 / np.mean(1 / (oil_c - customer_c), axis=0)
    return log_mean_k * float(mean_k.sum() / hours["lmtd_k"].sum())


def row(seed: int, soiling_pct: int) -> str:
    plant = load_plant("turnhout").moved_to(*SITE)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "soiled.toml").write_text(SOILING.format(soiling_pct), encoding="utf-8")
        simulate_plant(
            "turnhout",
            folder,
            weather=WEATHER / "days" / f"graz-{DAY}.csv",
            site=SITE,
            start=f"{DAY}T04:00Z",
            end=f"{DAY}T10:00Z",
            scenario=folder / "soiled.toml" if soiling_pct else None,
            seed=seed,
            overrides={"simulation.equipment": "ideal"},  # so that the results can be held against the hidden truth
        )
        log = read_log(plant, [folder / "record.csv"])
    hidden, steady, exchanger = Deviations.drawn(plant, seed), check_steady(plant, log), check_exchanger(plant, log)
    cells = [
        str(seed),
        f"{soiling_pct} %",
        f"{hidden.cleanliness * (1 - soiling_pct / 100):.3f}",
        f"{steady.comparison.ratio:.3f}" if steady.comparison else " ".join(steady.reasons),
        steady.verdict,
        f"{exchanger.guarantee.power_kw / (present(plant.exchanger).ua_kwk * hidden.exchanger_ua):.1f} K",
        f"{exchanger.line.checked_k:.1f} K" if exchanger.line else "none",
        f"{true_mean_k(exchanger, exchanger.line.checked_k):.1f} K" if exchanger.line else "none",
    ]
    return f"| {' | '.join(cells)} |"


def seeds() -> list[int]:
    """The first three, and of the first hundred those with the dirtiest and the cleanest mirrors."""
    plant = load_plant("turnhout")
    by_cleanliness = sorted(range(1, 101), key=lambda seed: Deviations.drawn(plant, seed).cleanliness)
    return [1, 2, 3, by_cleanliness[0], by_cleanliness[-1]]


if __name__ == "__main__":
    print("| Seed | Soiling | Hidden cleanliness | Ratio | Verdict | Power over UA | Log mean | True mean |")
    print("| --- " * 8 + "|")
    for seed in [*map(int, sys.argv[1:])] or seeds():
        for soiling_pct in (0, 15):
            print(row(seed, soiling_pct), flush=True)
