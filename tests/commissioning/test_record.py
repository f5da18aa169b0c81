"""A record through weeks of work: repeats that are broken off, changes of the plant file, and the hand-over."""

import hashlib
import json
import shutil
from functools import cache
from pathlib import Path

import pytest
from openpyxl import load_workbook

from solarbop.commissioning.choice import plans_for
from solarbop.commissioning.commission import commission
from solarbop.commissioning.console import one_line
from solarbop.commissioning.person import Person
from solarbop.commissioning.rehearsal import clear_days
from solarbop.commissioning.revisions import Difference, revision_of
from solarbop.commissioning.simulated_rig import SimulatedRig
from solarbop.config.load import examples, load_plant
from solarbop.readers.errors import BadInput
from tests.commissioning.bench import PLANT, Engineer, Site, record_in, report_in, run, summary_in, written

TAGS = {"signal.flow_m3h.tag": "FT-01", "signal.ambient_temp_c.tag": "TT 09"}
TUNED = {"control.predictive.move_weight": 100}


def stands(folder, name):
    return next(each for each in summary_in(folder)["standing"] if each["name"] == name)


@pytest.mark.parametrize(("answers", "verdict"), [((False, True, True), "fail"), ((True, True, True), "pass")])
def test_a_repeat_that_is_broken_off_leaves_the_verdict_and_says_who_ended_it(tmp_path, answers, verdict):
    run(tmp_path, Site(), Engineer(*answers), "ventilation")
    assert run(tmp_path, Site(), Engineer(True), "ventilation")[0] == "undecided"
    assert stands(tmp_path, "ventilation")["verdict"] == verdict
    assert f"{verdict.capitalize()}<b>1 of" in report_in(tmp_path)
    assert "broken off with Ctrl-C by Ana Ruiz" in report_in(tmp_path)


def test_a_declined_repeat_leaves_the_pass(tmp_path):
    path = written(tmp_path, 'command = "stop"\nask = "Quiet?"')
    run(tmp_path, Site(), Engineer(True, True), path)
    assert "not given by Ana Ruiz" in run(tmp_path, Site(), Engineer(False), path)[1].message
    assert "own" not in summary_in(tmp_path)["open"]


def test_a_kill_finds_the_failure_in_the_report_and_the_next_run_sees_the_limit_put_back(tmp_path):
    path = written(
        tmp_path, 'limit = { "limits.trip_temp_c" = 395 }\nask = "Dry?"\nhint = "It drips."', 'ask = "Cool?"'
    )
    engineer, killed = Engineer(True, False, True), tmp_path / "killed"
    engineer.ask = lambda question: question.text == "Cool?" and shutil.copytree(tmp_path / "out", killed / "out")
    put_back = f"limits.trip_temp_c was put back to {PLANT.limits.trip_temp_c:g}"
    run(tmp_path, Site(), engineer, path)
    assert put_back in report_in(tmp_path)
    assert summary_in(killed)["verdict"] == "fail"
    assert all(text in report_in(killed) for text in ("It drips.", "was killed", "has not been seen put back"))
    run(killed, Site(), Engineer(), "ventilation")
    assert put_back in report_in(killed) and stands(killed, "own")["verdict"] == "fail"


def test_questions_go_on_where_they_were_broken_off(tmp_path):
    run(tmp_path, Site(), Engineer(True), "certificates")
    assert run(tmp_path, Site(), Engineer(True), "certificates")[0] == "pass"
    assert run(tmp_path, Site(), Engineer(True), "certificates")[0] == "undecided"  # a repeat asks both again


class Watcher(Person):
    """Breaks off in the step after so many, or just before it: not every step waits for a scan."""

    def __init__(self, steps, before=False):
        self.begun, self._steps, self._before = [], steps, before

    def begin(self, step):
        self.begun.append(step)
        if self._before:
            self.check()

    def check(self):
        if len(self.begun) > self._steps:
            raise KeyboardInterrupt


def rehearse(folder, settings, /, *asked, steps=1000, before=False, **options):
    """The steps that it began."""
    plant, watcher = load_plant("turnhout", settings), Watcher(steps, before)
    commission(plant, SimulatedRig(plant, clear_days(plant, 1), 1), watcher, folder / "out", asked, **options)
    return watcher.begun


