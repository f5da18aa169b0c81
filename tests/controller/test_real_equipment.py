"""Healthy equipment's habits must stop nothing, and must hide no fault."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from solarbop.config.load import load_plant
from solarbop.controller.regulation.curve import ValveCurve
from solarbop.controller.view import View
from solarbop.hil import lockstep
from solarbop.hil.job import Job, opened_job
from solarbop.hil.scenarios.load import Scenario, Script
from solarbop.plant_sim.faults import Fault
from solarbop.plant_sim.synthetic import synthetic_day
from tests.controller.rig import closed_loop

ROUNDED = {"temp_step_k": 0.1, "pressure_step_bar": 0.01, "flow_step_m3h": 0.1, "level_step_pct": 1, "noise_factor": 0}
NOTHING = 'fault = "wind"\nvalue = 1'
CURVED = {"valve_curve": 2, "valve_port_ratio": 1.6, "pressure_drop_factor": 1.35, "pump_head_factor": 1.32}


def settings(habits):
    return {"simulation.cells_per_collector": 3} | {f"simulation.habits.{name}": v for name, v in habits.items()}


def job(habits, event, duration, start_in="tes_charge", sky="clear", equipment="ideal"):
    text = f'[run]\nstart_in = "{start_in}"\nduration = "{duration}"\nsky = "{sky}"\n[[event]]\nat = "0s"\n{event}'
    plant = load_plant("turnhout", settings(habits) | {"simulation.equipment": equipment})
    return replace(opened_job(plant, Scenario("test", text)), end_at_rest=True)


def said(outcome, name):
    return [event.detail.partition(". ")[0] for _, event in outcome.events if event.name == name]


@pytest.mark.parametrize(
    ("habits", "equipment"),
    [
        (ROUNDED, "ideal"),
        (CURVED, "ideal"),
        ({"flow_damping_s": 8, "flow_cut_off_pct": 5}, "ideal"),
        ({"valve_dead_time_s": 2, "valve_dead_band_pct": 1.5}, "ideal"),
        ({}, "worst"),
    ],
    ids=["rounded", "curved valves", "damped meters", "dead band", "all at their worst"],
)
def test_clouds_that_call_on_the_storage_raise_nothing(habits, equipment):
    run = job(habits, NOTHING, "40m", "tes_discharge", "broken", equipment)
    noon = replace(run.weather, start_s=run.weather.start_s - 6 * 3600, end_s=run.weather.end_s - 6 * 3600)
    outcome = lockstep.run(Job(run.plant, noon))
    assert [event.name for _, event in outcome.events if event.kind not in ("mode", "command")] == []
    assert outcome.books.delivered_kwh > 1000
    assert outcome.quality.peak_overshoot_k < 3


@cache
def rounded_noon():
    return lockstep.LeadIn(job(ROUNDED, NOTHING, "30m"))


@pytest.mark.parametrize(("signal", "within_s"), [("flow_m3h", 180), ("field_drop_bar", 700)])
def test_a_probe_finds_a_rounded_reading_that_froze_in_steady_sun(signal, within_s):
    outcome = rounded_noon().finish(job(ROUNDED, f'fault = "frozen"\nsignal = "{signal}"', "15m"))
    assert (outcome.first_cause, said(outcome, "bad_signal")) == ("vital_signal_lost", [f"{signal}: frozen"])
    assert outcome.responses_s["defocus_commanded"] < within_s


@pytest.mark.parametrize("signal", ["field_outlet_temp_c", "loop2_collector3_temp_c"])
def test_a_rounded_temperature_is_frozen_once_its_neighbours_have_moved(signal):
    dirt = '\n[[event]]\nat = "5m"\nfault = "soiling"\nvalue = 0.9'
    outcome = rounded_noon().finish(job(ROUNDED, f'fault = "frozen"\nsignal = "{signal}"{dirt}', "12m"))
    (found,) = said(outcome, "bad_signal")
    assert found in (f"{signal}: frozen", f"{signal}: disagrees with its twin")
    assert outcome.first_cause is None


def test_a_noisy_temperature_that_stands_still_is_only_doubted():
    outcome = lockstep.run(job({}, 'fault = "frozen"\nsignal = "return_temp_c"', "4m"))
    assert outcome.names("alarm") == ["doubtful_signal", "running_cautiously"]
    assert said(outcome, "doubtful_signal") == ["return_temp_c: has lost its noise"]


@pytest.mark.parametrize("habits", [{"pressure_drop_factor": 0.65}, {"flow_damping_s": 10, "pressure_step_bar": 0.1}])
def test_a_loop_that_blocks_is_found_in_time(habits):
    """With 65 % of the design's drop, a blocked loop gives 1.3 times it, as a healthy field might."""
    outcome = lockstep.run(job(habits, 'fault = "loop_blocked"', "2m", "regular"))
    assert (outcome.first_cause, outcome.violations) == ("loop_blocked", {})


