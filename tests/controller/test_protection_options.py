"""What protection does for maintenance and for the backup defocus, whatever is requested."""

from dataclasses import replace
from math import nan

import pytest

from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.maintenance import without
from solarbop.controller.protection.layer import Protection
from tests.controller.beliefs import HEALTHY, changed, design_of
from tests.controller.causes_options import LARGE

DARK = {"focus_pct": [0] * 12, "now_s": 1000}


def everything(loops=12, **parts):
    return Commands([100.0] * loops, True, 50.0, 100.0, 100.0, tracking=True, heater_on=True, parts=parts)


def protected(process, sent=None, **parts):
    return Protection(design_of("large"), (), []).protect(everything(**parts), process, sent or everything())


def test_a_barred_output_is_zero_and_no_other():
    sent = protected(replace(LARGE, barred=(("loop2_focus_pct", ""), ("charge_valve_pct", ""))))
    assert sent.focus_pct == [100, 0, *[100] * 10]
    assert (sent.exchanger_valve_pct, sent.charge_valve_pct, sent.pump_run) == (100, 0, True)


def test_a_lock_out_cools_a_lit_field_and_then_lets_nothing_start_even_for_a_stuck_tracker_or_frost():
    locked = replace(LARGE, locked_out=True, barred=(("tracking", ""),))
    cooling = protected(locked)
    assert (cooling.pump_run, cooling.tracking, any(cooling.focus_pct), cooling.heater_on) == (
        True,
        False,
        False,
        False,
    )
    for process in (locked, replace(locked, coldest_c=-20, **DARK)):
        sent = protected(process, Commands.at_rest(12), feed_pump_run=1)
        assert replace(sent, parts={}) == Commands.at_rest(12)
        assert not any(sent.parts.values())


@pytest.mark.parametrize(
    ("changes", "enabled"),
    [
        ({}, True),
        ({"flow_m3h": 35}, False),
        ({"fire_ok": 0}, False),
        ({"collector_ahead_c": 399}, False),
        ({"dry_loops": (3,)}, False),
        ({"dry_loops": (3,), "focus_pct": [100, 100, 100, nan, *[100] * 8]}, False),
        ({"dry_loops": (3,), "focus_pct": [100, 100, 100, 0, *[100] * 8]}, True),
    ],
)
def test_the_backup_defocus_is_held_back_only_while_all_focus_is_allowed(changes, enabled):
    assert bool(protected(changed(LARGE, changes)).parts["focus_enable"]) is enabled


def test_a_hand_can_release_the_backup_defocus_but_not_hold_it_back():
    assert not protected(LARGE, focus_enable=0).parts["focus_enable"]
    assert not protected(changed(LARGE, {"flow_m3h": 0}), focus_enable=1).parts["focus_enable"]


def test_the_wash_position_gives_way_to_tracking_and_to_a_storm():
    washing = replace(LARGE, barred=(("tracking", ""),), **DARK)
    assert protected(washing, wash_position=1).parts["wash_position"] == 1
    assert protected(LARGE, wash_position=1).parts["wash_position"] == 0
    assert protected(changed(washing, {"wind_peak_ms": 21}), wash_position=1).parts["wash_position"] == 0


def test_a_bypass_takes_the_instruments_rows_away_and_leaves_their_trip_latched():
    design = design_of("turnhout")
    protection, clogged = Protection(design, (), []), changed(HEALTHY, {"filter_drop_bar": 2})
    protection.tighten("limits.filter_trip_bar", 1.0)
    for now_s in range(8):
        protection.protect(everything(3), replace(clogged, now_s=now_s), everything(3))
    assert protection.causes.trips_present == ["filter_clogged"]
    protection.refit(Design(without(design.plant, "filter_drop_bar")))
    assert not protection.protect(everything(3), replace(clogged, now_s=9), everything(3)).tracking
    assert (protection.causes.trips_present, protection.causes.latch.causes) == ([], ["filter_clogged"])
    assert protection.tightened == {}
