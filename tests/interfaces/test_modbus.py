import asyncio
import math
import shutil
import socket
import socketserver
import struct
import subprocess
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from solarbop.config.catalogue import signal_list
from solarbop.config.catalogue.model import Signal
from solarbop.config.io_map import Io, Point
from solarbop.config.load import load_plant
from solarbop.hil import lockstep
from solarbop.hil.job import prepare
from solarbop.interfaces.link import Quality
from solarbop.interfaces.modbus.address import endpoint
from solarbop.interfaces.modbus.client import ModbusLink
from solarbop.interfaces.modbus.registers import register_map
from solarbop.interfaces.modbus.server import ModbusCabinetServer
from solarbop.readers.errors import BadInput

SIGNALS = signal_list(load_plant("turnhout"))
INPUTS = {s.name: 1.0 for s in SIGNALS if s.direction == "input"}
OUTPUTS = {s.name: 1.0 for s in SIGNALS if s.direction == "output"}
COUNTS = {"type": "int16", "raw_low": 0, "raw_high": 27648}
MAP = Io(
    signals={
        "flow_m3h": Point(table="holding", address=1000, **COUNTS),
        "dni_wm2": Point(table="holding", address=1001, word_order="little"),
        "fire_ok": Point(table="discrete", address=5, invert=True),
        "pump_run": Point(table="coil", address=7),
        "pump_speed_pct": Point(table="holding", address=1100, invert=True, **COUNTS),
    }
)


