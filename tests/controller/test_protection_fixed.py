"""What each interlock of a fixed field must do, written from the plant files and not from the code's table."""

from dataclasses import dataclass, field, replace
from functools import cache
from math import nan

import pytest

from solarbop.config.catalogue import interlocks
from solarbop.config.fixed_fit import outdoor_m3
from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.protection.layer import Protection
from tests.controller.causes import CAUSES, EXCHANGER, HEALTHY, changed

GLYCOL, DRAINBACK, MIXING = "flat-plate-water", "flat-plate-drainback", "mixing_valve_pct"
WELL = replace(
    HEALTHY, outlet_c=80, hot_line_c=79,
    coldest_c=40, focus_pct=[], loops_ahead_c=[80] * 4, collector_peak_c=80,
    collector_ahead_c=80, outlet_peak_c=80, outlet_ahead_c=80, supply_peak_c=60, behind_pct={EXCHANGER: 0, MIXING: 0},
    signal=HEALTHY.signal | {
        "flow_m3h": 8, "pump_pressure_bar": 2.7, "suction_pressure_bar": 2.1, "tank_charge_temp_c": 75,
        "drain_tank_level_pct": 80, "cold_line_temp_c": 40, "tank_top_temp_c": 75,
    },
    parts={
        "circulating": 1, "needs_refill": 0, "field_c": 80, "estimate_c": 80, "tank_peak_c": 75,
        "tank_pump_answers": 1, "cooler_answers": 1,
    },
)  # fmt: skip
AT_REST = {"circulating": 0}
AFTER_SUN = AT_REST | {"estimate_c": 106}


@cache
def design(example):
    return Design(load_plant(example))


class Rig:
    def __init__(self, example=GLYCOL, **first):
        self.events, self.now_s = [], 0
        self.protection, self.sent = Protection(design(example), (), self.events), Commands([])
        self.hold(0, **first)

    def hold(self, seconds, **changes):
        """Two scans, so many seconds apart, under a regulator that wants everything."""
        parts = {name: changes.pop(name) for name in WELL.parts if name in changes}
        for step_s in (0, seconds):
            self.now_s += step_s
            process = replace(changed(WELL, changes), now_s=self.now_s, dt_s=step_s, parts=WELL.parts | parts)
            requested = Commands([], True, 40.0, 100.0, tracking=True, heater_on=True, parts={MIXING: 70.0})
            self.sent = self.protection.protect(requested, process, self.sent)
        return set(self.protection.causes.confirmed)


@dataclass
class Case:
    name: str
    key: str
    inside: float
    outside: float
    delay_s: float
    response: str
    stops: str = ""  # of pump, exchanger and mixing
    hold_s: float = 0
    given: dict = field(default_factory=dict)
    example: str = GLYCOL

    def __str__(self):
        return f"{self.name}-{self.key}-{self.outside}"

    def at(self, value):
        return self.given | {self.key: value}


