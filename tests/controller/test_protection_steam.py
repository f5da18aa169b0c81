"""The rows of a steam vessel, together."""

from dataclasses import replace
from math import nan

import pytest

from solarbop.config.catalogue import interlocks
from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.protection.layer import Protection
from tests.controller import causes
from tests.controller.beliefs import (
    BLOWDOWN,
    EXCHANGER,
    FEED,
    FEED_PUMP,
    KETTLE,
    STEAM,
    STEAM_IN,
    STEAM_OUT,
    STOP,
    changed,
    design_of,
)

VALVES = (EXCHANGER, STEAM, FEED, BLOWDOWN, STEAM_IN, STEAM_OUT)
PLANT = design_of("kettle").plant


class Bench:
    """Protection alone, asked in every scan to leave everything running and open."""

    def __init__(self):
        self.events = []
        self.protection = Protection(design_of("kettle"), (), self.events)
        self.sent, self.now_s = self.requested(), 0
        self.scan(0)

    def requested(self):
        parts = dict.fromkeys(VALVES[1:], 50.0) | {FEED_PUMP: 1.0, STOP: 1.0}
        return Commands([100.0] * 4, True, 50.0, 60.0, tracking=True, parts=parts)

    def scan(self, now_s, changes=None):
        process = replace(changed(KETTLE, changes or {}), now_s=now_s, dt_s=now_s - self.now_s)
        self.sent, self.now_s = self.protection.protect(self.requested(), process, self.sent), now_s
        return self

    @property
    def shut(self):
        return {name for name in (*VALVES, FEED_PUMP, STOP) if not self.sent.get(name)}

    @property
    def raised(self):
        return [event.name for event in self.events if event.kind != "cleared"]


def test_a_healthy_kettle_is_left_alone():
    bench = Bench().scan(1).scan(3600)
    assert (bench.raised, bench.sent) == ([], bench.requested())


@pytest.mark.parametrize("danger", [{"lowest_level_pct": 24.9}, {"vessel_pressure_bar": 11.51}], ids=str)
@pytest.mark.parametrize(("behind_pct", "stops"), [(3, False), (3.1, True), (nan, True)])
def test_the_pump_stops_at_once_if_the_valve_leaves_the_heat_on_an_endangered_kettle(danger, behind_pct, stops):
    bench = (
        Bench()
        .scan(1, danger | {"exchanger_valve_behind_pct": behind_pct})
        .scan(2, danger | {"exchanger_valve_behind_pct": behind_pct})
    )
    assert ("kettle_still_heated" in bench.raised, bench.sent.pump_run) == (stops, not stops)


@pytest.mark.parametrize(
    ("at_its_limit", "raised"),
    [({}, []), ({"lowest_level_pct": 25}, []), ({"vessel_pressure_bar": 11.5}, ["vessel_pressure_rising"])],
    ids=str,
)
def test_a_slow_valve_alone_does_not_stop_the_pump(at_its_limit, raised):
    slow = at_its_limit | {"exchanger_valve_behind_pct": 9}
    bench = Bench().scan(1, slow).scan(60, slow)
    assert bench.raised == raised
    assert bench.sent.pump_run and not bench.protection.causes.latch.causes


def test_a_feed_pump_that_stops_for_lack_of_power_raises_no_alarm_of_its_own():
    dark = {"power_ok": 0, "feed_pump_answers": 0, "steam_flow_kgs": 0}
    bench = Bench().scan(1, dark).scan(100, dark)
    assert (bench.raised, bench.shut) == (["power_lost"], {*VALVES, FEED_PUMP, STOP})


def rows(plant):
    return {row.name: row for row in interlocks(plant)}


def test_no_row_shuts_a_valve_that_the_plant_lacks():
    bare = rows(PLANT.model_copy(update={"accumulator": None}))
    assert not {STEAM_IN, STEAM_OUT} & {output for row in bare.values() for output in row.shuts}
    drum = rows(load_plant("fresnel-direct-steam"))
    assert "kettle_still_heated" not in drum
    assert EXCHANGER not in {output for row in drum.values() for output in row.shuts}
    assert rows(load_plant("turnhout")).keys().isdisjoint(cause.name for cause in causes.KETTLE)


@pytest.mark.parametrize(
    ("key", "tighter", "looser", "cause"),
    [
        ("kettle.max_pressure_bar", 9.9, 11.6, "vessel_high_pressure"),
        ("kettle.low_trip_level_pct", 51, 24, "vessel_low_level"),
        ("kettle.low_alarm_level_pct", 51, 34, "vessel_level_falling"),
        ("kettle.high_alarm_level_pct", 49, 71, "vessel_level_rising"),
        ("kettle.high_trip_level_pct", 49, 81, "vessel_high_level"),
        ("steam.max_pressure_bar", 5.9, 6.9, "network_high_pressure"),
    ],
)
def test_a_test_can_move_a_limit_only_toward_safe(key, tighter, looser, cause):
    bench = Bench()
    with pytest.raises(ValueError, match="can only be"):
        bench.protection.tighten(key, looser)
    bench.protection.tighten(key, tighter)
    assert cause in bench.scan(1).scan(10).raised
