"""The protection layer alone, under a regulator that always wants everything."""

from dataclasses import replace
from functools import cache
from math import nan

import pytest

from solarbop.config.catalogue import interlocks
from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.protection.latch import Latch
from solarbop.controller.protection.layer import Protection
from tests.controller.beliefs import CHARGE, DISCHARGE, EXCHANGER, HEALTHY, changed
from tests.controller.causes import TURNHOUT, edges_of, named

PLANT = load_plant("turnhout")
FULL_FLOW_PCT = 100 * 17.1 / 694 * 3600 / 110
OUT_OF_FOCUS = {"focus_pct": [0, 0, 0]}


def greedy():
    return Commands([100.0] * 3, True, 50.0, 60.0, 100.0, 20.0, True, True)


@cache
def design(example="turnhout", absent=None, **overrides):
    return Design(load_plant(example, overrides | ({"sensors.absent": [absent]} if absent else {})))


class Rig:
    def __init__(self, latched=(), fresh=False, **overrides):
        self.events, self.now_s, self.sent = [], 1000, greedy()
        self.protection = Protection(design(**overrides), latched, self.events)
        if not fresh:
            self.protection.causes.update(HEALTHY)

    def scan(self, process=HEALTHY, after_s=1, requested=None, **changes):
        self.now_s += after_s
        process = replace(changed(process, changes), now_s=self.now_s, dt_s=after_s)
        self.sent = self.protection.protect(requested or greedy(), process, self.sent)
        return self.sent

    def hold(self, seconds, process=HEALTHY, **changes):
        self.scan(process, **changes)
        return self.scan(process, seconds, **changes) if seconds else self.sent

    def names(self, *kinds):
        return [event.name for event in self.events if event.kind in kinds]

    @property
    def latched(self):
        return self.protection.causes.latch.causes


def test_every_interlock_has_its_expectation():
    assert {row.name for row in interlocks(PLANT)} == {cause.name for cause in TURNHOUT}


def test_a_healthy_plant_gets_all_that_is_wished():
    rig = Rig()
    assert (rig.protection.response.name, rig.protection.resetting_cabinet, rig.protection.causes.acting) == (
        "NONE",
        False,
        [],
    )
    assert rig.hold(5000) == greedy()
    assert (rig.events, rig.protection.stops_heartbeat) == ([], False)


@pytest.mark.parametrize(("cause", "edge"), edges_of(TURNHOUT), ids=named)
def test_among_all_the_rows_a_cause_acts_in_the_scan_that_confirms_it(cause, edge):
    rig, unsafe, stops_pump = Rig(), edge.process(HEALTHY, edge.outside), "pump" in cause.stops
    rig.scan()
    if cause.delay_s:
        rig.hold(cause.delay_s - 0.25, unsafe)
        assert cause.name not in rig.names("alarm", "trip")
    sent = rig.scan(unsafe, 0.25)
    tripped = cause.response == "TRIP"
    cooling = cause.name in ("outlet_partial_defocus", "outlet_full_defocus")
    if edge.key == "supply_peak_c" and edge.outside == 305:
        tripped = stops_pump = True  # the stage and the trip share the customer's own limit
    else:
        assert rig.names("trip" if tripped else "alarm").count(cause.name) == 1
        assert rig.protection.response.name == cause.response
        assert rig.latched == ([cause.name] if tripped else [])
    defocused = cause.response in ("DEFOCUS", "STOW", "TRIP")
    assert sent.focus_pct == ([0] * 3 if defocused else pytest.approx([100] * 3, abs=0.2))
    assert sent.tracking is not (tripped or cause.response == "STOW")
    assert sent.pump_run is not stops_pump
    assert sent.pump_speed_pct == pytest.approx(
        0 if stops_pump else FULL_FLOW_PCT if tripped or cooling else 50, abs=0.2
    )
    assert sent.heater_on is not tripped
    shut = {*cause.shuts, *([DISCHARGE] if tripped or cooling else []), *([EXCHANGER] if stops_pump else [])}
    shut |= {CHARGE} if cause.name == "storage_defocus" else set()  # by storage_bypass, which lies under it
    for valve in (EXCHANGER, CHARGE, DISCHARGE):
        assert getattr(sent, valve) == (0 if valve in shut else pytest.approx(getattr(greedy(), valve), abs=0.1))


