"""The pump against the circuit, worked by hand for a fluid with round properties."""

import math
from types import SimpleNamespace

import pytest

from solarbop.config.load import load_plant
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.pump import Pump, Resistance

# It is a hundred times as thick when cold, and no denser.
FLUID = SimpleNamespace(density_kgm3=lambda _: 800.0, viscosity_pas=lambda temp_c: 1e-3 if temp_c > 50 else 0.1)


def test_the_pressure_drop_follows_darcy_and_altshul():
    # At Re = 100,000 in 45 mm: f = 0.00064 + 0.11 (0.001 + 0.00068)^0.25 = 0.022910. Fittings make 0.6 of the 2 bar.
    tube = Resistance(2.0, FLUID, 300, 1e5, 0.045)
    assert tube.drop_bar(1, 300) == pytest.approx(2)
    # At half the flow: f = 0.00128 + 0.11 (0.001 + 0.00136)^0.25 = 0.025525.
    assert tube.drop_bar(0.5, 300) == pytest.approx((0.6 + 1.4 * 0.025525 / 0.022910) / 4, rel=1e-4)
    # Cold, at Re = 1,000: f = 0.064 + 0.11 (0.001 + 0.068)^0.25 = 0.120377.
    assert tube.drop_bar(1, 20) == pytest.approx(0.6 + 1.4 * 0.120377 / 0.022910, rel=1e-4)


def settled(speed, temp_c=300, open_loops=1.0, clogging=1.0, **habits):
    """Turnhout's pump, sized so that full speed gives its design flow: 11.4 kg/s are 51.3 m³/h."""
    overrides = {"simulation.deviations": False} | {f"simulation.habits.{key}": value for key, value in habits.items()}
    plant = load_plant("turnhout", overrides)
    plant = plant.model_copy(update={"pump": plant.pump.model_copy(update={"full_speed_flow_m3h": 51.3})})
    pump = Pump(plant, FLUID, Deviations.drawn(plant, 1))
    for _ in range(40):
        pump.advance(5, speed, (temp_c, temp_c), 0, open_loops, clogging)
    return pump


def test_at_the_design_point_the_head_is_shared_as_the_plant_file_says():
    pump = settled(1)
    found = (pump.flow_kgs, pump.head_bar, pump.field_drop_bar, pump.filter_drop_bar)
    assert found == pytest.approx((11.4, 1.8, 1.2, 0.09), rel=1e-4)


@pytest.mark.parametrize(("speed", "temp_c", "head"), [(0.5, 300, 1), (1, 20, 1), (1, 300, 1.35), (0.3, 20, 0.65)])
def test_the_flow_is_where_the_pumps_curve_meets_the_circuits(speed, temp_c, head):
    plant, pump = load_plant("turnhout"), settled(speed, temp_c, pump_head_factor=head)
    flow = pump.flow_kgs / 11.4

    def drop_bar(design_bar, kgs, bore_m):
        def friction(kgs, pas):
            reynolds = 4 * kgs / (math.pi * bore_m * pas)
            return 64 / reynolds + 0.11 * (4.5e-5 / bore_m + 68 / reynolds) ** 0.25

        rubbing = friction(kgs * flow, FLUID.viscosity_pas(temp_c)) / friction(kgs, 1e-3)
        return design_bar * flow**2 * (0.3 + 0.7 * rubbing)

    field_bar = drop_bar(1.2, 11.4 / 3, plant.collector.receiver_inner_mm / 1e3)
    given_bar = head * 1.8 * (1.25 * speed**2 - 0.25 * flow**2)
    assert (pump.head_bar, pump.field_drop_bar) == pytest.approx((given_bar, field_bar), rel=1e-3)
    assert field_bar + drop_bar(0.51, 11.4, 0.1) + 0.09 * flow**2 == pytest.approx(given_bar, rel=1e-3)


def test_a_rougher_circuit_takes_more_head_and_passes_less():
    # By a square law: 2.25 = q² (0.45 + 0.09 + 1.35 * 1.71), so q = 0.889. Friction rises a little as it falls.
    pump = settled(1, pressure_drop_factor=1.35)
    assert pump.flow_kgs / 11.4 == pytest.approx(0.889, rel=0.01)
    assert pump.field_drop_bar == pytest.approx(1.35 * 1.2 * 0.889**2, rel=0.01)


def test_a_blocked_loop_and_a_clogged_filter_throttle_the_flow():
    # 2.25 = q² (0.45 + 0.09 + 0.51 + 1.2 * 1.5²), and 2.25 = q² (0.45 + 0.09 * 20 + 0.51 + 1.2).
    assert settled(1, open_loops=2 / 3).flow_kgs / 11.4 == pytest.approx(0.775, rel=0.015)
    assert settled(1, clogging=20).flow_kgs / 11.4 == pytest.approx(0.754, rel=0.015)


def test_a_pump_that_is_switched_off_coasts_with_its_lag_and_comes_to_rest():
    pump = settled(1)
    pump.advance(5, 0, (300, 300), 0, 1, 1)
    assert pump.speed == pytest.approx(1 / math.e)
    pump.advance(30, 0, (300, 300), 0, 1, 1)
    assert (pump.flow_kgs, pump.head_bar, pump.field_drop_bar) == (0, 0, 0)
