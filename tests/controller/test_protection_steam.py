"""What each steam interlock must do, written from the plant files and not from the code's table."""

from dataclasses import dataclass, field, replace
from functools import cache
from math import nan

import pytest

from solarbop.config.catalogue import catalogue, interlocks
from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.formulas import formula
from solarbop.controller.protection.layer import Protection
from tests.controller.causes import CAUSES as OF_THE_CIRCUIT
from tests.controller.causes import HEALTHY

HEAT, STEAM, FEED, BLOWDOWN = "exchanger_valve_pct", "steam_valve_pct", "feedwater_valve_pct", "blowdown_valve_pct"
CHARGE, DISCHARGE = "accumulator_charge_valve_pct", "accumulator_discharge_valve_pct"
FEED_PUMP, STOP = "feed_pump_run", "steam_stop_open"
VALVES = (HEAT, STEAM, FEED, BLOWDOWN, CHARGE, DISCHARGE)
WATER, OUTLETS = {FEED_PUMP, FEED}, {STOP, STEAM, CHARGE}
WELL = replace(
    HEALTHY, outlet_c=200, loops_ahead_c=[200] * 4, collector_peak_c=200, collector_ahead_c=200, outlet_peak_c=200,
    outlet_ahead_c=200, focus_pct=[100] * 4, behind_pct=dict.fromkeys(VALVES, 0),
    signal=HEALTHY.signal | {
        "vessel_pressure_bar": 10, "network_pressure_bar": 6, "conductivity_uscm": 3000, "steam_flow_kgs": 0.6,
        "feedwater_flow_kgs": 0.6,
    },
    parts={
        "level_pct": 50, "lowest_level_pct": 50, "highest_level_pct": 50, "level_gap_pct": 0, "saturation_gap_k": 0,
        "steam_passing_pct": 0, "least_steam_kgs": 0.6, "least_feed_kgs": 0.6, "feed_pump_answers": 1,
        "suction_boiling_c": 234,
    },
)  # fmt: skip
PLANT = load_plant("kettle-steam")


@cache
def design():
    return Design(PLANT)


def changed(changes, now_s=0):
    groups = {name: dict(getattr(WELL, name)) for name in ("signal", "parts", "behind_pct")}
    for name, value in changes.items():
        next((group for group in groups.values() if name in group), groups)[name] = value
    return replace(WELL, now_s=now_s, **groups)


class Bench:
    """Protection alone, asked in every scan to leave everything running and open."""

    def __init__(self):
        self.events = []
        self.protection = Protection(design(), (), self.events)
        self.sent, self.now_s = self.requested(), 0
        self.scan(0)

    def requested(self):
        parts = dict.fromkeys(VALVES[1:], 50.0) | {FEED_PUMP: 1.0, STOP: 1.0}
        return Commands([100.0] * 4, True, 50.0, 60.0, tracking=True, parts=parts)

    def scan(self, now_s, changes=None):
        process = replace(changed(changes or {}, now_s), dt_s=now_s - self.now_s)
        self.sent, self.now_s = self.protection.protect(self.requested(), process, self.sent), now_s
        return self

    @property
    def shut(self):
        return {name for name in (*VALVES, FEED_PUMP, STOP) if not self.sent.get(name)}

    @property
    def raised(self):
        return [event.name for event in self.events if event.kind != "cleared"]


@dataclass
class Cause:
    name: str
    key: str
    inside: float
    outside: float
    delay_s: float
    response: str
    shuts: set = field(default_factory=set)
    hold_s: float = 0
    given: dict = field(default_factory=dict)

    def __str__(self):
        return f"{self.name}-{self.key}-{self.outside}"


CAUSES = [
    *(
        Cause("steam_signal_lost", name, well, nan, 2, "TRIP", {HEAT})
        for name, well in (("vessel_pressure_bar", 10), ("level_pct", 50), ("network_pressure_bar", 6))
    ),
    # Two fifths of the 35 % from the level to the nearer switch.
    *(
        Cause("water_balance", "level_gap_pct", 14 * way, 14.1 * way, 20, "TRIP", {HEAT, BLOWDOWN, *WATER})
        for way in (1, -1)
    ),
    Cause("vessel_pressure_implausible", "saturation_gap_k", 6, 6.1, 15, "TRIP", {HEAT, *OUTLETS}),
    Cause("vessel_low_level", "lowest_level_pct", 25, 24.9, 3, "TRIP", {HEAT, BLOWDOWN}),
    Cause("vessel_high_level", "highest_level_pct", 80, 80.1, 3, "TRIP", {HEAT, *WATER, *OUTLETS}),
    Cause("vessel_level_falling", "level_pct", 35, 34.9, 5, "WARN", {BLOWDOWN}, 60),
    Cause("vessel_level_rising", "level_pct", 70, 70.1, 5, "WARN", WATER, 20),
    Cause("vessel_high_pressure", "vessel_pressure_bar", 11.5, 11.51, 1, "TRIP", {HEAT}),
    # Seven tenths of the way from 10 to 11.5 bar.
    Cause("vessel_pressure_rising", "vessel_pressure_bar", 10 + 0.7 * 1.5, 11.06, 0, "DEFOCUS", {HEAT}, 30),
    Cause("network_high_pressure", "network_pressure_bar", 6.8, 6.81, 0, "WARN", {STOP, STEAM, DISCHARGE}, 10),
    Cause("steam_valve_passing", "steam_passing_pct", 10, 10.1, 0, "WARN", {STOP}, 60),
    Cause("steam_not_flowing", "steam_flow_kgs", 0.3, 0.29, 60, "WARN", hold_s=600),
    # A meter is believed from a fifth of the rated 0.9 kg/s.
    Cause(
        "steam_not_flowing", "least_steam_kgs", 0.2 * 0.9, 0.181, 60, "WARN", hold_s=600, given={"steam_flow_kgs": 0}
    ),
    Cause("feedwater_failed", "feedwater_flow_kgs", 0.3, 0.29, 20, "TRIP", {HEAT, BLOWDOWN, *WATER}),
    Cause("feedwater_failed", "feed_pump_answers", 1, 0, 20, "TRIP", {HEAT, BLOWDOWN, *WATER}),
    Cause("feedwater_unmetered", "feedwater_flow_kgs", 0.6, nan, 20, "WARN", hold_s=60),
    *(Cause("water_salty", "conductivity_uscm", 3900, bad, 60, "WARN", hold_s=600) for bad in (3901, nan)),
    Cause("water_foams", "conductivity_uscm", 1.3 * 3900, 5071, 60, "STOW", {HEAT}, 600),
]


