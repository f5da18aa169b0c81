"""Frost protection goes on through a trip where the cause allows it, and is an urgent alarm where not."""

from math import nan

import pytest

from solarbop.config.catalogue import interlocks
from solarbop.config.catalogue.model import Response
from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.protection.layer import Protection
from tests.controller.beliefs import design_of, healthy
from tests.controller.causes import AT_REST, TURNHOUT, named
from tests.controller.rig import PLANT
from tests.controller.test_protection import Rig
from tests.controller.test_protection_fixed import Rig as FixedRig

NIGHT = {"coldest_c": -2, "ambient_temp_c": -10, "collector_peak_c": 0, "beam_share": 0, "focus_pct": [0] * 3}


def night(rig, **changes):
    """Two scans under a regulator that wants to circulate and to heat."""
    for _ in range(2):
        rig.scan(requested=Commands([0] * 3, True, 30, heater_on=True), flow_due=False, **NIGHT | changes)
    return rig.sent.pump_run, rig.sent.heater_on, "frost_unprotected" in rig.protection.causes.confirmed


@pytest.mark.parametrize("cause", [cause for cause in TURNHOUT if cause.response == "TRIP"], ids=named)
def test_each_trip_leaves_frost_protection_what_is_safe_and_alarms_for_the_rest(cause):
    heats = cause.frost == "HEAT"
    assert night(Rig([cause.name], fresh=True)) == (cause.frost != "NOTHING", heats, not heats)


def test_before_the_link_has_ever_been_up_only_the_link_is_blamed():
    rig = Rig(["fire"], fresh=True)
    night(rig, link_up=False)
    assert "link_lost" in rig.latched and "frost_unprotected" not in rig.names("alarm")


def test_of_several_causes_the_strictest_counts_and_an_unknown_one_allows_nothing():
    assert night(Rig(["air_lost", "high_level"])) == (True, False, True)
    assert night(Rig(["air_lost", "fire"])) == (False, False, True)
    assert night(Rig(["air_lost", "named_by_an_older_release"])) == (False, False, True)


@pytest.mark.parametrize("signal", ["suction_pressure_bar", "pump_pressure_bar", "tank_level_pct"])
def test_the_pump_does_not_run_without_the_signals_that_guard_it(signal):
    assert night(Rig(["vital_signal_lost"]), **{signal: nan}, bad_signals={signal: "frozen"}) == (False, False, True)


def test_without_the_flow_meter_it_circulates_and_does_not_heat():
    assert night(Rig(["vital_signal_lost"]), flow_m3h=nan, bad_signals={"flow_m3h": "frozen"}) == (True, False, True)


def test_it_circulates_from_under_5_to_10_degrees_and_never_through_a_hot_collector():
    rig = Rig(["air_lost"])
    assert [night(rig, coldest_c=temp_c)[0] for temp_c in (5, 4.9, 9.9, 10, 9.9)] == [False, True, True, False, False]
    assert [night(rig, collector_peak_c=temp_c)[0] for temp_c in (380, 380.1)] == [True, False]


@pytest.mark.parametrize(
    ("fluid_c", "air_c", "alarm"),
    [(5, 0, False), (4.9, 20, True), (200, -0.1, True), (nan, 20, True), (200, nan, True)],
)
def test_the_alarm_comes_unless_fluid_and_air_are_proven_mild_and_outlasts_the_link(fluid_c, air_c, alarm):
    rig = Rig(["fire"])
    assert night(rig, coldest_c=fluid_c, ambient_temp_c=air_c)[2] is alarm
    assert night(rig, link_up=False, coldest_c=nan, ambient_temp_c=nan)[2] is alarm


@pytest.mark.parametrize(("air_c", "alarm"), [(18, False), (-10, True)])
def test_a_failed_estimate_raises_the_alarm_only_in_the_cold(air_c, alarm):
    rig = Rig()
    rig.scan()
    assert night(rig, software_fault="KeyError()", blind=True, coldest_c=nan, ambient_temp_c=air_c)[2] is alarm


def test_a_pump_that_gives_no_flow_during_a_trip_is_latched_off_and_not_started_again_and_again():
    rig = Rig(["vital_signal_lost"])
    runs = [night(rig, pump_flow_ratio=0 if rig.sent.pump_run else 1)[0] for _ in range(60)]
    assert runs[0] and runs == sorted(runs, reverse=True)
    assert (rig.latched, rig.names("alarm")[-1]) == (["vital_signal_lost", "pump_off_speed"], "frost_unprotected")


