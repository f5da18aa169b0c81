"""Each row by itself, so that no other can hide what it does or leaves undone."""

import re
from dataclasses import replace
from math import nan

import pytest

from solarbop.config.catalogue import interlocks
from solarbop.config.catalogue.shipped import shipped
from solarbop.config.load import examples, load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.protection.layer import Protection
from tests.controller.beliefs import DISCHARGE, EXCHANGER, FAN, FEED_PUMP, PLANTS, STOP, VALVES, design_of, healthy
from tests.controller.causes import KETTLE, edges_of, named
from tests.controller.stated import CAUSES

DRIVES = (*VALVES, FEED_PUMP, STOP, FAN)
PARTS = set(DRIVES[3:])
NEVER_UNKNOWN = {"software_fault", "link_up", "scan_on_time", "flow_due", "cautious", EXCHANGER}
every_edge = pytest.mark.parametrize(("cause", "edge"), edges_of(CAUSES), ids=named)
every_cause = pytest.mark.parametrize("cause", CAUSES, ids=named)


def everything(loops):
    requested = Commands([100.0] * loops, True, 50.0, tracking=True, heater_on=True)
    for name in DRIVES:
        requested.set(name, 1.0)
    return requested


class Alone:
    """Protection with one row, under a regulator that always wants everything."""

    def __init__(self, cause, latched=()):
        design, self.name, self.well = design_of(cause.plant), cause.name, healthy(cause.plant)
        self.events, self.now_s, self.loops = [], 0, design.plant.trackers
        self.protection, self.sent = Protection(design, latched, self.events), everything(self.loops)
        self.protection.causes.confirmed.clear()
        self.protection.causes._adopt([row for row in interlocks(design.plant) if row.name == cause.name])
        self.scan(0)

    def scan(self, after_s, edge=None, value=None, **more):
        """Whether the cause stands."""
        self.now_s += after_s
        process = edge.process(self.well, value) if edge else self.well
        process = replace(process, now_s=self.now_s, dt_s=after_s, **more)
        self.sent = self.protection.protect(everything(self.loops), process, self.sent)
        return self.name in self.protection.causes.confirmed

    def hold(self, seconds, *held, **more):
        self.scan(1, *held, **more)
        return self.scan(seconds, *held, **more)


def raised(cause, latched=(), **more):
    rig, edge = Alone(cause, latched), cause.edges[0]
    rig.hold(cause.delay_s, edge, edge.outside, **more)
    return rig


def test_every_row_of_every_example_is_stated_and_every_shipped_row_is_on_one_of_these_plants():
    plants = [load_plant(name) for name in examples()] + [design_of(name).plant for name in PLANTS]
    assert {row.name for plant in plants for row in interlocks(plant)} == {cause.name for cause in CAUSES}
    for entry in shipped().interlock:
        assert any(re.fullmatch(re.sub(r"\{\w+\}", ".+", entry.name), cause.name) for cause in CAUSES), entry.name


@every_edge
def test_it_is_quiet_inside_its_limit_and_acts_outside_it_after_its_delay(cause, edge):
    rig = Alone(cause)
    assert not rig.hold(3600, edge, edge.inside)
    assert rig.scan(1, edge, edge.outside) is (cause.delay_s == 0)
    if cause.delay_s:
        assert not rig.scan(cause.delay_s - 0.25, edge, edge.outside)
    assert rig.scan(0.25, edge, edge.outside)
    assert [event[:2] for event in rig.events] == [("trip" if cause.response == "TRIP" else "alarm", cause.name)]


@every_edge
def test_unknown_acts_unless_the_row_is_covered(cause, edge):
    is_stated = any(other.key == edge.key and other.outside is nan for other in cause.edges)
    if not is_stated and edge.key not in NEVER_UNKNOWN:
        assert Alone(cause).hold(cause.delay_s, edge, nan) is not cause.covered


