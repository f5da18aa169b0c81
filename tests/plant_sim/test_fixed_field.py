"""The fixed field and its tank against calculations that share no code with them, and against the Graz log."""

import math
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import sunpeek_exampledata

from benchmarks.graz_field import errors_k
from solarbop.config.fluids import fluid_of
from solarbop.config.load import load_field, load_plant
from solarbop.performance.logs.read import read_log
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts import process_of
from solarbop.plant_sim.parts.fixed.emptying import EmptyingCircuit
from solarbop.plant_sim.parts.fixed.kernel import layers
from solarbop.plant_sim.parts.fixed.steam_front import SteamFront
from solarbop.plant_sim.process import Drive, Report

AREA_M2, A1, A2 = 515.66, 2.067, 0.009
COMMANDS = {"tank_pump_run": 0, "tank_pump_speed_pct": 0, "cooler_fan_pct": 0}


def plant_of(example, start_c=15, **overrides):
    return load_plant(example, {"simulation.deviations": False, "simulation.start_fluid_temp_c": start_c} | overrides)


class Bench:
    """The plant without a controller."""

    def __init__(self, example="flat-plate-water", start_c=15, **overrides):
        plant = plant_of(example, start_c, **overrides)
        self.process = process_of(plant, Deviations.drawn(plant, 0), 0)
        self.drive = Drive(0, dict(COMMANDS), {"exchanger_valve_pct": 0, "mixing_valve_pct": 0}, 30)
        self.drive.powered, self.history, self.harm = True, [], {}

    def run(self, minutes, absorbed_wm2=0.0, pump=0.0, air_c=30.0, step_s=10):
        drive = self.drive
        drive.absorbed_wm2, drive.pump_speed, drive.ambient_c = [absorbed_wm2] * 4, pump, air_c
        for _ in range(round(60 * minutes / step_s)):
            self.process.advance(step_s, drive)
            true, report = {}, Report()
            self.process.read(true, report)
            self.history.append(true | report.truth)
            self.harm |= report.harm
        return self.history[-1]


@pytest.fixture(scope="module")
def stagnated():
    bench = Bench(start_c=95)
    bench.dry = bench.run(150, 737)  # 0.745 × (850 + 0.93 × 150) W/m²
    bench.refilled = bench.run(30)
    return bench


def test_a_dry_field_stagnates_where_its_loss_equals_its_gain(stagnated):
    rise_k = (math.sqrt(A1**2 + 4 * A2 * 737) - A1) / (2 * A2)
    assert rise_k == pytest.approx(193.5, abs=0.1)
    assert stagnated.dry["absorber_temp_c"] == pytest.approx(30 + rise_k, abs=0.5)
    assert load_plant("flat-plate-water").collector.stagnation_temp_c == pytest.approx(30 + rise_k, abs=0.1)


def test_stagnation_passes_through_its_five_phases_and_loses_neither_heat_nor_fluid(stagnated):
    phases = [phase for phase, _ in groupby(row["stagnation_phase"] for row in stagnated.history) if phase]
    assert list(dict.fromkeys(phases)) == [1, 2, 3, 4, 5]
    assert (stagnated.refilled["field_liquid_pct"], stagnated.refilled["steam_reach_m"]) == (100, 0)
    assert stagnated.refilled["pressure_bar"] == pytest.approx(2, abs=0.06)
    assert stagnated.process.books().residual_pct < 1e-3
    assert stagnated.harm == {}


def test_the_pressure_of_an_empty_field_follows_boyles_law(stagnated):
    # The vessel holds 2.4 m³ of gas at 3 bar absolute. The collectors' 472 l come in, and 30 l of expansion.
    pushed_m3 = 0.472 + 0.03 + stagnated.dry["steam_reach_m"] * math.pi / 4 * 0.053**2
    assert stagnated.dry["pressure_bar"] == pytest.approx(3 * 2.4 / (2.4 - pushed_m3) - 1, abs=0.08)


def test_steam_reaches_as_far_as_the_pipes_can_condense_it():
    front = SteamFront(plant_of("flat-plate-water"), 1)
    for _ in range(2000):
        front.advance(10, 20e3 * 10, 125)
    # 120 m of insulated pipe take 3.75 kW, and finned pipe takes the guideline's 1 kW a metre.
    assert front.reach_m == pytest.approx(120 + 16.25, abs=0.05)


@pytest.mark.parametrize(
    ("overrides", "pump", "harm"),
    [
        ({}, 0.5, "pump_into_steam"),
        ({"expansion_tank.volume_m3": 0.8}, 0, "relief_valve_lifted"),
        ({"stagnation.cooler_m": 0}, 0, "steam_in_plant_room"),
        ({"stagnation.design_temp_c": 160}, 0, "design_temperature"),
    ],
)
def test_each_harm_of_stagnation_can_happen(overrides, pump, harm):
    bench = Bench(start_c=120, **overrides)
    bench.run(30, 737)
    bench.run(1, 737, pump)
    assert harm in bench.harm


