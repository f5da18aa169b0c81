"""Setpoints, manual control, rejoining a running plant, shadowing one, and checkpoints. Judged on the simulator."""

import math
from itertools import pairwise

import pytest

from solarbop.controller.controller import Controller
from solarbop.controller.memory import Memory, recall
from solarbop.controller.orders import Order, carry_out
from solarbop.controller.view import View
from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.faults import Fault
from tests.controller.rig import PLANT, closed_loop, in_mode


def drive(controller, simulator, seconds):
    """Each scan's outputs, with the truth after it."""
    scans = []
    for _ in range(seconds):
        outputs = controller.step(Inputs(dict(simulator.sample())), Now(simulator.time_s, simulator.time_s))
        simulator.accept(outputs)
        simulator.advance(1.0)
        scans.append((outputs, simulator.truth))
    return scans


def test_the_plant_follows_new_setpoints():
    running, simulator = closed_loop("tes_charge")
    running.controller.set_setpoint("control.setpoint_c", 365)
    running.controller.set_setpoint("customer.supply_temp_c", 275)
    truth = drive(running.controller, simulator, 1500)[-1][1]
    assert (truth.field_outlet_temp_c, truth.supply_temp_c) == pytest.approx((365, 275), abs=3)
    assert View(running.controller).power_kw() == pytest.approx((truth.field_power_kw, truth.delivered_power_kw), 0.05)


@pytest.mark.parametrize(
    "order",
    [
        Order("setpoint", "control.setpoint_c", 385),  # the first stage is at 389
        Order("setpoint", "control.setpoint_c", math.nan),
        Order("setpoint", "customer.supply_temp_c", 284),
        Order("setpoint", "limits.trip_temp_c", 380),
        Order("manual", "heartbeat", 1, 60),
        Order("manual", "pump_speed_pct", 0, 60),
        Order("manual", "pump_run", 0.5, 60),
        Order("manual", "loop1_focus_pct", math.nan, 60),
        Order("manual", "loop1_focus_pct", 50, math.inf),
    ],
)
def test_an_order_out_of_bounds_is_refused(order):
    with pytest.raises(ValueError, match=r"[Uu]se|up to"):
        carry_out(Controller(PLANT), order)


def test_manual_control_times_out_and_hands_back_without_a_bump():
    running, simulator = closed_loop("tes_charge")
    speed_pct = running.outputs["pump_speed_pct"] + 10
    running.controller.set_manual("pump_speed_pct", speed_pct, 60)
    speeds = [outputs["pump_speed_pct"] for outputs, _ in drive(running.controller, simulator, 200)]
    assert set(speeds[:60]) == {speed_pct}
    assert speeds[-1] < speed_pct - 3
    assert max(abs(after - before) for before, after in pairwise(speeds[59:70])) < 3


@pytest.mark.parametrize(
    ("held", "fault"),
    [
        ({"pump_speed_pct": 25, "loop1_focus_pct": 100, "loop2_focus_pct": 100, "loop3_focus_pct": 100}, "soiling"),
        ({"loop1_focus_pct": 100, "tracking": 1, "pump_run": 0}, "soiling"),
        ({"discharge_valve_pct": 100, "loop1_focus_pct": 100}, "soiling"),
        ({"exchanger_valve_pct": 100}, "soiling"),
        ({"exchanger_valve_pct": 60}, "demand_lost"),
    ],
)
def test_no_hand_can_overheat_the_plant(held, fault):
    running, simulator = closed_loop("tes_charge", faults=[lambda zero_s: Fault(fault, zero_s + 20, value=0)])
    for name, value in held.items():
        running.controller.set_manual(name, value, 3600)
    truths = [truth for _, truth in drive(running.controller, simulator, 600)]
    assert max(truth.hottest_fluid_temp_c for truth in truths) < PLANT.cabinet.trip_temp_c
    assert max(truth.supply_temp_c for truth in truths) < 305
    assert simulator.cabinet_trips == []


def test_a_trip_ends_manual_control_and_refuses_more():
    running = in_mode("regular")
    running.controller.set_manual("loop1_focus_pct", 100, 600)
    running.step(fire_ok=0)
    assert (running.focus_pct, View(running.controller).manual) == (0, {})
    assert View(running.controller).waiting_for() == [
        "this to end: A fire detector has opened",
        "a reset, since the trip ended manual control and someone may be working on the plant",
    ]
    with pytest.raises(ValueError, match="tripped"):
        running.controller.set_manual("pump_run", 1, 600)


@pytest.mark.parametrize("away_s", [2, 20])
@pytest.mark.parametrize("opening", ["preheat", "tes_charge", "overheat_protection", "storage_alone"])
def test_a_new_controller_rejoins_a_running_plant(opening, away_s):
    running, simulator = closed_loop(opening)
    before = simulator.truth
    for _ in range(away_s):
        simulator.advance(1.0)
    controller = Controller(PLANT)
    carry_out(controller, Order("pump_trim", value=View(running.controller).pump_trim))
    scans = drive(controller, simulator, 400)
    assert all(outputs["pump_run"] for outputs, _ in scans)
    assert scans[0][0]["pump_speed_pct"] == pytest.approx(running.outputs["pump_speed_pct"], abs=4)
    assert controller.latched == ()
    assert scans[-1][1].focus_pct > 0.8 * before.focus_pct - 1
    assert max(truth.field_outlet_temp_c for _, truth in scans) < 385
    if away_s < PLANT.cabinet.heartbeat_scans:
        assert min(truth.focus_pct for _, truth in scans[:20]) >= before.focus_pct - 5


def test_a_shadow_decides_beside_another_controller_and_does_not_trip():
    shadow, wishes = Controller(PLANT), []
    carry_out(shadow, Order("shadow"))

    def watch(controller, outputs, simulator):
        now = Now(simulator.time_s, simulator.time_s)
        wishes.append(shadow.step(Inputs({**simulator.sample(), "heartbeat_ok": 0.0}), now)["pump_speed_pct"])

    closed_loop("tes_charge", 900, "broken", each_scan=watch, **{"control.strategy": "pi"})
    assert shadow.latched == ()
    assert min(wishes) > 0


@pytest.mark.parametrize("strategy", ["predictive", "parallel"])
def test_from_any_checkpoint_a_new_controller_gives_the_same_outputs(strategy):
    faults = [
        lambda zero_s: Fault("open_circuit", zero_s + 100, zero_s + 200, "loop1_collector2_temp_c"),
        lambda zero_s: Fault("power_lost", zero_s + 400, zero_s + 420),
    ]
    running, simulator = closed_loop("tes_charge", 0, "broken", faults=faults, **{"control.strategy": strategy})
    plant = running.controller._plant
    first, twins = Controller(plant), []
    memory = Memory(first)
    first.set_setpoint("control.setpoint_c", 375)
    first.set_manual("charge_valve_pct", 50, 150)
    for scan in range(750):
        if scan % 110 == 0:
            twins.append(Controller(plant))
            recall(twins[-1], memory.checkpoint())
        inputs, now = Inputs(dict(simulator.sample())), Now(simulator.time_s, simulator.time_s)
        outputs = first.step(inputs, now)
        assert [twin.step(inputs, now) for twin in twins] == [outputs] * len(twins)
        simulator.accept(outputs)
        simulator.advance(1.0)
    assert "trip" in {event.kind for event in first.take_events()}
