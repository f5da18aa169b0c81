from dataclasses import replace
from math import nan

import pytest

from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.protection.layer import Protection
from solarbop.physics.steam import at_pressure, isobar
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.steam.superheater import Superheater
from solarbop.plant_sim.process import Drive, Report
from solarbop.readers.errors import BadInput
from tests.controller.beliefs import changed, design_of
from tests.controller.causes_steam import ROWS, SUPERHEATER
from tests.steam.stories import Story

EXAMPLE = "fresnel-superheater"
DRUM = at_pressure(14e5)  # the steam tables: 195.0 °C and 2789 kJ/kg; 2928 at 250 °C, and 3041 at 300 °C


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"superheater.setpoint_c": 210}, "at least 30 K over the 192 °C"),
        ({"superheater.trip_temp_c": 340}, "must be below superheater.switch_temp_c"),
        ({"superheater.min_steam_kgs": 0.05}, "cut-off. Use 0.108 to 0.36"),
        ({"superheater.min_steam_kgs": 0.5}, "seldom be reached"),
        ({"drum.circulation": "once_through"}, "superheats in the loop already"),
        ({"accumulator": {"volume_m3": 9, "steel_mjk": 1, "heat_loss_wk": 9}}, "give back saturated steam"),
        ({"sensors.absent": ["superheater2_focus_feedback_pct"]}, "has stayed on the sun"),
    ],
)
def test_what_could_not_run_safely_is_refused_with_a_remedy(overrides, message):
    with pytest.raises(BadInput, match=message):
        load_plant(EXAMPLE, overrides)


def test_an_isobar_follows_the_steam_tables():
    assert [isobar(195)(jkg) for jkg in (-9e3, 139e3, 252e3)] == pytest.approx([0, 55, 105], abs=0.5)


def heated(seconds, steam_kgs, absorbed_wm2, injection_pct=0):
    """Two rows of 132 m² each, that lose no heat."""
    lossless = {"collector.a1_wm2k": 0, "collector.a8_wm2k4": 0, "simulation.deviations": False}
    plant = load_plant(EXAMPLE, lossless)
    rows, report = Superheater(plant, Deviations.drawn(plant, 1), 440e3), Report()
    position = {name: injection_pct for row in plant.superheater.names for name in (row.focus, row.injection)}
    for _ in range(seconds):
        drive = Drive(0, {}, position, 20, absorbed_wm2=[absorbed_wm2] * 5)
        left = rows.advance(1, drive, DRUM, steam_kgs, DRUM.steam_jkg, True)
    rows.read(true := {}, report, True)
    return left[0], true["superheater_outlet_temp_c"], report


def test_the_steam_takes_the_suns_heat_and_injection_takes_it_back():
    """132 kW raise 0.524 kg/s by 252 kJ/kg. With 0.024 kg/s of water at 440 kJ/kg, the mix has 2927 kJ/kg."""
    assert heated(900, 0.524, 500)[:2] == pytest.approx((0.524, 300), rel=0.003)
    assert heated(900, 0.524, 500, 80)[:2] == pytest.approx((0.548, 249.7), rel=0.003)


def test_without_steam_the_wall_overheats_and_no_thermometer_shows_it():
    """5.5 kW go into each metre's 3.38 kg of steel, which takes 540 J/(kg K): 3.02 K/s."""
    _, outlet_c, report = heated(150, 0, 500)
    assert report.truth["superheater_wall_temp_c"] == pytest.approx(30 + 150 * 3.02, rel=0.005)
    assert outlet_c <= 30 and "hot_superheater" in report.harm


@pytest.mark.parametrize(
    ("changes", "commands", "focus_pct"),
    [
        ({"steam_flow_kgs": 0.12}, {}, 80),
        ({"steam_flow_kgs": 0.119}, {}, 0),
        ({"steam_flow_kgs": nan}, {}, 0),
        ({}, {"steam_valve_pct": 0}, 0),
        ({}, {"steam_stop_open": 0}, 0),
        ({}, {"tracking": False}, 0),
        ({"vessel_pressure_bar": 13.5}, {}, 0),  # a defocus
        ({"network_pressure_bar": 8}, {}, 0),  # only a warning, but it shuts the steam off
        ({"fire_ok": 0}, {}, 0),
    ],
)
def test_a_row_may_focus_only_with_proven_steam_and_the_field_free_to(changes, commands, focus_pct):
    protection = Protection(design_of("superheater"), (), [])
    requested = Commands([100.0] * 3, True, 50.0, tracking=True)
    for name, value in (dict.fromkeys(ROWS, 80) | {"steam_valve_pct": 40, "steam_stop_open": 1} | commands).items():
        requested.set(name, value)
    process = replace(changed(SUPERHEATER, changes), loops_ahead_c=[192] * 3)
    sent = protection.protect(requested, process, Commands.at_rest(3))
    assert [sent.get(name) for name in ROWS] == [focus_pct] * 2


def test_the_steam_is_held_at_its_setpoint_and_its_heat_is_counted():
    story = Story(EXAMPLE)
    true = story.run(600)
    assert true["supplied_steam_temp_c"] == pytest.approx(260, abs=3)
    assert 0 < true["superheater1_injection_valve_pct"] < 60 and story.complaints == []
    # The steam tables: 2955 kJ/kg at 13 bar absolute and 260 °C, and 440 for the feedwater.
    assert true["delivered_power_kw"] == pytest.approx(true["solar_steam_kgs"] * (2955 - 440), rel=0.005)


def test_a_stuck_row_gets_its_steam_through_the_vent_when_the_network_takes_none():
    shut_off = {"name": "open_circuit", "signal": "steam_stop_open"}
    story = Story(EXAMPLE)
    true = story.run(400, "superheater_stuck", shut_off)
    assert (story.harms, story.controller.latched) == (set(), ())
    assert "superheater_tracker_stuck" in story.complaints
    assert true["superheater2_focus_pct"] == 0 and true["steam_flow_kgs"] > 0.3
    assert max(story.simulator.books().residual_pct, story.simulator.books().mass_residual_pct) < 0.01

    story = Story(EXAMPLE)
    story.run(200, "superheater_stuck", shut_off, {"name": "open_circuit", "signal": "superheater_vent_valve_pct"})
    assert "hot_superheater" in story.harms and "superheater_uncooled" in story.controller.latched


def test_cabinet_1_takes_the_rows_out_of_focus_whatever_their_command():
    forced = {"name": "forced", "signal": ROWS[0], "value": 100}
    story = Story(EXAMPLE)
    true = story.run(12, forced, {"name": "cabinet_steam_temp", "value": 240})
    assert [cause for _, cause in story.simulator.cabinet_trips] == ["superheater_overtemperature"]
    assert true["superheater_focus_pct"] == 0


def test_a_second_way_to_defocus_frees_a_stuck_row_too():
    story = Story(EXAMPLE, **{"field.backup_defocus": True})
    assert story.run(30, "superheater_stuck")["superheater_focus_pct"] > 50
    assert story.run(60, "superheater_stuck", "power_lost")["superheater_focus_pct"] == 0