def test_a_delay_and_a_hold_start_again_after_a_break():
    rig = Rig()
    for _ in range(2):
        rig.hold(2, wind_speed_ms=16)
        rig.hold(5)
    assert rig.events == []
    rig.hold(3, wind_speed_ms=16)
    for _ in range(2):
        rig.hold(599)
        rig.scan(wind_speed_ms=13)
    assert rig.names("cleared") == []


@pytest.mark.parametrize(("scan_s", "settle_s"), [(1, 5), (2, 8)])
def test_unsafe_time_adds_up_until_a_cause_has_stayed_away_for_five_seconds_and_four_scans(scan_s, settle_s):
    for away_s, tracks in ((settle_s - 0.25, False), (settle_s, True)):
        rig = Rig(**{"control.scan_s": scan_s})
        rig.hold(2, wind_speed_ms=16)
        rig.hold(away_s)
        assert rig.scan(wind_speed_ms=16).tracking is tracks


def test_a_cause_has_not_stayed_away_while_nobody_could_look():
    rig = Rig()
    rig.hold(2, wind_speed_ms=16)
    rig.hold(100, link_up=False)
    rig.scan(wind_speed_ms=16)
    assert "high_wind" in rig.names("alarm")


@pytest.mark.parametrize("link_up", [True, False])
def test_a_cause_that_chatters_has_gone_only_once_it_has_settled(link_up):
    rig = Rig()
    for fault in ("KeyError()", "", "KeyError()"):
        rig.scan(software_fault=fault, link_up=link_up)
    rig.hold(4.75, link_up=link_up)
    assert "software_fault" in rig.protection.causes.confirmed
    rig.scan(after_s=0.25, link_up=link_up)
    assert "software_fault" not in rig.protection.causes.confirmed


@pytest.mark.parametrize(("between_bar", "acts"), [(2, True), (12, False)])
def test_a_covered_row_takes_unknown_for_unsafe_only_if_it_was_unsafe_when_last_seen(between_bar, acts):
    rig = Rig()
    for suction_bar in (2, between_bar, nan, nan, nan):
        rig.scan(suction_pressure_bar=suction_bar)
    assert ("low_pressure" in rig.latched) is acts


@pytest.mark.parametrize(("latched", "present"), [("filter_clogged", ["filter_clogged"]), ("fire", [])])
def test_a_covered_trip_that_is_unknown_stands_in_the_way_of_a_reset_only_if_it_is_latched(latched, present):
    rig = Rig([latched])
    rig.scan(filter_drop_bar=nan)
    assert rig.protection.causes.trips_present == present


def test_a_cause_that_returns_waits_out_its_delay_again():
    rig = Rig()
    rig.hold(2, loops_watched=False)
    rig.hold(60)
    rig.hold(1, loops_watched=False)
    assert rig.names("alarm") == ["loop_unwatched"]


def test_the_first_cause_is_the_trip_and_later_ones_are_alarms():
    rig = Rig()
    rig.scan(pump_ok=0)
    rig.scan(fire_ok=0)
    rig.scan(pump_ok=0)
    assert (rig.names("trip"), rig.names("alarm"), rig.latched) == (["pump_trip"], ["fire"], ["pump_trip", "fire"])
    assert rig.events[0].detail == "The pump's drive reports a fault. Read the fault on the drive."


def test_a_software_fault_says_what_was_raised():
    rig = Rig()
    rig.scan(software_fault="KeyError('x')", link_up=False)
    assert rig.latched[0] == "software_fault"
    assert "code (KeyError('x')). Keep" in rig.events[0].detail


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({"emergency_stop_ok": 0}, {"cabinet_ok": 0}),
        ({"power_ok": 0}, {"air_pressure_bar": 0, "exchanger_valve_behind_pct": 50, "demand_holds": False}),
        ({"air_pressure_bar": 0}, {"exchanger_valve_behind_pct": 50, "demand_holds": False}),
        ({"outlet_c": nan}, {"flow_m3h": nan, "pump_flow_ratio": nan}),
        ({"flow_m3h": 0}, {"pump_flow_ratio": 0}),
        ({"filter_drop_bar": 2}, {"pump_flow_ratio": 0}),
    ],
)
def test_what_merely_follows_from_a_trip_is_neither_an_alarm_nor_latched(first, then):
    rig = Rig()
    rig.hold(10, **first)
    before = list(rig.events)
    rig.hold(40, **first, **then)
    assert (rig.events, len(rig.latched)) == (before, 1)


