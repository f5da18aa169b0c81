"""The OPC UA link against a cabinet that misbehaves, and against bare asyncua. Servers are real processes."""

import asyncio
import gc
import multiprocessing
import os
import random
import signal
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.client.client import Client

from benchmarks.markdown import met, publish
from solarbop.config.catalogue import signal_list
from solarbop.config.load import load_plant
from solarbop.interfaces.opcua.address import NAMESPACE
from solarbop.interfaces.opcua.client import OpcUaLink
from solarbop.interfaces.opcua.nodes import named
from solarbop.interfaces.opcua.server import CabinetServer
from solarbop.reports.markdown import table

FAULTS = ("restarts", "freezes", "answers late", "moves its namespace")
CYCLES = 50  # of each fault in a row, so that one server lives through all the freezes and late answers
SCAN_S = 0.25
LATE_S = 1.0
OUTAGES_S = (0, 0, 0, 0, 0.5, 0.5, 1, 5)  # the longest outlasts the client's patience with a session
GIVE_UP_S = 60

SIGNALS = signal_list(load_plant("turnhout"))
INPUTS = {s.name: float(s.high) for s in SIGNALS if s.direction == "input"}
OUTPUTS = {s.name: 1.0 for s in SIGNALS if s.direction == "output"}


class _Served(CabinetServer):
    async def prepare(self) -> Any:
        return await self.listener.prepare()

    async def serve(self, moved: bool, pipe: Connection, late: Any, sessions: Any) -> None:
        server = await self.prepare()
        if moved:  # other variables take our index and our names
            index = await server.register_namespace("urn:other")
            for name in INPUTS:
                await server.nodes.objects.add_variable(named(name, index), name, -1.0)
        async with self:
            await self.publish(INPUTS)
            read = self.listener.gate.read

            def read_late(*arguments: Any, **named: Any) -> list[ua.DataValue]:
                if late.value:
                    time.sleep(LATE_S)
                return read(*arguments, **named)

            self.listener.gate.read = read_late  # type: ignore[method-assign]
            pipe.send((os.getpid(), self.url))
            while True:
                sessions.value = len(server.iserver._external_sessions)  # noqa: SLF001 - asyncua has no public list
                await asyncio.sleep(0.1)


def _fork_servers(pipe: Connection, late: Any, sessions: Any) -> None:
    """Each server is a fork with the standard nodes ready, which saves seconds for each restart."""
    served = _Served(SIGNALS, "opc.tcp://127.0.0.1:0", "Turnhout")
    asyncio.run(served.prepare())
    gc.freeze()
    while order := pipe.recv():
        served.url, moved = order
        if not (pid := os.fork()):
            try:
                asyncio.run(served.serve(moved, pipe, late, sessions))
            finally:
                os._exit(1)
        os.waitpid(pid, 0)


class _Cabinet:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.url, self.moved, self.pid = "opc.tcp://127.0.0.1:0", False, 0
        self.late, self.sessions = context.RawValue("b", 0), context.RawValue("i", 0)
        self._pipe, far_end = context.Pipe()
        self._parent = context.Process(target=_fork_servers, args=(far_end, self.late, self.sessions))
        self._parent.start()

    def start(self) -> None:
        self._pipe.send((self.url, self.moved))
        if not self._pipe.poll(GIVE_UP_S):
            raise RuntimeError("The server did not start.")
        self.pid, self.url = self._pipe.recv()

    def kill(self) -> None:
        if self.pid:
            os.kill(self.pid, signal.SIGKILL)
        self.pid = 0

    def close(self) -> None:
        self.kill()
        self._pipe.send(None)
        self._parent.join()

    @contextmanager
    def failing(self, fault: str) -> Iterator[None]:
        if fault == "freezes":
            os.kill(self.pid, signal.SIGSTOP)
            yield
            os.kill(self.pid, signal.SIGCONT)
        elif fault == "answers late":
            self.late.value = 1
            yield
            self.late.value = 0
        else:
            self.kill()
            self.moved ^= fault == "moves its namespace"
            yield
            self.start()


@dataclass
class _Tally:
    scans_until_down: list[int] = field(default_factory=list)
    recoveries_s: list[float] = field(default_factory=list)
    sessions: list[int] = field(default_factory=list)
    wrong_scans: int = 0