class Plc(socketserver.ThreadingTCPServer):
    """Written from the Modbus specification, without pymodbus. Every address exists, unless it is refused."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Requests)
        self.url = f"modbus://127.0.0.1:{self.server_address[1]}"
        self.words, self.requests, self.refused, self.cap = {}, [], set(), 125
        self.thawed, self.open, self.silent_from = threading.Event(), 0, math.inf
        self.thawed.set()

    def answer(self, pdu):
        function, start, count = struct.unpack(">BHH", pdu[:5])
        self.requests.append((function, start, count))
        table = {1: "coil", 15: "coil", 2: "discrete", 4: "input"}.get(function, "holding")
        cells = [(table, at) for at in range(start, start + count)]
        if start >= self.silent_from:
            return None
        if count > self.cap or self.refused.intersection(cells):
            return bytes([function | 0x80, 3 if count > self.cap else 2])
        if function in (15, 16):
            self.words.update(
                zip(cells, struct.unpack(f">{count}H", pdu[6:]) if function == 16 else pdu[6:], strict=True)
            )
            return pdu[:5]
        words = [self.words.get(cell, 0) for cell in cells]
        data = struct.pack(f">{count}H", *words) if function > 2 else bytes(words)
        return bytes([function, len(data)]) + data


class Requests(socketserver.StreamRequestHandler):
    def handle(self):
        self.server.open += 1
        try:
            while head := self.rfile.read(7):
                reply = self.server.answer(self.rfile.read(head[5] - 1))
                self.server.thawed.wait()
                if reply:
                    self.wfile.write(head[:4] + struct.pack(">HB", len(reply) + 1, head[6]) + reply)
        except OSError:
            pass
        finally:
            self.server.open -= 1


@pytest.fixture
def plc():
    with Plc() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.thawed.set()
        server.shutdown()


@contextmanager
def linked(url, signals=SIGNALS, timeout_s=10, **options):
    with ModbusLink(signals, url, timeout_s=timeout_s, **options) as link:
        assert link.wait_until_up(20), link.problem
        yield link


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.01)


def writes(plc):
    return [request for request in plc.requests if request[0] > 4]


def test_a_plc_is_read_and_written_in_its_own_tables_and_numbers(plc):
    plc.words = {("holding", 1000): 13824, ("holding", 1002): 0x447A, ("discrete", 5): 1, ("input", 2): 4}
    with linked(plc.url, io=MAP) as link:
        inputs = link.read()
        assert link.write(OUTPUTS | {"pump_speed_pct": 33.3})
        assert link.clock is None  # although the PLC answers at the clock's address
    assert [inputs.values[name] for name in ("flow_m3h", "dni_wm2", "fire_ok")] == [80, 1000, 0]
    assert inputs.quality == {"pump_ok": Quality.BAD}  # a status word is not a contact
    assert (plc.words["holding", 1100], plc.words["coil", 7]) == (18441, 1)
    assert writes(plc)[-1] == (16, 0, 1)  # the heartbeat


@pytest.mark.parametrize(
    ("kind", "value", "words"),
    [
        ("int16", -2, [0xFFFE]), ("int16", 1e6, [0x7FFF]), ("uint16", -5, [0]), ("uint16", 1.6, [2]),
        ("int32", -2, [0xFFFF, 0xFFFE]), ("uint32", 65536, [1, 0]), ("float64", 1, [0x3FF0, 0, 0, 0]),
    ],
)  # fmt: skip
def test_numbers_are_rounded_and_never_wrap(kind, value, words):
    io = Io(signals={"flow_m3h": Point(table="holding", address=900, type=kind)})
    assert register_map(SIGNALS, io)["flow_m3h"].encode(value) == words


def test_requests_keep_within_the_protocols_limits_and_a_plcs_lower_one(plc):
    signals = [
        Signal(f"{way}{n}", way, "float", "%", 0, 100, "", 200 + 2 * n)
        for way in ("input", "output")
        for n in range(100)
    ]
    outputs = {f"output{n}": 1.0 for n in range(100)}
    with linked(plc.url, signals) as link:
        plc.requests.clear()
        assert len(link.read().values) == 100 and link.write(outputs)
        assert [count for *_, count in plc.requests] == [124, 76, 122, 78]
        plc.cap = 32
        assert len(link.read().values) == 100 and link.write(outputs)


def test_an_error_reply_spoils_only_its_signal(plc):
    with linked(plc.url) as link:
        plc.refused = {("input", 14)}
        inputs = link.read()
    assert inputs.quality == {"flow_m3h": Quality.BAD}
    assert inputs.values.keys() == INPUTS.keys() - {"flow_m3h"}


@pytest.mark.parametrize("speed", [50.0, math.nan, 101.0])
def test_a_refused_command_withholds_the_heartbeat_and_no_other_command(plc, speed):
    with linked(plc.url) as link:
        plc.refused = {("holding", 4)} if speed == 50 else set()
        assert not link.write(OUTPUTS | {"pump_speed_pct": speed})
        assert not link.write({"heartbeat": 2})
        assert [plc.words.get(("holding", at)) for at in (0, 1, 4)] == [None, 1, None]
        plc.refused = set()
        assert link.write(OUTPUTS)


def test_a_late_reply_is_not_taken_a_slow_write_is_sent_once_and_no_connection_is_left(plc):
    with linked(plc.url, timeout_s=0.5) as link:
        plc.thawed.clear()
        assert not link.write({"pump_run": 1, "heartbeat": 1})
        assert link.read().values == {}
        eventually(lambda: "in time" in (link.problem or ""))
        plc.words["input", 0] = 77
        plc.thawed.set()
        eventually(lambda: link.read().values.get("cabinet_heartbeat") == 77)
        assert writes(plc) == [(16, 1, 1)]
        eventually(lambda: plc.open == 1)
    eventually(lambda: plc.open == 0)


def test_a_plc_that_ignores_the_clocks_address_is_still_linked(plc):
    plc.silent_from = 60_000
    with linked(plc.url, timeout_s=0.3) as link:
        assert link.clock is None


def test_missing_outputs_keep_the_link_down_unless_it_only_reads(plc):
    plc.refused = {("holding", 4)}
    with ModbusLink(SIGNALS, plc.url, timeout_s=10) as link:
        eventually(lambda: "lacks pump_speed_pct (holding 4)" in link.problem)
        assert not link.write(OUTPUTS)
    with linked(plc.url, read_only=True) as link:
        assert link.read().values and not link.write(OUTPUTS)
    assert writes(plc) == []


async def test_our_cabinet_serves_its_map_its_clock_and_a_cut_link_and_may_restart():
    call = asyncio.to_thread
    async with ModbusCabinetServer(SIGNALS, "127.0.0.1:0", MAP, simulated_clock=True) as server:
        await server.publish(INPUTS | {"flow_m3h": math.nan, "wind_speed_ms": math.nan}, clock=(1.5e9, 10))
        link = ModbusLink(SIGNALS, server.url, io=MAP, timeout_s=10)
        assert await call(link.wait_until_up, 20), link.problem
        assert (await call(link.read)).quality.keys() == {"flow_m3h", "wind_speed_ms"}
        assert link.clock == (1.5e9, 10)
        assert await call(link.write, OUTPUTS) and await server.wait_for_heartbeat(0)
        assert server.take_commands() == pytest.approx(OUTPUTS, abs=0.002)
        await server.publish(None)
        assert (await call(link.read)).values == {} and not await call(link.write, OUTPUTS)
    with link:
        assert (await call(link.read)).values == {} and link.problem
        async with ModbusCabinetServer(SIGNALS, server.url, MAP) as server:
            await server.publish(INPUTS)
            assert await call(link.wait_until_up, 20)
            assert (await call(link.read)).values == pytest.approx(INPUTS, abs=0.003)
            assert link.clock is None


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
async def test_mbpoll_reads_and_commands_our_cabinet():
    async def mbpoll(options, *values):
        command = ["mbpoll", "-0", "-1", "-o", "10", "-p", server.url.split(":")[-1], *options.split(), "127.0.0.1"]
        return await asyncio.to_thread(subprocess.run, [*command, *values], capture_output=True, text=True, timeout=30)

    async with ModbusCabinetServer(SIGNALS, "127.0.0.1:0", Io()) as server:
        await server.publish(INPUTS | {"flow_m3h": 42.5})
        assert "42.5" in (await mbpoll("-B -t 3:float -r 14")).stdout
        assert (await mbpoll("-B -t 4:float -r 4", "60")).returncode == 0
        assert (await mbpoll("-B -t 4:float -r 4", "160")).returncode != 0
        assert (await mbpoll("-t 4 -r 4", "1")).returncode != 0  # half a value
        assert server.take_commands() == {"pump_speed_pct": 60}


async def test_a_port_in_use_is_bad_input():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(BadInput, match="in use"):
        await ModbusCabinetServer(SIGNALS, f"127.0.0.1:{taken.getsockname()[1]}", Io()).__aenter__()


@pytest.mark.parametrize("rest", ["plc.invalid:502", "127.0.0.1", "127.0.0.1:502/3", "me:secret@127.0.0.1:502"])
def test_addresses_that_are_refused_before_any_connection(rest):
    with pytest.raises(BadInput) as error:
        endpoint(f"modbus://{rest}", allow_unencrypted=False)
    assert "secret" not in str(error.value)


def test_optional_signals_move_no_default_register():
    fewer = [s for s in SIGNALS if not any(word in s.name for word in ("charge", "storage", "forecast", "heater"))]
    assert register_map(fewer, Io()).items() <= register_map(SIGNALS, Io()).items()


def test_a_run_over_modbus_matches_the_direct_one():
    job = prepare("turnhout", scenario="pump-trip", overrides={"simulation.habits.tracker_deploy_s": 60})
    job = replace(job, weather=replace(job.weather, end_s=job.weather.start_s + 400))
    direct, remote = lockstep.run(job), lockstep.run(replace(job, link="modbus"))
    assert [(at_s, e.name) for at_s, e in remote.events] == [(at_s, e.name) for at_s, e in direct.events]
    assert remote.books.delivered_kwh == pytest.approx(direct.books.delivered_kwh, rel=1e-3)
    assert direct.books.collected_kwh > 0