def test_a_reset_is_refused_until_every_cause_has_gone():
    rig = Rig()
    rig.scan(fire_ok=0, pump_ok=0, wind_speed_ms=30)
    rig.protection.ask_reset()
    rig.scan(fire_ok=0, pump_ok=0)
    assert rig.events[-1] == ("command", "reset", "Refused: still present: fire, pump_trip.")
    rig.hold(10)
    assert rig.latched == ["fire", "pump_trip"]
    rig.protection.ask_reset()
    rig.scan()
    assert (rig.latched, rig.events[-1]) == ([], ("command", "reset", "Done."))
    assert rig.scan().pump_run
    assert rig.protection.response.name == "STOW"
    assert rig.names("command") == ["reset"] * 2


@pytest.mark.parametrize("cabinet_answers", [True, False])
def test_a_reset_resets_cabinet_1_first(cabinet_answers):
    rig = Rig()
    rig.scan(cabinet_ok=0)
    rig.protection.ask_reset()
    pulses = []
    for scan in range(16):
        rig.scan(cabinet_ok=int(cabinet_answers and scan >= 2))
        pulses.append(rig.protection.resetting_cabinet)
    assert pulses == [True] * 5 + [not cabinet_answers] * 8 + [False] * 3  # the contact must stay shut for 3 s
    assert bool(rig.latched) is not cabinet_answers


@pytest.mark.parametrize("doubt", [{"tank_level_pct": 0}, {"outlet_peak_c": 395}, {"nitrogen_pressure_bar": 0}])
def test_a_restart_is_no_way_round_the_conditions_for_a_reset(doubt):
    rig = Rig(["low_level", "outlet_overtemperature"], fresh=True)
    rig.protection.ask_reset()
    for _ in range(15):
        assert not rig.scan(**doubt).tracking
        assert not rig.protection.resetting_cabinet
    assert rig.events[-1].detail.startswith("Refused")


def test_a_reset_just_after_a_start_waits_for_the_cabinet_to_hear_us():
    rig = Rig(["fire"], fresh=True)
    rig.protection.ask_reset()
    rig.hold(1, heartbeat_ok=0, cabinet_ok=0)
    assert not rig.protection.resetting_cabinet
    rig.scan(cabinet_ok=0)
    assert rig.protection.resetting_cabinet
    rig.hold(3)
    assert rig.latched == []


@pytest.mark.parametrize(("wind_ms", "tracks"), [(11.9, True), (12, False)])
def test_a_restart_does_not_end_a_storm(wind_ms, tracks):
    rig = Rig(fresh=True)
    assert rig.scan(wind_speed_ms=wind_ms, outlet_peak_c=395).tracking is tracks
    assert Rig().scan(wind_speed_ms=wind_ms).tracking


def test_a_scan_with_a_failed_estimate_is_not_the_first_look_at_the_wind():
    rig = Rig(fresh=True)
    rig.scan(blind=True)
    assert not rig.scan(wind_speed_ms=12).tracking


def test_what_follows_from_a_restored_trip_is_not_latched_in_the_first_scan():
    rig = Rig(["emergency_stop"], fresh=True)
    rig.scan(emergency_stop_ok=0, cabinet_ok=0)
    assert rig.latched == ["emergency_stop"]


def test_a_reset_does_not_wait_for_cabinet_1_while_another_cause_stands():
    rig = Rig()
    rig.scan(fire_ok=0, cabinet_ok=0)
    rig.protection.ask_reset()
    rig.scan(fire_ok=0, cabinet_ok=0)
    assert rig.events[-1].detail == "Refused: still present: fire, cabinet_tripped."


def test_without_a_link_at_the_start_no_storm_is_assumed():
    rig = Rig(fresh=True)
    rig.scan(link_up=False, wind_speed_ms=nan)
    assert rig.names("alarm") == []


@pytest.mark.parametrize("cause", ["leak", "named_by_an_older_release"])
def test_a_restored_trip_holds_the_plant(cause):
    rig = Rig([cause])
    assert rig.protection.response.name == "TRIP"
    assert not rig.hold(1000, **OUT_OF_FOCUS).pump_run
    assert rig.sent.focus_pct == [0] * 3


