from solarbop.config.load import load_plant
from solarbop.controller.cautions import cautions


def about_a_sudden_stop(example, overrides):
    return [note for note in cautions(load_plant(example, overrides)) if "stops suddenly" in note]


def test_a_slow_exchanger_valve_is_named():
    assert about_a_sudden_stop("turnhout", {}) == []
    (note,) = about_a_sudden_stop("turnhout", {"exchanger.valve_stroke_s": 40})
    assert "exchanger.valve_stroke_s" in note


def test_an_exchanger_that_holds_much_solar_fluid_is_named():
    # 1 m³ of Syltherm 800 at 380 °C is 1.28 MJ/K. Beside 2.7 MJ/K at 280 °C, both end at 312 °C.
    (note,) = about_a_sudden_stop("turnhout", {"exchanger.solar_side_m3": 1, "expansion_tank.volume_m3": 8})
    assert "may reach 312 °C" in note
    assert "exchanger.solar_side_m3" in note


def test_the_customers_side_cannot_get_hotter_than_the_field():
    assert about_a_sudden_stop("hogslatten", {"exchanger.valve_stroke_s": 60}) == []
