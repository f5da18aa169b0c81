"""The README's picture: a broken-cloud day under the best baseline and under the predictive strategy."""

import tempfile
from multiprocessing.pool import Pool
from pathlib import Path

import pandas as pd

from benchmarks.days import SITES, WEATHER
from benchmarks.markdown import RESULTS
from solarbop.hil.simulate import simulate_plant

DAY = "graz-2017-05-27"
BASELINE = "parallel"


def _record(strategy: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as out:
        weather = WEATHER / "days" / f"{DAY}.csv"
        simulate_plant(
            "turnhout", out, overrides={"control.strategy": strategy}, weather=weather, site=SITES["graz"], end="17:00"
        )
        return pd.read_csv(Path(out, "record.csv"), index_col="time", parse_dates=True).between_time("05:00", "17:00")


def figure(pool: Pool) -> None:
    from matplotlib.dates import DateFormatter
    from matplotlib.figure import Figure

    baseline, ours = pool.map(_record, [BASELINE, "predictive"])
    picture = Figure(figsize=(10, 4.6), layout="constrained")
    sun, outlet = picture.subplots(2, sharex=True, height_ratios=[1, 2.6])
    sun.fill_between(ours.index, ours["true.dni_wm2"], color="#d9b44a", linewidth=0)
    sun.set(ylabel="DNI, W/m²", title="Simulated 2.5 MW trough field on measured weather (Graz, 27 May 2017)")
    outlet.plot(
        baseline["true.field_outlet_temp_c"], color="#d9821b", linewidth=1, label=f"{BASELINE}: the best baseline"
    )
    outlet.plot(ours["true.field_outlet_temp_c"], color="#0b5c9c", linewidth=1, label="predictive")
    outlet.axhline(380, color="#444", linewidth=0.7, linestyle="--", label="setpoint")
    outlet.set(ylabel="Field outlet, °C", ylim=(350, 398), xlabel="UTC")
    outlet.xaxis.set_major_formatter(DateFormatter("%H:%M"))
    outlet.legend(loc="upper left", ncols=3, frameon=False)
    for axes in (sun, outlet):
        axes.spines[["top", "right"]].set_visible(False)
    picture.savefig(RESULTS.with_name("broken-cloud.png"), dpi=110)
