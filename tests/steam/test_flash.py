from math import exp

import pytest

from solarbop.config.load import load_plant
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.flash import FlashVessel
from solarbop.plant_sim.process import Drive, Report
from solarbop.readers.errors import BadInput
from tests.steam.stories import Story

EXAMPLE = "vacuum-evaporator"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"customer.return_temp_c": 30}, "For a vacuum, use 35 to 90"),
        ({"flash.product_temp_c": 66}, "would not heat the product"),
        ({"flash.product_max_temp_c": 75}, "flash.switch_temp_c .* must be below"),
        ({"flash.max_pressure_mbar": 300}, "Use at least 36[23]. It is absolute"),  # 312 mbar at 70 °C, and the air
        ({"flash.level_pct": 70}, "must be below flash.high_trip_level_pct"),
        ({"sensors.absent": ["flash_pressure_mbar"]}, "the vacuum is lost"),
    ],
)
def test_what_could_not_run_safely_is_refused_with_a_remedy(overrides, message):
    with pytest.raises(BadInput, match=message):
        load_plant(EXAMPLE, overrides)


def test_the_vacuum_pump_draws_the_air_out_and_leaves_the_waters_own_pressure():
    """100 m³/h sweep the 2.2 m³ over the water in 79 s. Water at 30 °C boils under 42 mbar, and 5 mbar leak in."""
    plant = load_plant(EXAMPLE, {"simulation.deviations": False})
    vessel, pressures_mbar = FlashVessel(plant, Deviations.drawn(plant, 1), 0), []
    drive = Drive(0, {"vacuum_pump_run": 1}, {"flash_steam_valve_pct": 0, "condensate_valve_pct": 0}, 30, powered=True)
    for _ in range(800):
        vessel.take(1, 0, drive)
        vessel.read(true := {}, Report(), 30)
        pressures_mbar.append(true["flash_pressure_mbar"])
    assert (pressures_mbar[78], pressures_mbar[-1]) == pytest.approx((47.5 + 966 * exp(-1), 47.5), rel=0.02)


def test_the_steam_is_held_at_its_temperature_and_the_level_at_its_own():
    story = Story(EXAMPLE)
    true = story.run(900)
    assert true["flash_temp_c"] == pytest.approx(65, abs=1) and true["flash_level_pct"] == pytest.approx(45, abs=2)
    assert true["flash_pressure_mbar"] == pytest.approx(250, rel=0.06)  # the steam tables, at 65 °C
    assert true["delivered_power_kw"] == pytest.approx(900, rel=0.1) and story.complaints == []


@pytest.mark.parametrize(
    ("fault", "cause", "seconds"),
    [
        ("air_leak", "vacuum_lost", 60),
        ("flash_pump_trip", "flash_circulation_failed", 60),
        ("flash_line_blocked", "flash_circulation_failed", 60),
        ({"name": "vessel_leak", "value": 20}, "flash_low_level", 180),
        ({"name": "vessel_overfed", "value": 20}, "flash_high_level", 130),
    ],
)
def test_a_fault_trips_and_shuts_the_evaporator_off_before_any_harm(fault, cause, seconds):
    story = Story(EXAMPLE)
    true = story.run(seconds, fault)
    assert (story.controller.latched[0], story.harms, true["flash_steam_valve_pct"]) == (cause, set(), 0)
    assert true["supply_temp_c"] < 115


def test_an_evaporator_that_takes_no_heat_is_kept_under_the_products_limit_even_with_its_thermometer_frozen():
    story = Story(EXAMPLE)
    story.run(400, {"name": "evaporator_fouled", "value": 0.1}, {"name": "frozen", "signal": "flash_temp_c"})
    assert "flash_bypass" in story.complaints and (story.harms, story.simulator.cabinet_trips) == (set(), [])


def test_the_evaporator_goes_on_taking_the_heat_of_a_stuck_tracker():
    story = Story(EXAMPLE)
    story.controller.command("stop")
    true = story.run(400, "tracker_stuck")
    assert story.controller.latched == ("tracker_stuck",) and true["delivered_power_kw"] > 200
