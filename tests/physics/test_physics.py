import math
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pvlib
import pytest

from solarbop.config.fluids import coolprop_fluid
from solarbop.physics import pipes
from solarbop.physics.collector import heat_loss_wm2
from solarbop.physics.exchanger import hot_side_outlet_c
from solarbop.physics.fluid import Fluid, FluidData
from solarbop.physics.optics import Rows
from solarbop.physics.sun import Sun


def test_the_tabulated_oil_matches_coolprop():
    from CoolProp.CoolProp import PropsSI

    def peer(key, temp_c):
        return PropsSI(key, "T", temp_c + 273.15, "P", 20e5, "INCOMP::S800")

    oil = coolprop_fluid("S800")
    for temp_c in (-20, 60, 281.5, 395):
        assert oil.density_kgm3(temp_c) == pytest.approx(peer("D", temp_c), rel=1e-4)
    # CoolProp 8.1's values, which do not depend on the pressure. At 100 bar, 8.2 gives up to 8 % less.
    for temp_c, capacity_jkgk in ((20, 1608.7), (280, 2052.5), (380, 2223.1)):
        assert oil.heat_capacity_jkgk(temp_c) == pytest.approx(capacity_jkgk, rel=1e-3)
    # The heat capacity is linear in temperature, so its mean is its middle value.
    assert oil.enthalpy_jkg(380) - oil.enthalpy_jkg(280) == pytest.approx(100 * 2137.8, rel=1e-3)


def test_a_table_is_extended_past_its_data_and_never_turns_negative():
    fluid = Fluid(FluidData([0, 100], [1000, 900], [2000, 2200], [0.1, 0.1], [1e-3, 1e-3]))
    assert fluid.density_kgm3(150) == pytest.approx(850)
    assert fluid.density_kgm3(5000) == 450
    assert fluid.enthalpy_jkg(100) == pytest.approx(210e3)
    assert math.isnan(fluid.density_kgm3(math.nan))


def test_heat_loss_by_hand():
    assert heat_loss_wm2(300.0, 0.025, 1e-4, 1.8e-9) == pytest.approx(7.5 + 9 + 14.58)


def test_film_conductance_is_dittus_boelter():
    fluid = Fluid(FluidData([0, 100], [650, 650], [2100, 2100], [0.08, 0.08], [4e-4, 4e-4]))
    reynolds, prandtl = 4 * 3.8 / (math.pi * 0.066 * 4e-4), 2100 * 4e-4 / 0.08
    expected_wmk = 0.023 * reynolds**0.8 * prandtl**0.4 * 0.08 * math.pi
    assert pipes.film_wmk(3.8, 0.066, fluid.film_factor(50)) == pytest.approx(expected_wmk)


@pytest.mark.parametrize("hot_in_c", [310, 340, 380])
def test_the_exchangers_closed_form_meets_the_log_mean(hot_in_c):
    hot_end, cold_end = hot_in_c - 280, hot_side_outlet_c(1.8e6, 50e3, hot_in_c, 260, 280) - 260
    assert 50e3 * (hot_end - cold_end) / math.log(hot_end / cold_end) == pytest.approx(1.8e6, rel=0.005)


def test_oil_no_hotter_than_the_supply_cannot_pass_any_duty():
    assert hot_side_outlet_c(1e3, 50e3, 280, 260, 280) == math.inf


def at(*when):
    return datetime(*when, tzinfo=UTC).timestamp()


def test_at_an_equinox_noon_a_north_south_trough_sees_the_cosine_of_its_latitude():
    sun = Sun(50, 0, Rows(180, 0.385, (1.0,) * 10, 1))
    assert sun.beam_share(at(2024, 3, 20, 12, 7)) == pytest.approx(math.cos(math.radians(50)), abs=0.004)
    assert sun.beam_share(at(2024, 3, 20, 0, 0)) == 0


def test_a_low_sun_at_the_equator_lights_pitch_times_sine_of_elevation():
    when = at(2024, 3, 20, 7, 7)  # the sun is 15° up, due east
    lit = math.sin(math.radians(15)) / 0.385
    assert Sun(0, 0, Rows(180, 0.385, (1.0,) * 10, 1)).beam_share(when) == pytest.approx(lit, abs=0.01)
    assert Sun(0, 0, Rows(180, 0.385, (1.0,) * 10, 0.25)).beam_share(when) == 0


def test_the_sun_agrees_with_nrels_algorithm_through_a_day():
    times = pd.date_range("2017-07-16 07:00:30", periods=9, freq="1h", tz="UTC")
    spa = pvlib.solarposition.spa_python(times, 47, 15)
    zenith, azimuth = np.radians(spa["apparent_zenith"]), np.radians(spa["azimuth"])
    cosine = np.sqrt(1 - (np.sin(zenith) * np.cos(azimuth)) ** 2)
    sun = Sun(47, 15, Rows(180, 0.1, (1.0,) * 10, 1))
    assert [sun.beam_share(time.timestamp()) for time in times] == pytest.approx(list(cosine), abs=5e-4)
