"""The rows of a boiling field, together."""

from dataclasses import replace
from math import nan

import pytest

from solarbop.config.catalogue import interlocks
from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.protection.layer import Protection
from tests.controller.beliefs import DRUM, field_at

RECIRCULATION, ONCE_THROUGH, INJECTION = "fresnel-direct-steam", "fresnel-once-through", "fresnel-injection"


class Guarded:
    """Protection alone, over a regulator that always wants the sun, the pump and the feedwater."""

    def __init__(self, name=RECIRCULATION):
        plant = load_plant(name)
        self.loops, self.events, self.now_s = plant.loops, [], 0.0
        self.protection = Protection(Design(plant), (), self.events)
        self.well = replace(DRUM, **field_at(192, self.loops))
        self.sent = self.requested()
        self.hold(0)

    def requested(self):
        return Commands([100.0] * self.loops, True, 50.0, tracking=True, parts={"feedwater_valve_pct": 40.0})

    def hold(self, seconds, **parts):
        """From the first scan with these values to one `seconds` later."""
        for step_s in (1, seconds):
            self.now_s += step_s
            process = replace(self.well, now_s=self.now_s, dt_s=step_s, parts=DRUM.parts | parts)
            self.sent = self.protection.protect(self.requested(), process, self.sent)
        return self

    def said(self, kind):
        return [event.name for event in self.events if event.kind == kind]

    @property
    def field(self):
        return {"focus": max(self.sent.focus_pct), "tracks": self.sent.tracking, "pumps": self.sent.pump_run}

    def resets(self, **parts):
        self.hold(0, **parts)
        self.protection.ask_reset()
        self.hold(1, **parts)
        return not self.protection.causes.latch.causes


IN_SUN = {"focus": 100, "tracks": True, "pumps": True}
DEFOCUSED = IN_SUN | {"focus": 0}
STOWED = DEFOCUSED | {"tracks": False}


@pytest.mark.parametrize("name", [RECIRCULATION, ONCE_THROUGH, INJECTION])
def test_a_field_that_is_just_inside_every_limit_is_left_alone(name):
    guarded = Guarded(name).hold(600, dry_k=15, quality_pct=80)
    assert (guarded.events, guarded.field) == ([], IN_SUN)


def test_a_field_that_does_not_boil_has_none_of_these_rows():
    names = {row.name for row in interlocks(load_plant("kettle-steam"))}
    assert names.isdisjoint({"dry_out", "drum_empty", "high_quality"})


@pytest.mark.parametrize(("name", "delay_s"), [(RECIRCULATION, 2), (ONCE_THROUGH, 60), (INJECTION, 60)])
def test_a_dry_collector_trips_and_is_flooded_while_the_drum_is_still_fed(name, delay_s):
    assert Guarded(name).hold(delay_s - 0.1, dry_k=15.1).said("trip") == []
    guarded = Guarded(name).hold(delay_s, dry_k=15.1)
    assert (guarded.said("trip"), guarded.field) == (["dry_out"], STOWED)
    assert guarded.sent.pump_speed_pct > 70
    assert guarded.sent.get("feedwater_valve_pct") == 40


@pytest.mark.parametrize(("dry_k", "resets"), [(7.4, True), (7.5, False), (nan, False)])
def test_dry_out_can_be_reset_only_once_the_collector_is_proven_half_way_back(dry_k, resets):
    assert Guarded().hold(2, dry_k=16).resets(dry_k=dry_k) is resets


def test_an_empty_drum_stops_the_pump_without_its_run_on():
    assert Guarded().hold(1.9, level_pct=3.9).field == IN_SUN
    assert Guarded().hold(2, level_pct=4).field == IN_SUN
    guarded = Guarded().hold(2, level_pct=3.9)
    assert (guarded.said("trip"), guarded.field) == (["drum_empty"], STOWED | {"pumps": False})


def test_an_unknown_level_trips_but_leaves_hot_receivers_their_run_on():
    guarded = Guarded().hold(2, level_pct=nan)
    assert (guarded.said("trip"), guarded.field) == (["steam_signal_lost"], STOWED)


def test_steam_that_is_too_dry_defocuses_after_five_seconds_and_resumes_after_thirty():
    assert Guarded().hold(4.9, quality_pct=80.1).field == IN_SUN
    guarded = Guarded().hold(5, quality_pct=80.1)
    assert (guarded.said("alarm"), guarded.said("trip"), guarded.field) == (["high_quality"], [], DEFOCUSED)
    assert guarded.hold(29).field == DEFOCUSED
    assert guarded.hold(0).field == IN_SUN


@pytest.mark.parametrize("name", [ONCE_THROUGH, INJECTION])
def test_a_field_that_superheats_may_boil_all_its_water(name):
    assert Guarded(name).hold(600, quality_pct=110).field == IN_SUN


@pytest.mark.parametrize(
    ("key", "tighter", "looser", "reading", "cause"),
    [
        ("drum.dry_out_k", 5, 16, {"dry_k": 6}, "dry_out"),
        ("drum.max_quality_pct", 40, 81, {"quality_pct": 41}, "high_quality"),
        ("drum.dry_level_pct", 45, 3, {"level_pct": 44}, "drum_empty"),
    ],
)
def test_a_test_can_tighten_each_limit_and_loosen_none(key, tighter, looser, reading, cause):
    guarded = Guarded()
    with pytest.raises(ValueError, match="can only be"):
        guarded.protection.tighten(key, looser)
    guarded.protection.tighten(key, tighter)
    assert [event.name for event in guarded.hold(5, **reading).events] == [cause]
