"""How late a scan comes while the control PC is in trouble. It mounts a small disk, so it needs Linux and root."""

import os
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from benchmarks.markdown import met, publish
from benchmarks.programs import Browser, Program
from benchmarks.year_of_history import make_year
from solarbop.config.load import load_plant

PHASE_S, BROWSERS, YEAR_S = 25, 50, 365 * 86_400
TREND = "field_outlet_temp_c,supply_temp_c,flow_m3h,dni_wm2"
# The station as on a real PLC, which has no clock to offer. Its wall clock is off by what a file says.
STEPPED = """
import pathlib, sys, time
from solarbop.interfaces.opcua.client import OpcUaLink
from solarbop.cli import main
offset, true = pathlib.Path(sys.argv.pop(1)), time.time
time.time = lambda: true() + float(offset.read_text() or 0)
OpcUaLink.clock = None
main()
"""


def _fill(data: Path) -> None:
    with suppress(OSError), (data / "ballast").open("wb", buffering=0) as ballast:
        while True:
            ballast.write(bytes(65_536))
    time.sleep(PHASE_S)
    (data / "ballast").unlink()


def _lock(data: Path) -> None:
    with closing(sqlite3.connect(data / "history.sqlite", timeout=30)) as database:
        database.execute("BEGIN EXCLUSIVE")
        time.sleep(PHASE_S)


def _step(offset: Path) -> None:
    for offset_s in (3600, 0, -3600, 0):
        offset.write_text(str(offset_s))
        time.sleep(PHASE_S / 4)


def _year_trend_s(browser: Browser) -> float:
    """No two ask for the same period, so that no cache can answer."""
    began_s, end_s = time.monotonic(), time.time() - random.uniform(0, 5 * 86_400)
    browser.http.get("/api/trend", params={"names": TREND, "from": end_s - YEAR_S, "to": end_s}).raise_for_status()
    return time.monotonic() - began_s


def _crowd(url: str) -> None:
    def watch(browser: Browser) -> None:
        end_s = time.monotonic() + PHASE_S
        while time.monotonic() < end_s:
            _year_trend_s(browser)
            for _ in range(10):
                browser.status()
                time.sleep(0.5)

    with ThreadPoolExecutor(BROWSERS) as threads:
        list(threads.map(watch, [Browser(url) for _ in range(BROWSERS)]))


def disturbances(pool: object) -> None:
    if sys.platform != "linux" or os.geteuid() != 0:
        print("Skipped: `disturbances` mounts a small disk, which needs Linux and root.")
        return
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        year, data, offset = folder / "year", folder / "data", folder / "offset"
        year.mkdir()
        data.mkdir()
        offset.write_text("0")
        make_year(year, load_plant("turnhout"), time.time() - 60)
        size = sum(file.stat().st_size for file in year.iterdir()) + 20_000_000
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", data], check=True)
        stack.callback(lambda: subprocess.run(["umount", "-l", data], check=False))
        shutil.copytree(year, data, dirs_exist_ok=True)
        cabinet = stack.enter_context(Program("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0"))
        arguments = ("--connect", cabinet.logs(event="serving")["url"], "--data", data, "--http", "127.0.0.1:0")
        station = stack.enter_context(Program(offset, "run", "turnhout", *arguments, launch=("-c", STEPPED)))
        browser = Browser(url := station.logs(event="page")["url"])
        browser.status(lambda status: status["link"] == "up")
        trend_s = max(_year_trend_s(browser) for _ in range(5))
        phases: dict[str, Callable[[], None]] = {
            "Starting, with nothing amiss": lambda: time.sleep(5),
            "Then a full disk": lambda: _fill(data),
            "Then a locked database": lambda: _lock(data),
            "Then the wall clock stepped by an hour, each way": lambda: _step(offset),
            f"Then {BROWSERS} clients, each asking for a year's trend every 5 s": lambda: _crowd(url),
        }
        lines = ["| Trouble | Latest scan so far, ms | Within 100 ms | Alarms so far |", "| --- | --- | --- | --- |"]
        for name, trouble in phases.items():
            trouble()
            status = browser.status()
            late_ms = status["timing"]["worst_late_ms"]
            alarms = ", ".join(f"`{alarm['name']}`" for alarm in status["alarms"]) or "none"
            lines.append(f"| {name} | {late_ms:.0f} | {met(late_ms <= 100)} | {alarms} |")
    alone = f"Alone, a trend of four signals over a year took at most {trend_s:.2f} s (1 s: {met(trend_s <= 1)})."
    publish("disturbances", "\n".join([*lines, "", alone]))
