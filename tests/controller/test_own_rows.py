"""A plant with random rows of its own, beside the same plant without them, through the same random causes."""

import random
from dataclasses import replace
from math import nan

import pytest

from solarbop.config.catalogue import interlocks, signal_list
from solarbop.config.catalogue.model import Frost, Response
from solarbop.config.load import load_plant
from solarbop.controller.design import Design
from solarbop.controller.protection.layer import Protection
from tests.controller.beliefs import PLANTS, changed
from tests.controller.causes import CAUSES, edges_of
from tests.controller.rig import closed_loop
from tests.controller.test_protection_rows import DRIVES, everything

CONTACTS = ("door_shut", "guard_shut")
CONDITIONS = (
    "door_shut", "guard_shut and not focused", "door_shut or not pump_run", "not focused or guard_shut",
    "known(guard_shut, outlet_c)", "pump_ok and fire_ok and power_ok", "coldest_c > 0 and not flow_due",
    "(not flow_due)" + " * 99999999999999" * 25 + " * door_shut >= 1",
)  # fmt: skip
# A restart, or a reset, that only one of the two plants gets would leave nothing to compare.
SETTINGS = {"restart.causes": [], **{f"signal.{name}": {"type": "bool"} for name in CONTACTS}}


def own_rows(plant, chance):
    valves = [signal.name for signal in signal_list(plant) if signal.role == "valve"]
    trips = [row.name for row in interlocks(plant) if row.response is Response.TRIP]
    return {
        f"interlock.mine_{number}": {
            "safe": chance.choice(CONDITIONS),
            "response": chance.choice(["warn", "stow", "trip", "trip", *(["defocus"] if plant.trackers else [])]),
            "delay_s": chance.choice([0, 0, 3]),
            "hold_s": chance.choice([0, 30]),
            "shuts": chance.sample(valves, chance.randint(0, 1)),
            "suppressed_by": chance.sample(trips, 2),
            "frost": chance.choice(["nothing", "circulate", "heat"]),
        }
        for number in range(chance.randint(1, 4))
    }


def story(name, plant, chance):
    """Beliefs, in which a cause or two come and go while the user's own contacts open, fail and shut."""
    well, names = PLANTS[name][2], {row.name for row in interlocks(plant)}
    well = replace(well, signal=well.signal | dict.fromkeys(CONTACTS, 1.0))
    edges = [edge for cause, edge in edges_of(CAUSES) if cause.plant in ("turnhout", name) and cause.name in names]
    now_s = 0
    for _ in range(4):
        process = changed(well, {contact: chance.choice([1.0, 1.0, 0.0, nan]) for contact in CONTACTS})
        for edge in chance.sample(edges, chance.randint(0, 2)):
            process = edge.process(process, edge.outside)
        for dt_s in (1, 3, 40):
            now_s += dt_s
            yield replace(process, now_s=now_s, dt_s=dt_s)


def assert_no_weaker(ours, theirs, sent, sent_with_theirs):
    acting = {row.name for row in ours.causes.acting}
    assert acting <= {row.name for row in theirs.causes.acting}
    assert set(ours.causes.latch.causes) <= set(theirs.causes.latch.causes)
    assert set(ours.causes.trips_present) <= set(theirs.causes.trips_present)
    assert ours.response <= theirs.response and ours.stops_heartbeat <= theirs.stops_heartbeat
    assert all(map(float.__le__, sent_with_theirs.focus_pct, sent.focus_pct))
    assert theirs.frost.allowed <= ours.frost.allowed and sent_with_theirs.tracking <= sent.tracking
    assert ours.frost.allowed is Frost.HEAT or not sent_with_theirs.heater_on
    if not sent.focus_pct and theirs.response >= Response.STOW > ours.response:
        sent = replace(sent, discharge_valve_pct=1)  # a fixed field out of service stagnates, and needs no more flow
    for output in DRIVES:
        assert sent.get(output) or not sent_with_theirs.get(output), output
    if any(row.stops_pump for row in ours.causes.acting):
        assert not sent_with_theirs.pump_run
    elif sent.focus_pct or theirs.response < Response.STOW:  # what cools the receivers
        assert sent_with_theirs.pump_run >= sent.pump_run and sent_with_theirs.pump_speed_pct >= sent.pump_speed_pct


@pytest.mark.parametrize("name", ["turnhout", "switches", "air", "kettle", "drum", "glycol"])
def test_whatever_rows_a_user_adds_each_shipped_row_keeps_its_effects(name):
    example, settings, _ = PLANTS[name]
    plain, chance, both_acted = Design(load_plant(example, settings | SETTINGS)), random.Random(name), 0
    for _ in range(5):
        extended = Design(load_plant(example, settings | SETTINGS | own_rows(plain.plant, chance)))
        assert interlocks(extended.plant)[: len(interlocks(plain.plant))] == interlocks(plain.plant)
        for _ in range(25):
            layers, loops = [Protection(design, (), []) for design in (plain, extended)], plain.plant.trackers
            sent = [everything(loops)] * 2
            for process in story(name, plain.plant, chance):
                sent = [
                    layer.protect(everything(loops), replace(process), was)
                    for layer, was in zip(layers, sent, strict=True)
                ]
                assert_no_weaker(*layers, *sent)
                both_acted += len({row.own for row in layers[1].causes.acting}) == 2
    assert both_acted > 300


def test_a_row_holds_a_valve_at_zero_that_a_driver_would_move():
    keys = {"pump.flow_control": "valve", "pump.valve_drop_bar": 0.5, "interlock.calm.safe": "wind_speed_ms < 9"}
    keys |= {"interlock.calm.response": "warn", "interlock.calm.shuts": ["throttle_valve_pct"]}
    running, _ = closed_loop("preheat", **keys)
    assert running.step(wind_speed_ms=5)["throttle_valve_pct"] > 5
    assert running.step(wind_speed_ms=10)["throttle_valve_pct"] == 0