def test_the_io_check_goes_by_tag_resumes_by_name_and_repeats_only_a_changed_signal(tmp_path):
    first = rehearse(tmp_path, TAGS, signals=["tt\u00a009", "FT-01"])
    assert [title[:5] for title in first[1:]] == ["TT 09"] * 3 + ["FT-01"] * 3
    assert stands(tmp_path, "io-inputs")["message"].startswith("2 of 41 signals have passed")
    second = rehearse(tmp_path, TAGS, "io-inputs", steps=7)
    rehearse(tmp_path, TAGS, "io-inputs", steps=0)  # reaches nothing, and loses nothing
    third = rehearse(tmp_path, TAGS | TUNED, "io-inputs")
    done = [*first[1:], *second[1:-1], *third[1:]]
    assert len(done) == len(set(done)) == 123
    assert summary_in(tmp_path)["verdict"] == "pass"

    rescaled = TAGS | TUNED | {"signal.ambient_temp_c.range": [-40, 70]}
    assert [title[:5] for title in rehearse(tmp_path, rescaled, "io-inputs")[1:]] == ["TT 09"] * 3
    with pytest.raises(BadInput, match=r"--signal FT-1: .* Did you mean FT-01"):
        rehearse(tmp_path, TAGS, signals=["FT-1"])


@pytest.mark.parametrize(
    ("signal", "steps", "set_up"),
    [
        ("flow_m3h", 3, "Connect the calibrator in the place of flow_m3h"),
        ("fire_ok", 2, "Go to the contact of fire_ok"),
        ("exchanger_valve_pct", 4, "Sent: manual exchanger_valve_pct = 25. Read it off the stem"),
    ],
)
def test_a_signal_that_is_cut_short_at_every_step_repeats_none(tmp_path, signal, steps, set_up):
    done = [rehearse(tmp_path, {}, signals=[signal], steps=2, before=True)[1] for _ in range(steps)]
    assert len(set(done)) == steps
    assert {each["signals"].get(signal) for each in summary_in(tmp_path)["standing"]} == {None, "pass"}
    assert set_up in report_in(tmp_path) and not summary_in(tmp_path)["left"]


def test_a_test_goes_on_at_the_last_step_with_a_set_up_and_anew_after_a_failure_or_a_change(tmp_path):
    set_up = 'set_up = [{ title = "Again", do = "Open it again.", undo = "Shut it." }]'
    path = written(tmp_path, 'do = "Open it."\nundo = "Shut it."\nask = "A?"', f'ask = "B?"\n{set_up}', 'ask = "C?"')

    def asked(*answers):
        run(tmp_path, Site(), engineer := Engineer(True, *answers), path)  # the first is the consent
        return [
            text.removesuffix(" Done?")
            for text in engineer.heard
            if text.endswith((" Done?", "A?", "B?", "C?")) and "Asks" not in text
        ]

    assert asked(True, True, True) == ["Open it.", "A?", "B?", "C?"]
    assert asked(True, False) == ["Shut it.", "Open it again."]
    assert "It could not be set up" in stands(tmp_path, "own")["message"]
    assert asked(True, False) == ["Open it again.", "B?", "C?"]  # C rests on B
    assert asked(True, True, True) == ["Shut it.", "Open it.", "A?", "B?"]
    path.write_text(path.read_text().replace('"Step 3"', '"The third step"'))
    assert asked(True)[:2] == ["Shut it.", "Open it."]


def test_a_signal_that_an_earlier_release_left_cut_short_goes_on_at_its_last_step(tmp_path):
    (tmp_path / "out").mkdir()
    shutil.copy(Path(__file__).parents[1] / "releases/record-format-3.json", tmp_path / "out/record.json")
    assert rehearse(tmp_path, {}, signals=["ambient_temp_c"])[1:] == ["ambient_temp_c at 20 mA"]
    assert stands(tmp_path, "io-inputs")["message"].startswith("2 of 41 signals have passed")


def test_the_station_is_told_what_is_left_before_it_is_changed(tmp_path):
    path = written(tmp_path, 'do = "Disarm it."\nundo = "Arm it."\nask = "Safe?"')
    run(tmp_path, site := Site(), Engineer(True), path)
    assert site.told == [("own", "Arm it.", True)]
    run(tmp_path, site := Site(), Engineer(*[True] * 5), path)
    assert [left for *_, left in site.told] == [False, True, False]


@cache
def as_shipped():
    return revision_of(load_plant("turnhout"))


@pytest.mark.parametrize(
    ("key", "value", "void"),
    [
        ("control.predictive.move_weight", 100, "overpressure setpoint-step steady"),
        ("limits.trip_temp_c", 409, "certificates pump valves overpressure setpoint-step steady"),
        ("control.scan_s", 0.5, "io-contacts pump valves overpressure setpoint-step steady"),
        ("io.signals.fire_ok.invert", True, "io-contacts pump valves overpressure setpoint-step steady"),
        ("commissioning.pump_tolerance_pct", 10, "pump"),
        ("commissioning.overshoot_k", 4, "setpoint-step"),
        ("signal.flow_m3h.description", "Another text", ""),
        ("name", "Its twin", "certificates io-contacts pump valves overpressure setpoint-step steady"),
    ],
)
def test_a_change_voids_what_may_depend_on_it(key, value, void):
    plant = load_plant("turnhout", {key: value})
    difference = Difference(as_shipped(), revision_of(plant))
    names = "certificates io-contacts pump valves overpressure setpoint-step steady".split()  # noqa: SIM905
    plans = plans_for(plant, names)
    assert [plan.name for plan in plans if any(difference.voids(plan, part) for part in plan.parts)] == void.split()


