"""The command tune, in this process: a new one would spend its time on imports."""

import json
from contextlib import nullcontext

import pytest
from typer.testing import CliRunner

from benchmarks.identification import true_optics
from solarbop.cli import app, rig_options
from solarbop.commissioning.rehearsal import rehearsal
from solarbop.commissioning.tuning.plant_text import edited
from solarbop.config.load import examples, load_plant
from solarbop.plant_sim.habits import Habits
from solarbop.readers.errors import BadInput

BADLY = {"control.strategy": "parallel", "control.parallel.gain": 0.02, "control.optics_factor": 1.25}
TEXT = edited(examples()["hogslatten"], BADLY | {"name": "<b>Högslätten"}, "")


def solarbop(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)


def summary(out):
    return json.loads((out / "summary.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuned")
    (folder / "plant.toml").write_text(TEXT, encoding="utf-8")
    done = solarbop("tune", folder / "plant.toml", "--simulated", "--seed", 3, "--out", folder / "out", "--apply")
    assert done.exit_code == 0, done.output
    return folder


def test_a_badly_tuned_plant_gets_its_true_factor_and_does_far_better(tuned):
    s, plant = summary(tuned / "out"), load_plant(tuned / "plant.toml")
    assert plant.control.optics_factor == pytest.approx(true_optics(plant, 3), rel=0.02)
    assert s["after"]["outlet_rms_k"] < s["before"]["outlet_rms_k"] / 2
    assert (s["verdict"], s["simulated"], s["seed"], len(s["flows"])) == ("pass", True, 3, 3)
    habits = Habits(plant, 3)
    lags_s = plant.pump.lag_s + habits.of("flow_damping_s", "flow_m3h") + habits.of("plc_filter_s")
    ramp_s = 0.15 * habits.of("drive_ramp_s", "pump_running")  # for a step of about 15 % of the speed
    assert s["pump"]["lag_s"]["value"] + s["pump"]["dead_time_s"]["value"] == pytest.approx(
        lags_s + ramp_s / 2, abs=1.5
    )


def test_apply_writes_the_proposal_and_keeps_the_old_file(tuned):
    assert (tuned / "plant.toml.1.bak").read_text(encoding="utf-8") == TEXT
    assert (tuned / "plant.toml").read_bytes() == (tuned / "out" / "proposed.toml").read_bytes()
    assert "\n-optics_factor = 1.25\n" in (tuned / "out" / "proposed.diff").read_text(encoding="utf-8")


def test_the_report_says_it_is_simulated_and_keeps_the_name_as_text(tuned):
    page = (tuned / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Högslätten" in page and "<b>Högslätten" not in page and "No real plant was measured" in page


def test_the_tests_own_file_gives_the_same_result_as_a_log_and_the_plant_file_is_not_touched(tuned, tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text(text := edited(TEXT, {"control.strategy": "series", "control.scan_s": 2}, ""), encoding="utf-8")
    assert solarbop("tune", plant, "--log", tuned / "out" / "steps.csv", "--out", tmp_path).exit_code == 0
    again, first = summary(tmp_path), summary(tuned / "out")
    for name in ("cleanliness", "volume_m3"):
        assert again["identified"][name]["value"] == pytest.approx(first["identified"][name]["value"], rel=0.005)
    assert again["changes"] and again["simulated"] and plant.read_text(encoding="utf-8") == text


def test_too_short_a_log_is_undecided_and_takes_an_old_proposal_away(tuned, tmp_path):
    rows = (tuned / "out" / "steps.csv").read_text(encoding="utf-8").split("\n")
    (tmp_path / "short.csv").write_text("\n".join(rows[:300]), encoding="utf-8")
    (tmp_path / "proposed.toml").write_text("old")
    done = solarbop("tune", "hogslatten", "--log", tmp_path / "short.csv", "--out", tmp_path)
    s = summary(tmp_path)
    assert (done.exit_code, s["verdict"], s["changes"], s["identified"]) == (3, "undecided", [], None)
    assert not (tmp_path / "proposed.toml").exists() and s["reasons"][0] in done.output


def test_a_stations_plant_is_not_moved_unasked(monkeypatch, tmp_path):
    plant, rig = rehearsal("hogslatten")
    monkeypatch.setattr(type(rig), "stand_in", None)
    monkeypatch.setattr(rig_options, "interrupt_on_signals", lambda: None)
    monkeypatch.setattr(rig_options, "open_rig", lambda *_, **__: nullcontext((plant, rig)))
    with pytest.raises(BadInput, match="Give --yes"):
        solarbop("tune", "hogslatten", "--station", "http://127.0.0.1:1", "--out", tmp_path)
    assert rig.scan().elapsed_s == 0


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (["turnhout"], "Give one of"),
        (["turnhout", "--simulated", "--log", "x.csv"], "Give one of"),
        (["turnhout", "--log", "x.csv", "--seed", 1], "--seed: is for a step test"),
        (["turnhout", "--simulated", "--to", "12:00"], "--to: is for --log"),
        (["turnhout", "--simulated", "--wait", "25h"], "at most 24h"),
        (["turnhout", "--simulated", "--apply"], "shipped example"),
        (["proposed.toml", "--simulated", "--apply", "--set", "control.scan_s=2"], "--set values"),
        (["proposed.toml", "--simulated"], "would replace proposed.toml"),
        (["turnhout", "--log", "x.csv"], "x.csv"),
    ],
)
def test_what_cannot_work_is_refused_before_any_test(arguments, why, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "proposed.toml").write_text(TEXT, encoding="utf-8")
    with pytest.raises(BadInput, match=why):
        solarbop("tune", *arguments, "--out", ".")
