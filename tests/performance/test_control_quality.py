import pytest

from solarbop.performance.control_quality import ControlQuality


def test_the_measures_by_hand():
    first, second = ControlQuality(), ControlQuality()
    first.add_outlet(5, 1000, 1800)
    second.add_outlet(-10, 3000, 1800)
    second.add_outlet(3, 0, 3600)
    second.add_supply(2, 30)
    second.add_supply(-2.1, 10)
    first.include(second)
    assert first.peak_overshoot_k == 5
    assert first.overshoot_kh == pytest.approx(3 * 0.5 + 1 * 1)
    assert first.outlet_rms_k == pytest.approx(((25 + 3 * 100) / 4) ** 0.5)
    assert first.supply_held_pct == 75


def test_a_day_without_heat_has_no_share_of_supply_held():
    assert ControlQuality().supply_held_pct is None


def test_a_cold_supply_is_starved_only_while_it_gets_all_the_heat_there_is():
    quality = ControlQuality()
    for error_k, dt_s, gets_all in ((0, 50, True), (-5, 20, True), (-5, 10, False), (5, 20, True)):
        quality.add_supply(error_k, dt_s, gets_all)
    assert (quality.supply_held_pct, quality.supply_starved_pct) == (50, 20)