def test_every_interlock_is_stated_here():
    shared = {cause.name for cause in OF_THE_CIRCUIT} | {valve.replace("pct", "stuck") for valve in VALVES}
    assert rows(PLANT).keys() - shared == {cause.name for cause in CAUSES} | {"kettle_still_heated"}


def test_a_healthy_kettle_is_left_alone():
    bench = Bench().scan(1).scan(3600)
    assert (bench.raised, bench.sent) == ([], bench.requested())


@pytest.mark.parametrize("cause", CAUSES, ids=str)
def test_nothing_happens_just_inside_the_limit(cause):
    inside = cause.given | {cause.key: cause.inside}
    assert cause.name not in Bench().scan(1, inside).scan(3600, inside).raised


@pytest.mark.parametrize("cause", CAUSES, ids=str)
def test_just_outside_it_acts_after_its_delay(cause):
    outside = cause.given | {cause.key: cause.outside}
    bench = Bench().scan(1, outside)
    if cause.delay_s:
        assert cause.name not in bench.scan(0.9 + cause.delay_s, outside).raised
    assert cause.name in bench.scan(1 + cause.delay_s, outside).raised
    assert (bench.protection.response.name, bench.shut) == (cause.response, cause.shuts)
    assert any(bench.sent.focus_pct) == (cause.response == "WARN")
    assert bench.sent.tracking == (cause.response in ("WARN", "DEFOCUS"))
    assert bench.sent.pump_run  # the receivers keep their run-on


@pytest.mark.parametrize("cause", CAUSES, ids=str)
def test_a_trip_latches_and_the_others_end_after_their_hold(cause):
    outside = cause.given | {cause.key: cause.outside}
    bench = Bench().scan(1, outside).scan(100, outside).scan(101).scan(100.9 + max(cause.hold_s, 1))
    assert bench.protection.response.name == cause.response
    assert cause.shuts <= bench.shut
    bench.scan(102 + cause.hold_s)
    assert bench.protection.response.name == ("TRIP" if cause.response == "TRIP" else "NONE")


@pytest.mark.parametrize("danger", [{"lowest_level_pct": 24.9}, {"vessel_pressure_bar": 11.51}], ids=str)
@pytest.mark.parametrize(("behind_pct", "stops"), [(3, False), (3.1, True), (nan, True)])
def test_the_pump_stops_at_once_if_the_valve_leaves_the_heat_on_an_endangered_kettle(danger, behind_pct, stops):
    bench = Bench().scan(1, danger | {HEAT: behind_pct}).scan(2, danger | {HEAT: behind_pct})
    assert ("kettle_still_heated" in bench.raised, bench.sent.pump_run) == (stops, not stops)


@pytest.mark.parametrize(
    ("at_its_limit", "raised"),
    [({}, []), ({"lowest_level_pct": 25}, []), ({"vessel_pressure_bar": 11.5}, ["vessel_pressure_rising"])],
    ids=str,
)
def test_a_slow_valve_alone_does_not_stop_the_pump(at_its_limit, raised):
    slow = at_its_limit | {HEAT: 9}
    bench = Bench().scan(1, slow).scan(60, slow)
    assert bench.raised == raised
    assert bench.sent.pump_run and not bench.protection.causes.latch.causes


def test_a_feed_pump_that_stops_for_lack_of_power_raises_no_alarm_of_its_own():
    dark = {"power_ok": 0, "feed_pump_answers": 0, "steam_flow_kgs": 0}
    bench = Bench().scan(1, dark).scan(100, dark)
    assert (bench.raised, bench.shut) == (["power_lost"], {*VALVES, FEED_PUMP, STOP})


def rows(plant):
    return {row.name: row for row in interlocks(plant)}


def test_a_field_of_water_defocuses_ten_kelvin_under_its_boiling_point():
    water = PLANT.model_copy(update={"fluid": PLANT.fluid.model_copy(update={"coolprop": "Water"})})
    row = rows(water)["field_near_boiling"]
    safe = formula(row.safe, catalogue(water))
    assert [safe(changed({"suction_boiling_c": 234, "collector_ahead_c": c})) for c in (224, 224.1)] == [True, False]
    assert (row.response.name, row.delay_s) == ("DEFOCUS", 0)


def test_no_row_shuts_a_valve_that_the_plant_lacks():
    bare = rows(PLANT.model_copy(update={"accumulator": None}))
    assert not {CHARGE, DISCHARGE} & {output for row in bare.values() for output in row.shuts}
    drum = rows(load_plant("fresnel-direct-steam"))
    assert "kettle_still_heated" not in drum
    assert HEAT not in {output for row in drum.values() for output in row.shuts}
    assert rows(load_plant("turnhout")).keys().isdisjoint(cause.name for cause in CAUSES)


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
