"""The boiling field against steam tables and hand calculations.

At 13 bar absolute, water boils at 191.6 °C with 814.6 kJ/kg and 0.001144 m³/kg, and steam has 2786.5 kJ/kg and
0.1512 m³/kg.
"""

import pytest

from solarbop.config.load import load_plant
from solarbop.physics import steam
from solarbop.physics.boiling import friction_bar_per_m3kg, mean_mixture_kgm3, mixture_kgm3
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.boiling.loops import Loops

BOILING = steam.at_pressure(13e5)
LOSSLESS = {"collector.a1_wm2k": 0, "collector.a8_wm2k4": 1e-20, "pipeline.heat_loss_wmk": 0}


def field(name="fresnel-direct-steam", **overrides):
    plant = load_plant(name, {"simulation.deviations": False} | overrides)
    return Loops(plant, Deviations.drawn(plant, 1), BOILING.temp_c, BOILING)


def run(loops, seconds, heat_kw, flow_kgs, injected=0.0, boiling=BOILING):
    """The mass and the energy that came back, less what was pumped."""
    gained_kg = gained_j = 0.0
    absorbed_wm2 = [heat_kw * 1e3 / 2970] * len(loops.mean_m3kg)
    drawn = (boiling.steam_jkg, 1 / boiling.steam_kgm3)
    for _ in range(seconds):
        mass_kg, energy_j = loops.advance(1, boiling, absorbed_wm2, (flow_kgs, BOILING.water_jkg), injected, drawn, 20)
        gained_kg += mass_kg - flow_kgs
        gained_j += energy_j - flow_kgs * BOILING.water_jkg
    return gained_kg, gained_j


def test_three_tenths_of_steam_by_mass_fill_all_but_a_sixtieth_of_the_pipe():
    """0.7 × 0.001144 + 0.3 × 0.1512 = 0.04616 m³/kg, of which the water has 1.73 %."""
    assert mixture_kgm3(BOILING, 0.3) == pytest.approx(1 / 0.04616, rel=2e-3)
    assert [mixture_kgm3(BOILING, 0), mean_mixture_kgm3(BOILING, 0)] == pytest.approx([1 / 0.001144] * 2, rel=1e-3)


def test_the_mean_density_of_an_evenly_heated_pipe_is_the_sum_over_its_slices():
    slices = [1 / (0.001144 + 0.3 * (at + 0.5) / 2000 * (0.1512 - 0.001144)) for at in range(2000)]
    assert mean_mixture_kgm3(BOILING, 0.3) == pytest.approx(sum(slices) / 2000, rel=2e-3)


def test_friction_is_that_of_the_moody_chart():
    """1 kg/s in 66 mm is 292 kg/(m² s) at Re = 138,000, where a smooth pipe has f = 0.0168."""
    assert friction_bar_per_m3kg(1, 100, 0.066) == pytest.approx(0.0168 * 100 / 0.066 * 292.3**2 / 2e5, rel=0.04)


def test_the_steam_raised_is_the_heat_over_the_latent_heat_and_it_drives_the_water_out():
    """1500 kW / 1971.9 kJ/kg = 0.761 kg/s, or 27.2 % of 2.8 kg/s.

    Loops of 0.924 m³ then hold 88 kg/m³, the riser's 0.191 m³ hold 24, and the cold pipe keeps its 51 kg: 137 kg.
    Cells have their outlet's state, so they hold somewhat less. Full, all of it holds 1026 kg.
    """
    loops = field(**LOSSLESS)
    assert loops.contents[0] == pytest.approx(1026, rel=0.005)
    swell_kg, _ = run(loops, 900, 1500, 2.8)
    seen = loops.observe()[0]
    assert (seen.outlet_jkg - 814.6e3) / 1971.9e3 == pytest.approx(0.2717, abs=0.001)
    assert seen.outlet_c == pytest.approx(191.6, abs=0.1)
    assert 110 < seen.mass_kg < 137
    assert swell_kg == pytest.approx(1026 - seen.mass_kg, rel=0.006)


def test_under_a_cloud_the_field_keeps_the_water_that_it_is_given():
    loops = field(**LOSSLESS)
    run(loops, 600, 1500, 2.8)
    run(loops, 30, 0, 2.8)
    assert run(loops, 100, 0, 2.8)[0] == pytest.approx(-280, rel=0.04)


def test_a_falling_pressure_flashes_water_out_of_the_field():
    assert run(field(**LOSSLESS), 5, 0, 0, boiling=steam.at_pressure(12e5))[0] > 100


@pytest.mark.parametrize("injected", [0, 0.1])
def test_one_pass_superheats_as_the_steam_tables_say_wherever_the_water_enters(injected):
    """At 13 bar and 300 °C steam has 3043.7 kJ/kg, so 0.7 kg/s take 1560.4 kW."""
    loops = field("fresnel-injection", **LOSSLESS)
    run(loops, 2400, 1560.4, 0.7, injected)
    seen, collectors_c = loops.observe()
    assert seen.outlet_c == pytest.approx(300, abs=1)
    # Before the last collector, 8/9 of the heat has gone into all the water, or into 90 % of it: 2796 or 3016 kJ/kg.
    assert collectors_c[-2] == pytest.approx(287 if injected else 195, abs=2)


def test_a_wet_wall_is_cool_and_a_dry_one_is_not():
    """5.6 kW on a metre of 0.207 m² is 27 kW/m²: 5.4 K through a boiling film of 5 kW/(m² K)."""
    wet, dry = field(**LOSSLESS), field(**LOSSLESS)
    run(wet, 600, 1500, 2.8)
    run(dry, 600, 1500, 0.6)
    assert wet.observe()[0].hottest_wall_c == pytest.approx(191.6 + 5.4, abs=0.2)
    assert dry.observe()[0].hottest_wall_c > 350


def test_mass_and_energy_are_conserved_through_boiling_dry_out_and_collapse():
    loops, back_kg, back_j = field(), 0.0, 0.0
    start_kg, start_j = loops.contents
    for heat_kw, flow_kgs, bar in ((1500, 2.8, 13), (1500, 0.3, 14), (0, 3.5, 11), (0, 0, 15), (800, 1.2, 13)):
        mass_kg, energy_j = run(loops, 120, heat_kw, flow_kgs, boiling=steam.at_pressure(bar * 1e5))
        back_kg, back_j = back_kg + mass_kg, back_j + energy_j
    end_kg, end_j = loops.contents
    assert loops.absorbed_j == pytest.approx(120 * 3800e3)
    assert end_kg + back_kg == pytest.approx(start_kg, rel=1e-9)
    assert end_j + back_j + loops.lost_j == pytest.approx(start_j + loops.absorbed_j, rel=1e-9)
