import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from solarbop.config.load import load_plant
from solarbop.controller.cautions import cautions
from solarbop.controller.controller import Controller
from solarbop.controller.modes import changes
from solarbop.controller.regulation.pi import PI
from solarbop.hil import lockstep
from solarbop.hil.job import Job, prepare
from solarbop.plant_sim.faults import Fault
from solarbop.plant_sim.synthetic import synthetic_day
from tests.controller.rig import PLANT, closed_loop, in_mode

STRATEGIES = ["pi", "series", "parallel", "predictive"]


def test_a_pi_against_its_stop_lets_go_as_soon_as_the_error_turns():
    pi = PI(1.0, math.inf)
    for _ in range(1000):
        pi(5.0, 1.0, 10.0, False, pi.output >= 8)
    assert pi(-1.0, 1.0, 10.0, False, True) < 3


def test_a_pi_starts_without_a_bump_and_survives_nan():
    pi = PI(2.0, math.inf)
    pi.start_at(40.0, error=3.0)
    assert pi(math.nan, 1.0, 100.0, False, False) == 40
    assert pi(3.0, 1.0, 100.0, False, False) == pytest.approx(40 + 2 * 3 / 100)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_in_steady_sun_each_strategy_holds_outlet_and_supply(strategy):
    settings = {"control.strategy": strategy, "simulation.deviations": False, "control.series.optics_factor": 1}
    _, simulator = closed_loop("tes_charge", 2400, **settings)
    assert simulator.truth.field_outlet_temp_c == pytest.approx(380, abs=2.5)
    assert simulator.truth.supply_temp_c == pytest.approx(280, abs=0.3)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_coupling_does_not_bump_the_pump(strategy):
    scans = []
    closed_loop(
        "preheat", 1200, each_scan=lambda controller, outputs, _: scans.append((controller.mode,
        outputs["pump_speed_pct"])),
        **{"control.strategy": strategy},
    )  # fmt: skip
    coupled = [mode for mode, _ in scans].index("regular")
    assert max(abs(b - a) for (_, a), (_, b) in pairwise(scans[coupled - 2 : coupled + 5])) < 3


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_focus_is_given_up_only_at_full_flow(strategy):
    shed = []

    def watch(_, outputs, __):
        if outputs["loop1_focus_pct"] < 95:
            shed.append(outputs["pump_speed_pct"])

    closed_loop("overheat_protection", 600, each_scan=watch, **{"control.strategy": strategy})
    assert len(shed) > 100
    assert min(shed) > 78  # 17.1 kg/s of oil at 280 °C is 81 % of full speed


@pytest.mark.parametrize("seed", [1, 2])
def test_the_predictive_strategy_learns_the_cleanliness(seed):
    running, simulator = closed_loop("tes_charge", 1800, seed=seed)
    profile = running.controller._regulator.strategy.profile
    assert profile.shares @ profile.cleanliness[:, 0] == pytest.approx(simulator.deviations.cleanliness, abs=0.015)


def test_it_falls_back_without_a_bump_when_its_estimate_is_wrong_and_returns_later():
    running, speeds = in_mode("tes_charge"), []
    strategy = running.controller._regulator.strategy
    speeds.append(running.step()["pump_speed_pct"])
    strategy.profile._error.value = 50.0
    speeds += [running.step()["pump_speed_pct"] for _ in range(13)]
    assert [event.name for event in running.events("alarm")] == ["predictive_fallback"]
    assert max(abs(b - a) for a, b in pairwise(speeds)) < 2

    glitch = [lambda zero_s: Fault("open_circuit", zero_s, zero_s + 30, "dni_wm2")]
    running, _ = closed_loop("tes_charge", 700, faults=glitch)
    assert "predictive_fallback" in [event.name for event in running.events("cleared")]


def test_a_wrong_cleanliness_that_hits_its_bound_is_a_fallback():
    running, _ = closed_loop("tes_charge", 1500, faults=[lambda zero_s: Fault("soiling", zero_s, value=0.6)])
    assert "predictive_fallback" in [event.name for event in running.events("alarm")]


def test_under_broken_cloud_the_predictive_strategy_overshoots_least():
    def overshoot(strategy):
        return lockstep.run(
            prepare("turnhout", overrides={"control.strategy": strategy}, start="09:00", end="12:00")
        ).quality

    ours, textbook = overshoot("predictive"), overshoot("parallel")
    assert ours.peak_overshoot_k < 2 < textbook.peak_overshoot_k


