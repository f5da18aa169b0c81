"""The drivers and maintenance, on readings that stand still, so that days pass in a few scans."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.controller import Controller
from solarbop.controller.design import Design
from solarbop.controller.drivers.exercise import Exercise
from solarbop.controller.drivers.pumps import Pumps
from solarbop.controller.drivers.trackers import SteppedTrackers
from solarbop.controller.maintenance import subjects
from solarbop.controller.memory import Memory, recall
from solarbop.controller.modes import Mode
from solarbop.controller.orders import Order, carry_out
from solarbop.controller.sensing.cross_checks import LowReadings
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.view import View
from tests.controller.rig import Running, closed_loop, in_mode

HOUR_S, DAY_S = 3600, 86_400
STEPPED = Design(load_plant("turnhout", {"field.defocus": "by_collector"}))
WELL = dict.fromkeys(("pump1_ok", "pump2_ok", "cabinet_ok", "heartbeat_ok", "power_ok"), 1.0) | {"flow_m3h": 50}


@given(st.lists(st.tuples(st.floats(0, 100), st.integers(1, 200)), min_size=30, max_size=120))
def test_a_collector_leaves_at_once_rests_for_its_dwell_and_never_switches_over_twelve_times_an_hour(demands):
    driver, now_s, lit, switched_s = SteppedTrackers(STEPPED), 0, 0, {place: [] for place in range(4)}
    for demand_pct, after_s in demands:
        now_s += after_s
        driver.drive(sent := Commands([demand_pct] * 3), ProcessState(now_s), {})
        assert sent.focus_pct[0] in (0, 25, 50, 75, 100) and sent.focus_pct[0] <= demand_pct + 1e-3
        count = int(sent.focus_pct[0] / 25)
        for place in range(min(lit, count), max(lit, count)):
            switched_s[place].append(now_s)
        lit = count
    for times_s in switched_s.values():
        assert all(back - left >= 120 for left, back in list(pairwise(times_s))[1::2])
        assert all(later - first > HOUR_S for first, later in zip(times_s, times_s[12:], strict=False))


def days(count, hours_a_day, **settings):
    """What runs or moves in each minute, of a plant that is wanted for the first hours of each day."""
    design, events = Design(load_plant("turnhout", {"pump.standby": 1} | settings)), []
    pumps = Pumps(design, events)
    drivers, sent, seen = (pumps, Exercise(design, events, pumps)), Commands.at_rest(3), []
    for now_s in range(0, count * DAY_S, 60):
        running = {f"pump{n}_running": sent.get(f"pump{n}_run") for n in (1, 2)}
        process = ProcessState(now_s, 60, True, signal=WELL | running, unattended=True, pump_flow_ratio=1)
        wanted = now_s % DAY_S < hours_a_day * HOUR_S
        requested = Commands([0.0] * 3, wanted, tracking=wanted)
        for driver in drivers:
            driver.observe(process, sent, {})
            driver.request(requested, Mode.REGULAR if wanted else Mode.SHUTDOWN, process, sent)
        for driver in drivers:
            driver.drive(requested, process, {})
        assert not (process.pump_restarts and sent.tracking)
        sent = requested
        seen.append({name for name in ("pump1_run", "pump2_run", "charge_valve_pct") if sent.get(name)})
    return seen


def test_pumps_take_turns_by_their_run_hours_and_never_while_the_field_is_in_service():
    seen = days(8, 10, **{"pump.rotate_h": 15})
    assert [min(seen[day * 1440 + 60])[4] for day in range(8)] == list("11222211")


def test_what_has_stood_for_a_week_is_moved_once_and_one_at_a_time():
    seen = days(8, 0)
    assert not any(seen[: 7 * 1440 - 1]) and max(map(len, seen)) == 1
    starts = [name for before, now in pairwise(seen) for name in now - before]
    assert sorted(starts) == ["charge_valve_pct", "pump1_run", "pump2_run"]


def test_run_hours_and_a_failed_pump_outlive_a_restart_and_a_reset_gives_the_pump_back():
    running, _ = closed_loop("regular", **{"pump.standby": 1})
    for _ in range(20):
        running.step(pump1_running=0, pump2_running=running.outputs["pump2_run"])
    kept, again = View(running.controller).retained, Controller(running.controller._plant)
    for name, value in kept.items():
        carry_out(again, Order("recall", name, value, 5))
    restarted = Running(again, running.values | {"pump1_running": 0, "pump2_running": 1}, running.time_s, {})
    assert (restarted.step()["pump2_run"], "pump1_failed" in View(again).confirmed) == (1, True)
    assert View(again).retained["count.pump1.run_s"] == kept["count.pump1.run_s"] > 400
    with pytest.raises(ValueError, match="No other pump can take over"):
        carry_out(again, Order("take_out", "pump2"))
    again.command("reset")
    restarted.step()
    assert "pump1_failed" not in View(again).confirmed


def test_no_command_focuses_a_loop_that_is_out_of_service():
    running = in_mode("regular")
    running.controller.set_manual("loop2_focus_pct", 100, 600)
    carry_out(running.controller, Order("take_out", "loop2"))
    for command in ("start", "reset"):
        running.controller.command(command)
        outputs = running.step(loop2_focus_feedback_pct=0)
        assert [outputs[f"loop{loop}_focus_pct"] > 0 for loop in (1, 2, 3)] == [True, False, True]
    with pytest.raises(ValueError, match="loop2 is out of service"):
        running.controller.set_manual("loop2_focus_pct", 50, 600)
    carry_out(running.controller, Order("take_out", "loop1"))
    with pytest.raises(ValueError, match="the last loop in service"):
        carry_out(running.controller, Order("take_out", "loop3"))


def test_a_storage_that_is_out_of_service_stays_shut():
    running = in_mode("tes_charge")
    carry_out(running.controller, Order("take_out", "storage"))
    assert (running.step()["charge_valve_pct"], running.outputs["pump_run"]) == (0, 1)
    with pytest.raises(ValueError, match="storage is out of service"):
        running.controller.set_manual("discharge_valve_pct", 50, 600)


def test_a_lock_out_outlasts_frost_a_reset_and_a_start_and_leaves_the_plant_stopped():
    running = in_mode("antifreeze")
    controller = running.controller
    carry_out(controller, Order("take_out", "lock_out"))
    controller.command("reset")
    for refused in (lambda: controller.command("start"), lambda: controller.set_manual("pump_run", 1, 60)):
        with pytest.raises(ValueError, match="locked out"):
            refused()
    for _ in range(30):
        assert not any(value for name, value in running.step(pump_running=0).items() if name != "heartbeat")
    assert (controller.mode, "frost_unprotected" in View(controller).confirmed) == ("shutdown", True)
    carry_out(controller, Order("put_back", "lock_out"))
    assert not View(controller).started


def test_only_one_instrument_can_be_bypassed_and_a_checkpoint_keeps_that():
    running, _ = closed_loop("shutdown")
    controller = Controller(running.controller._plant)
    memory, running = Memory(controller), Running(controller, running.values, 0, {})
    carry_out(controller, Order("bypass", "fire_ok", for_s=100))
    for order, why in (
        (Order("bypass", "power_ok", for_s=9), "only one"),
        (Order("bypass", "fire_ok", for_s=7e5), "7 days"),
    ):
        with pytest.raises(ValueError, match=why):
            carry_out(controller, order)
    running.step(fire_ok=0)
    recall(again := Controller(controller._plant), memory.checkpoint())
    resumed = Running(again, running.values, running.time_s, {})
    resumed.step(99, fire_ok=0)
    assert again.latched == ()
    resumed.step(2, fire_ok=0)
    assert again.latched == ("fire",)


def test_what_can_be_taken_out_follows_from_the_plant():
    assert subjects(load_plant("turnhout")) == ["lock_out", "storage", "loop1", "loop2", "loop3"]
    assert subjects(load_plant("flat-plate-water")) == ["lock_out"]
    assert {"wash", "pump2", "loop12_collector4"} < set(subjects(load_plant("ten-megawatt")))


def test_a_driver_that_fails_leaves_the_plant_at_rest_and_trips_it(monkeypatch):
    running, _ = closed_loop("preheat", **{"pump.standby": 1})
    monkeypatch.setattr(Pumps, "drive", lambda *_: 1 / 0)
    assert not any(running.step()[name] for name in ("pump_run", "pump1_run", "tracking", "loop1_focus_pct"))
    running.step()
    assert running.controller.latched[0] == "software_fault"


@pytest.mark.parametrize(("cool_loops", "doubted"), [((10, 11, 12), 0), ((11,), 4)])
def test_a_collector_is_compared_only_with_those_of_its_own_subfield(cool_loops, doubted):
    check = LowReadings(load_plant("ten-megawatt"))
    readings = {
        f"loop{n}_collector{at}_temp_c": 300 - 40 * (n in cool_loops) for n in range(1, 13) for at in (1, 2, 3, 4)
    }
    for now_s in range(0, 3600, 20):
        check.update(readings | {"cold_line_temp_c": 200, "field_inlet_temp_c": 200}, True, True, now_s, 20)
    assert len(check.low) == doubted
