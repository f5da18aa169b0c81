"""`solarbop run` against `solarbop cabinet`, as real processes on loopback."""

import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from benchmarks.programs import PATIENCE_S, Browser, Program
from solarbop.config.catalogue import signal_list
from solarbop.config.load import load_plant
from solarbop.interfaces.opcua.client import OpcUaLink
from solarbop.readers.errors import BadInput
from solarbop.station.access.users import Users
from solarbop.station.retained import read_state
from solarbop.station.run import Options, run_station

QUICK = ("--set", "simulation.equipment=ideal")  # or the trackers would take minutes to leave their stow


@pytest.fixture
def start():
    programs = []
    yield lambda *arguments: programs.append(Program(*arguments)) or programs[-1]
    for program in programs:
        program.kill()


def burning_cabinet(start, folder):
    (folder / "fire.toml").write_text('[[event]]\nat = "0s"\nfault = "fire"')
    return start("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0", "--scenario", folder / "fire.toml")


def await_input(url, name, wanted):
    with OpcUaLink(signal_list(load_plant("turnhout")), url, timeout_s=5) as link:
        deadline = time.monotonic() + PATIENCE_S
        while abs(link.read().values.get(name, -99) - wanted) > 0.5:
            assert time.monotonic() < deadline, f"{name} never reached {wanted}"
            time.sleep(0.1)


def test_it_takes_the_field_into_focus_and_defocuses_it_on_its_way_out(start, tmp_path):
    cabinet = start("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0", "--speed", 50, *QUICK)
    url = cabinet.logs(event="serving")["url"]
    station = start("run", "turnhout", "--connect", url, "--data", tmp_path)
    await_input(url, "loop1_focus_feedback_pct", 100)
    station.process.send_signal(signal.SIGTERM)
    assert station.process.wait(PATIENCE_S) == 0
    await_input(url, "loop1_focus_feedback_pct", 0)
    cabinet.process.terminate()
    after = [cabinet.logs()]
    assert [entry["event"] for entry in after] == ["stopped"]  # so it was not cabinet 1 that defocused


def test_it_reconnects_and_a_trip_outlives_the_process(start, tmp_path):
    cabinet = burning_cabinet(start, tmp_path)
    url = cabinet.logs(event="serving")["url"]
    arguments = ("run", "turnhout", "--connect", url, "--data", tmp_path)
    station = start(*arguments)
    station.logs(event="trip", name="fire")
    cabinet.process.kill()
    station.logs(event="link", name="down")
    start("cabinet", "turnhout", "--opcua", url)
    station.logs(event="link", name="up")
    station.process.kill()
    station.process.wait()

    await_input(url, "heartbeat_ok", 0)
    station = start(*arguments, "--reset")
    assert station.logs(event="still_tripped")["causes"][0] == "fire"
    assert station.logs(event="command", name="reset", detail="Done.")
    station.process.terminate()
    station.process.wait()
    assert (read_state(tmp_path).latched, read_state(tmp_path).started) == ((), True)


def test_a_log_that_cannot_be_written_does_not_lose_a_trip_and_a_second_station_is_refused(start, tmp_path):
    url = burning_cabinet(start, tmp_path).logs(event="serving")["url"]
    command = [sys.executable, "-m", "solarbop", "run", "turnhout", "--connect", url, "--data", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as station:
        station.stdout.close()
        deadline = time.monotonic() + PATIENCE_S
        while not read_state(tmp_path).latched and station.poll() is None and time.monotonic() < deadline:
            time.sleep(0.1)
        try:
            alive = station.poll() is None
            with pytest.raises(BadInput, match="in use by another station"):
                run_station(load_plant("turnhout"), url, tmp_path, None, Options())
        finally:
            station.kill()
    assert (alive, read_state(tmp_path).latched[0]) == (True, "fire")


def test_over_modbus_settings_outlive_a_kill_and_are_audited_and_the_history_replays(start, solarbop, tmp_path):
    Users(tmp_path).set("ana", "operator", "a long enough password")
    url = start("cabinet", "turnhout", "--modbus", "127.0.0.1:0", "--speed", 20).logs(event="serving")["url"]
    arguments = ("run", "turnhout", "--connect", url, "--data", tmp_path, "--http", "127.0.0.1:0")
    station = start(*arguments)
    browser = Browser(station.logs(event="page")["url"])
    browser.status(lambda status: status["mode"] == "preheat")
    browser.log_in("ana", "a long enough password")
    assert not browser.command("setpoint", name="control.setpoint_c", value=400)["done"]
    assert browser.command("setpoint", name="control.setpoint_c", value=370)["done"]
    assert browser.command("stop")["done"]
    station.kill()

    browser = Browser(start(*arguments).logs(event="page")["url"])
    status = browser.status(lambda status: status["link"] == "up")
    assert (status["setpoints"]["control.setpoint_c"]["value"], status["started"]) == (370, False)
    audit = [(e["user"], e["name"], e["old"], e["new"]) for e in browser.http.get("/api/journal?audit=1").json()]
    assert audit[:2] == [("ana", "stop", "started", "stopped"), ("ana", "setpoint control.setpoint_c", "380", "370")]
    assert solarbop("replay", tmp_path).returncode == 0


def test_a_shadow_writes_nothing_and_feeds_the_watchdog(start, tmp_path, monkeypatch):
    url = start("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0", "--speed", 20).logs(event="serving")["url"]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "n"))
        systemd.settimeout(PATIENCE_S)
        monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "n"))
        station = start("run", "turnhout", "--connect", url, "--data", tmp_path, "--shadow")
        assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
    station.logs(event="mode", name="preheat")
    station.process.send_signal(signal.SIGINT)
    assert station.process.wait(PATIENCE_S) == 0
    outputs = [replace(s, direction="input") for s in signal_list(load_plant("turnhout")) if s.direction == "output"]
    with OpcUaLink(outputs, url, timeout_s=5, read_only=True) as link:
        link.wait_until_up(PATIENCE_S)
        assert set(link.read().values.values()) == {0}


def test_a_modbus_map_that_leaves_out_an_output_is_refused(tmp_path):
    plant = load_plant("turnhout", {"io.signals.pump_run.table": "coil", "io.signals.pump_run.address": 7})
    with pytest.raises(BadInput, match="none for these outputs: pump_speed_pct"):
        run_station(plant, "modbus://127.0.0.1:0", tmp_path, None, Options())