@pytest.mark.parametrize(("fluid_c", "alarm"), [(-6, False), (-6.1, True)])
def test_a_field_that_is_taken_to_steam_bars_the_pump_and_says_so_once_the_fluid_is_cold(fluid_c, alarm):
    rig, reads_hot = FixedRig(), AT_REST | {"field_c": 150, "ambient_temp_c": -20}
    assert ("frost_unprotected" in rig.hold(1, coldest_c=fluid_c, **reads_hot)) is alarm
    assert not rig.sent.pump_run


def test_only_that_alarm_is_urgent_and_no_trip_that_stops_the_pump_claims_to_allow_it():
    for example in ("turnhout", "kettle-steam", "fresnel-injection", "flat-plate-water", "trough-hot-air"):
        rows = interlocks(load_plant(example))
        assert [row.name for row in rows if (row.response.name, row.priority) == ("WARN", "high")] == [
            "frost_unprotected"
        ]
        assert [row.name for row in rows if row.frost and row.stops_pump and row.response is Response.TRIP] == []
    assert "frost_unprotected" not in {row.name for row in interlocks(PLANT.model_copy(update={"frost": None}))}


@pytest.mark.parametrize("flowed_before", [False, True])
def test_circulation_that_brings_the_field_no_flow_for_two_minutes_is_no_protection(flowed_before):
    rig = Rig(["discharge_valve_stuck"], fresh=True)
    if flowed_before:
        night(rig)
    for after_s in (120, 0, 0.25, 0):
        assert "frost_unprotected" not in rig.names("alarm")
        rig.scan(after_s=after_s, flow_due=False, flow_m3h=9.4, **NIGHT)
    assert "frost_unprotected" in rig.names("alarm")
    assert night(rig, flow_m3h=9.5) == (True, True, False)


def test_without_a_trip_frost_is_left_to_the_modes():
    rig = Rig(fresh=True)
    for _ in range(2):
        rig.hold(200, flow_due=False, flow_m3h=0, **NIGHT)
    assert (rig.events, rig.protection.frost.circulates) == ([], False)


def test_a_trip_lets_through_only_the_requests_that_were_made_against_frost_and_only_while_it_is_cold():
    rig = Rig(["air_lost"])
    runs = [rig.scan(flow_due=False, **NIGHT | {"coldest_c": temp_c}).pump_run for temp_c in (0, 0, 20)]
    assert runs == [False, True, False]


def test_after_a_trip_that_ended_manual_control_nothing_circulates():
    assert night(Rig(["air_lost"]), by_hand=True) == (False, False, True)


def test_a_plant_without_a_heater_is_protected_as_well_as_it_can_be_if_it_circulates():
    assert night(Rig(["high_level"], example="standard-bop")) == (True, False, False)


def test_a_bad_flow_switch_bars_the_heater_as_a_bad_meter_does():
    rig = Rig(["vital_signal_lost"])
    rig.protection = Protection(design_of("switches"), ["vital_signal_lost"], [])
    night(rig, flow_ok=nan, bad_signals={"flow_ok": "stale"})
    assert rig.protection.frost.allowed.name == "CIRCULATE"


@pytest.mark.parametrize(("fluid_c", "alarm"), [(5, False), (4.9, True)])
def test_without_a_thermometer_in_the_air_the_fluid_alone_counts(fluid_c, alarm):
    assert night(Rig(["fire"], absent="ambient_temp_c"), coldest_c=fluid_c, ambient_temp_c=nan)[2] is alarm


@pytest.mark.parametrize(
    ("was_c", "fluid_c", "air_c", "alarm"),
    [(20, 4.9, nan, True), (20, 5, nan, False), (20, nan, 0, False), (0, 20, nan, True), (0, 20, 18, False)],
)
def test_in_a_blind_scan_the_weather_stays_as_last_seen_unless_a_reading_settles_it(was_c, fluid_c, air_c, alarm):
    rig = Rig(["fire"])
    night(rig, coldest_c=was_c, ambient_temp_c=18)
    assert night(rig, blind=True, coldest_c=fluid_c, ambient_temp_c=air_c)[2] is alarm


@pytest.mark.parametrize(
    ("plant", "consequence"), [("turnhout", {"charge_valve_behind_pct": 50}), ("kettle", {"steam_passing_pct": 50})]
)
def test_what_follows_from_a_trip_stays_silent_during_circulation_unless_it_would_end_that(plant, consequence):
    rig = Rig(["air_lost"])
    rig.protection = Protection(design_of(plant), ["air_lost"], rig.events)
    for changes in ({}, consequence):
        rig.hold(5, healthy(plant), flow_due=False, air_pressure_bar=0, **NIGHT | {"coldest_c": -30} | changes)
    assert rig.protection.frost.circulates
    assert (rig.latched, set(rig.names("alarm")) - {"frost_unprotected"}) == (["air_lost"], set())
