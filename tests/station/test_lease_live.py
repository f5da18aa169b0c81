"""Leases, frames and the stand-in, with `run` and `cabinet` as real processes on loopback."""

import json
import socket
import threading
import time
from itertools import pairwise
from types import SimpleNamespace

import httpx
import pytest

from benchmarks.commission_kills import EVERYTHING, changes, commissioning
from benchmarks.programs import Browser, Program
from solarbop.commissioning import station_client
from solarbop.commissioning.commission import commission
from solarbop.commissioning.person import Person
from solarbop.commissioning.rig import LeaseLost
from solarbop.commissioning.station_rig import open_station
from solarbop.config.load import load_plant
from solarbop.hil.hands import Act
from solarbop.interfaces.link import NoLink
from solarbop.readers.errors import BadInput
from solarbop.station.access.users import Users
from solarbop.station.history.archive import Archive, Period
from solarbop.station.history.replay import replay_history
from solarbop.station.retained import read_state

PLANT = load_plant("turnhout")
PASSWORD = "correct horse"
OUTLET, TRIP = "control.setpoint_c", "limits.trip_temp_c"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    Users(data).set("erik", "engineer", PASSWORD)
    Users(data).set("olga", "operator", PASSWORD)
    hot = ("--set", "simulation.start_fluid_temp_c=280", "--set", "simulation.equipment=ideal")
    with Program("cabinet", "turnhout", "--opcua", "opc.tcp://127.0.0.1:0", "--speed", 50, *hot) as cabinet:
        url = cabinet.logs(event="serving")["url"]
        with Program("run", "turnhout", "--connect", url, "--data", data, "--http", "127.0.0.1:0") as station:
            url = station.logs(event="page")["url"]
            olga = Browser(url)
            olga.status(lambda status: status["link"] == "up")
            olga.log_in("olga", PASSWORD)
            yield SimpleNamespace(url=url, data=data, olga=olga)


@pytest.fixture
def rig(live):
    with open_station(PLANT, live.url, None, None) as rig:
        yield rig


def scan_until(rig, found, scans=200):
    return next(frame for frame in (rig.scan() for _ in range(scans)) if found(frame))


def reset(rig):
    scan_until(rig, lambda frame: not frame.latched or (rig.move("reset") and False))


def test_no_scan_is_left_out_even_for_a_slow_reader(rig):
    frames = [rig.scan()]
    time.sleep(0.5)
    frames += [rig.scan() for _ in range(15)]
    assert {round(later.elapsed_s - earlier.elapsed_s, 3) for earlier, later in pairwise(frames)} == {1}
    assert rig.simulated and frames[-1].values["ambient_temp_c"] == pytest.approx(rig.look()["ambient_temp_c"], abs=1)


def test_a_move_shows_in_the_next_scan_and_on_the_status_but_not_in_the_stored_state(live):
    with open_station(PLANT, live.url, "erik", PASSWORD) as rig:
        with rig.lease("a trial"):
            assert not rig.move("limit", TRIP, 406).done
            assert rig.move("setpoint", OUTLET, 370).done and rig.move("limit", TRIP, 400).done
            frame = rig.scan()
            assert (frame.tightened, frame.setpoints[OUTLET]) == ({TRIP: 400}, 370)
            lease = live.olga.status(lambda status: status["tightened"])["lease"]
            assert (lease["user"], lease["purpose"], len(lease["changes"])) == ("erik", "a trial", 2)
            assert read_state(live.data).setpoints == {}
        frame = rig.scan()
        assert (frame.tightened, frame.setpoints[OUTLET]) == ({}, 380)


def test_the_link_is_cut_watched_and_recovered_within_one_lease(rig):
    with rig.lease("loss of the link"):
        rig.do([Act("link_lost")])
        frame = scan_until(rig, lambda frame: frame.latched)
        assert (frame.latched, frame.link_up, frame.values) == (("link_lost",), False, {})
        rig.do([])
        scan_until(rig, lambda frame: frame.link_up)
        reset(rig)