FIELD = "pump exchanger"
CASES = [
    *(
        Case("field_overtemperature", key, 115, 115.1, 2, "STOW", FIELD, 60)
        for key in ("collector_peak_c", "outlet_peak_c")
    ),
    Case("field_overtemperature", "circulating", 0, 1, 2, "STOW", FIELD, 60, {"collector_peak_c": 116}),
    *(Case("field_steaming", "field_c", 105, bad, 0, "STOW", FIELD, 120, AT_REST) for bad in (105.1, nan)),
    Case("field_steaming", "circulating", 1, 0, 0, "STOW", FIELD, 120, {"field_c": 110}),
    *(
        Case("field_steaming", "suction_pressure_bar", 2.3, bad, 0, "STOW", FIELD, 120, AFTER_SUN)
        for bad in (2.31, nan)
    ),
    Case("field_steaming", "estimate_c", 105, 105.1, 0, "STOW", FIELD, 120, AT_REST | {"suction_pressure_bar": 3}),
    Case("field_steaming", "field_c", 105, 105.1, 0, "STOW", FIELD, 120, AFTER_SUN | {"suction_pressure_bar": 3},
         DRAINBACK),
    Case("field_more_flow", "collector_ahead_c", 102, 102.1, 0, "MORE_FLOW", "", 300),
    Case("field_more_flow", "circulating", 0, 1, 0, "MORE_FLOW", "", 300, {"collector_ahead_c": 103}),
    *(Case("exchanger_frost", "hot_line_c", 4, bad, 0, "WARN", "exchanger") for bad in (3.9, nan)),
    Case("exchanger_frost", "exchanger_valve_feedback_pct", 2.9, 3, 0, "WARN", "exchanger", 0, {"hot_line_c": -5}),
    Case("heater_stuck_on", "cold_line_temp_c", 121, 121.1, 3, "TRIP", "pump", 0, AT_REST),
    Case("heater_stuck_on", "circulating", 1, 0, 3, "TRIP", "pump", 0, {"cold_line_temp_c": 125}),
    # The tank is full at 90 °C, and cabinet 1 trips at 100 °C.
    Case("tank_overtemperature", "tank_peak_c", 98, 98.1, 3, "TRIP", FIELD),
    *(
        Case("tank_bypass", key, 95, bad, 0, "WARN", "exchanger", 60)
        for key in ("tank_peak_c", "tank_charge_temp_c")
        for bad in (95.1, nan)
    ),
    Case("tank_pump_failed", "tank_pump_answers", 1, 0, 8, "WARN", "exchanger", 60),
    Case("supply_overtemperature", "supply_peak_c", 80, 80.1, 3, "TRIP", "pump mixing"),
    *(Case("supply_bypass", "supply_peak_c", 70, bad, 0, "WARN", "mixing", 10) for bad in (70.1, nan)),
    Case("cooler_failed", "cooler_answers", 1, 0, 8, "WARN", "", 600),
    Case("drain_tank_low", "drain_tank_level_pct", 5, 4.9, 3, "TRIP", FIELD, example=DRAINBACK),
    # Field and pipes hold 0.472 + 0.265 m³, or 49.1 % of the tank. With a quarter of that outside, 67.7 % are left.
    Case("field_not_drained", "drain_tank_level_pct", 67.8, 67.6, 270, "WARN", "", 0, AT_REST, DRAINBACK),
    Case("field_not_drained", "circulating", 1, 0, 270, "WARN", "", 0, {"drain_tank_level_pct": 31}, DRAINBACK),
    *(Case("drain_against_frost", "coldest_c", 4, bad, 10, "STOW", FIELD, 600, {}, DRAINBACK) for bad in (3.9, nan)),
    Case("drain_against_frost", "needs_refill", 1, 0, 10, "STOW", FIELD, 600, {"coldest_c": -9}, DRAINBACK),
]  # fmt: skip


def test_every_interlock_has_its_expectation():
    names = {row.name for example in (GLYCOL, DRAINBACK) for row in interlocks(design(example).plant)}
    assert names - {cause.name for cause in CAUSES} - {"mixing_valve_stuck"} <= {case.name for case in CASES} <= names


def test_a_field_that_tracks_has_none_of_them():
    shared = {row.name for row in interlocks(load_plant("turnhout"))} & {case.name for case in CASES}
    assert shared == {"supply_overtemperature", "supply_bypass"}


def test_a_fixed_field_has_no_row_for_what_it_lacks():
    def names(example):
        return {row.name for row in interlocks(load_plant(example))}

    focusing = {
        f"{where}_{stage}"
        for where in ("collector", "outlet")
        for stage in ("more_flow", "partial_defocus", "full_defocus", "overtemperature")
    }
    trackers = {"tracker_stuck", "tracker_off_sun", "wind_gust", "high_wind"}
    gases = {"nitrogen_lost", "air_lost", "leak", "low_level", "high_level"}
    lacking = focusing | trackers | gases | {"exchanger_open_without_demand"}
    assert lacking <= names("turnhout") - names(GLYCOL)
    assert "exchanger_open_without_demand" in names("graz-fhw") - names("kettle-steam")


@pytest.mark.parametrize("example", [GLYCOL, DRAINBACK])
def test_a_healthy_plant_is_left_alone(example):
    rig = Rig(example)
    assert rig.hold(5000) == set()
    assert rig.sent == Commands([], True, 40, 100, tracking=True, heater_on=True, parts={MIXING: 70})