def test_an_allowed_cause_restarts_after_its_wait_and_only_so_often():
    rig = Rig()

    def power_cut():
        rig.hold(100, power_ok=0)
        rig.hold(30)
        rig.scan(power_ok=0)
        rig.hold(59.75)
        assert rig.latched
        rig.scan(after_s=0.25)
        return not rig.latched

    assert power_cut()
    first_s = rig.now_s
    assert rig.events[-1] == ("command", "reset", "By itself, as allowed after power_lost.")
    assert [power_cut() for _ in range(6)] == [True] * 5 + [False]
    rig.scan(after_s=first_s + 86_399.5 - rig.now_s)
    rig.scan(after_s=0.5)
    rig.scan(after_s=59.75)
    assert rig.latched
    rig.scan(after_s=0.25)
    assert not rig.latched


def test_a_second_cause_that_is_not_allowed_prevents_the_restart():
    rig = Rig()
    rig.scan(power_ok=0)
    rig.scan(fire_ok=0)
    rig.hold(5000)
    assert rig.latched == ["power_lost", "fire"]


def test_without_the_link_only_the_link_is_blamed_and_nothing_clears():
    rig = Rig()
    rig.scan(wind_speed_ms=30)
    rig.hold(500)
    rig.hold(1000, link_up=False, fire_ok=nan)
    rig.hold(500)
    assert rig.names("trip", "alarm") == ["wind_gust", "link_lost"]
    assert rig.names("cleared") == ["link_lost"]


@pytest.mark.parametrize("doubt", [{"flow_m3h": 9.49}, {"flow_m3h": nan}, {"pump_running": 0}, {"pump_running": nan}])
def test_focus_and_the_heater_need_proven_flow_at_once(doubt):
    sent = Rig().scan(**doubt)
    assert (sent.focus_pct, sent.heater_on) == ([0] * 3, False)


def test_focus_needs_settled_flow_a_pump_command_and_tracking():
    assert Rig().scan(flow_m3h=9.5).focus_pct == [100] * 3
    assert Rig().scan(flow_due=False).focus_pct == [0] * 3
    assert Rig().scan(requested=replace(greedy(), tracking=False)).focus_pct == [0] * 3
    assert Rig().scan(requested=replace(greedy(), pump_run=False), **OUT_OF_FOCUS).focus_pct == [0] * 3


@pytest.mark.parametrize(("ratio", "focus_pct"), [(PLANT.blocked_drop_ratio, 100), (1.43, 0), (nan, 0)])
def test_focus_needs_a_pressure_drop_that_shows_no_blocked_loop_where_there_is_such_a_sensor(ratio, focus_pct):
    assert Rig().scan(field_drop_ratio=ratio).focus_pct == [focus_pct] * 3
    assert Rig(absent="field_drop_bar").scan(field_drop_ratio=ratio).focus_pct == [100] * 3


def test_the_field_is_cooled_only_once_a_stage_acts_and_a_trip_needs_no_temperatures():
    assert Rig().scan(loops_ahead_c=[nan] * 3, cautious=True) == greedy()
    assert Rig().scan(loops_ahead_c=(), software_fault="KeyError()").pump_run


def test_flow_rises_across_the_first_stage():
    sent = Rig().scan(collector_ahead_c=390, loops_ahead_c=[380, 390, 380])
    assert sent.pump_speed_pct == pytest.approx(50 + (FULL_FLOW_PCT - 50) / 3, abs=0.1)
    assert sent.discharge_valve_pct == pytest.approx(20 * 2 / 3)
    assert sent.focus_pct == [100] * 3


def test_more_flow_never_slows_the_pump_nor_takes_it_from_a_stowed_field():
    hot = {"outlet_ahead_c": 392}
    assert Rig().scan(requested=replace(greedy(), pump_speed_pct=95), **hot).pump_speed_pct == 95
    assert Rig().scan(requested=replace(greedy(), tracking=False), **hot, **OUT_OF_FOCUS).discharge_valve_pct == 20


def test_a_stow_leaves_hot_receivers_their_flow_for_as_long_as_the_pump_runs_on():
    sent = Rig().scan(wind_speed_ms=30, outlet_ahead_c=392)
    assert (sent.pump_speed_pct, sent.discharge_valve_pct) == (pytest.approx(FULL_FLOW_PCT, abs=0.1), 0)


def test_only_the_hot_loop_loses_focus_across_the_second_stage():
    sent = Rig().scan(
        collector_ahead_c=396.5, loops_ahead_c=[380, 396.5, nan], requested=replace(greedy(), focus_pct=[80] * 3)
    )
    assert sent.focus_pct == pytest.approx([80, 20, 0])
    assert sent.pump_speed_pct == pytest.approx(FULL_FLOW_PCT, abs=0.1)
    assert Rig().scan(outlet_ahead_c=395).focus_pct == [50] * 3


