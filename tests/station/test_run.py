"""`solarbop run` against `solarbop cabinet`, as real processes on loopback."""

import json
import queue
import signal
import subprocess
import sys
import threading
import time

import pytest

from config.load import load_plant
from interfaces.opcua.client import OpcUaLink
from interfaces.signals import signal_list
from readers.errors import BadInput
from station.retained import Retained

PATIENCE_S = 90


class Program:
    def __init__(self, *arguments):
        command = [sys.executable, "-m", "solarbop", *map(str, arguments)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")
        self._lines = queue.Queue()
        threading.Thread(target=lambda: [self._lines.put(line) for line in self.process.stdout], daemon=True).start()

    def logs(self, **wanted):
        while True:
            entry = json.loads(self._lines.get(timeout=PATIENCE_S))
            if wanted.items() <= entry.items():
                return entry


@pytest.fixture
def start():
    programs = []
    yield lambda *arguments: programs.append(Program(*arguments)) or programs[-1]
    for program in programs:
        program.process.kill()
        program.process.wait()


def burning_cabinet(start, folder):
    (folder / "fire.toml").write_text('[[event]]\nat = "0s"\nfault = "fire"')
    return start("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0", "--scenario", folder / "fire.toml")


def await_input(url, name, wanted):
    with OpcUaLink(signal_list(load_plant("turnhout")), url, timeout_s=5) as link:
        deadline = time.monotonic() + PATIENCE_S
        while abs(link.read().values.get(name, -99) - wanted) > 0.5:
            assert time.monotonic() < deadline, f"{name} never reached {wanted}"
            time.sleep(0.1)


@pytest.mark.parametrize("stop_signal", [signal.SIGINT, signal.SIGTERM])
def test_it_takes_the_field_into_focus_and_defocuses_it_on_its_way_out(start, tmp_path, stop_signal):
    cabinet = start("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0", "--speed", 50)
    url = cabinet.logs(event="serving")["url"]
    station = start("run", "turnhout", "--connect", url, "--data", tmp_path)
    await_input(url, "loop1_focus_feedback_pct", 100)
    station.process.send_signal(stop_signal)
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
    station.logs(event="link", state="down")
    start("cabinet", "turnhout", "--opcua", url)
    station.logs(event="cleared", name="fire")
    station.process.kill()
    station.process.wait()

    await_input(url, "heartbeat_ok", 0)
    station = start(*arguments, "--reset")
    assert station.logs(event="still_tripped")["causes"][0] == "fire"
    assert station.logs(event="command", name="reset")["detail"] == "Done."
    assert Retained(tmp_path).latched == ()


def test_a_log_that_cannot_be_written_does_not_lose_a_trip(start, tmp_path):
    url = burning_cabinet(start, tmp_path).logs(event="serving")["url"]
    command = [sys.executable, "-m", "solarbop", "run", "turnhout", "--connect", url, "--data", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as station:
        station.stdout.close()
        deadline = time.monotonic() + PATIENCE_S
        while not Retained(tmp_path).latched and station.poll() is None and time.monotonic() < deadline:
            time.sleep(0.1)
        alive = station.poll() is None
        station.kill()
    assert (alive, Retained(tmp_path).latched[0]) == (True, "fire")


def test_a_second_station_on_the_same_folder_is_refused(start, solarbop, tmp_path):
    cabinet = start("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0")
    arguments = ("run", "turnhout", "--connect", cabinet.logs(event="serving")["url"], "--data", tmp_path)
    start(*arguments).logs(event="link", state="up")
    done = solarbop(*arguments)
    assert (done.returncode, "in use" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("stored", "latched"),
    [('{"format_version": 1, "latched": ["leak", "fire"]}', ("leak", "fire")), ("\0\0", ("state_unreadable",))],
)
def test_a_stored_state_opens_and_a_damaged_one_counts_as_a_trip(tmp_path, stored, latched):
    (tmp_path / "state.json").write_text(stored)
    assert Retained(tmp_path).latched == latched


def test_a_newer_state_is_left_alone(tmp_path):
    (tmp_path / "state.json").write_text('{"format_version": 2, "latched": []}')
    with pytest.raises(BadInput, match="newer release"):
        Retained(tmp_path)
