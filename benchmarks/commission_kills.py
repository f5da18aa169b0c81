"""Ends `solarbop commission` roughly at each step of several procedures, and times how soon the plant is restored.

python -m benchmarks.commission_kills [PROCEDURE...]
"""

import json
import queue
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, cycle
from pathlib import Path
from typing import Any

from benchmarks.programs import Program, add_user, logged_in
from solarbop.config.load import load_plant
from solarbop.station.retained import read_state

PLANT, SPEED = load_plant("turnhout"), 50
WAYS = ("kill -9", "Ctrl-C", "kill -9", "SIGSTOP", "kill -9", "network to the station cut", "cabinet frozen")
_RESTARTS = {"station killed, and restarted": signal.SIGKILL, "station stopped, and restarted": signal.SIGTERM}
_SIGNALS = {"kill -9": signal.SIGKILL, "Ctrl-C": signal.SIGINT, "SIGSTOP": signal.SIGSTOP}
PROCEDURES = ("minimum-flow",)
EVERYTHING = """
format_version = 1
title = "Changes all that a test can"

[[step]]
title = "Moves"
limit = { "limits.trip_temp_c" = 400 }
setpoint = { "control.setpoint_c" = 370 }
manual = { charge_valve_pct = 5 }
do = "Put a calibrator on the air's thermometer."
act = { name = "calibrator", signal = "ambient_temp_c", value = 33 }

[[step]]
title = "Holds them"
watch_s = 3600
check = "not tripped"
"""


@contextmanager
def commissioning(url: str, procedure: object, out: Path, steps: int) -> Iterator["subprocess.Popen[str] | None"]:
    """The process once it has finished so many steps, or None if it has no more. It is told yes to everything."""
    command = ["commission", "turnhout", str(procedure), "--station", url, "--out", str(out), "--json", "--name", "x"]
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-m", "solarbop", *command], stdin=pipe, stdout=pipe, text=True) as process:
        assert process.stdin and process.stdout
        try:
            for message in map(json.loads, process.stdout):
                if message["type"] == "ask":
                    print(json.dumps({"id": message["id"], "answer": True}), file=process.stdin, flush=True)
                if (steps := steps - (message["type"] == "step")) == 0:
                    break
            if steps and process.wait() == 2:
                raise ValueError(f"{procedure} was refused.")
            yield None if steps else process
        finally:
            process.kill()


def changes(status: Any) -> list[str]:
    """From the controller's own state, and not from the lease's account of it."""
    moved = [name for name, setpoint in status["setpoints"].items() if setpoint["value"] != PLANT.value_of(name)]
    return [
        *status["tightened"],
        *moved,
        *(name for name, held in status["manual"].items() if held["value"] is not None),
    ]


class _Relay:
    """A network cable on loopback. Once it is cut, nothing passes and nobody is told."""

    def __init__(self, stack: ExitStack, url: str) -> None:
        self._port, self.cut = int(url.rpartition(":")[2]), False
        self._listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                ends = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._port))
                for source, target in (ends, ends[::-1]):
                    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=(source, target), daemon=True).start()

    def _carry(self, source: socket.socket, target: socket.socket) -> None:
        with source, suppress(OSError):
            while data := source.recv(65_536):
                if not self.cut:
                    target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)


class _Site:
    def __init__(self, stack: ExitStack) -> None:
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.data, self.acting = self.folder / "data", False
        add_user(self.data, "operator")
        hot = ("--set", "simulation.start_fluid_temp_c=280")
        self.cabinet = Program("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0", "--speed", SPEED, *hot)
        self._stack, self._cabinet_url = stack, stack.enter_context(self.cabinet).logs(event="serving")["url"]
        self._start_station()
        threading.Thread(target=self._follow_hands, daemon=True).start()

    def _start_station(self) -> None:
        options = ("--connect", self._cabinet_url, "--data", self.data, "--http", "127.0.0.1:0")
        self.station = self._stack.enter_context(Program("run", "turnhout", *options))
        self.browser = logged_in(self.station, "operator")
        self.relay = _Relay(self._stack, self.browser.url)

    def _follow_hands(self) -> None:
        while True:
            with suppress(queue.Empty):
                self.acting = bool(self.cabinet.logs(event="hands")["acts"])

    def strike(self, process: "subprocess.Popen[str]", way: str) -> tuple[bool, float]:
        """Whether anything was changed, and the seconds until nothing was."""
        time.sleep(0.3)  # into the next step
        changed, began_s = bool(changes(self.browser.status()) or self.acting), time.monotonic()
        if way in _RESTARTS:
            self.station.process.send_signal(_RESTARTS[way])
            self.station.process.wait()
            self._start_station()
            self.browser.status(lambda status: not (changes(status) or status["lease"]), patience_s=0)
            return changed, 0.0  # counted from the restart
        if way == "cabinet frozen":  # a lease that has changed nothing outlives that, as it must
            self.cabinet.process.send_signal(signal.SIGSTOP)
            self.browser.status(lambda status: not changes(status))
        else:
            self.relay.cut = way not in _SIGNALS
            if way in _SIGNALS:
                process.send_signal(_SIGNALS[way])
            self.browser.status(lambda status: not (changes(status) or status["lease"] or self.acting))
        return changed, time.monotonic() - began_s

    def recover(self) -> None:
        self.relay.cut = False
        self.cabinet.process.send_signal(signal.SIGCONT)
        self.browser.status(lambda status: status["link"] == "up" and not status["lease"] and not self.acting)
        self.browser.command("start")
        self.browser.status(lambda status: not status["latched"] or not self.browser.command("reset"))


def main() -> None:
    results: dict[str, list[tuple[bool, float]]] = defaultdict(list)
    with ExitStack() as stack:
        site, ways = _Site(stack), cycle(WAYS)

        def trial(procedure: object, steps: int, way: str) -> bool:
            with (
                tempfile.TemporaryDirectory() as out,
                commissioning(site.relay.url, procedure, Path(out), steps) as process,
            ):
                if process:
                    results[way].append(site.strike(process, way))
                    assert not read_state(site.data).setpoints
                    print(f"{Path(str(procedure)).stem}, after step {steps}, {way}: {results[way][-1]}", flush=True)
            site.recover()
            return process is not None

        (own := site.folder / "everything.toml").write_text(EVERYTHING, encoding="utf-8")
        for way in dict.fromkeys((*WAYS, *_RESTARTS)):
            trial(own, 1, way)
        for procedure in sys.argv[1:] or PROCEDURES:
            next(steps for steps in count(1) if not trial(procedure, steps, next(ways)))
        site.station.process.terminate()
        site.station.process.wait()
        subprocess.run([sys.executable, "-m", "solarbop", "replay", site.data], check=True)
    print("| End | Trials | With something changed | All restored after, at worst |\n| --- | --- | --- | --- |")
    for way, found in results.items():
        print(f"| {way} | {len(found)} | {sum(changed for changed, _ in found)} | {max(s for _, s in found):.1f} s |")


if __name__ == "__main__":
    main()
