"""The rows of a fixed field, together."""

from dataclasses import replace
from functools import cache
from math import nan

import pytest

from solarbop.config.catalogue import interlocks
from solarbop.config.fixed_fit import outdoor_m3
from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.protection.layer import Protection
from tests.controller import causes
from tests.controller.beliefs import FIXED, MIXING, changed
from tests.controller.causes import AT_REST

GLYCOL, DRAINBACK = "flat-plate-water", "flat-plate-drainback"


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
        for step_s in (0, seconds):
            self.now_s += step_s
            process = replace(changed(FIXED, changes), now_s=self.now_s, dt_s=step_s)
            requested = Commands([], True, 40.0, 100.0, tracking=True, heater_on=True, parts={MIXING: 70.0})
            self.sent = self.protection.protect(requested, process, self.sent)
        return set(self.protection.causes.confirmed)


def test_a_field_that_tracks_has_none_of_them():
    shared = {row.name for row in interlocks(load_plant("turnhout"))} & {cause.name for cause in causes.FIXED}
    assert shared == {"supply_overtemperature", "supply_bypass", "vital_signal_lost"}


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


def test_a_restarted_controller_does_not_forget_that_the_field_may_have_steamed():
    assert Rig(field_c=103, **AT_REST).hold(600, field_c=103, **AT_REST) == {"field_steaming"}


def test_a_level_exactly_at_the_mark_counts_as_drained():
    mark_pct = 100 * (0.8 - outdoor_m3(design(DRAINBACK).plant) / 1.5 / 4)
    assert "field_not_drained" not in Rig(DRAINBACK).hold(600, drain_tank_level_pct=mark_pct, **AT_REST)


def test_a_tank_limit_lowered_under_full_keeps_its_two_stages_within_a_kelvin():
    rig = Rig(tank_peak_c=50, tank_charge_temp_c=50)
    rig.protection.tighten("tank.max_temp_c", 60)
    for peak_c, acting in ((59.4, set()), (59.7, {"tank_bypass"}), (59.9, {"tank_bypass", "tank_overtemperature"})):
        assert rig.hold(3, tank_peak_c=peak_c, tank_charge_temp_c=50) == acting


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


def test_a_failed_estimate_is_not_taken_for_a_field_that_steams():
    assert Rig().hold(5, software_fault="KeyError()", blind=True, field_c=nan, **AT_REST) == {"software_fault"}
