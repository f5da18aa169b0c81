"""The whole controller in a frost, tripped or held by hand."""

from dataclasses import replace

import pytest

from solarbop.config.load import load_plant
from solarbop.controller.controller import Controller
from solarbop.controller.view import View
from solarbop.hil.scenarios.model import Run
from solarbop.hil.scenarios.openings import open_in
from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.faults import Fault
from solarbop.plant_sim.simulator import Simulator
from solarbop.plant_sim.synthetic import synthetic_day
from tests.controller.rig import in_mode


@pytest.mark.parametrize("name", ["pump_run", "heater_on"])
def test_a_hand_that_holds_frost_protection_off_raises_the_alarm_at_once(name):
    running = in_mode("antifreeze")
    running.controller.set_manual(name, 0, 600)
    assert running.step()[name] == 0
    assert "frost_unprotected" in View(running.controller).confirmed


@pytest.mark.parametrize("held", [False, True])
def test_after_a_trip_that_ended_manual_control_not_even_frost_starts_the_pump(held):
    running = in_mode("antifreeze")
    if held:
        running.controller.set_manual("charge_valve_pct", 0, 600)
    for _ in range(6):
        outputs = running.step(air_pressure_bar=1)
    assert running.controller.latched == ("air_lost",)
    assert (outputs["pump_run"], "frost_unprotected" in View(running.controller).confirmed) == (not held, held)


def test_hogslatten_at_minus_25_with_a_cut_wire_on_the_pressure_drop_does_not_freeze():
    plant = load_plant("hogslatten", {"simulation.equipment": "real", "control.scan_s": 2})
    plant = open_in(plant, Run(start_in="antifreeze"), 1).plant
    day = synthetic_day(plant.site.latitude_deg, plant.site.longitude_deg, 1, "clear", -25)
    dark = replace(day, dni_wm2=day.dni_wm2 * 0, dhi_wm2=day.dhi_wm2 * 0)
    cut = Fault("open_circuit", dark.start_s + 60, signal="field_drop_bar")
    simulator, controller, coldest_c = Simulator(plant, dark, 1, [cut]), Controller(plant), 0
    while simulator.time_s < dark.start_s + 2 * 3600:
        simulator.accept(controller.step(Inputs(dict(simulator.sample())), Now(simulator.time_s, simulator.time_s)))
        simulator.advance(2.0)
        coldest_c = min(coldest_c, simulator.truth.coldest_fluid_temp_c)
    assert simulator.sample()["ambient_temp_c"] < -22
    assert (controller.latched, simulator.cabinet_trips) == (("vital_signal_lost",), [])
    assert coldest_c > -13  # the glycol freezes at -16 °C
