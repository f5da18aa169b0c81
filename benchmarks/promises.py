"""kill -9 at random moments, while orders are given and alarms arise. Nothing confirmed or raised may be lost."""

import json
import multiprocessing
import os
import random
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import httpx

from benchmarks.markdown import publish
from benchmarks.programs import Browser, Program, add_user, free_ports
from solarbop.config.load import load_plant
from solarbop.reports.markdown import table
from solarbop.station.history.reader import Reader
from solarbop.station.retained import read_state
from solarbop.station.run import Options, run_station
from solarbop.station.web.settings import PanelSettings

KILLS = 200
SETPOINT = "control.setpoint_c"
KEYS = {"control.scan_s": 0.2, "alarms.webhook_url_env": "BENCHMARK_HOOK", "alarms.escalations": 0}


@dataclass
class _Tally:
    notes: list[str] = field(default_factory=list)  # that were confirmed
    setpoints: list[float] = field(default_factory=list)
    starts: int = 0
    lost_orders: int = 0
    unsent_at_kill: int = 0
    told: list[tuple[str, float]] = field(default_factory=list)
    taking: bool = False


def _station(url: str, data: Path, port: int, life: int) -> None:
    """Each life has an interlock of its own, which acts at a moment of its own."""
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    row = {
        "safe": "wind_speed_ms > 39",
        "delay_s": random.Random(life).uniform(0, 4),
        "response": "warn",
        "priority": "high",
    }
    plant = load_plant("turnhout", KEYS | {f"interlock.life{life}": row})
    run_station(plant, url, data, threading.Event(), Options(PanelSettings(http=f"127.0.0.1:{port}")))


@contextmanager
def _webhook(tally: _Tally) -> Iterator[None]:
    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            with suppress(ValueError, OSError):
                alarms, taking = (
                    json.loads(self.rfile.read(int(self.headers["Content-Length"])))["alarms"],
                    tally.taking,
                )
                tally.told += [(alarm["name"], alarm["since"]) for alarm in alarms if taking]
                self.send_response(200 if taking else 503)
                self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        os.environ["BENCHMARK_HOOK"] = f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield
        server.shutdown()


def _give_orders(browser: Browser, data: Path, tally: _Tally, chance: random.Random) -> None:
    """Until the station dies. The order that was under way may then have been carried out, or not."""

    def settings() -> dict[str, object]:
        state = read_state(data)
        return {"started": state.started, "setpoint": state.setpoints[SETPOINT].value if state.setpoints else 380}

    confirmed = asked = settings()
    with suppress(httpx.HTTPError):
        while True:
            action, value, note = (
                chance.choice(("note", "setpoint", "stop", "start")),
                chance.uniform(360, 379),
                str(chance.random()),
            )
            asked = confirmed | {"note": {}, "setpoint": {"setpoint": value}}.get(
                action, {"started": action == "start"}
            )
            fields: dict[str, dict[str, Any]] = {"note": {"note": note}, "setpoint": {"name": SETPOINT, "value": value}}
            answer = browser.command(action, **fields.get(action, {}))
            if answer["done"]:
                confirmed = asked
                tally.notes += [note] * (action == "note")
                tally.setpoints += [value] * (action == "setpoint")
                tally.starts += action in ("start", "stop")
    time.sleep(0.1)
    tally.lost_orders += settings() not in (confirmed, asked)


def promises(_: object) -> None:
    tally, chance, (port,) = _Tally(), random.Random(1), free_ports(1)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "pvlib", "solarbop.interfaces.modbus.client"])
    cabinet = Program("cabinet", "turnhout", "--modbus", "127.0.0.1:0", "--set", "control.scan_s=0.2")
    with tempfile.TemporaryDirectory() as name, cabinet, _webhook(tally):
        data, url, browser = Path(name), cabinet.logs(event="serving")["url"], Browser(f"http://127.0.0.1:{port}")
        add_user(data, "operator")
        for life in range(KILLS + 1):
            tally.taking = life == KILLS or chance.random() < 0.3
            (station := context.Process(target=_station, args=(url, data, port, life))).start()
            while not _is_up(browser):
                time.sleep(0.1)
            if life == 0:
                browser.log_in("operator")
            assert station.pid is not None
            lasts_s = 60 if life == KILLS else chance.uniform(0, 2.5)
            threading.Timer(lasts_s, os.killpg, (station.pid, signal.SIGKILL)).start()
            if life < KILLS:
                _give_orders(browser, data, tally, chance)
                tally.unsent_at_kill += bool(read_state(data).notifications.get("webhook"))
            station.join()
        journal = Reader(data).journal(limit=10**7)
    raised = [(e.name, e.time) for e in journal if e.kind == "alarm" and e.name.startswith("life")]
    notes, values = {e.detail for e in journal if e.kind == "note"}, {e.new for e in journal if e.user}
    starts = sum(e.name in ("start", "stop") and bool(e.new) and "Refused" not in e.detail for e in journal if e.user)
    unaudited = len(set(tally.notes) - notes) + sum(f"{v:g}" not in values for v in tally.setpoints)
    rows = {
        "Kills": KILLS,
        "Confirmed orders": len(tally.notes) + len(tally.setpoints) + tally.starts,
        "Kills that undid a confirmed order": tally.lost_orders,
        "Confirmed orders without their audit entry": unaudited + max(tally.starts - starts, 0),
        "Kills that found a notification unsent": tally.unsent_at_kill,
        "Alarms in the journal": len(raised),
        "Of those, never notified": len(set(raised) - set(tally.told)),
        "Notified twice": len(tally.told) - len(set(tally.told)),
    }
    publish("promises", table(("Measure", "Result"), rows.items()))


def _is_up(browser: Browser) -> bool:
    try:
        return bool(browser.http.get("/api/status").json().get("link") == "up")
    except httpx.HTTPError:
        return False
