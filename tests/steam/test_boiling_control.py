"""Controller and boiling field together, on short windows."""

from pathlib import Path

import pytest

from solarbop.commissioning.rehearsal import clear_days
from solarbop.config.load import load_plant
from solarbop.controller.controller import Controller
from solarbop.controller.design import Design
from solarbop.controller.parts.boiling.tube import Tube
from solarbop.hil import lockstep
from solarbop.hil.job import prepare
from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.parts.steam.scorecard import steam_figures
from solarbop.plant_sim.simulator import Simulator

SMALL = Path(__file__).with_name("small-drum.toml")


class Running:
    """From ten o'clock on a clear day."""

    def __init__(self, name, start_c):
        plant = load_plant(name, {"simulation.start_fluid_temp_c": start_c})
        self.simulator, self.controller = Simulator(plant, clear_days(plant, 1, "10:00"), 1, ()), Controller(plant)

    def run(self, seconds):
        """Each true value, scan by scan."""
        rows = []
        for _ in range(seconds):
            time_s, inputs = self.simulator.time_s, Inputs(dict(self.simulator.sample()))
            self.simulator.accept(self.controller.step(inputs, Now(time_s, time_s)))
            self.simulator.advance(1.0)
            rows.append(self.simulator.truth._asdict() | self.simulator.truth.parts)
        return {name: [row[name] for row in rows] for name in rows[0]}

    def shade(self, seconds, loops=1):
        for loop in range(1, loops + 1):
            self.controller.set_manual(f"loop{loop}_focus_pct", 0, seconds)
        return self.run(seconds)

    @property
    def complaints(self):
        return [event.name for event in self.controller.take_events() if event.kind in ("trip", "alarm")]


def test_the_pump_holds_the_quality_and_the_feedwater_does_not_chase_shrink_and_swell():
    plant = Running("fresnel-direct-steam", 188)
    before = plant.run(900)
    assert before["outlet_quality_pct"][-1] == pytest.approx(30, abs=3)
    assert before["vessel_pressure_bar"][-1] == pytest.approx(12, rel=0.01)
    shaded = plant.shade(240, loops=3)
    # The pump's 1.2 kg/s or more stay in the field: 290 kg are 6 % of the gauge. The bubbles go too.
    assert shaded["vessel_level_pct"][-1] < before["vessel_level_pct"][-1] - 10
    assert sum(shaded["feedwater_flow_kgs"][60:]) < 30
    assert shaded["conductivity_uscm"][-1] == pytest.approx(before["conductivity_uscm"][-1], rel=0.01)
    after = plant.run(300)
    assert after["vessel_level_pct"][-1] == pytest.approx(before["vessel_level_pct"][-1], abs=3)
    assert max(after["vessel_level_pct"]) < 70
    assert max(after["driest_loop_quality_pct"]) < 70
    assert plant.complaints == []


@pytest.mark.parametrize("name", ["fresnel-once-through", "fresnel-injection"])
def test_superheat_comes_up_from_below_and_returns_after_a_defocus(name):
    plant = Running(name, 188)
    outlet_c = plant.run(1500)["field_outlet_temp_c"]
    assert 270 < outlet_c[-1] <= max(outlet_c) < 285
    plant.shade(300)
    outlet_c = plant.run(900)["field_outlet_temp_c"]
    assert max(outlet_c[120:]) < 290
    assert outlet_c[-1] == pytest.approx(280, abs=10)
    assert plant.complaints == []


@pytest.mark.parametrize("name", ["fresnel-direct-steam", "fresnel-once-through"])
def test_the_first_steam_of_a_cold_start_is_not_taken_for_a_blocked_loop_or_for_a_leak(name):
    plant = Running(name, 70)
    seen = plant.run(1200)
    assert seen["field_water_kg"][0] > 1000 > 300 > seen["field_water_kg"][-1]
    assert sum(seen["feedwater_flow_kgs"]) < 100
    assert plant.complaints == []


def outcome_of(tmp_path, plant, run, event=""):
    path = tmp_path / "scenario.toml"
    path.write_text(f"[run]\n{run}\n" + (f'[[event]]\nat = "0s"\n{event}' if event else ""))
    job = prepare(plant, scenario=path)
    return job.plant, lockstep.run(job)


@pytest.mark.parametrize(("name", "most_k"), [("fresnel-once-through", 10), ("fresnel-injection", 5)])
def test_superheat_does_not_overshoot_at_a_start_or_when_the_sun_returns(tmp_path, name, most_k):
    _, outcome = outcome_of(tmp_path, name, 'start_in = "regular"\nsky = "broken"\nseed = 32\nduration = "80m"')
    assert outcome.hottest_fluid_c > 270
    assert outcome.quality.peak_overshoot_k < most_k
    assert (outcome.names("trip"), outcome.names("alarm")) == ([], [])


def test_the_model_of_the_loop_keeps_the_energy_balance():
    tube = Tube(Design(load_plant("fresnel-injection")))
    tube.settle(1.2e6, 0.5, 0.05)
    # Water boils at 13 bar with 1972 kJ/kg. So 0.5 kg/s take 82 % of 1.2 MW, and all 0.55 kg/s have 210 kJ/kg over.
    assert tube.wet_share == pytest.approx(0.822, abs=0.002)
    assert tube.outlet_jkg == pytest.approx(210e3, abs=3e3)
    soon_jkg, later_jkg, _ = tube.predict(1.26e6, 0.5, 0.05, 0.0, 1e6)
    assert soon_jkg == pytest.approx(210e3, abs=3e3)  # the steel has yet to warm
    assert soon_jkg + 10e3 < later_jkg < 319e3  # on its way to where 5 % more heat takes it
    assert tube.outlet_jkg == pytest.approx(210e3, abs=3e3)


@pytest.mark.parametrize("opening", ["preheat", "regular", "tripped"])
def test_a_loop_that_blocks_trips_the_plant_before_its_wall_is_hot(tmp_path, opening):
    run = f'start_in = "{opening}"\nduration = "6m"'
    _, outcome = outcome_of(tmp_path, "fresnel-direct-steam", run, 'fault = "loop_blocked"')
    assert (outcome.names("trip")[-1], outcome.violations) == ("loop_blocked", {})


def test_a_plant_of_another_size_rides_out_broken_cloud_untuned(tmp_path):
    plant, outcome = outcome_of(tmp_path, SMALL, 'start_in = "regular"\nsky = "broken"\nduration = "40m"')
    figures = steam_figures(plant, outcome)
    assert (outcome.names("trip"), outcome.names("alarm"), outcome.violations) == ([], [], {})
    assert figures["supplied_h"] > 0.3
    assert figures["level_inside_alarms"]
    assert max(figures["vessel_pressure_error_pct"], figures["network_pressure_error_pct"]) < 5
    assert max(outcome.books.residual_pct, outcome.books.mass_residual_pct) < 0.001
