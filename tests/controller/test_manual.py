"""A manual order is obeyed in a safe sequence, refused with the reason, or alarmed. Nothing restarts behind it."""

import pytest

from solarbop.controller.controller import Controller
from solarbop.controller.view import View
from solarbop.plant_sim.faults import Fault
from tests.controller.rig import PLANT, closed_loop, in_mode
from tests.controller.test_operating import drive


def overruled(running):
    return [event for event in running.events("alarm", "cleared") if event.name == "manual_overruled"]


@pytest.mark.parametrize("example", ["turnhout", "fresnel-direct-steam", "flat-plate-water"])
def test_a_pump_switched_off_in_the_sun_stops_after_the_defocus_and_the_run_on_and_stays_off(example):
    running, simulator = closed_loop("regular", example=example, equipment="real")
    plant = running.controller._plant
    running.controller.set_manual("pump_run", 0, 3600)
    scans = [outputs for outputs, _ in drive(running.controller, simulator, 300)]
    runs = [outputs["pump_run"] for outputs in scans]
    assert runs == sorted(runs, reverse=True)
    if plant.trackers:
        assert plant.pump.run_on_s <= sum(runs) <= plant.pump.run_on_s + plant.field.defocus_s + 5
        assert not any(outputs["tracking"] or outputs["loop1_focus_pct"] for outputs in scans)
    else:
        assert sum(runs) == 0
    assert (running.controller.latched, simulator.cabinet_trips, overruled(running)) == ((), [], [])


@pytest.mark.parametrize(
    ("reading", "name", "value", "reason"),
    [
        ({"wind_speed_ms": 25}, "tracking", 1, "A gust over 20 m/s"),
        ({"wind_speed_ms": 25}, "loop2_focus_pct", 50, "A gust over 20 m/s"),
        ({"storage_hot_temp_c": 393}, "charge_valve_pct", 50, "The storage is over 392 °C"),
        ({"customer_flow_m3h": 0, "hot_line_temp_c": 380, "exchanger_valve_feedback_pct": 0}, "exchanger_valve_pct",
         50, "nothing takes the heat"),
    ],
)  # fmt: skip
def test_an_order_that_protection_forbids_is_refused_with_the_reason_and_its_opposite_is_not(
    reading, name, value, reason
):
    running = in_mode("preheat")
    running.step(**reading)
    with pytest.raises(ValueError, match=f"{name} cannot be {value} now.*{reason}"):
        running.controller.set_manual(name, value, 60)
    assert View(running.controller).manual == {}
    running.controller.set_manual(name, 0, 60)
    assert running.step(**reading)[name] == 0


def test_the_pump_of_a_steaming_field_is_refused():
    with pytest.raises(ValueError, match="not proven to be under 105 °C"):
        in_mode("stagnation", "flat-plate-water").controller.set_manual("pump_run", 1, 60)


@pytest.mark.parametrize("name", ["heater_on", "loop1_focus_pct"])
def test_heat_is_refused_until_the_pump_is_ordered_on(name):
    controller = in_mode("shutdown").controller
    with pytest.raises(ValueError, match="needs flow"):
        controller.set_manual(name, 1, 60)
    controller.set_manual("pump_run", 1, 60)
    controller.set_manual(name, 1, 60)
    assert set(View(controller).manual) == {"pump_run", name}


def test_an_order_that_an_interlock_comes_to_overrule_is_one_alarm_until_it_is_released():
    running = in_mode("regular")
    running.controller.set_manual("loop1_focus_pct", 100, 600)
    running.step()
    assert overruled(running) == []
    running.step(wind_speed_ms=25)
    running.controller.set_manual("loop1_focus_pct", 100, 600)  # a renewal is not a new order
    running.step(wind_speed_ms=25)
    (alarm,) = overruled(running)
    assert "loop1_focus_pct is at 0, and not at 100" in alarm.detail and "A gust" in alarm.detail
    running.controller.set_auto("loop1_focus_pct")
    running.step()
    assert [event.kind for event in overruled(running)] == ["cleared"]


def test_an_order_that_does_not_come_true_is_alarmed_after_three_minutes_and_a_new_one_has_its_own():
    running, simulator = closed_loop("shutdown")
    controller = running.controller
    controller.command("stop")
    for _ in range(2):  # the field is stowed, so it cannot focus
        controller.set_manual("pump_run", 1, 600)
        controller.set_manual("loop1_focus_pct", 50, 600)
        drive(controller, simulator, 180)
        assert overruled(running) == []
        drive(controller, simulator, 3)
        assert [event.kind for event in overruled(running)] == ["alarm"]
        controller.command("stop")
        drive(controller, simulator, 1)
        assert [event.kind for event in overruled(running)] == ["cleared"]


@pytest.mark.parametrize("held", [True, False])
def test_after_a_power_cut_of_two_seconds_only_a_plant_that_nobody_held_starts_itself(held):
    running, simulator = closed_loop("shutdown", faults=[lambda zero_s: Fault("power_lost", zero_s + 5, zero_s + 7)])
    if held:
        running.controller.set_manual("pump_run", 0, 3600)
    scans = drive(running.controller, simulator, 400)
    assert any(outputs["pump_run"] for outputs, _ in scans) is not held
    assert running.controller.latched == (("power_lost",) if held else ())


TRIPS = {
    "power_lost": lambda running: running.step(power_ok=0),
    "link_lost": lambda running: running.step(age_s={"cabinet_heartbeat": 9}),
    "heartbeat_unheard": lambda running: running.step(heartbeat_ok=0),
    "scan_overrun": lambda running: running.step(-1),
}


@pytest.mark.parametrize("held", [None, "pump_speed_pct", "charge_valve_pct"])
@pytest.mark.parametrize("cause", PLANT.restart.causes)
def test_no_trip_that_ended_manual_control_restarts_until_a_person_has_reset_it(cause, held):
    running = in_mode("preheat")
    controller, causes = running.controller, running.controller._protection.causes

    def restarts():
        while not controller.latched:
            TRIPS[cause](running)
        assert controller.latched == (cause,)
        running.values |= {f"loop{loop}_focus_feedback_pct": 0 for loop in (1, 2, 3)}
        for _ in range(35):
            running.step(2)
        return not controller.latched

    if held:
        controller.set_manual(held, 30 if held == "pump_speed_pct" else 0, 600)
    assert restarts() is (held is None)
    controller.command("reset")
    running.step()
    assert (controller.latched, causes.latch.ended_manual) == ((), False)


def test_an_order_that_had_timed_out_before_the_trip_does_not_prevent_the_restart():
    running = in_mode("shutdown")
    running.controller.set_manual("pump_run", 0, 2)
    running.step(3)
    running.step(power_ok=0)
    running.step()
    running.step(60)
    assert [event.name for event in running.events("trip")] == ["power_lost"]
    assert running.controller.latched == ()


def test_a_reset_that_is_asked_for_without_a_link_is_refused_and_not_kept():
    running = in_mode("shutdown")
    running.controller = Controller(PLANT, ["leak"])
    running.controller.command("reset")
    running.step(age_s={"cabinet_heartbeat": 9})
    for _ in range(20):
        running.step()
    assert running.controller.latched[0] == "leak"
