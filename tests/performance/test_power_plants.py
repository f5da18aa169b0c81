"""The power check on a real plant's log, and on the simulator's."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sunpeek_exampledata import DEMO_DATA_PATH_1MONTH, DEMO_DATA_PATH_1YEAR, DEMO_DATA_PATH_2DAYS
from typer.testing import CliRunner

from solarbop.cli import app
from solarbop.config.load import load_field, load_plant
from solarbop.hil import long_run
from solarbop.hil.job import prepare
from solarbop.performance.logs.read import read_log
from solarbop.performance.power.check import check_power
from solarbop.physics.sun import DAY_S, clear_dni_wm2, position_deg
from solarbop.plant_sim.habits import Habits

MAY, YEAR = Path(DEMO_DATA_PATH_1MONTH), Path(DEMO_DATA_PATH_1YEAR)


@pytest.mark.parametrize(
    ("path", "formula", "hours", "valid_hours", "ratio"),
    [
        (MAY, 1, "clock", 50, 0.9388),
        (MAY, 2, "clock", 47, 0.9443),
        (MAY, 2, "sliding", 64, 0.9435),
        (YEAR, 1, "clock", 294, 0.9287),
        (YEAR, 2, "clock", 270, 0.9337),
        (YEAR, 2, "sliding", 293, 0.9346),
    ],
)
def test_graz_gives_what_sunpeek_0_7_31_finds(graz, path, formula, hours, valid_hours, ratio):
    check = check_power(load_field("graz-fhw", {"guarantee.formula": formula, "guarantee.hours": hours}), graz(path))
    assert check.valid.sum() == pytest.approx(valid_hours, rel=0.05)
    assert check.ratio == pytest.approx(ratio, abs=0.005)


@pytest.mark.parametrize(
    ("path", "factor", "verdict", "code"),
    [(MAY, 0.9, "pass", 0), (MAY, 0.95, "fail", 1), (DEMO_DATA_PATH_2DAYS, 0.9, "undecided", 3)],
)
def test_the_exit_code_is_the_verdict(tmp_path, path, factor, verdict, code):
    arguments = ["graz-fhw", str(path), "--out", str(tmp_path), "--set", f"guarantee.safety_factor={factor}"]
    done = CliRunner().invoke(app, ["check", "power", *arguments])
    assert (done.exit_code, json.loads((tmp_path / "summary.json").read_bytes())["verdict"]) == (code, verdict)
    assert f"Verdict   {verdict}" in done.output


def midsummer_check(folder, soiled_pct):
    """One clear morning is simulated. Its record stands for the next nine too, when the sun runs all but the same."""
    plant = load_field("turnhout")
    times = np.arange("2025-06-20T03:00", "2025-06-20T09:11", 10, dtype="datetime64[m]")
    zenith_deg, _ = position_deg(times.astype(np.int64) * 60.0, plant.site.latitude_deg, plant.site.longitude_deg)
    rows = [f"{time}Z,{dni:.1f},20,3" for time, dni in zip(times, clear_dni_wm2(zenith_deg), strict=True)]
    (folder / "sky.csv").write_text("\n".join(["time,dni,temp_air,wind_speed", *rows]))
    (folder / "dirt.toml").write_text(f'[[event]]\nat = "0s"\nfault = "soiling"\nvalue = {soiled_pct}\n')
    job = prepare("turnhout", weather=folder / "sky.csv", scenario=folder / "dirt.toml")
    long_run.run_recorded(long_run.coarsened(job), folder / "record.csv")
    day = read_log(plant, [folder / "record.csv"])
    time_s = np.concatenate([day.time_s + later * DAY_S for later in range(10)])
    return check_power(plant, replace(day, time_s=time_s, columns={n: np.tile(v, 10) for n, v in day.columns.items()}))


@pytest.mark.parametrize(("soiled_pct", "verdict"), [(0, "pass"), (15, "fail")])
def test_the_simulated_field_passes_until_it_is_soiled(tmp_path, soiled_pct, verdict):
    check = midsummer_check(tmp_path, soiled_pct)
    assert check.verdict == verdict
    # Seed 1 hides a cleanliness of 0.933. Dirt does not lessen the heat losses: 24 W/m² of about 580.
    # A pyrheliometer that reads low flatters the field by as much.
    shown = 1 - Habits(load_plant("turnhout"), 1).of("pyrheliometer_low_pct") / 100
    absorbed = 0.933 / shown * (1 - soiled_pct / 100)
    assert check.ratio == pytest.approx((580 * absorbed - 24) / (580 - 24), abs=0.025)
