"""The simulated steam side, driven by hand, against sums made with steam tables.

Gauge   boils at   water              steam
10 bar  184.1 °C   781.4 kJ/kg        2780.7 kJ/kg
                   882.6 kg/m³        5.64 kg/m³
6 bar   165.0 °C   697.5 kJ/kg        2762.8 kJ/kg
Feedwater at 105 °C has 440.3 kJ/kg.
"""

import pytest

from solarbop.config.load import load_plant
from solarbop.config.parts.steam import BLOWDOWN, CHARGE, DISCHARGE, FEED, FEED_PUMP, STEAM, STOP
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.steam.side import SteamSide
from solarbop.plant_sim.parts.steam.vessel import Vessel
from solarbop.plant_sim.process import Drive, Report

RATED_W = 0.9 * (2780.7e3 - 440.3e3)
RATED_PCT = 100 / 1.6  # the valves have three fifths in reserve


class Bench:
    def __init__(self, level_pct=None, **overrides):
        hot = {"simulation.deviations": False, "simulation.start_fluid_temp_c": 190, "kettle.heat_loss_wk": 0}
        network = {"steam.demand_kw": 2150, "steam.shift": [], "steam.boiler_pressure_bar": 5.999}
        plant = load_plant("kettle-steam", hot | network | overrides)
        self.side = SteamSide(plant, Deviations.drawn(plant, 1), 0, level_pct)
        self.report, self.shown, self.harm = Report(), {}, set()

    def run(self, seconds, heat_w=0.0, faults=None, **valves):
        position = dict.fromkeys((STEAM, FEED, BLOWDOWN, CHARGE, DISCHARGE), 0.0) | valves
        drive = Drive(0, {FEED_PUMP: 1, STOP: 1}, position, 20, faults or {}, powered=True)
        for _ in range(seconds):
            self.side.advance(1, drive, heat_w)
            self.side.read(self.shown, self.report)
            self.harm |= set(self.report.harm)
        return dict(self.report.truth)

    def at_rated_load(self, seconds):
        return self.run(seconds, RATED_W, **{STEAM: RATED_PCT, FEED: RATED_PCT})


def test_a_shut_vessel_warms_by_its_heat_capacity():
    """From 100 to 180 °C, 1000 kg of water gain 761.9 − 419.1 kJ/kg, and 1 MJ/K of steel 80 MJ.

    In 2 m³, the steam grows from 0.57 to 4.53 kg: 4.53 × 1821 − 0.57 × 2087 kJ/kg are 7.1 MJ more.
    """
    vessel = Vessel(2, 1e6, 0, 999.43 / 958.35, 100)
    vessel.advance(1, 0, (342.8 + 80 + 7.1) * 1e6, 20)
    assert vessel.state.temp_c == pytest.approx(180, abs=0.05)
    assert vessel.steam_kg == pytest.approx(4.53, rel=0.01)


def test_an_accumulator_flashes_what_the_handbook_formula_says():
    """From 10 to 6 bar, (781.4 − 697.5) / (2771.7 − 697.5) of 25.5 m³ of water are 910 kg."""
    vessel, flashed_kg = Vessel(30, 0, 0, 25.5, 184.12), 0
    while vessel.state.temp_c > 165.04:
        vessel.advance(1, -2, -2 * vessel.state.steam_jkg, 20)
        flashed_kg += 2
    assert flashed_kg == pytest.approx(910, rel=0.02)


def test_the_rated_heat_raises_the_rated_steam_and_swells_the_level_by_what_the_file_says():
    true = Bench(level_pct=45).at_rated_load(60)
    assert (true["steam_flow_kgs"], true["feedwater_flow_kgs"]) == pytest.approx((0.9, 0.9), rel=0.005)
    assert true["vessel_pressure_bar"] == pytest.approx(10, abs=0.02)
    assert true["vessel_level_pct"] == pytest.approx(55, abs=0.2)


@pytest.mark.parametrize(("valves", "way"), [({STEAM: 100, FEED: RATED_PCT}, 1), ({STEAM: RATED_PCT, FEED: 100}, -1)])
def test_the_level_first_moves_the_wrong_way(valves, way):
    """More steam swells it, though water is lost. More cold feedwater shrinks it, though water is gained."""
    bench = Bench(**{"steam.demand_kw": 4000, "steam.boiler_kw": 4500, "kettle.swell_pct": 25})
    before_pct, before_kg = bench.at_rated_load(60)["vessel_level_pct"], bench.side.vessel.water_kg
    assert way * (bench.run(8, RATED_W, **valves)["vessel_level_pct"] - before_pct) > 0
    assert way * (bench.side.vessel.water_kg - before_kg) < -1


def test_without_blowdown_the_salt_of_the_feedwater_stays_behind():
    """540 kg of feedwater at 100 µS/cm, in 4.5 m³ that weigh 3972 kg, add 13.6 µS/cm."""
    bench = Bench(level_pct=50)
    before_uscm = bench.run(1)["conductivity_uscm"]
    assert bench.at_rated_load(600)["conductivity_uscm"] - before_uscm == pytest.approx(13.6, abs=1)


def test_heat_and_water_are_conserved_with_every_valve_open_and_the_safety_valve_blowing():
    bench = Bench(**{"kettle.heat_loss_wk": 45})
    bench.run(300, 2e6, **{STEAM: 30, FEED: 70, BLOWDOWN: 40, CHARGE: 30, DISCHARGE: 20})
    bench.run(300, 3e6, {"vessel_leak": 0.2})
    books = bench.side.books()
    spent_kwh = books.lost_kwh + books.delivered_kwh + books.into_storage_kwh + books.into_circuit_kwh
    assert "vessel_relief" in bench.harm
    assert spent_kwh == pytest.approx(300 * 5e6 / 3.6e6, rel=1e-5)
    assert books.fed_kg > 250
    assert books.mass_residual_pct < 1e-6


@pytest.mark.parametrize(
    ("harm", "switch", "level_pct", "heat_w", "faults", "valves"),
    [
        ("vessel_dry", "vessel_low_water", 9, 1e6, {}, {STEAM: 30}),
        ("carry_over", "vessel_high_water", 88, 1e6, {"vessel_overfed": 2}, {STEAM: 20}),
        ("vessel_relief", "vessel_overpressure", 50, 2e6, {}, {}),
        ("network_relief", "network_overpressure", 50, 1e6, {"demand_lost": 1}, {STEAM: 60}),
        ("foaming", None, 50, 1e6, {"feedwater_salty": 1000}, {STEAM: 30, FEED: 30}),
    ],
)
def test_each_hazard_is_found_when_nothing_prevents_it(harm, switch, level_pct, heat_w, faults, valves):
    bench = Bench(level_pct)
    bench.run(500, heat_w, faults, **valves)
    assert (bench.harm, bench.side.open_switch()) == ({harm}, switch)
