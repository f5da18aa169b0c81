"""A fixed field under its controller, on short spans. The whole week and the whole night are in the benchmarks."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomlkit

from solarbop.config.load import load_plant
from solarbop.hil import lockstep
from solarbop.hil.job import opened_job, prepare
from solarbop.hil.scenarios.load import Scenario
from solarbop.hil.simulate import simulate
from solarbop.readers.errors import BadInput

GLYCOL, DRAINBACK = "flat-plate-water", "flat-plate-drainback"
LAUNDRY = Path(__file__).with_name("laundry.toml").read_text(encoding="utf-8")
DRAIN_TANK = "[drain_tank]\nvolume_m3 = 0.2\npressure_bar = 1.5\ndrain_s = 120\n"


def coarse(scan_s):
    return {"control.scan_s": scan_s, "simulation.step_s": scan_s}


class Rows(list):
    """Takes the place of a recorder."""

    due_s = 0

    def __bool__(self):
        return True

    def add(self, time_s, mode, inputs, outputs, truth):
        self.append({**inputs.values, **outputs, **truth._asdict(), **truth.parts, "mode": mode, "time_s": time_s})

    def of(self, name, mode=None):
        return np.array([row[name] for row in self if mode in (None, row["mode"])])


def run(job):
    rows = Rows()
    return lockstep.run(job, rows), rows


def story(example, start_in, duration, *events, scan_s=5, **overrides):
    text = tomlkit.dumps({"run": {"start_in": start_in, "duration": duration}, "event": list(events)})
    return opened_job(load_plant(example, coarse(scan_s) | overrides), Scenario("story", text))


def in_air(job, temp_c):
    return replace(job, weather=replace(job.weather, temp_air_c=0 * job.weather.temp_air_c + temp_c))


def power_cut(duration, *faults):
    return story(GLYCOL, "regular", duration, {"at": "20m", "until": "1h", "fault": "power_lost"}, *faults, scan_s=10)


def test_after_a_power_cut_the_pump_waits_for_the_steam_to_go_and_refills_gently():
    outcome, rows = run(power_cut("7h"))
    modes = iter(outcome.names("mode"))
    assert all(mode in modes for mode in ("regular", "tripped", "stagnation", "refill", "preheat"))
    assert (outcome.names("trip"), outcome.names("alarm")[0]) == (["power_lost"], "field_steaming")
    assert (outcome.names("cabinet_trip"), outcome.violations) == ([], {})
    assert rows.of("absorber_temp_c")[rows.of("pump_run") == 1].max() < 115
    assert not rows.of("exchanger_valve_pct", "refill").any()
    flow_m3h = rows.of("flow_m3h", "refill")
    assert flow_m3h[:3].max() < 0.6 * flow_m3h[-1]


def test_the_pressure_keeps_the_pump_out_of_steam_when_every_collector_reads_cool():
    lies = [
        {"at": "21m", "fault": "forced", "signal": f"loop{loop}_collector{at}_temp_c", "value": 80}
        for loop in (1, 2, 3, 4)
        for at in (1, 2)
    ]
    outcome, rows = run(power_cut("2h", *lies))
    assert rows[-1]["field_liquid_pct"] < 15
    assert (rows[-1]["pump_run"], outcome.names("cabinet_trip"), outcome.violations) == (0, [], {})


def test_summary_and_report_show_the_stagnation(tmp_path):
    summary = simulate(power_cut("7h"), tmp_path / "out")
    figures = summary["fixed_field"]
    assert all(hours > 0 for hours in figures["hours_by_phase"].values())
    assert 150 < figures["hottest_absorber_temp_c"] < 224
    assert summary["energy_residual_pct"] < 0.1
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(title in report for title in ("Phase of stagnation", "Steam along the pipes", "Tank, °C"))


def test_with_a_full_tank_the_cooler_holds_the_outlet_and_without_its_fan_the_field_stagnates_unharmed():
    no_demand = {"at": "0s", "fault": "demand_lost"}
    outcome, rows = run(story(GLYCOL, "overheat_protection", "30m", no_demand))
    assert rows[-1]["field_outlet_temp_c"] == pytest.approx(92, abs=2)
    assert (rows[-1]["mode"], outcome.names("alarm")) == ("overheat_protection", [])
    outcome, rows = run(story(GLYCOL, "overheat_protection", "30m", no_demand, {"at": "0s", "fault": "cooler_trip"}))
    assert {"cooler_failed", "field_overtemperature"} <= set(outcome.names("alarm"))
    assert (rows[-1]["mode"], outcome.names("trip"), outcome.names("cabinet_trip")) == ("stagnation", [], [])
    assert outcome.violations == {}


def test_a_heater_that_ignores_its_command_is_switched_off_through_cabinet_1():
    outcome, rows = run(
        story(GLYCOL, "stagnation", "20m", {"at": "0s", "fault": "forced", "signal": "heater_on", "value": 1})
    )
    assert (outcome.first_cause, outcome.violations) == ("heater_stuck_on", {})
    assert rows.of("cold_line_temp_c").max() < 130


def test_night_cooling_sheds_what_the_collectors_lose():
    _, rows = run(story(GLYCOL, "night_cooling", "1h", {"at": "0s", "fault": "demand_lost"}, scan_s=10))
    last = rows[-1]
    rise_k = (last["field_inlet_temp_c"] + last["field_outlet_temp_c"]) / 2 - last["ambient_temp_c"]
    assert -last["field_power_kw"] == pytest.approx(0.51566 * (2.067 * rise_k + 0.009 * rise_k**2), rel=0.15)
    assert last["tank_top_temp_c"] < 90 - 2  # 90 kW take 3 K an hour from 25 m³


def night(example=GLYCOL, **overrides):
    overrides = coarse(10) | {"simulation.start_fluid_temp_c": 0} | overrides
    return run(in_air(prepare(example, overrides=overrides, start="00:00", end="02:30"), -23))


def test_frost_is_kept_off_by_circulation_and_then_by_heat():
    outcome, rows = night()
    assert 0 < rows.of("pump_run").argmax() < rows.of("heater_on").argmax()
    assert (outcome.violations, outcome.names("alarm"), rows.of("exchanger_valve_pct").max()) == ({}, [], 0)
    assert outcome.coldest_fluid_c > -14


@pytest.mark.parametrize("without", [{"frost.enabled": False}, {"frost.heater_kw": 0}], ids=str)
def test_the_same_night_freezes_a_field_without_it(without):
    outcome, _ = night(**without)
    assert (set(outcome.violations), outcome.names("alarm")) == ({"frozen"}, ["too_cold"])


def test_a_drainback_field_fills_in_frost_and_drains_on_a_power_cut():
    job = story(DRAINBACK, "regular", "20m", {"at": "10m", "fault": "power_lost"})
    outcome, rows = run(in_air(job, -20))
    assert rows.of("field_liquid_pct", "regular").min() == 100
    assert (rows[-1]["field_liquid_pct"], outcome.violations) == (0, {})


def test_the_first_morning_finds_the_dirt_and_blames_no_sensor():
    overrides = coarse(5) | {"simulation.optics_factor": 0.9}
    outcome, rows = run(prepare("graz-fhw", overrides=overrides, start="08:00", end="11:00"))
    assert outcome.names("alarm") + outcome.names("trip") == []
    outcome, rows = run(story(GLYCOL, "regular", "90m", **{"simulation.optics_factor": 0.85}))
    assert abs(rows.of("field_outlet_temp_c")[-240:] - 80).max() < 1


def saved(tmp_path, plant):
    (tmp_path / "plant.toml").write_text(tomlkit.dumps(plant), encoding="utf-8")
    return tmp_path / "plant.toml"


@pytest.mark.parametrize("drainback", [False, True])
def test_a_small_plant_holds_its_outlet_and_its_supply(tmp_path, drainback):
    plant = tomllib.loads(LAUNDRY + drainback * DRAIN_TANK)
    if drainback:
        del plant["expansion_tank"], plant["frost"]
        del plant["stagnation"]["restart_pressure_bar"], plant["tank"]["night_cooling_temp_c"]
    outcome, rows = run(story(saved(tmp_path, plant), "regular", "1h"))
    assert (rows[-1]["field_outlet_temp_c"], rows[-1]["supply_temp_c"]) == pytest.approx((68, 55), abs=1.5)
    assert (outcome.names("alarm") + outcome.names("trip"), outcome.violations) == ([], {})


def test_a_field_built_for_less_than_stagnation_needs_a_way_to_prevent_it(tmp_path):
    plant = tomllib.loads(LAUNDRY)
    plant["stagnation"]["design_temp_c"] = 170
    del plant["cooler"]
    load_plant(saved(tmp_path, plant))
    del plant["tank"]["night_cooling_temp_c"]
    # 3.4 ΔT + 0.012 ΔT² = 0.78 × (850 + 0.91 × 150) at 148.5 K over 30 °C
    with pytest.raises(BadInput, match=r"line \d+: stagnation.design_temp_c \(170\) is below .* of 17[89] °C"):
        load_plant(saved(tmp_path, plant))


def test_the_outlet_does_not_swing_in_steady_sun_where_the_inlet_echoes_the_flow():
    _, rows = run(story(Path(__file__).with_name("timber.toml"), "regular", "4h"))
    settled_c = rows.of("field_outlet_temp_c")[-2 * 720 :]
    assert settled_c.max() < 92 + 5  # the overshoot that commissioning allows
    assert np.abs(np.diff(settled_c[::36])).sum() < 15  # a swing of 3 K every 20 minutes would travel 72 K