def _cycle(ours: OpcUaLink, cabinet: _Cabinet, fault: str, outage_s: float, tally: _Tally) -> None:
    def is_up() -> bool:
        time.sleep(SCAN_S - time.monotonic() % SCAN_S)
        values = ours.read().values
        tally.wrong_scans += bool(values) and values != INPUTS
        return bool(values) and ours.write(OUTPUTS)

    with cabinet.failing(fault):
        tally.scans_until_down.append(next((scans for scans in range(1, 100) if not is_up()), 100))
        until_s = time.monotonic() + outage_s
        while time.monotonic() < until_s:
            tally.wrong_scans += is_up()
    returned_s = time.monotonic()
    while not is_up() and time.monotonic() < returned_s + GIVE_UP_S:
        pass
    tally.recoveries_s.append(time.monotonic() - returned_s)
    is_up()
    tally.sessions.append(cabinet.sessions.value)


def _memory() -> tuple[float, int]:
    """Resident MB, and Python's objects."""
    gc.collect()
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20, len(gc.get_objects())


def _faults(ours: OpcUaLink, cabinet: _Cabinet, cycles: int) -> list[list[str]]:
    draw, rows = random.Random(1), []
    for fault in FAULTS:  # fills asyncua's caches
        _cycle(ours, cabinet, fault, max(OUTAGES_S), _Tally())
    first_mb, first_objects = _memory()
    for fault in FAULTS:
        tally = _Tally()
        for _ in range(cycles):
            _cycle(ours, cabinet, fault, draw.choice(OUTAGES_S), tally)
        scans, slowest_s, sessions = max(tally.scans_until_down), max(tally.recoveries_s), max(tally.sessions)
        result = (
            f"down by scan {scans}; back in {statistics.median(tally.recoveries_s):.1f} s, at worst {slowest_s:.1f} s; "
            f"sessions after a cycle: at most {sessions}; scans with wrong values: {tally.wrong_scans}"
        )
        passed = scans <= 3 and slowest_s <= 10 and tally.sessions[-1] == 1 and not tally.wrong_scans
        rows.append([f"The cabinet {fault}, {cycles} times", result, "3 scans, 10 s, no growth", met(passed)])
        print(*rows[-1], flush=True)
    last_mb, last_objects = _memory()
    result = f"{first_mb:.1f} MB, {last_mb:.1f} MB; {first_objects:,} objects, {last_objects:,}"
    flat = last_mb < first_mb + 2 and last_objects < 1.01 * first_objects
    return [
        *rows,
        [f"The client's memory before and after the {len(FAULTS) * cycles} cycles", result, "flat", met(flat)],
    ]


async def _scan_times_ms(ours: OpcUaLink, url: str, scans: int) -> tuple[float, float]:
    """Medians of ours and of the bare calls, which take turns."""
    ours_s, bare_s = [], []
    async with Client(url, watchdog_intervall=GIVE_UP_S) as client:
        index = await client.get_namespace_index(NAMESPACE)
        inputs, outputs = ([client.get_node(named(name, index)) for name in names] for names in (INPUTS, OUTPUTS))
        commands = [ua.Variant(1, await node.read_data_type_as_variant_type()) for node in outputs]
        for _ in range(scans):
            began = time.perf_counter()
            if not (ours.read().values and ours.write(OUTPUTS)):
                raise RuntimeError(f"A failed scan is no benchmark: {ours.problem}")
            between = time.perf_counter()
            await client.read_values(inputs)
            await client.write_values(outputs, commands)
            bare_s.append(time.perf_counter() - between)
            ours_s.append(between - began)
    return 1e3 * statistics.median(ours_s), 1e3 * statistics.median(bare_s)


def link(_: Pool | None, cycles: int = CYCLES) -> None:
    cabinet = _Cabinet()
    try:
        cabinet.start()
        with OpcUaLink(SIGNALS, cabinet.url) as ours:
            ours.wait_until_up(GIVE_UP_S)
            ours_ms, bare_ms = asyncio.run(_scan_times_ms(ours, cabinet.url, 10 * cycles))
            case = f"A scan of {len(INPUTS)} inputs and {len(OUTPUTS)} outputs, against bare batched asyncua"
            result = f"{ours_ms / bare_ms:.2f} × the time (medians {ours_ms:.1f} ms and {bare_ms:.1f} ms)"
            rows = [[case, result, "1.5 ×", met(ours_ms <= 1.5 * bare_ms)]]
            print(*rows[0], flush=True)
            rows += _faults(ours, cabinet, cycles)
    finally:
        cabinet.close()
    note = f"Unencrypted, on loopback, with a scan every {SCAN_S} s and outages of up to {max(OUTAGES_S)} s."
    publish("link", f"{table(('Case', 'Result', 'Target', 'Met'), rows)}\n\n{note}")
