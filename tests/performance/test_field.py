import pytest

from solarbop.config.load import load_field
from solarbop.performance.field import heat_capacity_jm2k


def test_the_heat_capacity_follows_from_the_receiver():
    steel_jmk = 7900 * 540 * 4.273e-4  # a tube of 70 by 66 mm
    oil_jmk = 3.421e-3 * 671 * 2086  # Syltherm 800 at 300 °C
    by_hand = (steel_jmk + oil_jmk) / 5.77
    assert heat_capacity_jm2k(load_field("turnhout"), 300) == pytest.approx(by_hand, rel=0.01)


def test_the_data_sheets_heat_capacity_comes_first():
    assert heat_capacity_jm2k(load_field("turnhout", {"collector.a5_jm2k": 1483}), 300) == 1483
