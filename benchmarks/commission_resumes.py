"""Commissions a simulated cabinet through the page's routes, with ten kills and a change of tuning in the middle.

python -m benchmarks.commission_resumes [SEED]      On Linux.
"""

import json
import os
import random
import re
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from benchmarks.programs import Program, add_user, logged_in
from solarbop.config.load import examples

KILLS, SPEED = 10, 50
WAYS = ("kill -9 of the run", "kill -9 of the station")
NAMES = ("regulated", "certificates", "ventilation", "io-contacts", "io-inputs", "io-outputs", "data-link", "fire")
REGULATED = """
format_version = 1
title = "Rests on the tuning"

[[step]]
title = "The plant is started"
command = "start"
watch_s = 10
check = "started"
"""
TUNING = "control.predictive.move_weight=100"


class Site:
    def __init__(self, stack: ExitStack) -> None:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.plant, self.data, self.settings = folder / "mine.toml", folder / "data", list[str]()
        self.plant.write_text(examples()["turnhout"], encoding="utf-8")
        self.record = self.data / "commissioning/record-simulated/record.json"
        (own := self.data / "commissioning/procedures").mkdir(parents=True)
        (own / "regulated.toml").write_text(REGULATED, encoding="utf-8")
        add_user(self.data, "engineer")
        cabinet = stack.enter_context(Program("cabinet", self.plant, "--modbus", "127.0.0.1:0", "--speed", SPEED))
        self._stack, self._url = stack, cabinet.logs(event="serving")["url"]
        self.reports = 0
        self.start()

    def start(self) -> None:
        options = ("--connect", self._url, "--data", self.data, "--http", "127.0.0.1:0", *self.settings)
        self.station = self._stack.enter_context(Program("run", self.plant, *options))
        self.browser = logged_in(self.station, "engineer")

    def get(self, path: str = "") -> Any:
        return self.browser.http.get(f"/api/commissioning{path}").raise_for_status()

    def post(self, path: str, **body: object) -> None:
        self.browser.http.post(f"/api/commissioning/{path}", json=body)

    def still_open(self) -> list[str]:
        verdicts = {each["name"]: each["verdict"] for each in self.get("/procedures").json()}
        return [name for name in NAMES if verdicts[name] != "pass"]

    def work(self, steps: float, then_s: float = 0) -> bool:
        """Ticks what is open, and says yes, until so many steps and seconds have gone by. True if it still runs."""
        self.browser.status(lambda status: not status["lease"])
        self.post("start", names=self.still_open())
        until_s = float("inf")
        while not (run := self.get().json()["run"])["over"] and time.monotonic() < until_s:
            if run["ask"]:
                self.post("answer", id=run["ask"]["id"], answer=True, name="Ana\u00a0Ruiz")
            if len(run["steps"]) >= steps:
                until_s = min(until_s, time.monotonic() + then_s)
            if run["steps"]:
                assert self.get("/report").text.rstrip().endswith("</html>")
                self.reports += 1
            time.sleep(0.05)
        return not run["over"]

    def end(self, way: str) -> None:
        if way == "kill -9 of the station":
            self.restart()
            return
        runs = [pid for web in _children(self.station.process.pid) for pid in _children(web)]
        assert runs, "the run has ended by itself"
        for run in runs:
            os.kill(run, signal.SIGKILL)
        while not self.get().json()["run"]["over"]:
            time.sleep(0.1)

    def restart(self) -> None:
        self.station.kill()
        self.start()

    def attempts(self) -> list[Any]:
        return list(json.loads(self.record.read_bytes())["attempts"])

    def report_is_true(self) -> bool:
        """Its front page counts the procedures that have passed under the tuning in force, and no others."""
        tile = re.search(r"Pass<b>(\d+) of", self.get("/report").text)
        values = self.browser.status()["plant_sha256"]
        passed = {
            each["name"]
            for each in self.attempts()
            if each["verdict"] == "pass" and (each["name"] != "regulated" or each["plant_sha256"] == values)
        }
        return bool(tile and int(tile[1]) == len(passed))


def _children(pid: int) -> list[int]:
    found: list[int] = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            found += map(int, listing.read_text().split())
    return found


def repeats(attempts: list[Any]) -> tuple[int, Counter[str]]:
    """How many steps passed, and how often one of each procedure was done again after it had passed.

    A step that is carried over into a later attempt keeps its time, and is no repeat.
    """
    again, seen = Counter[str](), dict[tuple[str, ...], set[str]]()
    for attempt in attempts:
        for step in (step for step in attempt["steps"] if not step["precondition"]):
            key = attempt["name"], step["round"], step["sha256"]
            again[attempt["name"]] += key in seen and step["time"] not in seen[key]
            if key in seen or step["verdict"] == "pass":
                seen.setdefault(key, set()).add(step["time"])
    return len(seen), +again


def main() -> None:
    chance, true, kills = random.Random(int(sys.argv[1]) if sys.argv[1:] else 1), list[bool](), 0
    with ExitStack() as stack:
        site = Site(stack)
        while kills < KILLS and site.work(chance.randint(1, 24), chance.uniform(0, 0.5)):
            site.end(way := WAYS[kills % len(WAYS)])
            true.append(site.report_is_true())
            last = site.attempts()[-1]
            after = [step["title"] for step in last["steps"] if step["verdict"] == "pass"][-1:]
            print(f"{way}: in {last['name']}, after {after[0] if after else 'no step'}", flush=True)
            if (kills := kills + 1) == KILLS // 2:
                site.settings = ["--set", TUNING]
                site.restart()
                true.append(site.report_is_true())
        site.work(float("inf"))
        true.append(site.report_is_true())
        still_open, (steps, again) = site.still_open(), repeats(site.attempts())
    print(f"Kills {kills}; still open: {still_open or 'none'}; steps {steps}")
    voided = again.pop("regulated", 0)
    print(f"Passed steps repeated: {voided} that the tuning voided; others: {dict(again) or 'none'}")
    print(f"Reports: {sum(true)} of {len(true)} true after a kill or change; {site.reports} whole during runs")
    sys.exit(bool(still_open or again or voided != 1 or not all(true) or kills < KILLS))


if __name__ == "__main__":
    main()
