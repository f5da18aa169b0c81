"""Speed and memory. Each run has a fresh process, and the machine to itself."""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.days import SITES, WEATHER
from benchmarks.markdown import met, publish
from benchmarks.peer import FILES
from benchmarks.releases import ROOT, unpacked
from solarbop.controller.controller import Controller
from solarbop.hil import lockstep
from solarbop.hil.job import Job, prepare
from solarbop.hil.simulate import simulate
from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.simulator import Simulator
from solarbop.reports.markdown import table

PEER, ROUNDS = "f2c3709", 2
_TIME_A_DAY = """
import sys, tempfile, time, solarbop
day = {"weather": sys.argv[1], "site": (float(sys.argv[2]), float(sys.argv[3]))}
with tempfile.TemporaryDirectory() as out:
    solarbop.simulate("turnhout", out, end="00:10", **day)  # loads the libraries
    began = time.process_time()
    assert not solarbop.simulate("turnhout", out, **day)["trips"]
    print(time.process_time() - began)
"""
TEN_TIMES = {
    "field.loop_lengths_m": [336, 312, 312] * 10, "field.aperture_m2": 55_390, "pipeline.inner_diameter_mm": 316,
    "pump.design_flow_kgs": 114, "pump.min_flow_kgs": 28.5, "pump.max_flow_kgs": 171, "pump.full_speed_flow_m3h": 1100,
    "exchanger.ua_kwk": 500, "exchanger.solar_side_m3": 3.5, "exchanger.customer_side_mjk": 27,
    "customer.demand_kw": 18_000, "storage.heat_capacity_mjk": 1620, "storage.ua_kwk": 2000, "storage.fluid_m3": 25,
    "expansion_tank.volume_m3": 80, "limits.leak_kg": 4000,
}  # fmt: skip


def _day(name: str, **options: Any) -> Job:
    return prepare("turnhout", weather=WEATHER / "days" / f"{name}.csv", site=SITES[name.partition("-")[0]], **options)


def _timed(job: Job) -> tuple[float, float]:
    """Seconds for the run with its four files, and the process's peak memory in MB."""
    lockstep.run(replace(job, weather=replace(job.weather, end_s=job.weather.start_s + 10)))  # loads the libraries
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        summary = simulate(job, Path(out))
        seconds = time.perf_counter() - began
    if summary["trips"]:
        raise RuntimeError(f"A tripped plant is quick to simulate, and no benchmark: {summary['first_cause']}")
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _step_times_ms(job: Job) -> tuple[float, float]:
    simulator, controller = Simulator(job.plant, job.weather, job.seed), Controller(job.plant)
    times_s = []
    while simulator.time_s < job.weather.end_s:
        inputs, now = Inputs(simulator.sample() or {}), Now(simulator.time_s, simulator.time_s)
        began = time.perf_counter()
        outputs = controller.step(inputs, now)
        times_s.append(time.perf_counter() - began)
        simulator.accept(outputs)
        simulator.advance(1.0)
    median_s, p99_s = np.percentile(times_s, [50, 99])
    return 1e3 * median_s, 1e3 * p99_s


def _alone(function: Callable[[Job], tuple[float, float]], job: Job) -> tuple[float, float]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, (job,))


def _release_s(folder: Path, day: str) -> float:
    """Through the public API, which every release has."""
    arguments = [WEATHER / "days" / f"{day}.csv", *SITES[day.partition("-")[0]]]
    command = [sys.executable, "-P", "-c", _TIME_A_DAY, *map(str, arguments)]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(folder)}))


def speed(_: Pool) -> None:
    rows = []
    with unpacked(PEER) as peer:
        for day in ("graz-2017-07-16", "lyngby-2016-06-11"):
            their_s, our_s = np.min([[_release_s(each, day) for each in (peer, ROOT)] for _ in range(ROUNDS)], axis=0)
            result = f"{our_s:.1f} s against {their_s:.1f} s: {our_s / their_s:.2f} ×"
            rows.append([f"A day at a 1 s scan, against {PEER}: {day}", result, "0.5 ×", met(our_s <= their_s / 2)])

    sunny = {"start": "08:00", "end": "12:00"}
    median_ms, p99_ms = _alone(_step_times_ms, _day("graz-2017-07-16", **sunny))
    result = f"median {median_ms:.2f} ms, 99th percentile {p99_ms:.2f} ms"
    rows.append(["The controller's step, under broken cloud", result, "1 ms", met(p99_ms < 1)])

    few_s, many_s = (_alone(_timed, _day("graz-2017-07-16", overrides=size, **sunny))[0] for size in ({}, TEN_TIMES))
    rows.append(["30 loops against 3", f"{many_s / few_s:.1f} × the time", "10 ×", met(many_s <= 10 * few_s)])

    short_mb, long_mb = (
        _alone(_timed, prepare("sam-trough", weather=FILES["Greensboro, TMY3"], start="1987-05-01", end=end))[1]
        for end in ("1987-05-09", "1987-06-01")
    )
    rows.append(
        [
            "Memory for 8 days, and for 31",
            f"{short_mb:.0f} MB, {long_mb:.0f} MB",
            "flat",
            met(long_mb < 1.05 * short_mb),
        ]
    )
    publish("speed", table(("Case", "Result", "Target", "Met"), rows))
