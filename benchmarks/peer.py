"""Our closed-loop year beside NREL SAM's, in heat and in time, on the same machine."""

import calendar
import tempfile
import time
from dataclasses import replace
from multiprocessing.pool import Pool
from pathlib import Path

import numpy as np
import pvlib

from benchmarks.days import WEATHER
from benchmarks.markdown import met, publish
from solarbop.hil import lockstep, long_run
from solarbop.hil.job import prepare
from solarbop.hil.simulate import simulate_plant
from solarbop.reports.markdown import table

AREA_M2 = 10_560
REAL = {"simulation.equipment": "real"}
FILES = {
    "Greensboro, TMY3": Path(pvlib.__file__).parent / "data" / "723170TYA.CSV",
    "Colorado, NSRDB": WEATHER / "native" / "nsrdb-psm3.csv",
    "Piedmont, PVGIS": WEATHER / "native" / "pvgis-piedmont.epw",
}
SAMPLE_DAYS = (14, 105, 196, 287)  # each starts three days of the year


def sam_year(weather: Path) -> tuple[list[float], float]:
    """Heat to the sink in each month, in kWh/m², and the seconds that SAM took."""
    from PySAM import TroughPhysicalIph

    sam = TroughPhysicalIph.default("PhysicalTroughIPHNone")
    sam.value("file_name", str(weather))
    sam.value("use_solar_mult_or_aperture_area", 1)
    sam.value("specified_total_aperture", AREA_M2)
    for name, value in (
        ("tshours", 0),
        ("q_pb_design", 8),
        ("T_loop_in_des", 280),
        ("T_loop_out", 380),
        ("T_startup", 320),
    ):
        sam.value(name, value)
    began = time.perf_counter()
    sam.execute()
    seconds = time.perf_counter() - began
    daily_kwh = np.reshape(sam.value("q_dot_to_heat_sink"), (365, -1)).mean(axis=1) * 24_000
    return [
        float(month.sum()) / AREA_M2
        for month in np.split(daily_kwh, np.cumsum([calendar.monthrange(2001, month)[1] for month in range(1, 12)]))
    ], seconds


def years(_: Pool) -> None:
    yearly = []
    for name, path in FILES.items():
        theirs, sam_s = sam_year(path)
        with tempfile.TemporaryDirectory() as out:
            began = time.perf_counter()
            summary = simulate_plant("sam-trough", out, weather=path, overrides=REAL)
            our_s = time.perf_counter() - began
        ours = [heat_kwh / AREA_M2 for heat_kwh in summary["delivered_kwh_by_month"]]
        gap = sum(ours) / sum(theirs) - 1
        close = [abs(a - b) <= max(0.05 * b, 2) for a, b in zip(ours, theirs, strict=True)]
        yearly.append([
            name, f"{sum(theirs):.1f}", f"{sum(ours):.1f}", f"{gap:+.1%}: {met(abs(gap) <= 0.03)}",
            f"{sum(close)} of 12",
            str(summary["trips"] + summary["cabinet_trips"]), f"{sam_s:.1f}", f"{our_s:.0f}",
            f"{our_s / sam_s:.1f}: {met(our_s <= 12 * sam_s)}",
        ])  # fmt: skip
        print(yearly[-1], *(f"{a:.1f}/{b:.1f}" for a, b in zip(ours, theirs, strict=True)), flush=True)
    header = (
        "Weather", "SAM, kWh/m²", "Ours", "Within 3 %", "Months within 5 % or 2 kWh/m²", "Trips",
        "SAM, s", "Ours, s", "At most 12 ×",
    )  # fmt: skip
    publish("years", table(header, yearly))


def _three_days_kwh(case: tuple[int, bool]) -> float:
    day, coarse = case
    job = prepare("sam-trough", weather=FILES["Greensboro, TMY3"], overrides=REAL)
    start_s = job.weather.start_s + day * long_run.DAY_S
    job = replace(job, weather=replace(job.weather, start_s=start_s, end_s=start_s + 3 * long_run.DAY_S))
    return lockstep.run(long_run.coarsened(job) if coarse else replace(job, skip_idle=True)).books.delivered_kwh


def coarse(pool: Pool) -> None:
    exact, quick = (pool.map(_three_days_kwh, [(day, flag) for day in SAMPLE_DAYS]) for flag in (False, True))
    gaps = ", ".join(f"{b / a - 1:+.1%}" for a, b in zip(exact, quick, strict=True))
    publish(
        "coarse",
        f"On three days in each season of Greensboro, the coarse scan differs from the 1 s scan by {gaps} of the heat, "
        f"and by {sum(quick) / sum(exact) - 1:+.1%} in all.",
    )
