"""Limits that a test has tightened."""

import math

import pytest

from solarbop.config.load import load_plant
from solarbop.controller.controller import Controller
from solarbop.controller.memory import Memory, recall
from solarbop.controller.orders import Order, carry_out
from solarbop.controller.protection.layer import _progress
from solarbop.controller.protection.tightening import limits_of
from solarbop.controller.view import View
from tests.controller.rig import PLANT, in_mode

LIMITS = limits_of(PLANT)


def tighten(running, key, value):
    carry_out(running.controller, Order("limit", key, value))


def safer(key):
    """By the name alone, so that a wrong entry in the table of directions shows."""
    return 1 if ".min_" in key else -1


@pytest.mark.parametrize("key", LIMITS)
def test_a_limit_moves_only_toward_safe_and_its_own_value_restores_it(key):
    controller = Controller(PLANT)
    causes = [row.cause for row in View(controller).interlocks]
    for looser in (LIMITS[key] - safer(key) * 0.01, math.nan, math.inf, -math.inf):
        with pytest.raises(ValueError, match="can only be " + ("raised" if safer(key) > 0 else "lowered")):
            carry_out(controller, Order("limit", key, looser))
    carry_out(controller, Order("limit", key, LIMITS[key] + safer(key) * 0.5))
    assert View(controller).tightened == {key: LIMITS[key] + safer(key) * 0.5}
    assert [row.cause for row in View(controller).interlocks] != causes
    carry_out(controller, Order("limit", key, LIMITS[key]))
    assert (View(controller).tightened, [row.cause for row in View(controller).interlocks]) == ({}, causes)


@pytest.mark.parametrize("key", ["limits.low_flow_delay_s", "cabinet.trip_temp_c", "control.setpoint_c", ""])
def test_no_other_key_can_be_moved(key):
    with pytest.raises(ValueError, match=r"not a limit that can be tightened.*trip_temp_c, limits"):
        carry_out(Controller(PLANT), Order("limit", key, 1))


def test_a_plant_without_storage_has_no_limit_for_it():
    assert set(LIMITS) - set(limits_of(load_plant("turnhout").model_copy(update={"storage": None}))) == {
        "storage.max_temp_c"
    }


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("limits.trip_temp_c", 300, "collector_overtemperature"),
        ("limits.min_flow_m3h", 500, "low_flow"),
        ("limits.max_pressure_bar", 1, "high_pressure"),
        ("limits.min_air_bar", 50, "air_lost"),
    ],
)
def test_a_healthy_plant_trips_on_a_tightened_limit_and_resets_only_once_it_is_restored(key, value, cause):
    running = in_mode("regular")
    tighten(running, key, value)
    for _ in range(6):
        running.step()
    assert (running.controller.latched[0], running.focus_pct) == (cause, 0)
    if cause != "low_flow":  # which has gone once the field no longer tracks
        running.step()
        assert cause in View(running.controller).confirmed
    tighten(running, key, LIMITS[key])
    running.step()
    assert cause not in View(running.controller).confirmed and cause in running.controller.latched


def test_moving_another_limit_does_not_restart_a_delay():
    running = in_mode("regular")
    for scan in range(4):  # air_lost waits 3 s
        tighten(running, "limits.max_level_pct", LIMITS["limits.max_level_pct"] - scan / 10)
        running.step(air_pressure_bar=1)
    assert running.controller.latched == ("air_lost",)


def test_a_stage_that_is_lowered_below_the_one_before_it_acts_in_full():
    running = in_mode("regular")
    before_pct = running.step()["pump_speed_pct"]
    tighten(running, "limits.partial_defocus_temp_c", 100)
    tighten(running, "limits.full_defocus_temp_c", 100)
    running.step()
    assert running.focus_pct == 0
    tighten(running, "limits.more_flow_temp_c", 101)
    assert running.step()["pump_speed_pct"] > before_pct + 5
    assert running.controller.latched == ()


@pytest.mark.parametrize("end_c", [390, 100])
@pytest.mark.parametrize(("temp_c", "progress"), [(389, 0), (390, 0), (390.1, 1), (math.nan, 1)])
def test_a_stage_with_no_width_is_a_switch(end_c, temp_c, progress):
    assert _progress(temp_c, 390, end_c) == progress


def test_a_checkpoint_keeps_what_is_tightened():
    controller, replayed = Controller(PLANT), Controller(PLANT)
    memory = Memory(controller)
    carry_out(controller, Order("limit", "limits.trip_temp_c", 333))
    recall(replayed, memory.checkpoint())
    assert "The field outlet is over 333 °C" in [row.cause for row in View(replayed).interlocks]