@pytest.mark.parametrize("signal", ["wind_speed_ms", "dni_wm2"])
def test_a_weather_sensor_that_reads_zero_for_a_day_warns(signal):
    day = synthetic_day(51.32, 4.94, 1, "clear")
    day = replace(day, dni_wm2=np.zeros_like(day.dni_wm2))  # so that the plant rests, and the day is quickly run
    script = Script((Fault("forced", day.start_s, signal=signal, value=0),))
    outcome = lockstep.run(Job(load_plant("turnhout"), day, script=script, skip_idle=True))
    doubted = {text.partition(":")[0] for text in said(outcome, "doubtful_signal")}
    assert doubted == {"dni_wm2", signal}
    assert set(outcome.names("alarm")) == {"doubtful_signal"}


def test_it_shows_what_it_has_learnt():
    habits = ROUNDED | {"drive_ramp_s": 45, "flow_damping_s": 8, "valve_feedback_end_pct": 2, "weather_period_s": 30}
    running, _ = closed_loop("tes_charge", 1500, sky="broken", **settings(habits | {"pressure_drop_factor": 1.3}))
    learnt = {(each.subject, each.what.split(",")[0]): each.value for each in View(running.controller).learnt}
    assert learnt["pump_speed_pct", "ramp from rest to full speed"] == 45
    assert learnt["flow_m3h", "damping"] == pytest.approx(8, abs=4)
    assert learnt["flow_m3h", "resolution"] == pytest.approx(0.1)
    assert learnt["dni_wm2", "update period"] == 30
    assert learnt["discharge_valve_feedback_pct", "reading when shut"] == pytest.approx(2, abs=0.1)
    assert learnt["field_drop_bar", "usual drop"] == pytest.approx(130, rel=0.08)


@pytest.mark.parametrize(("three_way", "shares"), [(False, (0.09, 0.49)), (True, (0.09 / 0.58, 0.49 / 0.58))])
def test_two_positions_teach_the_curve_of_a_valve_whose_ports_open_as_the_square(three_way, shares):
    curve = ValveCurve("valve", 5, three_way=three_way)
    for _ in range(30):
        for position_pct, share in zip((30, 70), shares, strict=True):
            for _ in range(60):
                curve.learn(position_pct, share, 1.0)
    assert curve.share(50) == pytest.approx(0.5 if three_way else 0.25, abs=0.03)
    assert curve.position_pct(shares[1]) == pytest.approx(70, abs=1)


def test_a_coil_thermometer_that_froze_cold_does_not_let_the_air_overheat():
    text = '[run]\nstart_in = "stagnation"\nseed = 35\n'
    text += '[[event]]\nat = "0s"\nfault = "frozen"\nsignal = "coil_outlet_temp_c"'
    outcome = lockstep.run(opened_job(load_plant("trough-hot-air"), Scenario("test", text)))
    assert (said(outcome, "bad_signal")[:1], outcome.violations) == (["coil_outlet_temp_c: frozen"], {})


def test_a_cold_start_waits_with_its_flow_where_the_pressure_would_trip():
    keys = {"limits.max_pressure_bar": 14.2, "simulation.equipment": "ideal", "simulation.start_fluid_temp_c": 10}
    plant = load_plant("turnhout", settings({"pressure_drop_factor": 1.35}) | keys)
    day = synthetic_day(plant.site.latitude_deg, plant.site.longitude_deg, 1, "clear")
    noon_s = (day.start_s + day.end_s) / 2
    outcome = lockstep.run(Job(plant, replace(day, start_s=noon_s, end_s=noon_s + 600)))
    assert outcome.names("trip") == []
    assert outcome.books.collected_kwh > 100


def test_good_mirrors_and_a_pyrheliometer_that_reads_low_do_not_end_the_prediction():
    keys = {"simulation.optics_factor": 1.25, "simulation.equipment": "ideal", "simulation.deviations": False}
    plant = load_plant("turnhout", settings({"pyrheliometer_low_pct": 10}) | keys)
    outcome = lockstep.run(opened_job(plant, Scenario("test", '[run]\nstart_in = "regular"\nduration = "25m"')))
    assert said(outcome, "predictive_fallback") == []
