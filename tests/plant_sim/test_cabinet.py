"""The simulated plant under a careless controller."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from solarbop.config.catalogue import signal_list
from solarbop.config.load import load_plant
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.faults import Fault
from solarbop.plant_sim.simulator import Simulator
from solarbop.plant_sim.surroundings import Week
from solarbop.plant_sim.synthetic import synthetic_day

PLANT = load_plant("turnhout", {"simulation.start_fluid_temp_c": 300, "simulation.equipment": "ideal"})
DAY = synthetic_day(51.32, 4.94, 0, "clear")
NOON = replace(DAY, start_s=DAY.start_s + 12 * 3600)
FOCUS = {"tracking": 1, "loop1_focus_pct": 100, "loop2_focus_pct": 100, "loop3_focus_pct": 100}
PUMP = {"pump_run": 1, "pump_speed_pct": 60}


def drive(simulator, seconds, beating=True, **commands):
    for _ in range(seconds):
        simulator.accept(commands | ({"heartbeat": simulator.time_s % 1000 + 1} if beating else {}))
        simulator.advance(1.0)
    return [cause for _, cause in simulator.cabinet_trips]


def test_it_serves_exactly_the_inputs_of_the_signal_list_each_under_its_own_name():
    simulator = Simulator(PLANT, NOON, 1)
    drive(simulator, 5, **PUMP)
    drive(simulator, 200, **PUMP, **FOCUS, exchanger_valve_pct=70, charge_valve_pct=40, discharge_valve_pct=20)
    read, true = simulator.sample(), simulator.truth
    assert set(read) == {signal.name for signal in signal_list(PLANT) if signal.direction == "input"}
    expected = {
        "dni_wm2": true.dni_wm2, "flow_m3h": true.flow_m3h, "discharge_flow_m3h": true.flow_m3h / 4,
        "field_outlet_twin_temp_c": true.field_outlet_temp_c, "return_temp_c": 260, "customer_flow_m3h": 169.7,
        "suction_pressure_bar": 12.2, "nitrogen_pressure_bar": 60, "air_pressure_bar": 6.75,
        "exchanger_valve_feedback_pct": 70, "charge_valve_feedback_pct": 40, "loop3_focus_feedback_pct": 100,
    }  # fmt: skip
    assert {name: read[name] for name in expected} == pytest.approx(expected, rel=0.03)


def test_cabinet_1_acts_on_temperature_and_latches():
    simulator = Simulator(PLANT, NOON, 1)
    drive(simulator, 5, **PUMP)
    assert drive(simulator, 900, **PUMP, **FOCUS) == ["overtemperature"]
    assert (simulator.truth.focus_pct, simulator.truth.flow_m3h, simulator.sample()["cabinet_ok"]) == (0, 0, 0)


def test_cabinet_1_acts_on_focus_without_flow_and_resets_on_an_edge():
    simulator = Simulator(PLANT, NOON, 1)
    assert drive(simulator, 7, **FOCUS) == []
    assert drive(simulator, 3, **FOCUS) == ["low_flow"]
    drive(simulator, 2, tracking=0)
    assert simulator.sample()["cabinet_ok"] == 0
    drive(simulator, 1, cabinet_reset=1)
    assert simulator.sample()["cabinet_ok"] == 1


def test_without_our_heartbeat_it_defocuses_and_later_stops_the_pump():
    simulator = Simulator(PLANT, NOON, 1)
    drive(simulator, 5, **PUMP)
    drive(simulator, 80, **FOCUS)
    assert simulator.truth.focus_pct == pytest.approx(100)
    assert drive(simulator, 15, beating=False) == ["heartbeat_lost"]
    assert simulator.truth.focus_pct == 0
    assert simulator.truth.flow_m3h > 50
    drive(simulator, 120, beating=False)
    assert simulator.truth.flow_m3h == 0


def test_an_open_circuit_reads_zero_milliamps():
    simulator = Simulator(PLANT, NOON, 1, [Fault("open_circuit", NOON.start_s, signal="dni_wm2")])
    assert simulator.sample()["dni_wm2"] == -1500 / 4


def test_hidden_deviations_fill_their_stated_ranges():
    drawn = [Deviations.drawn(PLANT, seed) for seed in range(300)]
    ranges = {"cleanliness": (0.9, 1), "loop_flow": (0.97, 1.03), "heat_loss": (0.9, 1.1), "cloud_lead_s": (-15, 15)}
    for name, (low, high) in ranges.items():
        values = np.array([getattr(deviations, name) for deviations in drawn])
        assert (values.min(), values.max()) == pytest.approx((low, high), abs=0.03 * (high - low))


@pytest.mark.parametrize(
    ("utc", "demand_kw"),
    [("2025-06-20T19:59Z", 1800), ("2025-06-20T20:00Z", 900), ("2025-06-21T03:59Z", 900), ("2025-06-21T04:00Z", 1800)],
)
def test_a_night_shift_runs_past_midnight_in_local_time(utc, demand_kw):
    shift = {"days": ["fri"], "start": "22:00", "end": "06:00", "demand_kw": 900}
    plant = load_plant("turnhout", {"customer.shift": [shift]})
    assert Week(plant, plant.customer).demand_kw(datetime.fromisoformat(utc).timestamp()) == demand_kw
