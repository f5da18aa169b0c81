"""The routes of the Commissioning tab, with a scripted child in the place of `solarbop commission`."""

import asyncio
import json
import pickle
import sys
from pathlib import Path

import httpx
import pytest

from solarbop.config.load import examples, load_plant
from solarbop.station.access.audit import Audit
from solarbop.station.access.logins import Logins
from solarbop.station.access.users import Users
from solarbop.station.left_in_field import LeftInField
from solarbop.station.plant_files import Given, plant_text
from solarbop.station.web import commissioner
from solarbop.station.web.app import build_app
from solarbop.station.web.commissioner import Commissioner
from solarbop.station.web.feed import Feed
from solarbop.station.web.frames import KEPT, Frames
from solarbop.station.web.gate import Gate
from solarbop.station.web.past import Past
from solarbop.station.web.wire import Framed, Published

PLANT = load_plant("turnhout")
SENT = pickle.loads(pickle.dumps(PLANT))  # as the web server gets it
PASSWORD = "correct horse"


@pytest.fixture(scope="module")
def users(tmp_path_factory):
    users = Users(tmp_path_factory.mktemp("users"))
    users.set("erik", "engineer", PASSWORD)
    users.set("olga", "operator", PASSWORD)
    return users


class Tab:
    def __init__(self, users, data):
        feed = Feed(lambda asked: None, lambda: 0.0)
        feed.receive(Published({"scan_s": 1, "link": "up", "simulated": False}, 0.0))
        audit = Audit(feed.tell)
        self.gate = Gate(Logins(users, audit), local=True, tls=False, port=80)
        self.commissioner = Commissioner(SENT, data, "http://127.0.0.1", None, self.gate.passes)
        app = build_app(PLANT, feed, Past(PLANT, data), self.gate, audit, self.commissioner)
        self.web = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1")

    async def log_in(self, user):
        answer = await self.web.post("/api/login", json={"user": user, "password": PASSWORD})
        self.web.headers["X-CSRF-Token"] = answer.json()["csrf"]

    async def post(self, what, /, **body):
        return (await self.web.post(f"/api/commissioning/{what}", json=body)).status_code

    async def until(self, key):
        async with asyncio.timeout(60):
            while not (run := (await self.web.get("/api/commissioning")).json()["run"])[key]:
                await asyncio.sleep(0.02)
        return run


@pytest.fixture
async def tab(users, tmp_path, monkeypatch):
    script = Path(__file__).with_name("scripted_commission.py")
    monkeypatch.setattr(commissioner, "COMMAND", (sys.executable, "-S", script))
    tab = Tab(users, tmp_path)
    await tab.log_in("erik")
    return tab


async def test_a_run_asks_records_who_answered_and_leaves_a_report_in_a_sandbox(tab):
    assert (await tab.web.get("/api/commissioning/report")).status_code == 404
    assert await tab.post("start", names=["asks"]) == 200
    arguments, password = json.loads((await tab.until("ask"))["said"][0])
    assert tab.gate.passes.user(password) == "erik" and password not in " ".join(arguments)
    assert (await tab.until("announced"))["announced"]["purpose"] == "It asks twice."
    assert await tab.post("start", names=["asks"]) == 409
    for wrong, status in [({"id": 2}, 409), ({"answer": 1}, 409), ({"name": " "}, 400), ({"name": "a\nb"}, 400)]:
        assert await tab.post("answer", **{"id": 1, "answer": True, "name": "Eva"} | wrong) == status
    await tab.post("answer", id=1, answer=True, name="Eva Sjö")
    assert (await tab.until("ask"))["ask"]["unit"] == "bar"
    await tab.post("answer", id=2, answer=4.5, name="Eva Sjö")
    run = await tab.until("over")
    assert (run["verdict"], run["verdicts"]["asks"]["verdict"], run["problem"]) == ("pass", "pass", "")
    assert (run["steps"][1]["measured"], run["steps"][1]["message"]) == (4.5, "Eva Sjö (logged in as erik)")
    assert tab.gate.passes.user(password) is None
    listed = (await tab.web.get("/api/commissioning/procedures")).json()
    assert [(entry["name"], entry["verdict"]) for entry in listed] == [("asks", "pass"), ("crashes", "")]
    report = await tab.web.get("/api/commissioning/report")
    assert report.text == "<h1>Record</h1>" and report.headers["content-security-policy"].startswith("sandbox ")


async def test_the_child_gets_the_users_own_file_and_settings_and_the_chosen_signals(tab, tmp_path):
    Given(name="mine.toml", content=b"# mine\r\n", settings=["control.scan_s=1"]).keep(tmp_path, PLANT)
    await tab.post("start", names=["asks"], signals=["FT-01"])
    arguments, _ = json.loads((await tab.until("ask"))["said"][0])
    assert (Path(arguments[2]).name, Path(arguments[2]).read_bytes()) == ("mine.toml", b"# mine\r\n")
    assert {"--set=control.scan_s=1", "--signal=FT-01"} <= set(arguments)
    assert await tab.post("record", action="close", what="1") == 409
    await tab.post("abort")
    await tab.until("over")