@every_cause
def test_its_effects_and_no_others(cause):
    rig, stops, trips = raised(cause), cause.stops.split(), cause.response == "TRIP"
    assert (rig.protection.response.name, bool(rig.protection.causes.latch.causes)) == (cause.response, trips)
    assert rig.protection.stops_heartbeat is ("heartbeat" in stops)
    assert rig.sent.tracking is (cause.response not in ("STOW", "TRIP"))
    assert not (any(rig.sent.focus_pct) and cause.response in ("DEFOCUS", "STOW", "TRIP"))
    runs_on = rig.loops > 0  # a fixed field has no focus to wait for
    assert rig.sent.pump_run is ("pump" not in stops and (runs_on or not trips))
    assert rig.sent.pump_run or not rig.sent.heater_on
    shut = {*cause.shuts, *([EXCHANGER] if "pump" in stops else []), *(PARTS if "parts" in stops else [])}
    assert {name for name in DRIVES if not rig.sent.get(name)} - {DISCHARGE} == shut & {*DRIVES} - {DISCHARGE}
    if cause.response == "WARN" and "pump" not in stops:
        dark = {f"loop{loop}_focus_pct" for loop, pct in enumerate(rig.sent.focus_pct, 1) if not pct}
        assert dark == {name for name in shut if name.startswith("loop")}
    assert not (trips and rig.sent.discharge_valve_pct)
    for output in cause.shuts:
        assert rig.protection.objection(output, 1)


@every_cause
def test_it_goes_after_its_hold_and_only_a_trip_stays(cause):
    rig = raised(cause)
    assert rig.scan(1) is (cause.hold_s > 0)
    if cause.hold_s:
        assert rig.scan(cause.hold_s - 0.25)
    assert not rig.scan(0.25)
    assert rig.events[-1] == ("cleared", cause.name, "")
    assert rig.protection.response.name == ("TRIP" if cause.response == "TRIP" else "NONE")


@every_edge
def test_it_goes_just_inside_its_limit_unless_it_has_a_condition_for_that(cause, edge):
    if not cause.clears:
        assert not raised(cause).hold(cause.hold_s, edge, edge.inside)


@pytest.mark.parametrize(("cause", "edge"), [(cause, edge) for cause in CAUSES for edge in cause.clears], ids=named)
def test_it_goes_only_when_its_condition_for_that_is_proven(cause, edge):
    rig = raised(cause)
    assert rig.hold(3600, edge, edge.outside) and rig.hold(3600, edge, nan)
    assert not rig.hold(cause.hold_s, edge, edge.inside)


@every_cause
def test_only_the_trips_that_bring_it_about_silence_it(cause):
    for trip in cause.suppressed_by:
        latched = [trip, "one that keeps the plant from restarting"]
        rig = raised(cause, latched)
        assert (rig.events, rig.protection.causes.latch.causes) == ([], latched)
    others = {other.name for other in CAUSES} - {cause.name, *cause.suppressed_by}
    assert [event[:2] for event in raised(cause, sorted(others)).events] == [("alarm", cause.name)]


@every_cause
def test_few_are_judged_while_the_link_is_down(cause):
    rig, edge = Alone(cause), cause.edges[0]
    if cause.name == "frost_unprotected":  # it goes by the weather as last seen
        rig.scan(1, edge, edge.outside, held_against_frost=False)
    assert rig.hold(cause.delay_s, edge, edge.outside, link_up=False) is cause.without_inputs


@pytest.mark.parametrize("cause", [cause for cause in CAUSES if cause.response == "TRIP"], ids=named)
def test_what_a_trip_leaves_to_frost_protection(cause):
    rig = Alone(cause, [cause.name])
    assert rig.protection.frost.allowed.name == cause.frost
    frost = design_of(cause.plant).plant.frost
    if frost and frost.enabled:
        rig.hold(1, coldest_c=-30, collector_peak_c=-30, beam_share=0)
        assert rig.sent.heater_on is (cause.frost == "HEAT")
        assert rig.sent.pump_run or cause.frost == "NOTHING"


@pytest.mark.parametrize(
    "cause", [cause for cause in KETTLE if cause.frost == "HEAT" and "stuck" not in cause.name], ids=named
)
def test_where_a_kettle_is_shut_off_from_the_frost_heater_a_drum_would_be_heated(cause):
    assert Alone(replace(cause, plant="drum"), [cause.name]).protection.frost.allowed.name == "CIRCULATE"
