"""The simulator's heat against calculations that share no code with it. Properties are CoolProp's S800."""

import math
from dataclasses import replace

import pytest

from solarbop.config.fluids import fluid_of
from solarbop.config.load import load_plant
from solarbop.hil import lockstep
from solarbop.hil.job import prepare
from solarbop.plant_sim.circuit import Circuit
from solarbop.plant_sim.deviations import Deviations

AREA_M2 = 5539
BORE_M2 = math.pi / 4 * 0.066**2
NO_LOSS = {"collector.a1_wm2k": 0, "collector.a8_wm2k4": 0, "pipeline.heat_loss_wmk": 0, "storage.heat_loss_wk": 0}
BIG_EXCHANGER = {"exchanger.ua_kwk": 2000, "exchanger.customer_side_mjk": 20}


def circuit(oil_c, storage_c=280, **overrides):
    start = {"simulation.start_fluid_temp_c": oil_c, "simulation.start_storage_temp_c": storage_c}
    plant = load_plant("turnhout", {"simulation.deviations": False} | start | overrides)
    return Circuit(plant, fluid_of(plant.fluid), Deviations.drawn(plant, 0))


def run(plant, seconds, absorbed_wm2=0.0, flow_kgs=11.4, valves=(0.0, 0.0, 0.0), customer_kgs=0.0):
    for _ in range(seconds):
        plant.advance(1.0, [absorbed_wm2] * 3, flow_kgs, valves, (2727 * customer_kgs, 260.0), 0.0, 20.0)
    return plant.observe()[0]


def heat_capacity_jkgk(temp_c):
    return 2052 + 1.708 * (temp_c - 280)


def test_steady_outlet_temperature():
    oil = run(circuit(260, **BIG_EXCHANGER), 3000, 500.0, valves=(1.0, 0.0, 0.0), customer_kgs=300.0)
    temp_c = oil.inlet_c
    for _ in range(1000):  # march along the loop
        loss_wm2 = 0.025 * (temp_c - 20) + 1.8e-9 * (temp_c - 20) ** 4
        temp_c += (500 - loss_wm2) * AREA_M2 / 1000 / (11.4 * heat_capacity_jkgk(temp_c))
    assert temp_c - oil.inlet_c > 100
    assert oil.outlet_c == pytest.approx(temp_c, abs=0.2)


def test_transport_delay_is_the_heat_capacity_over_that_of_the_flow():
    # The oil starts at 262 °C, and the exchanger sends a step to 260 °C round the circuit.
    plant = circuit(262, **NO_LOSS, **BIG_EXCHANGER)
    delay_s = 0.0
    for _ in range(1500):
        oil = run(plant, 1, valves=(1.0, 0.0, 0.0), customer_kgs=300.0)
        delay_s += (oil.outlet_c - oil.inlet_c) / 2
    oil_jmk = BORE_M2 * 713.5 * heat_capacity_jkgk(261)
    steel_jmk = math.pi / 4 * (0.070**2 - 0.066**2) * 7900 * 540
    assert delay_s == pytest.approx(960 * (oil_jmk + steel_jmk) / (11.4 * heat_capacity_jkgk(261)), rel=0.01)


def test_a_front_arrives_as_a_front():
    plant = circuit(262, **NO_LOSS, **BIG_EXCHANGER)
    cooling = {"valves": (1.0, 0.0, 0.0), "customer_kgs": 300.0}
    assert run(plant, 250, **cooling).outlet_c > 261.95  # it is due after about 390 s
    assert run(plant, 330, **cooling).outlet_c < 260.05


@pytest.mark.parametrize("share", [0.3, 0.65, 1.0])
def test_exchanger_duty_by_effectiveness(share):
    plant = circuit(380, 380, **NO_LOSS, **{"storage.heat_capacity_mjk": 1e5, "storage.ua_kwk": 2000})
    oil = run(plant, 900, valves=(share, 0.0, 1.0), customer_kgs=33.0)
    hot_wk, cold_wk = share * 11.4 * heat_capacity_jkgk(325), 33 * 2727
    decay = math.exp(-50e3 / hot_wk * (1 - hot_wk / cold_wk))
    effectiveness = (1 - decay) / (1 - hot_wk / cold_wk * decay)
    assert cold_wk * (oil.supply_c - 260) == pytest.approx(effectiveness * hot_wk * (oil.hot_line_c - 260), rel=0.012)


def test_the_concrete_gives_4_5_mwh_over_100_k():
    plant = circuit(260, 360, **NO_LOSS)
    oil = run(plant, 50_000, flow_kgs=17.0, valves=(1.0, 0.0, 1.0), customer_kgs=33.0)
    oil_kwh = 2.5 * 659 * heat_capacity_jkgk(310) * 100 / 3.6e6
    assert oil.storage_mean_c == pytest.approx(260, abs=0.05)
    assert plant.books().delivered_kwh == pytest.approx(4500 + oil_kwh, rel=0.002)


def test_charging_heats_the_hot_end_and_discharging_draws_from_it():
    plant = circuit(280)
    oil = run(plant, 1800, 450.0, valves=(0.0, 1.0, 0.0))
    assert oil.storage_hot_c > 340
    assert oil.storage_cold_c < 285
    assert run(plant, 240, valves=(1.0, 0.0, 1.0), customer_kgs=33.0).hot_line_c > 330


def test_energy_is_conserved_with_every_valve_part_open():
    plant = circuit(200, 330)
    run(plant, 1500, 600.0, valves=(0.4, 0.7, 0.3), customer_kgs=20.0)
    books = plant.books()
    assert books.absorbed_kwh == pytest.approx(600 * AREA_M2 * 1500 / 3.6e6)
    assert books.residual_pct < 1e-4
    assert replace(books, lost_kwh=0).residual_pct > 1


def test_cooking_the_oil_does_not_crash_the_simulator():
    assert 700 < run(circuit(380), 3000, 700.0, flow_kgs=0.0).hottest_c < 1000


def test_halving_the_step_and_doubling_the_cells_hardly_moves_a_mornings_heat():
    def heat_kwh(step_s, cells):
        finer = {"simulation.step_s": step_s, "simulation.cells_per_collector": cells, "control.scan_s": 4}
        job = prepare("turnhout", overrides=finer, end="09:00")
        return lockstep.run(replace(job, skip_idle=True)).books.delivered_kwh

    assert heat_kwh(0.5, 12) == pytest.approx(heat_kwh(1, 6), rel=0.005)
