"""Signal validation, from the raw inputs."""

import math

import pytest

from solarbop.interfaces.link import Quality
from solarbop.plant_sim.faults import Fault
from tests.controller.rig import closed_loop, in_mode


def bad_signals(running):
    return [event.detail.partition(". ")[0] for event in running.events("alarm") if event.name == "bad_signal"]


# The range is 0 to 1500 W/m², so 3.6 mA is -37.5 and 21 mA is 1593.75.
@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (-37.4, None),
        (-37.5, "open circuit"),
        (1593.7, None),
        (1593.75, "over range"),
        (math.nan, "no value"),
        (math.inf, "over range"),
    ],
)
def test_namur_ne_43_limits(value, reason):
    running = in_mode("tes_charge")
    running.step(dni_wm2=value)
    assert bad_signals(running) == ([f"dni_wm2: {reason}"] if reason else [])


@pytest.mark.parametrize(
    ("marks", "reason"),
    [
        ({"quality": {"flow_m3h": Quality.UNCERTAIN}}, "quality uncertain"),
        ({"quality": {"flow_m3h": Quality.BAD}}, "quality bad"),
        ({"age_s": {"flow_m3h": 3}}, "stale"),
    ],
)
def test_a_doubtful_flow_is_no_proof_of_flow(marks, reason):
    running = in_mode("tes_charge")
    running.step(**marks)
    assert (bad_signals(running), running.focus_pct) == ([f"flow_m3h: {reason}"], 0)


def test_an_impossible_drop_is_distrusted_and_the_plant_runs_on():
    running = in_mode("tes_charge")
    running.step(loop1_collector2_temp_c=100.0)
    assert (bad_signals(running), running.focus_pct) == (["loop1_collector2_temp_c: impossible rate"], 100)


def test_an_impossible_rise_defocuses_at_once_and_trips_if_it_stays():
    running = in_mode("tes_charge")
    running.step(loop1_collector2_temp_c=450.0)
    assert (running.focus_pct, running.controller.latched) == (0, ())
    for _ in range(2):
        running.step(loop1_collector2_temp_c=450.0)
    assert running.controller.latched == ("collector_overtemperature",)


def test_the_third_scan_without_a_new_heartbeat_is_a_lost_link():
    running = in_mode("tes_charge")
    modes = []
    for _ in range(4):
        running.step(cabinet_heartbeat=7.0)
        modes.append(running.controller.mode)
    assert modes == ["tes_charge"] * 3 + ["tripped"]
    assert running.controller.latched == ("link_lost",)


def test_a_flickering_signal_is_one_alarm():
    running = in_mode("tes_charge")
    for scan in range(20):
        running.step(**({"ambient_temp_c": math.nan} if scan % 2 else {}))
    assert len(bad_signals(running)) == 1


@pytest.mark.parametrize(
    ("signal", "offset", "reason"),
    [
        ("field_outlet_temp_c", -8, "disagrees with its twin"),
        ("field_outlet_twin_temp_c", 8, "disagrees with its twin"),
        ("supply_twin_temp_c", -8, "disagrees with its twin"),
        ("loop2_collector4_temp_c", -30, "reads far below its neighbours"),
        ("field_inlet_temp_c", -30, "reads far below its neighbours"),
        ("dni_wm2", -450, "reads far below the heat that the field collects"),
    ],
)
def test_a_sensor_that_drifts_off_is_named_and_the_oil_stays_safe(signal, offset, reason):
    drift = [
        lambda zero_s, at=at: Fault("offset", zero_s + 10 * at, signal=signal, value=offset / 10) for at in range(10)
    ]
    hottest = []
    running, simulator = closed_loop(
        "tes_charge", 1800, faults=drift, each_scan=lambda *scan: hottest.append(scan[2].truth.hottest_fluid_temp_c)
    )
    assert bad_signals(running) == [f"{signal}: {reason}"]
    assert running.controller.latched == ()
    assert max(hottest) < 400
    assert simulator.truth.delivered_power_kw > 1700


def test_a_field_stowed_for_low_sensors_resumes_once_they_are_repaired():
    drift = [
        lambda zero_s, at=at, name=f"loop2_collector{number}_temp_c": Fault(
            "offset", zero_s + at, zero_s + 1500, name, -4
        )
        for at in range(0, 100, 10)
        for number in (2, 3)
    ]
    running, _ = closed_loop("tes_charge", 2900, faults=drift)
    assert "loop_unwatched" in [event.name for event in running.events("alarm")]
    assert running.focus_pct > 0


def test_a_tracker_that_keeps_a_little_focus_is_named():
    jam = [lambda zero_s: Fault("valve_stuck", zero_s, signal="loop1_focus_pct", value=9)]
    assert closed_loop("stagnation", 10, faults=jam)[0].controller.latched == ("tracker_stuck",)
