"""Any set of instruments is either refused with its reason, or runs. The benchmarks try more sets, on measured days."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.instruments import demanded, drawn, refitted, runnable
from solarbop.config.catalogue.shipped import FILES, shipped
from solarbop.config.load import examples, load_plant
from solarbop.controller.view import View
from solarbop.hil import lockstep
from solarbop.hil.campaign.plan import plan
from solarbop.hil.campaign.trial import run_trial
from solarbop.hil.job import opened_job, prepare
from solarbop.hil.scenarios.load import Scenario
from solarbop.readers.errors import BadInput
from tests.controller.rig import closed_loop
from tests.plants import DISTINCT

DESIGN = Path(__file__).parents[2] / "docs/contributor/design.md"
STUCK_SHUT = 'fault = "valve_stuck"\nsignal = "exchanger_valve_pct"\nvalue = 0'
BEARING = {
    "signal.bearing_temp_c": {"range": [0, 150], "simulated": "40 + pump_speed_pct / 5", "tag": "TT-7"},
    "signal.bearing_lamp": {"type": "bool", "value": "bearing_temp_c > 80 or tripped", "if_unknown": True},
    "interlock.bearing_hot": {"safe": "bearing_temp_c < 95", "delay_s": 5, "response": "trip"},
}


@pytest.mark.parametrize("example", DISTINCT)
def test_a_refusal_names_just_what_must_be_added(example):
    refusals = 0
    for seed in range(6):
        sensors = drawn(example, seed)
        load_plant(example, refitted(sensors, needed := demanded(example, sensors)))
        for one in needed[seed::6]:  # with all but this one put back
            with pytest.raises(BadInput, match=rf"too little to run safely\. Add {one}\b[^:]*: \w+"):
                load_plant(example, refitted(sensors, [name for name in needed if name != one]))
            refusals += 1
    assert refusals


@pytest.mark.parametrize("example", DISTINCT)
def test_what_is_not_refused_starts_and_runs_under_broken_cloud_without_a_trip(example):
    """Whole days are in the benchmarks."""
    seed = list(examples()).index(example)
    settings = runnable(example, seed) | {"control.scan_s": 4, "simulation.step_s": 4}
    job = prepare(example, overrides=settings, seed=seed, start="08:00", end="11:30")
    outcome = lockstep.run(replace(job, skip_idle=True))
    assert (outcome.names("trip") + outcome.names("cabinet_trip"), outcome.violations) == ([], {})
    assert outcome.books.delivered_kwh > 0.1 * job.plant.field.aperture_m2


def after(event, overrides, example="turnhout"):
    story = Scenario("story", f'[run]\nstart_in = "regular"\nduration = "6m"\n[[event]]\nat = "0s"\n{event}')
    return lockstep.run(replace(opened_job(load_plant(example, overrides), story), end_at_rest=True))


@pytest.mark.parametrize(
    ("transmitter", "event", "cause"),
    [
        ("nitrogen_pressure_bar", 'fault = "nitrogen_lost"', "nitrogen_lost"),
        ("air_pressure_bar", 'fault = "air_lost"', "air_lost"),
        ("tank_level_pct", 'fault = "leak"\nvalue = 20', "low_level"),
        ("flow_m3h", 'fault = "filter_clogged"\nvalue = 5000', "low_flow"),
        ("exchanger_valve_feedback_pct", STUCK_SHUT, "exchanger_valve_stuck"),
    ],
)  # fmt: skip
def test_a_switch_trips_in_the_place_of_its_transmitter(transmitter, event, cause):
    sensors = {"sensors.switches": [transmitter], "sensors.absent": ["field_drop_bar", "filter_drop_bar"]}
    assert after(event, sensors, "standard-bop").first_cause == cause


def test_without_a_meter_the_supply_is_held_although_the_plant_file_is_wrong_about_the_valve():
    habits = {"simulation.habits.valve_curve": 0.7, "simulation.habits.valve_port_ratio": 1.6}
    running, simulator = closed_loop("regular", 1500, example="standard-bop", **habits)
    assert running.outputs["exchanger_valve_pct"] < 95
    assert simulator.truth.supply_temp_c == pytest.approx(280, abs=1)
    collected_kw, delivered_kw = View(running.controller).power_kw()
    assert collected_kw == pytest.approx(simulator.truth.field_power_kw, rel=0.03)
    assert delivered_kw != delivered_kw  # a guess is no measurement


def test_a_plants_own_instrument_trips_it_and_lights_its_own_lamp():
    running, _ = closed_loop("regular", **BEARING)
    assert running.values["bearing_temp_c"] == pytest.approx(40 + running.outputs["pump_speed_pct"] / 5, abs=2)
    lamp_and_trip = [
        (running.step(bearing_temp_c=c)["bearing_lamp"], running.controller.latched) for c in [79, 81, *[96] * 6]
    ]
    assert lamp_and_trip == [(0, ()), *[(1, ())] * 6, (1, ("bearing_hot",))]
    assert (running.step(bearing_temp_c=60)["bearing_lamp"], running.focus_pct) == (1, 0)


def test_a_plants_own_instrument_is_validated_and_its_faults_are_in_the_campaign():
    plant = load_plant("turnhout", BEARING)
    (trial,) = (t for t in plan(plant, 0, 1) if t.opening == "regular" and t.faults == ("open_circuit bearing_temp_c",))
    result = run_trial((plant, trial))
    assert (result.first_cause, result.alarms, result.violations) == ("bearing_hot", ["bad_signal"], {})


def test_one_file_of_ours_ships_an_instrument_with_its_interlock(tmp_path, monkeypatch):
    (entries,) = re.findall(r"```toml\n(.*?)```", DESIGN.read_text(encoding="utf-8"), re.S)
    (tmp_path / "more.toml").write_text(entries, encoding="utf-8")
    monkeypatch.setattr(sys.modules[shipped.__module__], "FILES", (*FILES, str(tmp_path / "more")))
    shipped.cache_clear()
    try:
        outcome = after(
            'fault = "forced"\nsignal = "duct_drop_bar"\nvalue = 0.04', {"name": "ducted"}, "trough-hot-air"
        )
    finally:
        shipped.cache_clear()
    assert (outcome.names("alarm"), outcome.names("trip")) == (["duct_clogged"], [])


def test_a_start_against_a_customer_who_is_off_neither_trips_nor_overheats_the_standing_fluid():
    story = Scenario(
        "off", '[run]\nstart_in = "preheat"\nduration = "30m"\n[[event]]\nat = "0s"\nfault = "demand_lost"'
    )
    outcome = lockstep.run(opened_job(load_plant("standard-bop", {"simulation.habits.thermometer_lag_s": 30}), story))
    assert outcome.names("trip") == []
    assert 280 < outcome.hottest_supply_c < 296  # the setpoint, and the trip


def test_the_loss_of_the_only_inlet_thermometer_does_not_overheat_a_field_whose_oil_comes_back_hot(tmp_path):
    fault = 'at = "0s"\nfault = "open_circuit"\nsignal = "field_inlet_temp_c"'
    (story := tmp_path / "lost.toml").write_text(
        f'[run]\nstart_in = "tripped"\nseed = 49\nduration = "15m"\n[[event]]\n{fault}'
    )
    outcome = lockstep.run(prepare("standard-bop", scenario=str(story)))
    assert outcome.hottest_fluid_c < 402  # the trip
