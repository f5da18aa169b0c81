"""Oil plants that nobody has tuned for, under a cloud that ends in full sun."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.new_plants import PLANTS, overrides
from solarbop.config.load import load_plant
from solarbop.controller.cautions import cautions
from solarbop.hil import lockstep
from solarbop.hil.job import prepare


def after_a_cloud(settings, start_c, seed):
    """Ten minutes of weak sun, a dark spell, and then a clear sky within a minute."""
    job = prepare("turnhout", overrides=settings | {"simulation.start_fluid_temp_c": start_c}, seed=seed, start="11:00")
    start_s = job.weather.start_s
    minutes, dni_wm2 = (0, 16, 17, 20, 21, 36), (600, 600, 30, 30, 900, 900)
    sky = replace(
        job.weather,
        dni_wm2=np.interp(job.weather.time_s, start_s + 60 * np.array(minutes), dni_wm2),
        end_s=start_s + 60 * minutes[-1],
    )
    return lockstep.run(replace(job, weather=sky))


@pytest.mark.parametrize("name", PLANTS)
def test_the_outlet_overshoots_by_less_than_3_k_and_the_supply_by_less_than_2_5_k(name):
    sheet = PLANTS[name]
    outcome = after_a_cloud(overrides(sheet), sheet.supply_c, 9)
    assert outcome.names("trip") + outcome.names("alarm") == []
    assert sheet.setpoint_c - 3 < outcome.hottest_fluid_c  # else nothing was put to the test
    assert outcome.quality.peak_overshoot_k < 3
    assert outcome.hottest_supply_c < sheet.supply_c + 2.5


def test_validate_warns_of_an_oil_that_a_cold_night_makes_too_thick_to_pump():
    """By its data sheet, Therminol 66 has over 100 mPa·s at 20 °C, and under 50 at 40 °C."""

    def warns(cold_c):
        keys = {"frost.circulate_below_c": cold_c, "frost.heat_below_c": cold_c - 5}
        plant = load_plant("turnhout", overrides(next(iter(PLANTS.values()))) | keys)
        return any("too thick" in caution for caution in cautions(plant))

    assert (warns(20), warns(40)) == (True, False)