def test_tuning_voids_a_pass_with_its_reason_but_never_a_failure_and_changing_back_restores_it(tmp_path):
    steps = {"starts": 'command = "start"\ncheck = "True"', "fails": 'command = "start"\ncheck = "False"'}
    (own := tmp_path / "own").mkdir()
    for name, step in (steps | {"stops": 'command = "stop"\ncheck = "True"'}).items():
        written(own, step, name=name)
    rehearse(tmp_path, {}, "starts", "fails", "stops", folder=own)
    for settings, verdict in ((TUNED, "not tested"), ({}, "pass")):
        rehearse(tmp_path, settings, "certificates", folder=own)
        assert [stands(tmp_path, name)["verdict"] for name in ("starts", "fails", "stops")] == [verdict, "fail", "pass"]
        reason = "Void: Changed since: control.predictive.move_weight from 188 to 100"
        assert (reason in report_in(tmp_path)) == bool(settings)


def test_the_passes_of_format_2_are_void_under_other_values_since_it_kept_none(tmp_path):
    rehearse(tmp_path, {}, "ventilation")
    stored = json.loads((path := tmp_path / "out/record.json").read_bytes())
    del stored["revisions"], stored["punch"], stored["attempts"][0]["plant_sha256"]
    path.write_text(json.dumps(stored | {"format_version": 2}))
    rehearse(tmp_path, TUNED, "certificates")
    assert "did not keep the values" in stands(tmp_path, "ventilation")["message"]
    rehearse(tmp_path, {}, "certificates")
    assert stands(tmp_path, "ventilation")["verdict"] == "pass"


def test_the_record_of_another_real_plant_is_refused(tmp_path):
    run(tmp_path, Site(), Engineer(True), "ventilation")
    with pytest.raises(BadInput, match="never mixed"):
        commission(load_plant("hogslatten"), Site(), Engineer(), tmp_path / "out", ["certificates"])


@pytest.mark.parametrize(
    ("given", "line"),
    [("\ufeffAna\u00a0 Ruiz\u200b\n", "Ana Ruiz"), ("Ana\nRuiz", ""), ("\u00a0", ""), ("A\x07", ""), (7, "")],
)
def test_a_pasted_name_is_taken_as_it_was_meant(given, line):
    assert one_line(given, 100) == line


def test_what_was_left_is_confirmed_and_the_punch_list_and_the_users_own_file_are_handed_over(tmp_path, solarbop_here):
    (plant := tmp_path / "mine.toml").write_bytes(examples()["turnhout"].replace("\n", "\r\n").encode())
    (own := tmp_path / "own").mkdir()
    written(own, 'do = "Disarm it."\nundo = "Arm it."\nask = "Safe?"')
    run(tmp_path, Site(), Engineer(False, True, True, True, True, True), "ventilation", "own", folder=own)
    assert summary_in(tmp_path)["left"] == [{"procedure": "own", "text": "Arm it."}]

    def record(*options):
        same = ("--set", "simulation.start_fluid_temp_c=280", "--procedures", own, "--name", "Ana")
        return solarbop_here("record", plant, tmp_path / "out", *same, *options)

    record("--put-back", "own", "--add", "<b>Lag</b> the pipe", "--owner", "Pipes Ltd")
    assert "Void        own: Changed since" in record("--set", "pump.run_on_s=70").stdout  # a slip
    record("--add", "<b>Lag</b> the pipe", "--owner", "Pipes Ltd")  # and a repeat
    assert "Changes of the plant file" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (summary_in(tmp_path)["left"], stands(tmp_path, "own")["verdict"]) == ([], "pass")
    assert record_in(tmp_path).latest("own").answers[-1].by == "Ana"
    record("--assign", "ventilation", "--owner", "Fans Ltd", "--close", "1", "--hand-over", out := tmp_path / "over")
    points = [(each["id"], each["owner"], each["closed_by"]) for each in summary_in(tmp_path)["punch"]]
    assert points == [("ventilation", "Fans Ltd", ""), ("1", "Pipes Ltd", "Ana")]
    index = (out / "index.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Lag" in index and "No acceptance test" in index and "calls mine.toml" in index
    assert (out / "plant.toml").read_bytes() == plant.read_bytes()
    assert hashlib.sha256(plant.read_bytes()).hexdigest() in (out / "report.html").read_text(encoding="utf-8")
    assert all(hashlib.sha256(p.read_bytes()).hexdigest() in index for p in out.iterdir() if p.name != "index.html")
    assert load_workbook(out / "cause-and-effect.xlsx").sheetnames[0] == "Cause and effect"