def test_the_pump_runs_on_for_a_minute_after_the_last_focus():
    rig = Rig()
    rig.scan(scan_on_time=False, focus_pct=[0, 3.1, 0])
    assert rig.scan(after_s=60, focus_pct=[3] * 3).pump_run
    assert (rig.scan(after_s=0.25, **OUT_OF_FOCUS).pump_run, rig.sent.pump_speed_pct) == (False, 0)


def test_the_pump_runs_on_whatever_is_asked_of_the_trackers():
    assert Rig().scan(requested=replace(greedy(), pump_run=False)).pump_run


@pytest.mark.parametrize(("focus_pct", "then_running"), [(100, False), (nan, True)])
def test_a_run_on_is_only_for_a_pump_that_runs_and_a_field_that_may_have_been_lit(focus_pct, then_running):
    rig = Rig()
    rig.sent = Commands.at_rest(3)
    rig.scan(requested=Commands.at_rest(3), focus_pct=[focus_pct] * 3)
    rig.sent = replace(Commands.at_rest(3), pump_run=then_running)
    assert not rig.scan(requested=Commands.at_rest(3), **OUT_OF_FOCUS).pump_run


def test_an_ordinary_stop_keeps_the_flow_through_the_field_during_the_run_on():
    rig = Rig()
    rig.scan()
    sent = rig.scan(requested=Commands([0] * 3, True, 30, 0, 0, 100), **OUT_OF_FOCUS)
    assert (sent.pump_speed_pct, sent.discharge_valve_pct) == (50, 20)
    sent = rig.scan(requested=Commands([0] * 3, True, 70, 0, 0, 10), **OUT_OF_FOCUS)
    assert (sent.pump_speed_pct, sent.discharge_valve_pct) == (70, 10)


def test_in_normal_operation_the_regulator_may_slow_the_pump():
    assert Rig().scan(requested=replace(greedy(), pump_speed_pct=20)).pump_speed_pct == 20


@pytest.mark.parametrize(
    ("focus_pct", "beam_share", "was_running", "runs"),
    [
        ([50, 0, 0], 0.5, False, True),
        ([50, 0, 0], 0, True, False),
        ([nan, 0, 0], 0.5, True, True),
        ([nan, 0, 0], 0.5, False, False),
    ],
)
def test_a_loop_left_in_the_sun_is_cooled_for_as_long_as_it_takes(focus_pct, beam_share, was_running, runs):
    rig = Rig()
    rig.sent = greedy() if was_running else Commands.at_rest(3)
    for _ in range(3):
        sent = rig.scan(after_s=1000, requested=Commands.at_rest(3), focus_pct=focus_pct, beam_share=beam_share)
        assert sent.pump_run is runs
    if runs and not was_running:
        assert sent.pump_speed_pct == pytest.approx(FULL_FLOW_PCT, abs=0.1)


def test_a_plant_has_no_interlocks_for_parts_that_it_lacks():
    bare = PLANT.model_copy(update={"storage": None, "frost": None})
    missing = {row.name for row in interlocks(PLANT)} - {row.name for row in interlocks(bare)}
    assert {name.split("_")[0] for name in missing} == {"storage", "charge", "discharge", "too", "frost"}


def test_delays_counted_in_scans_follow_the_scan():
    delays_s = {row.name: row.delay_s for row in interlocks(design(**{"control.scan_s": 4}).plant)}
    assert [delays_s[name] for name in ("heartbeat_unheard", "pump_no_answer", "pump_off_speed")] == [20, 12, 34]


@pytest.mark.parametrize(("loops", "ratio"), [(1, 2**0.9), (2, 2**0.9), (4, (4 / 3) ** 0.9), (20, 1.25)])
def test_the_limit_for_a_blocked_loop_follows_the_number_of_loops(loops, ratio):
    field = PLANT.field.model_copy(update={"loop_lengths_m": [300.0] * loops})
    assert PLANT.model_copy(update={"field": field}).blocked_drop_ratio == pytest.approx(ratio, abs=1e-3)


def test_a_valve_that_a_warning_shuts_stays_shut_during_a_trip():
    rig = Rig()
    assert rig.scan(scan_on_time=False, supply_ahead_c=290).exchanger_valve_pct == 0


