"""A plant on four devices: a day's heat over each kind of link, and each device killed and frozen under a real station.

It needs socat. The station reaches each device through a relay of its own, which is what is killed or frozen.
"""

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any

from benchmarks.markdown import publish
from benchmarks.programs import Browser, Program, add_user, free_ports, logged_in
from benchmarks.spread import four_devices
from solarbop.hil import lockstep
from solarbop.hil.job import prepare
from solarbop.reports.markdown import table

OUTAGE_S = 30
# A signal of each device. The weather comes last, since the field stays stowed for long after an unknown wind.
WITNESSES = {"meter": "return_temp_c", "field": "loop1_focus_feedback_pct", "cabinet": "flow_m3h", "weather": "dni_wm2"}
WARM = ("--set", "simulation.start_fluid_temp_c=300", "--set", "simulation.habits.tracker_deploy_s=10")


def link_days(_: Pool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        four, rows = str(four_devices(Path(folder))), []
        for name, plant, link in (("Direct", "turnhout", "direct"), ("S7", "turnhout", "s7"),
                                  ("Four devices, direct", four, "direct"), ("Four devices", four, "s7")):  # fmt: skip
            outcome = lockstep.run(replace(prepare(plant), link=link))
            kwh, kinds = outcome.books.delivered_kwh, [event.kind for _, event in outcome.events]
            if link == "direct":
                direct_kwh = kwh
            off = f"{100 * (kwh / direct_kwh - 1):+.3f}" if link != "direct" else ""
            rows.append(
                (name, f"{kwh:,.1f}", off, kinds.count("trip") + kinds.count("cabinet_trip"), kinds.count("alarm"))
            )
    publish("link_days", table(("Link", "Delivered, kWh", "Against direct, %", "Trips", "Alarms"), rows))


class _Relay:
    def __init__(self, near: str, far: str) -> None:
        self._command = ["socat", near, far]
        self.start()

    def start(self) -> None:
        self._process = subprocess.Popen(self._command, start_new_session=True, stderr=subprocess.DEVNULL)

    def send(self, what: signal.Signals) -> None:
        os.killpg(self._process.pid, what)
        if what == signal.SIGKILL:
            self._process.wait()


def outages(_: Pool) -> None:
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        real, seen = Path(name, "real"), Path(name, "seen")
        ports = [dict(zip(("cabinet", "field", "meter"), free_ports(3), strict=True)) for _ in (real, seen)]
        for folder in (real, seen):
            folder.mkdir()
        stack.enter_context(Program("cabinet", four_devices(real, **ports[0]), *WARM)).logs(device="meter")
        relays = {
            device: _Relay(
                f"TCP-LISTEN:{port},bind=127.0.0.1,reuseaddr,fork,nodelay", f"TCP:127.0.0.1:{ports[0][device]},nodelay"
            )
            for device, port in ports[1].items()
        } | {"weather": _Relay(f"PTY,link={seen}/tty,rawer", f"{real}/tty,rawer")}
        for relay in relays.values():
            stack.callback(relay.send, signal.SIGKILL)
        add_user(seen, "engineer")
        station = Program("run", four_devices(seen, **ports[1]), "--data", seen, "--http", "127.0.0.1:0")
        browser = logged_in(stack.enter_context(station), "engineer")
        rows = [_outage(browser, device, relays[device], frozen) for device in WITNESSES for frozen in (False, True)]
    header = (
        "Device",
        "Was",
        "Noticed after, s",
        "Signals lost",
        "Alarms",
        "Tripped",
        "Back after, s",
        "Longest scan, ms",
    )
    publish("outages", table(header, rows))


def _outage(browser: Browser, device: str, relay: _Relay, frozen: bool) -> tuple[object, ...]:
    def is_there(status: Any) -> bool:
        return bool(status["signals"][WITNESSES[device]]["quality"] == "good")

    before = _settled(browser)
    relay.send(signal.SIGSTOP if frozen else signal.SIGKILL)
    began_s = time.monotonic()
    during = list(_watch(browser, lambda _: time.monotonic() - began_s > OUTAGE_S))
    if frozen:
        relay.send(signal.SIGCONT)
    else:
        relay.start()
    mended_s = time.monotonic()
    back_s, _ = list(_watch(browser, is_there))[-1]
    last = during[-1][1]
    lost = [
        name
        for name, now in last["signals"].items()
        if now["value"] is None and before["signals"][name]["value"] is not None
    ]
    noticed_s = next(at_s for at_s, status in during if not is_there(status))
    return (
        device, "frozen" if frozen else "killed", f"{noticed_s - began_s:.1f}",
        "all" if device == "cabinet" and last["link"] == "down" else len(lost),
        ", ".join(f"`{name}`" for name in sorted(_alarms(last))), "yes" if last["latched"] else "no",
        f"{back_s - mended_s:.1f}", f"{max(status['timing']['last_ms'] for _, status in during):.0f}",
    )  # fmt: skip


def _settled(browser: Browser) -> Any:
    """In focus again, unless the wind has stowed the field."""
    while browser.status()["latched"]:
        browser.command("reset")
        time.sleep(2)
    time.sleep(15)

    def is_ready(status: Any) -> bool:
        return "high_wind" in _alarms(status) or (status["signals"][WITNESSES["field"]]["value"] or 0) > 50

    return browser.status(is_ready, patience_s=600)


def _alarms(status: Any) -> set[str]:
    return {alarm["name"] for alarm in status["alarms"] if alarm["active"] and alarm["state"] != "suppressed"}


def _watch(browser: Browser, done: Callable[[Any], bool]) -> Iterator[tuple[float, Any]]:
    while True:
        yield time.monotonic(), (status := browser.status())
        if done(status):
            return
        time.sleep(0.2)
