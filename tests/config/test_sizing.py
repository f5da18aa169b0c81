import json
import math

import pytest

from solarbop.config.load import examples, load_plant
from solarbop.config.sizing import estimates
from solarbop.config.sizing.design_point import DesignPoint


def sized(example, **overrides):
    plant = load_plant(example, {key.replace("__", "."): value for key, value in overrides.items()})
    return {row.name: row for row in estimates(plant, DesignPoint.of(plant))}


def test_turnhout_by_hand():
    """At 305 K over the air: 0.72 × 850 − 7.6 − 15.6 = 588.8 W/m². Syltherm 800 takes 2.14 kJ/kgK at 330 °C."""
    rows = sized("turnhout")
    assert rows["field_power_kw"].value == pytest.approx(5539 * 0.5888, rel=0.002)
    assert rows["design_flow_kgs"].value == pytest.approx(3261 / 214, rel=0.01)
    assert rows["pipe_bore_mm"].value == pytest.approx(1e3 * math.sqrt(4 * 15.24 / 575 / (3 * math.pi)), rel=0.01)
    assert rows["ua_kwk"].value == pytest.approx(1800 / (80 / math.log(5)))
    assert (rows["pipe_dn"].value, rows["pressure_rating_pn"].value) == (100, 40)  # the guideline's 400 °C and PN40
    assert [row.warning for row in rows.values() if row.warning] == []


def test_hogslatten_comes_near_its_published_flow():
    assert sized("hogslatten")["design_flow_kgs"].value == pytest.approx(18.4 / 3.6, rel=0.1)


def test_a_kettles_steam_follows_the_steam_tables():
    """Steam at 11 bar absolute has 2,781 kJ/kg, and water at 105 °C has 440."""
    rows = sized("kettle-steam")
    assert rows["steam_kgs"].value == pytest.approx(rows["duty_kw"].value / 2341, rel=0.002)


def test_a_membrane_vessel_follows_boyle():
    rows = sized("hogslatten")
    vessel_m3, taken_m3 = rows["expansion_tank_m3"].value, rows["expansion_m3"].value
    assert 4 * 0.8 * vessel_m3 / (0.8 * vessel_m3 - taken_m3) == pytest.approx(1 + 9 - 2.2)


@pytest.mark.parametrize(
    ("change", "name", "words"),
    [
        ({"pipeline__inner_diameter_mm": 80}, "pipe_bore_mm", "5.3 m/s"),
        ({"pipeline__inner_diameter_mm": 150}, "pipe_bore_mm", "1.5 m/s"),
        ({"exchanger__ua_kwk": 20}, "ua_kwk", "cannot pass"),
        ({"control__design_inlet_temp_c": 255}, "ua_kwk", "No exchanger"),
        ({"expansion_tank__volume_m3": 4}, "expansion_tank_m3", "would trip"),
        ({"pump__design_flow_kgs": 8}, "design_flow_kgs", "cannot carry"),
        ({"pump__max_flow_kgs": 14}, "design_flow_kgs", "max_flow_kgs"),
        ({"customer__demand_kw": 500}, "loops", "nowhere to go"),
        ({"cabinet__relief_pressure_bar": 30}, "pressure_rating_pn", "PN40"),
    ],
)
def test_a_plant_file_far_from_an_estimate_is_told_so(change, name, words):
    assert words in sized("turnhout", **change)[name].warning


@pytest.mark.parametrize("example", examples())
def test_every_example_gets_numbers(example):
    assert all(row.value > 0 for row in sized(example).values())


def test_the_command_gives_formulas_and_sources_and_refuses_a_dark_sky(solarbop):
    rows = json.loads(solarbop("size", "hogslatten", "--json").stdout)
    assert all(row["formula"] and row["source"] for row in rows)
    assert solarbop("size", "turnhout", "--dni", "nan").returncode == 2