def test_steady_outlet_temperature():
    plant = plant_of("flat-plate-drainback", 40).model_copy(update={"drain_tank": None})
    plant = plant.model_copy(update={"expansion_tank": plant_of("flat-plate-water").expansion_tank})
    field = EmptyingCircuit(plant, fluid_of(plant.fluid), Deviations.drawn(plant, 0))
    for _ in range(600):
        field.feed(40)
        field.advance(5, [600] * 4, 2.0, (0, 0, 0), (0, 0), 0, 20)
    temp_c = 40
    for _ in range(1000):  # march along the loop, in water of 4.184 kJ/kgK
        temp_c += (600 - A1 * (temp_c - 20) - A2 * (temp_c - 20) ** 2) * AREA_M2 / 1000 / (2.0 * 4184)
    assert field.observe()[0].outlet_c == pytest.approx(temp_c, abs=0.3)


def test_a_field_at_rest_cools_with_the_data_sheets_heat_capacity():
    bench = Bench(start_c=60, **{"collector.a2_wm2k2": 0})
    assert bench.run(60, air_c=0)["absorber_temp_c"] == pytest.approx(60 * math.exp(-3600 * A1 / 7313), abs=0.4)


def test_the_cooler_holds_the_circuit_where_it_takes_all_the_gain():
    no_loss = {"collector.a1_wm2k": 1e-9, "collector.a2_wm2k2": 0, "pipeline.heat_loss_wmk": 0}
    bench = Bench(start_c=60, **no_loss)
    bench.drive.commands["cooler_fan_pct"] = 100
    assert bench.run(90, 600, 0.8, step_s=2)["cold_line_temp_c"] == pytest.approx(30 + 600 * AREA_M2 / 8500, abs=0.3)
    assert bench.process.books().residual_pct < 1e-3


def test_a_drainback_field_takes_its_volume_from_the_tank_and_gives_it_back():
    bench = Bench("flat-plate-drainback")
    outdoor_m3 = 0.472 + 120 * math.pi / 4 * 0.053**2
    assert bench.run(6, pump=0.8, air_c=15)["drain_tank_level_pct"] == pytest.approx(80 - outdoor_m3 / 0.015, abs=2)
    assert bench.run(5, air_c=15)["drain_tank_level_pct"] == pytest.approx(80, abs=0.1)
    bench.run(180, air_c=-23, step_s=60)
    assert bench.harm == {}


def test_a_drainback_field_freezes_if_it_stays_full_or_is_filled_while_its_absorbers_are_icy():
    blocked, icy = Bench("flat-plate-drainback"), Bench("flat-plate-drainback")
    blocked.run(6, pump=0.8, air_c=15)
    blocked.drive.faults = {"drain_blocked": 0}
    blocked.run(60, air_c=-23, step_s=60)
    icy.run(180, air_c=-23, step_s=60)
    icy.run(1, pump=0.8, air_c=-23)
    assert set(blocked.harm) == set(icy.harm) == {"frozen"}


def test_a_tank_charged_by_half_is_hot_above_and_cold_below():
    temps_c = np.full(20, 30.0)
    for _ in range(100):
        layers(temps_c, 0.1, 0.1 * (80 - temps_c[-1]), 0.0, 30.0, 0.0, 15.0)
    assert (temps_c[0], temps_c[-1], temps_c.mean()) == pytest.approx((80, 30, 55), abs=0.2)
    assert temps_c[9] > 55 > temps_c[10]


def test_a_tank_gives_the_heat_that_it_holds_over_the_return():
    temps_c = np.full(20, 70.0)
    drawn_k, _ = layers(temps_c, 0.0, 0.0, 60.0, 30.0, 0.0, 15.0)
    assert drawn_k == pytest.approx(20 * 40, rel=1e-6)


def test_cold_water_at_the_top_sinks_and_mixes():
    temps_c = np.array([20.0, 80, 80, 30])
    layers(temps_c, 0.0, 0.0, 0.0, 30.0, 0.0, 15.0)
    assert temps_c.tolist() == pytest.approx([60, 60, 60, 30])


def test_the_outlet_follows_two_days_of_the_real_field():
    log = read_log(load_field("graz-fhw"), [Path(sunpeek_exampledata.DEMO_DATA_PATH_2DAYS)])
    errors, dirty = errors_k(log, {}), errors_k(log, {"eta0b": 0.6})
    assert len(errors) > 600
    assert np.sqrt(np.mean(errors**2)) < 3 < np.sqrt(np.mean(dirty**2))
