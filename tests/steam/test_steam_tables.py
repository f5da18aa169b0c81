import math

import pytest

from solarbop.physics import steam

# Table 8 of the IAPWS-95 release: kelvin; Pa; the densities of water and steam; their enthalpies in kJ/kg.
SATURATED = [
    (275, 698.451, 999.887, 0.00550665, 7.75972, 2504.290),
    (450, 932_203.6, 890.341, 4.812004, 749.1616, 2774.411),
    (625, 16_908_269, 567.090, 118.2903, 1686.270, 2550.716),
]


@pytest.mark.parametrize("row", SATURATED, ids=lambda row: f"{row[0]} K")
def test_saturation_agrees_with_iapws(row):
    kelvin, pressure_pa, *_ = row
    state = steam.at_temp(kelvin - 273.15)
    found = (state.pressure_pa, state.water_kgm3, state.steam_kgm3, state.water_jkg / 1e3, state.steam_jkg / 1e3)
    assert found == pytest.approx(row[1:], rel=2e-4)
    assert steam.at_pressure(pressure_pa).temp_c == pytest.approx(kelvin - 273.15, abs=0.01)


def test_bar_is_gauge():
    assert (steam.boiling_c(0), steam.boiling_c(10)) == pytest.approx((99.97, 184.12), abs=0.02)


@pytest.mark.parametrize(("mpa", "temp_c", "kjkg", "m3kg"), [(1, 300, 3051.6, 0.25799), (4, 400, 3214.5, 0.07343)])
def test_superheated_steam_agrees_with_the_steam_tables(mpa, temp_c, kjkg, m3kg):
    assert steam.superheated_jkg(mpa * 1e6, temp_c) == pytest.approx(kjkg * 1e3, abs=500)
    assert steam.superheated_c(mpa * 1e6, kjkg * 1e3) == pytest.approx(temp_c, abs=0.2)
    assert steam.superheated_kgm3(mpa * 1e6, kjkg * 1e3) == pytest.approx(1 / m3kg, rel=2e-3)


def test_unknown_in_gives_unknown_out():
    nan = math.nan
    found = [*steam.at_temp(nan), *steam.at_pressure(nan), steam.superheated_c(1e6, nan), steam.superheated_jkg(nan, 9)]
    assert all(map(math.isnan, [*found, steam.superheated_kgm3(nan, 3e6), steam.valve_flux(1e6, nan, 5)]))


def test_a_valve_passes_what_the_sizing_equation_says():
    """Kv 100, from 1000 to 800 kPa: 3.16 × 100 × (1 − 0.2 / 2.1) × √(0.2 × 1000 × 5.145) = 9171 kg/h."""
    area_m2 = 100 / 3600 / math.sqrt(2 * 1e5 / 1000)
    assert 3600 * area_m2 * steam.valve_flux(10e5, 8e5, 5.145) == pytest.approx(9171, rel=2e-3)


def test_a_valve_chokes_and_passes_nothing_backwards():
    assert steam.valve_flux(10e5, 1e5, 5.145) == steam.valve_flux(10e5, 2.5e5, 5.145) > 0
    assert steam.valve_flux(10e5, 11e5, 5.145) == 0
