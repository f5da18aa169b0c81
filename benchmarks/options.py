"""`turnhout` with optional equipment on three held-out days, each against the plain plant on the same day and seed."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.pool import Pool
from typing import Any

from benchmarks.days import Sums, day_job, seed_of
from benchmarks.markdown import publish
from solarbop.controller.orders import Order
from solarbop.hil import lockstep
from solarbop.hil.outcome import Outcome
from solarbop.hil.scenarios.load import Script
from solarbop.physics.sun import DAY_S
from solarbop.plant_sim.faults import Fault
from solarbop.reports.markdown import table

DAYS = ("lyngby-2016-06-11", "lyngby-2018-08-10", "lyngby-2024-06-10")  # clear, and twice broken
PLAIN, REFUSED = "Plain", "Release withdrawn from 12 to 13 h"
# The plant file's changes, and what happens, given the solar noon.
CASES: dict[str, tuple[dict[str, Any], Callable[[float], Script]]] = {
    PLAIN: ({}, lambda _: Script()),
    "By collector": ({"field.defocus": "by_collector"}, lambda _: Script()),
    "By loop": ({"field.defocus": "by_loop"}, lambda _: Script()),
    "Standby; the pump trips at noon": ({"pump.standby": 1}, lambda noon_s: Script((Fault("pump_trip", noon_s),))),
    "Pump of fixed speed": ({"pump.flow_control": "valve", "pump.valve_drop_bar": 0.5}, lambda _: Script()),
    REFUSED: ({"customer.handshake": True}, lambda noon_s: Script((Fault("heat_refused", noon_s, noon_s + 3600),))),
    "Loop 2 shut and out of service": (
        {},
        lambda _: Script((Fault("loop_blocked", 0, value=2),), ((0, Order("take_out", "loop2")),)),
    ),
}
HEADER = (
    "Case", "Trips", "Alarms on the worst day", "Worst peak, K", "RMS, K", "Heat, % of plain",
    "On the worst day", "Most switchings in an hour",
)  # fmt: skip
LEAST_KWH = 1000  # a day or a difference with less says little as a share


def options(pool: Pool) -> None:
    runs = {name: pool.starmap(_run, [(name, day) for day in DAYS], chunksize=1) for name in CASES}
    plain_kwh = [run.books.delivered_kwh for run in runs[PLAIN]]
    lost_kwh = math.fsum(plain_kwh) - math.fsum(run.books.delivered_kwh for run in runs[REFUSED])
    counted_kwh = math.fsum(run.refused_kwh for run in runs[REFUSED])
    compared = table(HEADER, (_row(name, outcomes, plain_kwh) for name, outcomes in runs.items()))
    refusal = f"The withdrawn release cost {lost_kwh:,.0f} kWh, and the controller counted {counted_kwh:,.0f} kWh."
    publish("options", f"{compared}\n\n{refusal}")


def _run(name: str, day: str) -> Outcome:
    settings, script = CASES[name]
    job = day_job("turnhout", (day, seed_of(day), settings))
    weather = job.weather
    noon_s = weather.start_s + round(DAY_S / 2 - 240 * weather.longitude_deg - weather.start_s) % DAY_S
    run = lockstep.run(replace(job, script=script(noon_s)))
    figures = (round(run.books.delivered_kwh), round(run.quality.peak_overshoot_k, 1), round(run.refused_kwh))
    print(name, day, *figures, run.names("trip"), run.alarm_counts, run.violations, file=sys.stderr, flush=True)
    return run


def _row(name: str, runs: list[Outcome], plain_kwh: list[float]) -> list[object]:
    sums = Sums.of(runs)
    shares = [run.books.delivered_kwh / kwh for run, kwh in zip(runs, plain_kwh, strict=True) if kwh > LEAST_KWH]
    return [
        name, sums.trips + sums.cabinet_trips, sums.most_alarms, f"{sums.quality.peak_overshoot_k:.1f}",
        f"{sums.quality.outlet_rms_k:.1f}", f"{100 * sums.delivered_kwh / sum(plain_kwh):.1f}",
        f"{100 * min(shares):.1f}", max(run.switchings for run in runs) or "",
    ]  # fmt: skip
