import json
from importlib.resources import files

import pytest
from typer.testing import CliRunner

from solarbop.cli import app
from solarbop.config.load import examples, load_plant
from solarbop.hil import long_run
from solarbop.hil.job import prepare
from solarbop.performance.fit.fitting import fit_log
from solarbop.performance.logs.read import read_log
from solarbop.plant_sim.deviations import Deviations

SEED = 500


def check_fit(out, *arguments):
    done = CliRunner().invoke(app, ["check", "fit", *map(str, arguments), "--out", str(out)], catch_exceptions=False)
    return done.exit_code, json.loads((out / "summary.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """A day of broken cloud at turnhout, whose mirrors are a tenth worse than even their dirt explains.

    Its instruments are exact, since no interval of the fit covers their calibration.
    """
    path = tmp_path_factory.mktemp("day") / "record.csv"
    job = prepare("turnhout", overrides={"simulation.optics_factor": 0.9, "simulation.equipment": "ideal"}, seed=SEED)
    long_run.run_recorded(long_run.coarsened(job), path)
    return path


def test_a_simulated_day_gives_back_the_hidden_optics_and_heat_loss(record, tmp_path):
    code, s = check_fit(tmp_path, "turnhout", record)
    truth, eta0b, loss = Deviations.drawn(load_plant("turnhout"), SEED), s["parameters"]["eta0b"], s["heat_loss"]
    assert (code, s["verdict"], s["simulated"]) == (0, "pass", True)
    assert abs(eta0b["value"] - 0.72 * 0.9 * truth.cleanliness) <= eta0b["half_width"] < 0.01
    assert abs(loss["value_wm2"] - truth.heat_loss * loss["plant_file_wm2"]) <= loss["half_width_wm2"] < 6

    text = examples()["turnhout"]
    section = text[text.index("[collector]") : text.index("[fluid]")]
    (tmp_path / "p.toml").write_text(text.replace(section, (tmp_path / "collector.toml").read_text("utf-8")), "utf-8")
    assert load_plant(tmp_path / "p.toml").collector.eta0b == pytest.approx(eta0b["value"], abs=1e-4)


def test_following_the_fluid_along_the_loop_explains_most_of_the_standards_residual(record):
    plants = [load_plant("turnhout", {"fit.along_loop": along}) for along in (True, False)]
    log = read_log(plants[0], [record])
    along, standard = (fit_log(plant, log).found.residual_wm2 for plant in plants)
    assert along < standard / 3


def test_an_hour_is_undecided(record, tmp_path):
    code, s = check_fit(tmp_path, "turnhout", record, "--from", "10:00", "--to", "11:00")
    assert (code, s["verdict"], s["parameters"]) == (3, "undecided", {})


def test_two_weeks_at_graz_come_near_the_data_sheet(tmp_path):
    may = files("sunpeek_exampledata") / "FHW" / "FHW__array_ArcS__2017-05-01__2017-05-31__1m__UTC.csv"
    code, s = check_fit(tmp_path, "graz-fhw", may, "--from", "2017-05-16T00:00Z", "--to", "2017-05-30T00:00Z")
    assert code == 0
    assert s["valid_hours"] + sum(s["dropped_hours"].values()) == pytest.approx(14 * 24, abs=0.1)
    assert s["parameters"]["eta0b"]["value"] == pytest.approx(0.745, rel=0.07)
    assert s["parameters"]["kd"]["value"] == pytest.approx(0.93, rel=0.07)
    assert s["parameters"]["a5_jm2k"]["value"] == pytest.approx(7313, rel=0.15)
    assert s["heat_loss"]["value_wm2"] == pytest.approx(s["heat_loss"]["plant_file_wm2"], rel=0.15)
