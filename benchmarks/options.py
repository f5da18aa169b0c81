"""`turnhout` with optional equipment on the measured days, each against the plain plant on the same day and seed."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.pool import Pool
from typing import Any

from benchmarks.days import Sums, all_days, day_job
from benchmarks.markdown import publish
from solarbop.controller.orders import Order
from solarbop.hil import lockstep
from solarbop.hil.outcome import Outcome
from solarbop.hil.scenarios.load import Script
from solarbop.physics.sun import DAY_S
from solarbop.plant_sim.faults import Fault
from solarbop.reports.markdown import table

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
    "Case", "Trips", "Cabinet 1's", "Alarms on the worst day", "Worst peak, K", "RMS, K", "Heat, % of plain",
    "On the worst day", "Most switchings in an hour",
)  # fmt: skip
LEAST_KWH = 1000  # a day or a difference with less says little as a share


def options(pool: Pool) -> None:
    days = all_days()
    runs = {name: pool.starmap(_run, [(name, n, day) for n, day in enumerate(days)], chunksize=1) for name in CASES}
    plain_kwh = [run.books.delivered_kwh for run in runs[PLAIN]]
    publish("options", table(HEADER, (_row(name, outcomes, plain_kwh) for name, outcomes in runs.items())))
    refusals = [
        (day, whole_kwh - run.books.delivered_kwh, run.refused_kwh)
        for day, whole_kwh, run in zip(days, plain_kwh, runs[REFUSED], strict=True)
    ]
    refusals.append(("All 16", math.fsum(row[1] for row in refusals), math.fsum(row[2] for row in refusals)))
    rows = (
        [day, f"{lost:z,.0f}", f"{counted:z,.0f}", f"{100 * (counted / lost - 1):+.1f}" if lost > LEAST_KWH else ""]
        for day, lost, counted in refusals
    )
    publish("refused", table(("Day", "Less heat than plain, kWh", "Counted as refused, kWh", "Error, %"), rows))


def _run(name: str, number: int, day: str) -> Outcome:
    settings, script = CASES[name]
    job = day_job("turnhout", (day, 1 + number % 3, settings))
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
        name, sums.trips, sums.cabinet_trips, sums.most_alarms, f"{sums.quality.peak_overshoot_k:.1f}",
        f"{sums.quality.outlet_rms_k:.1f}", f"{100 * sums.delivered_kwh / sum(plain_kwh):.1f}",
        f"{100 * min(shares):.1f}", max(run.switchings for run in runs) or "",
    ]  # fmt: skip
