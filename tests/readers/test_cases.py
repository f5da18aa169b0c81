"""The layouts in ../shared/cases, with the values that its README gives."""

import numpy as np
import pytest

from solarbop.config.load import load_field, load_plant
from solarbop.performance.logs.read import read_log
from solarbop.performance.power.check import check_power
from solarbop.readers.errors import BadInput
from solarbop.readers.weather import read_weather


@pytest.fixture
def check(shared):
    def run(case, file="log.csv", **keys):
        folder = shared / "cases" / f"log-{case}"
        plant = load_field(folder / "plant.toml", {key.replace("__", "."): value for key, value in keys.items()})
        return check_power(plant, read_log(plant, [folder / file]))

    return run


@pytest.fixture
def weather(shared):
    def at(case, clock):
        path = shared / "cases" / f"weather-{case}" / "weather.csv"
        sky = read_weather(path, plant_site=(51, 5), site=(47.6, 9.4), start=f"2025-06-17T{clock}Z")
        return [np.interp(sky.start_s, sky.time_s, each) for each in (sky.dni_wm2, sky.temp_air_c, sky.wind_speed_ms)]

    return at


@pytest.mark.parametrize(
    ("case", "hours"), [("clean", 4), ("staggered", 2), ("tag-as-unit", 4), ("torn-row", 4), ("wincc-long", 2)]
)
def test_logs(check, case, hours):
    assert check(case).valid.sum() == hours


def test_a_dropout_does_not_lift_the_ratio(check):
    spoilt = check("dropout")
    assert spoilt.valid.sum() == 3
    assert spoilt.ratio == pytest.approx(check("dropout", "clean.csv").ratio, abs=0.001)
    assert "(8, first -50 °C" in spoilt.log.notes[0]


def test_flat_plates_on_a_tracker_are_refused_in_one_sentence_by_all_but_the_checks(shared):
    with pytest.raises(BadInput, match="for `solarbop check` alone") as refusal:
        load_plant(shared / "cases/log-tracked-flat-plate/plant.toml", {"field.kind": "tracked_flat"})
    assert len(refusal.value.problems) == 1


def test_a_refusal_names_the_key_that_cures_it(check):
    with pytest.raises(BadInput, match=r'log\.time_columns = \["created"\]'):
        check("time-column")
    assert check("time-column", log__time_columns=["created"]).valid.sum() == 4
    with pytest.raises(BadInput, match=r'field\.kind = "tracked_flat".*guarantee\.formula = 1'):
        check("tracked-flat-plate")
    assert check("tracked-flat-plate", field__kind="tracked_flat").formula == 1


@pytest.mark.parametrize(
    ("case", "clock", "dni_wm2"),
    [
        ("cams", "10:30", 912),
        ("cams-restamped", "10:30", 912),
        ("pvgis-hourly", "10:10", 908),
        ("tmy3-dni-heading", "10:30", 821),
        ("toa5", "10:30", 912),
    ],
)
def test_weather(weather, case, clock, dni_wm2):
    assert weather(case, clock)[0] == pytest.approx(dni_wm2, abs=2)


def test_solargis(weather):
    assert weather("solargis", "05:07") == [562, 19.3, 4.0]
    with pytest.raises(BadInput, match=r"dni is -9.*That gap is 2 h"):
        weather("minus-nine", "10:37")
