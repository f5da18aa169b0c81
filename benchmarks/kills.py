"""kill -9 at random moments, on several plants side by side, in real time."""

import random
import sqlite3
import subprocess
import sys
import tempfile
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.markdown import met, publish
from benchmarks.programs import Browser, Program, add_user, logged_in
from solarbop.config.catalogue import signal_list
from solarbop.config.load import load_plant
from solarbop.hil.cabinet import cabinet_job
from solarbop.interfaces.opcua.client import OpcUaLink
from solarbop.station.history.reader import Reader

PLANTS, IN_FOCUS, TRIPPED = 10, 3, 2  # kills on each plant
FOCUS = [f"loop{loop}_focus_feedback_pct" for loop in (1, 2, 3)]


@dataclass
class Tally:
    defocus_s: list[float] = field(default_factory=list)
    short_s: list[float] = field(default_factory=list)
    kept: list[bool] = field(default_factory=list)
    speed_steps_pct: list[float] = field(default_factory=list)
    rejoined: list[bool] = field(default_factory=list)
    intact: list[bool] = field(default_factory=list)
    replayed: list[bool] = field(default_factory=list)


class _Site:
    def __init__(self, stack: ExitStack, seed: int) -> None:
        self._stack, self.data = stack, Path(stack.enter_context(tempfile.TemporaryDirectory()))
        warm = ("--set", "simulation.start_fluid_temp_c=290")
        cabinet = Program("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0", "--seed", seed, *warm)
        self._url = stack.enter_context(cabinet).logs(event="serving")["url"]
        everything = [replace(signal, direction="input") for signal in signal_list(load_plant("turnhout"))]
        self.witness = stack.enter_context(OpcUaLink(everything, self._url, timeout_s=5, read_only=True))
        add_user(self.data, "engineer")

    def start(self) -> None:
        arguments = ("run", "turnhout", "--connect", self._url, "--data", self.data, "--http", "127.0.0.1:0")
        self.station = self._stack.enter_context(Program(*arguments))

    def browser(self) -> Browser:
        return logged_in(self.station, "engineer")

    def read(self) -> dict[str, float]:
        time.sleep(0.25)
        while not (values := self.witness.read().values):
            time.sleep(0.25)
        return dict(values)

    def kill(self, tally: Tally) -> None:
        self.read()
        self.station.kill()
        killed_s = (self.witness.clock or (0, 0))[0]
        trend = Reader(self.data).trend(["flow_m3h"], killed_s - 30, killed_s + 30)
        recorded = zip(trend["time"], trend["series"]["flow_m3h"]["mean"], strict=True)
        tally.short_s.append(killed_s - max(time_s for time_s, flow in recorded if flow is not None))


def _has_sun(seed: int) -> bool:
    """A plant that begins under a long cloud would never come into focus."""
    weather = cabinet_job("turnhout", {}, None, None, None, None, seed).weather
    return bool(np.interp(weather.start_s + np.arange(120), weather.time_s, weather.dni_wm2).mean() > 300)


def _one_plant(index: int, seed: int, tally: Tally) -> None:
    time.sleep(6 * index)  # so that ten plants do not load their libraries at once
    chance = random.Random(seed)
    with ExitStack() as stack:
        site = _Site(stack, seed)
        site.start()
        browser = site.browser()
        for kill in range(IN_FOCUS + TRIPPED):
            if kill < IN_FOCUS:
                browser.status(lambda status: (status["signals"][FOCUS[0]]["value"] or 0) > 50, 400)
            elif kill == IN_FOCUS:  # starves the field
                browser.command("manual", name="discharge_valve_pct", value=100)
                browser.status(lambda status: status["latched"], 200)
            setpoint_c = chance.randrange(370, 380)
            browser.command("setpoint", name="control.setpoint_c", value=setpoint_c)
            time.sleep(chance.uniform(0, 8))
            latched = browser.status()["latched"]
            site.kill(tally)
            killed_s = time.monotonic()
            while max((before := site.read())[name] for name in FOCUS) > 1 and time.monotonic() < killed_s + 60:
                pass
            if kill < IN_FOCUS:
                tally.defocus_s.append(time.monotonic() - killed_s)
            site.start()
            while (after := site.read())["heartbeat"] == before["heartbeat"]:
                pass
            browser = site.browser()
            status = browser.status()
            tally.kept.append(
                status["latched"][: len(latched)] == latched
                and status["setpoints"]["control.setpoint_c"]["value"] == setpoint_c
            )
            if kill < IN_FOCUS:
                tally.speed_steps_pct.append(abs(after["pump_speed_pct"] - before["pump_speed_pct"]))
                tally.rejoined.append(after["pump_running"] == after["pump_run"] == 1 and not status["latched"])
        site.station.kill()
        with closing(sqlite3.connect(site.data / "history.sqlite")) as database:
            tally.intact.append(database.execute("PRAGMA integrity_check").fetchone() == ("ok",))
        replay = subprocess.run([sys.executable, "-m", "solarbop", "replay", site.data], check=False)
        tally.replayed.append(replay.returncode == 0)


def kills(pool: object) -> None:
    tally = Tally()
    with Program("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0") as first:
        first.logs(event="serving")  # compiles the simulator once for all
    with ThreadPoolExecutor(PLANTS) as threads:
        seeds = list(islice(filter(_has_sun, range(100)), PLANTS))
        runs = [threads.submit(_one_plant, index, seed, tally) for index, seed in enumerate(seeds)]
        failures = [run.exception() for run in runs]
    for failure in filter(None, failures):
        traceback.print_exception(failure)

    def count(results: list[bool]) -> str:
        return f"{sum(results)} of {len(results)}: {met(all(results))}"

    steps = sorted(tally.speed_steps_pct)
    rows = {
        "Plants that went through all their kills": count([failure is None for failure in failures]),
        "Kills, and those with the field in focus": f"{len(tally.kept)}, {len(tally.defocus_s)}",
        "Until cabinet 1 had the field out of focus, at worst": f"{max(tally.defocus_s):.0f} s",
        "Came back with its trips and its setpoint": count(tally.kept),
        "History short by at most 2 s": f"{max(tally.short_s):.1f} s at worst: {met(max(tally.short_s) <= 2)}",
        "Rejoined with the pump running and no trip": count(tally.rejoined),
        "Step in pump speed on rejoining, % of full": f"median {steps[len(steps) // 2]:.1f}, worst {steps[-1]:.1f}",
        "Databases intact": count(tally.intact),
        "Histories that replay exactly, across their kills": count(tally.replayed),
    }
    publish("kills", "| Measure | Result |\n| --- | --- |\n" + "\n".join(f"| {k} | {v} |" for k, v in rows.items()))