def test_a_cloud_does_not_make_it_flush_the_field():
    day = synthetic_day(51.32, 4.94, 0, "clear")
    dni_wm2 = np.where(day.time_s > day.start_s + 12 * 3600, 0, day.dni_wm2)
    sky = replace(day, dni_wm2=dni_wm2, start_s=day.start_s + 11 * 3600, end_s=day.start_s + 12.3 * 3600)
    flows = []

    class Flows:
        due_s = day.start_s + 12.1 * 3600

        def add(self, *row):
            flows.append(row[-1].flow_m3h)

    lockstep.run(Job(PLANT, sky), Flows())
    assert max(flows) < 20


@pytest.mark.parametrize("forecast", ["good", "wrong"])
def test_no_forecast_can_cause_overshoot(forecast):
    settings = {"sensors.dni_forecast": True, "simulation.forecast": forecast}
    assert (
        lockstep.run(prepare("turnhout", overrides=settings, start="09:00", end="11:30")).quality.peak_overshoot_k < 2
    )


def test_a_plant_half_the_size_with_other_loops_runs_well_untuned():
    other = {
        "field.loop_lengths_m": [240, 240], "field.aperture_m2": 2769, "field.collectors_per_loop": 2,
        "pump.design_flow_kgs": 5.7, "pump.min_flow_kgs": 1.5, "pump.max_flow_kgs": 8.5, "pump.full_speed_flow_m3h": 55,
        "limits.min_flow_m3h": 5, "cabinet.min_flow_m3h": 4, "customer.demand_kw": 900,
        "pipeline.inner_diameter_mm": 70,
    }  # fmt: skip
    outcome = lockstep.run(prepare("turnhout", overrides=other, start="09:00", end="12:00"))
    assert outcome.names("trip") + outcome.names("alarm") == []
    assert outcome.quality.peak_overshoot_k < 3
    assert outcome.books.delivered_kwh > 1500


def test_the_controller_is_not_shown_what_only_the_simulator_may_know():
    wrong = load_plant("turnhout", {"simulation.optics_factor": 0.8})
    assert Controller(wrong)._design.plant.simulation.optics_factor == 1


def test_frost_is_met_by_circulation_first_and_then_by_the_heater():
    scans = []
    settings = {"overrides": {"simulation.start_fluid_temp_c": -2}, "start": "00:00", "end": "02:00"}

    class Scans:
        due_s = 0

        def add(self, time_s, mode, inputs, outputs, truth):
            scans.append((mode, outputs["pump_run"], outputs["heater_on"]))

    lockstep.run(prepare("turnhout", **settings), Scans())
    assert list(dict.fromkeys(scans)) == [("shutdown", 0, 0), ("antifreeze", 1, 0), ("antifreeze", 1, 1)]
    assert scans[-1][2] == 0


def test_frost_protection_comes_before_discharging():
    cold = {"simulation.start_fluid_temp_c": -10, "simulation.start_storage_temp_c": 360}
    assert lockstep.run(prepare("turnhout", overrides=cold, end="00:20")).names("mode") == ["shutdown", "antifreeze"]


def test_a_valve_too_slow_to_protect_the_customer_is_pointed_out():
    assert not any("customer stops" in note for note in cautions(PLANT))
    assert any("customer stops" in note for note in cautions(load_plant("turnhout", {"exchanger.valve_stroke_s": 60})))


def test_preheating_times_out_and_backs_off():
    job = prepare("turnhout", overrides={"control.preheat_timeout_s": 300}, start="10:00", end="10:30")
    assert lockstep.run(job).names("alarm") == ["preheat_timeout"]


def test_stop_stows_the_field_and_start_resumes():
    running = in_mode("tes_charge")
    running.controller.command("stop")
    assert (running.step()["tracking"], running.focus_pct, running.controller.mode) == (0, 0, "shutdown")
    with pytest.raises(ValueError, match="not a command"):
        running.controller.command("go")


def test_a_plant_without_storage_has_no_storage_modes():
    used = {mode.value for change in changes(load_plant("sam-trough")) for mode in (*change.sources, change.target)}
    assert used == {"shutdown", "preheat", "regular", "overheat_protection", "stagnation", "antifreeze", "tripped"}
