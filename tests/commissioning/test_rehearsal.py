"""Whole rehearsals, from the command line."""

import hashlib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from solarbop.cli import app
from solarbop.commissioning.record import SIMULATOR
from tests.commissioning.bench import record_in, report_in, summary_in
from tests.hil.mixes import mixed

DAIRY = Path(__file__).with_name("dairy.toml")
# Section 3.3.3 of the guideline, and its short acceptance test.
GUIDELINE = """
    certificates io-inputs io-contacts io-outputs data-link emergency-stop pump valves tightness ventilation fire
    trackers overtemperature cabinet-overtemperature minimum-flow cabinet-minimum-flow overpressure pressure-switch
    pump-trip link-lost cabinet-watchdog start-up steady coupling control-quality setpoint-step flow-change
    partial-defocus shutdown storage-charge storage-discharge
""".split()  # noqa: SIM905


@pytest.fixture
def rehearse(tmp_path, monkeypatch):
    """In this process: a new one would spend its time on imports."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(
        app, ["commission", *map(str, arguments), "--simulated", "--out", "out"], catch_exceptions=False
    )


def test_turnhout_passes_every_procedure(solarbop, tmp_path):
    done = solarbop("commission", "turnhout", "--simulated", "--out", "out")
    assert done.returncode == 0, done.stdout
    summary, record = summary_in(tmp_path), record_in(tmp_path)
    verdicts = {each["name"]: each["verdict"] for each in summary["procedures"]}
    assert (summary["verdict"], summary["open"], set(verdicts.values())) == ("pass", [], {"pass"})
    assert set(GUIDELINE) <= set(verdicts)
    assert {answer.by for each in record.attempts for step in each.steps for answer in step.answers} == {SIMULATOR}

    # The plant file has 10 s of travel and 60 s of run-on, and the interlock waits for 2 s.
    times = {step.title: step.value for step in record.latest("overtemperature").steps}
    assert times["From the cause to defocus"] == pytest.approx(12, abs=2)
    assert times["From the cause to pump stop"] == pytest.approx(72 + 5, abs=3)  # timed by its head, which lags
    assert (tmp_path / "out" / record.latest("steady").steps[-1].attachment).exists()


def test_standard_bop_controls_within_the_default_limits(rehearse):
    """The tutorial's test takes a plant with these instruments through all the other procedures."""
    done = rehearse("standard-bop", "control-quality")
    assert done.exit_code == 0, done.stdout


def test_a_plant_unlike_any_example_passes(rehearse, tmp_path):
    done = rehearse(DAIRY)
    assert done.exit_code == 0, done.output
    assert hashlib.sha256(DAIRY.read_bytes()).hexdigest() in report_in(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["pump", "--scenario", "defect.toml"], 1, "The pump turns backwards"),
        (["pump-trip", "--from", "00:00", "--wait", "1m"], 3, "Too little sun"),
    ],
)
def test_the_exit_code_tells_the_verdict(rehearse, tmp_path, arguments, code, said):
    (tmp_path / "defect.toml").write_text('[[event]]\nat = "0s"\nfault = "pump_backwards"')
    done = rehearse("turnhout", *arguments)
    assert (done.exit_code, said in done.output) == (code, True)


def test_a_misspelt_procedure_is_bad_input(solarbop):
    done = solarbop("commission", "turnhout", "pupm", "--simulated", "--out", "out")
    assert (done.returncode, "Did you mean pump" in done.stderr) == (2, True)


def test_a_tank_passes_behind_a_field_that_is_far_hotter_than_it(rehearse, tmp_path):
    tank = {"volume_m3": 60, "heat_loss_wk": 30, "pump_flow_m3h": 40, "full_temp_c": 66, "max_temp_c": 80}
    customer = {"supply_temp_c": 55, "return_temp_c": 45, "max_temp_c": 80}
    limits = {"supply_bypass_temp_c": 62, "supply_trip_temp_c": 70}
    control = {"design_inlet_temp_c": 55, "couple_temp_c": 55, "decouple_temp_c": 50}
    plant = mixed("hogslatten", tank=tank, customer=customer, limits=limits, control=control)
    (tmp_path / "plant.toml").write_text(plant, encoding="utf-8")
    done = rehearse("plant.toml", "tank")
    assert done.exit_code == 0, done.output