@pytest.mark.parametrize("case", CASES, ids=str)
def test_just_inside_its_limit_a_cause_stays_quiet(case):
    assert case.name not in Rig(case.example).hold(case.delay_s + 1, **case.at(case.inside))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_just_outside_it_acts_after_its_delay_and_goes_after_its_hold(case):
    rig = Rig(case.example)
    if case.delay_s:
        assert case.name not in rig.hold(case.delay_s - 0.25, **case.at(case.outside))
    assert case.name in rig.hold(0.25, **case.at(case.outside))
    assert rig.protection.response.name == case.response
    outputs = {"pump": rig.sent.pump_run, "exchanger": rig.sent.exchanger_valve_pct, "mixing": rig.sent.get(MIXING)}
    assert {name for name, value in outputs.items() if not value} == set(case.stops.split())
    assert rig.sent.heater_on == rig.sent.pump_run
    assert rig.protection.stops_heartbeat is (case.name == "heater_stuck_on")
    if case.hold_s:
        assert case.name in rig.hold(case.hold_s - 0.25)
    assert rig.hold(0.25 + 600 * (case.response == "TRIP")) == set()
    assert rig.sent.pump_run is (case.response != "TRIP")
    assert not rig.protection.stops_heartbeat


def test_the_pump_waits_until_the_field_is_five_kelvin_under_its_restart_temperature():
    rig = Rig(field_c=150, **AT_REST)
    assert rig.hold(3600, field_c=100.1, **AT_REST) == {"field_steaming"}
    assert rig.hold(120, field_c=100, **AT_REST) == set()


def test_a_restarted_controller_does_not_forget_that_the_field_may_have_steamed():
    assert Rig(field_c=103, **AT_REST).hold(600, field_c=103, **AT_REST) == {"field_steaming"}


def test_the_exchanger_stays_shut_until_the_fluid_has_thawed():
    rig = Rig(hot_line_c=0)
    assert rig.hold(600, hot_line_c=7.9, exchanger_valve_feedback_pct=0) == {"exchanger_frost"}
    assert rig.hold(0, hot_line_c=8) == set()


def test_a_stuck_heater_counts_until_the_cold_line_is_back_under_the_first_stage():
    rig = Rig()
    assert rig.hold(3, cold_line_temp_c=125, **AT_REST) == {"heater_stuck_on"}
    assert rig.hold(600, cold_line_temp_c=102, **AT_REST) == {"heater_stuck_on"}
    assert rig.hold(600, cold_line_temp_c=101.9, **AT_REST) == set()


def test_a_level_exactly_at_the_mark_counts_as_drained():
    mark_pct = 100 * (0.8 - outdoor_m3(design(DRAINBACK).plant) / 1.5 / 4)
    assert Rig(DRAINBACK).hold(600, drain_tank_level_pct=mark_pct, **AT_REST) == set()


def test_a_tank_limit_lowered_under_full_keeps_its_two_stages_within_a_kelvin():
    rig = Rig(tank_peak_c=50, tank_charge_temp_c=50)
    rig.protection.tighten("tank.max_temp_c", 60)
    for peak_c, causes in ((59.4, set()), (59.7, {"tank_bypass"}), (59.9, {"tank_bypass", "tank_overtemperature"})):
        assert rig.hold(3, tank_peak_c=peak_c, tank_charge_temp_c=50) == causes


def test_a_running_contact_has_five_seconds_and_three_scans():
    plant = design(GLYCOL).plant
    slow = plant.model_copy(update={"control": plant.control.model_copy(update={"scan_s": 5})})
    delays_s = {row.name: row.delay_s for row in interlocks(slow)}
    assert (delays_s["tank_pump_failed"], delays_s["cooler_failed"]) == (20, 20)


def test_the_flow_rises_to_full_halfway_to_the_trip():
    full_pct = 100 * 4.2 / 1017 * 3600 / 18  # 35 % propylene glycol has 1017 kg/m³ at the design inlet
    for ahead_c, speed_pct in ((105.25, (40 + full_pct) / 2), (108.5, full_pct)):
        rig = Rig(collector_ahead_c=ahead_c, loops_ahead_c=[80, 80, ahead_c, 80])
        assert rig.sent.pump_speed_pct == pytest.approx(speed_pct, abs=0.5)
