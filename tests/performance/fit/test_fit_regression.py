import numpy as np
import pytest
from scipy import optimize, signal, stats

from solarbop.performance.fit.modifier import correction_weights
from solarbop.performance.fit.regression import solve


def test_a_line_is_scipys_and_its_interval_is_no_narrower():
    x = np.linspace(0, 10, 60)
    y = 2 + 3 * x + np.random.default_rng(1).normal(size=60)
    found, line = solve(np.column_stack([np.ones(60), x]), y), stats.linregress(x, y)
    assert found.values == pytest.approx([line.intercept, line.slope])
    assert 1 <= found.half_width(np.array([0, 1])) / (stats.t.ppf(0.975, 58) * line.stderr) < 1.6


def test_intervals_hold_the_truth_when_residuals_last_and_the_textbooks_do_not():
    random, held, textbook = np.random.default_rng(2), 0, 0
    for _ in range(300):
        x, noise = signal.lfilter([1], [1, -0.8], random.normal(size=(2, 400)))
        found, line = solve(np.column_stack([np.ones(400), x]), x + noise), stats.linregress(x, x + noise)
        held += abs(found.values[1] - 1) <= found.half_width(np.array([0, 1]))
        textbook += abs(line.slope - 1) <= 1.97 * line.stderr
    assert 0.91 <= held / 300 <= 0.99
    assert textbook / 300 < 0.75


def test_an_unseen_error_does_not_average_out():
    assert solve(np.ones((1000, 1)), np.full(1000, 5.0), unseen=0.3).half_width(np.ones(1)) == pytest.approx(0.3)


def test_two_columns_that_are_alike_are_found_out():
    x = np.linspace(1, 2, 40)
    found = solve(np.column_stack([x, 2 * x + 1e-7 * x * x]), x + np.random.default_rng(3).normal(0, 0.01, 40))
    assert found.correlations(0)[1] < -0.99
    assert found.half_width(np.array([1, 0])) > 10


def test_the_correction_factor_minimises_the_papers_weighted_error():
    simulated, measured, uncertainty = np.array([[0.68, 0.61, 0.45], [0.65, 0.56, 0.44], [0.005, 0.01, 0.04]])
    weights = (1 / uncertainty) / np.sum(1 / uncertainty)
    best = optimize.minimize_scalar(lambda factor: np.sqrt(np.sum(weights * (simulated * factor - measured) ** 2)))
    assert correction_weights(simulated, uncertainty) @ measured == pytest.approx(best.x, abs=1e-6)
