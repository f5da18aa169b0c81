import math

import numpy as np
import pytest

from solarbop.commissioning.identify.estimate import Estimate, Fit
from solarbop.commissioning.identify.model import Factors
from solarbop.commissioning.identify.responses import Response
from solarbop.commissioning.tuning import proposal, rules
from solarbop.commissioning.tuning.trial import Trial, Twin
from solarbop.config.load import load_plant
from solarbop.controller.design import Design
from solarbop.controller.regulation.flow import FlowLoop
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.performance.control_quality import ControlQuality

PLANT = load_plant("turnhout")
FIT = Fit(Factors(0.9, 1.5), np.eye(8) * 1e-8, *[np.empty(0)] * 4, 1.0)
# At half the design flow, and half the design rise of 100 K.
RESPONSE = Response(5.7, 280, 330, 1, *(Estimate(value, 0) for value in (-50 / 5.7, 15, 400, 300, 400)))


def test_simc_for_a_lag_and_for_a_near_integrator():
    assert rules.simc(2, 1, 5, 1) == (1.25, 5)  # 5 / (2 × 2), and the lag
    assert rules.simc(-2, 1, 100, 1) == (25, 8)  # 100 / (2 × 2), and 4 × 2


def test_the_rule_is_put_into_the_plant_files_units():
    transit_s = 2 * Design(PLANT).transit_s
    # At the full rise, 1 % of flow is 1 K. So the gain is 400 / (400 + 20) of this flow, half the design flow.
    parallel = rules.outlet_gains(PLANT, "parallel", [RESPONSE], 5)
    assert list(parallel.values()) == pytest.approx([0.476, 400 / transit_s], 0.01)


def test_the_gain_margin_is_that_of_a_ramp_that_ends():
    # With a dead time of half the ramp, the phase is -180° at ω T = π, where the ramp's gain is sin(π/2) / (π/2).
    assert rules.gain_margin(-1, 50, 100, rules.PiSettings(1, 1e9)) == pytest.approx(np.pi / 2, rel=0.01)


def test_a_loop_that_would_swing_is_replaced_though_the_trial_likes_it(monkeypatch):
    plant = load_plant("turnhout", {"control.strategy": "pi", "control.pi.gain": 15})
    found = proposed(monkeypatch, plant, lambda control: 3 - control.pi.gain / 15)
    tuned = proposal.with_changes(plant, found.changes)
    assert found.swinging["pi"] < 1 and 2 <= rules.outlet_margin(tuned, "pi", [RESPONSE], plant.pump.lag_s) < 2.4


@pytest.mark.parametrize(("error_k", "strategy"), [(3, None), (6, "predictive")])
def test_another_strategy_is_proposed_if_it_halves_the_cost(monkeypatch, error_k, strategy):
    plant = load_plant("turnhout", {"control.strategy": "series"})
    found = proposed(monkeypatch, plant, lambda control: error_k if control.strategy == "series" else 2)
    assert found.changes.get("control.strategy") == strategy and found.after.cost == (2 if strategy else 3)


@pytest.mark.parametrize(("peak_k", "strategy"), [(4.9, None), (5.1, "predictive")])
def test_another_strategy_is_proposed_if_it_alone_keeps_the_overshoot_within_the_limit(monkeypatch, peak_k, strategy):
    plant = load_plant("turnhout", {"control.strategy": "series", "commissioning.overshoot_k": 5})
    found = proposed(monkeypatch, plant, lambda _: 3, peak_k=lambda c: peak_k if c.strategy == "series" else 0)
    assert found.changes.get("control.strategy") == strategy


def test_the_flow_loop_takes_its_gains_from_the_plant_file():
    def moved(gain, integral_s):
        loop = FlowLoop(
            Design(load_plant("turnhout", {"control.flow.gain": gain, "control.flow.integral_s": integral_s}))
        )
        loop.take_over(55, 50)
        loop.speed_pct(ProcessState(1, 1, pump_m3h=49.5, flow_step_m3h=0.0), 55, 50)
        return math.log1p(loop.trim)

    assert moved(0.5, 10) == pytest.approx(0.5 * 0.1 * (1 + 1 / 10))
    assert moved(0.2, 4) == pytest.approx(0.2 * 0.1 * (1 + 1 / 4))


def proposed(monkeypatch, plant, error_k, trips=lambda control: 0, peak_k=lambda control: 0):
    """With a stand-in for the trial, whose error follows from the settings."""

    def trial(self, settings):
        quality = ControlQuality(weighted_square_k2kj=error_k(settings.control) ** 2, weight_kj=1)
        quality.peak_overshoot_k = peak_k(settings.control)
        return Trial(quality, 0, trips(settings.control), *[np.empty(0)] * 5)

    monkeypatch.setattr(Twin, "trial", trial)
    return proposal.propose(plant, FIT, [RESPONSE], None, lambda line: None)


def test_where_every_change_does_harm_none_is_proposed(monkeypatch):
    plant = load_plant("turnhout", {"control.strategy": "pi", "control.pi.gain": 3})
    found = proposed(monkeypatch, plant, lambda control: 2 + 0.01 * (control != plant.control))
    assert found.changes == {} and found.after is found.before and len(found.attempts) == 5


def test_a_factor_that_helps_is_kept_without_one_that_harms(monkeypatch):
    found = proposed(monkeypatch, PLANT, lambda c: 5 - c.volume_factor + 2 * (c.optics_factor != 1))
    assert found.changes == {"control.volume_factor": 1.5}


def test_no_gain_in_accuracy_is_worth_a_trip(monkeypatch):
    plant = load_plant("turnhout", {"control.strategy": "pi", "control.pi.gain": 3})
    found = proposed(monkeypatch, plant, lambda c: 500 if c == plant.control else 1, lambda c: c != plant.control)
    assert found.changes == {}


def test_the_model_for_the_trial_knows_nothing_of_the_simulators_section():
    hidden = {"simulation.optics_factor": 0.5, "simulation.volume_factor": 3, "simulation.start_fluid_temp_c": 20}
    twins = [Twin(plant, FIT.factors, None)._plant for plant in (PLANT, load_plant("turnhout", hidden))]
    assert twins[0].sha256 == twins[1].sha256
    assert (twins[0].simulation.optics_factor, twins[0].simulation.deviations) == (0.9, False)