async def test_the_folder_of_an_earlier_release_goes_on(tab, tmp_path):
    for name in (SENT.sha256[:12], "0" * 12):
        (folder := tmp_path / "commissioning" / f"record-{name}").mkdir(parents=True)
        for file in ("record.json", "report.html"):
            (folder / file).write_text(name)
    assert (await tab.web.get("/api/commissioning/report")).text == SENT.sha256[:12]


def test_what_is_left_in_the_field_is_an_alarm_from_the_end_of_its_lease_until_it_is_confirmed(tmp_path):
    (folder := tmp_path / "commissioning/record").mkdir(parents=True)
    watch = LeftInField(tmp_path)

    def alarms(summary, leased):
        (folder / "summary.json").write_text(summary)
        watch.troubles(False, leased)
        watch.look(False)
        return watch.troubles(False, leased)

    left = json.dumps({"left": [{"procedure": "fire", "text": "Arm it."}]})
    assert alarms(left, leased=True) == {}
    for summary, leased in ((left, False), (left, True), ("{", False)):
        assert alarms(summary, leased) == {"left_in_field.fire": "Still to do in the field: Arm it."}
    assert alarms('{"left": []}', leased=False) == {}


async def test_what_a_run_from_a_terminal_leaves_is_an_alarm_until_it_or_the_page_confirms_it(tab, tmp_path):
    def alarms():
        (watch := LeftInField(tmp_path)).troubles(False, False)  # as after a restart
        watch.look(False)
        return watch.troubles(False, False)

    for text, left in (("Arm it.", True), ("Shut it.", True), ("Shut it.", False)):
        assert await tab.post("left", procedure="fire", text=text, left=left) == 200
    assert alarms() == {"left_in_field.fire": "Still to do in the field: Arm it."}
    assert (await tab.web.get("/api/commissioning/record")).json()["left"] == [{"procedure": "fire", "text": "Arm it."}]
    await tab.log_in("olga")
    assert await tab.post("left", procedure="fire", text="Arm it.", left=False) == 403
    await tab.log_in("erik")
    assert await tab.post("record", action="put-back", what="Arm it.") == 200
    assert alarms() == {}
    (tmp_path / "commissioning/left.json").write_text("{")
    assert list(alarms()) == ["left_in_field.unknown"]


async def test_only_listed_procedures_run_and_a_crash_says_why(tab):
    for name in ("../users.json", "--simulated"):
        assert await tab.post("start", names=[name]) == 409
    await tab.post("start", names=["crashes"])
    assert (await tab.until("over"))["problem"] == "own.toml, line 3: is not a step."


async def test_an_operator_may_break_off_but_neither_start_nor_answer(tab):
    await tab.post("start", names=["asks"])
    await tab.until("ask")
    tab.web.cookies.clear()
    await tab.log_in("olga")
    assert await tab.post("start", names=["asks"]) == await tab.post("answer", id=1, answer=True, name="O") == 403
    assert await tab.post("record", action="close", what="1") == await tab.post("hand-over") == 403
    assert (await tab.web.get("/api/commissioning/hand-over.zip")).status_code == 403
    assert await tab.post("abort") == 200
    assert (await tab.until("over"))["problem"] == "Broken off: olga asked for it."


async def test_a_run_ends_with_its_login(tab):
    await tab.post("start", names=["asks"])
    await tab.web.post("/api/logout")
    assert "no longer logged in" in (await tab.until("over"))["problem"]


async def test_a_run_ends_once_its_page_is_closed_though_others_still_look(tab, monkeypatch):
    await tab.post("start", names=["asks"])
    tab.web.cookies.clear()
    monkeypatch.setattr(commissioner, "UNWATCHED_S", 0.2)
    assert "page has been closed" in (await tab.until("over"))["problem"]


@pytest.mark.parametrize("example", [name for name, text in examples().items() if "[pump]" in text])
def test_the_child_gets_a_plant_file_with_the_stations_hash(example, tmp_path):
    plant = load_plant(example, {"name": 'A "plant" in Högslätten'})
    (tmp_path / "plant.toml").write_text(plant_text(plant), encoding="utf-8")
    assert load_plant(tmp_path / "plant.toml").sha256 == plant.sha256


async def test_frames_come_without_a_gap_or_not_at_all():
    frames = Frames()
    for number in range(KEPT + 5):
        frames.add(Framed(number, None, ""))
    assert await frames.since(4) is None
    assert [frame["number"] for frame in json.loads(await frames.since(5))["frames"]] == list(range(5, 205))
    frames.add(Framed(KEPT + 6, None, ""))
    assert await frames.since(KEPT + 4) is None