def test_an_operators_stop_ends_the_test_its_acts_and_all_later_tests(live, rig):
    with pytest.raises(LeaseLost, match="olga gave the command stop"), rig.lease("a trial"):
        with pytest.raises(BadInput, match="not a signal"):
            rig.do([Act("calibrator", "no_such_c", 1)])
        rig.do([Act("calibrator", "ambient_temp_c", 33)])
        assert rig.scan().values["ambient_temp_c"] == 33
        live.olga.command("stop")
        live.olga.status(lambda status: status["signals"]["ambient_temp_c"]["value"] not in (33, None))
    with pytest.raises(LeaseLost), rig.lease("the next"):
        pass
    assert not rig.scan().started
    live.olga.command("start")


def test_a_killed_commission_leaves_no_limit_changed_no_output_forced_and_no_hand_in_the_field(live, tmp_path):
    def calibrated(status):
        return status["signals"]["ambient_temp_c"]["value"] == 33

    (tmp_path / "own.toml").write_text(EVERYTHING)
    with commissioning(live.url, tmp_path / "own.toml", tmp_path / "out", steps=1) as process:
        assert changes(live.olga.status(calibrated)) == [TRIP, OUTLET, "charge_valve_pct"]
        process.kill()
    status = live.olga.status(lambda status: not status["lease"] and not calibrated(status))
    assert (changes(status), status["started"]) == ([], True)


def test_what_a_program_leaves_in_the_field_is_an_alarm_on_the_station(live, rig):
    def has_alarm(status):
        return any(alarm["name"] == "left_in_field.fire" for alarm in status["alarms"])

    rig.tell_left("fire", "Arm\nit.", True)
    live.olga.status(has_alarm)
    rig.tell_left("fire", "Arm\nit.", False)
    assert live.olga.http.get("/api/commissioning/record").json()["left"] == []


def test_a_safety_procedure_passes_with_no_person_and_all_of_it_replays(live, tmp_path):
    with open_station(PLANT, live.url, None, None) as rig:
        assert commission(PLANT, rig, Person(), tmp_path, ["overpressure"]) == "pass"
    assert json.loads((tmp_path / "summary.json").read_text())["simulated"] is True
    replayed = replay_history(Archive(live.data), Period(0, 1e12))
    assert (replayed.difference, replayed.skipped) == (None, 0) and replayed.matched > 50


def test_whoever_is_not_an_engineer_of_this_plant_is_refused(live):
    other = load_plant("turnhout", {TRIP: 401})
    for plant, user, password, why in [
        (other, None, None, "another plant file"),
        (PLANT, "olga", PASSWORD, "need an engineer"),
        (PLANT, "erik", "a wrong one", "password is wrong"),
    ]:
        with pytest.raises(BadInput, match=why), open_station(plant, live.url, user, password):
            pass
    lease = {"action": "lease", "token": "x" * 16}
    assert live.olga.http.post("/api/lease", json=lease).status_code == 403
    assert live.olga.http.post("/api/command", json={"action": "limit", "name": TRIP, "value": 1}).status_code == 403
    assert httpx.post(f"{live.url}/api/lease", json=lease, trust_env=False).status_code == 401
    rehearsal = live.data / "rehearsal.pass"
    bearer = {"Authorization": f"Bearer {rehearsal.read_text()}"}
    stop = httpx.post(f"{live.url}/api/command", json={"action": "stop"}, headers=bearer, trust_env=False)
    assert (stop.status_code, rehearsal.stat().st_mode & 0o077) == (401, 0)


@pytest.mark.parametrize("url", ["127.0.0.1:8080", "opc.tcp://127.0.0.1:4840", "http://", "http://127.0.0.1:x"])
def test_what_is_not_a_stations_address_is_refused(url):
    with pytest.raises(BadInput, match="not the address"), open_station(PLANT, url, None, None):
        pass


def test_a_station_that_is_not_there_is_no_link(monkeypatch):
    monkeypatch.setattr(station_client, "PORT_S", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(NoLink, match="does not answer"), open_station(PLANT, url, None, None):
            pass


def test_a_station_that_is_still_starting_is_waited_for():
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))

        def serve_late():
            time.sleep(0.3)
            port.listen()
            for _ in range(2):  # a knock, and the greeting
                with port.accept()[0] as line:
                    if line.recv(4096):
                        line.sendall(b'HTTP/1.0 200 OK\r\n\r\n{"has_users": false}')

        threading.Thread(target=serve_late, daemon=True).start()
        with station_client.connect(f"http://127.0.0.1:{port.getsockname()[1]}", False) as client:
            assert client.local