def test_no_cause_of_a_trip_goes_while_the_link_is_down():
    rig = Rig()
    rig.scan(fire_ok=0)
    rig.hold(5, link_up=False)
    assert rig.protection.causes.trips_present == ["link_lost", "fire"]


def test_a_pressure_drop_exactly_at_its_limit_is_no_loop_blocked():
    assert Rig().hold(10, field_drop_ratio=PLANT.blocked_drop_ratio).tracking


def test_a_restored_trip_that_may_restart_does_so_after_its_wait():
    rig = Rig(["link_lost"], fresh=True)
    rig.hold(59)
    assert rig.latched == ["link_lost"]
    rig.scan()
    assert rig.latched == []


@pytest.mark.parametrize(
    ("away_s", "left_s"), [(3600, 81_800), (0.5, 85_399.5), (86_400, 85_400), (-1e7, 85_400), (nan, 85_400)]
)
def test_a_restart_ages_while_the_controller_is_away_unless_the_clock_is_in_doubt(away_s, left_s):
    latch = Latch(PLANT.restart.model_copy(update={"max_per_day": 1}), ["power_lost"])
    latch.recall("latch.restart_age_s.0", 1000, away_s)
    latch.age(left_s - 0.25)
    assert not latch.may_restart
    latch.age(0.25)
    assert latch.may_restart


@pytest.mark.parametrize("scan_s", [0.1, 0.5, 1])
def test_one_reset_is_enough_for_cabinet_1_at_any_scan_although_its_contact_bounces(scan_s):
    rig = Rig(**{"control.scan_s": scan_s})
    rig.scan(cabinet_ok=0)
    rig.protection.ask_reset()
    for scan in range(round(14 / scan_s)):
        rig.scan(after_s=scan_s, cabinet_ok=1 if scan * scan_s > 3 else scan % 2)
    assert (rig.latched, [event.detail for event in rig.events if event.kind == "command"]) == ([], ["Done."])


@pytest.mark.parametrize(("signal", "acts"), [("fire_ok", ["fire"]), ("wind_speed_ms", []), ("air_pressure_bar", [])])
def test_while_an_estimate_fails_unknown_is_no_further_alarm_unless_it_must_stop_the_pump(signal, acts):
    rig = Rig()
    rig.hold(10, software_fault="KeyError()", blind=True, **{signal: nan})
    assert rig.names("trip", "alarm") == ["software_fault", *acts]


def test_an_order_is_objected_to_by_the_first_cause_that_forbids_it():
    rig = Rig()
    rig.scan(supply_ahead_c=290, outlet_ahead_c=399)
    objection = rig.protection.objection
    assert objection("loop1_focus_pct", 1) == "The field outlet is heading past 398 °C"
    assert objection(EXCHANGER, 1).startswith("The customer's supply is heading past 288 °C")
    assert [objection("tracking", 1), objection("pump_run", 1), objection(EXCHANGER, 0)] == [""] * 3


@pytest.mark.parametrize(
    ("cause", "forbidden"), [({"wind_speed_ms": 30}, {"tracking"}), ({"fire_ok": 0}, {"tracking", "pump_run"})]
)
def test_a_stow_forbids_tracking_and_only_a_row_that_stops_the_pump_forbids_that(cause, forbidden):
    rig = Rig()
    rig.scan(**cause)
    assert {name for name in ("tracking", "pump_run", CHARGE) if rig.protection.objection(name, 1)} == forbidden


@pytest.mark.parametrize(("hands", "restarts"), [((True, False, False), True), ((True, True, False), False)])
def test_a_trip_that_ended_manual_control_never_restarts_by_itself(hands, restarts):
    rig = Rig()
    for by_hand, power_ok in zip(hands, (1, 0, 1), strict=True):
        rig.scan(by_hand=by_hand, power_ok=power_ok)
    assert ("latch.ended_manual" in rig.protection.causes.latch.retained()) is not restarts
    rig.hold(100)
    assert bool(rig.latched) is not restarts


@pytest.mark.parametrize("tripped", [True, False])
def test_that_a_trip_ended_manual_control_is_recalled_only_with_the_trip(tripped):
    rig = Rig()
    rig.scan(power_ok=0, by_hand=True)
    latch = Latch(PLANT.restart, rig.latched if tripped else [])
    for name, value in (rig.protection.causes.latch.retained() | {"oil.usual_kg": 1}).items():
        latch.recall(name, value, 5)
    assert (latch.may_restart, latch.restart_ages_s) == (not tripped, [])
