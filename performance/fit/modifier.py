"""The incidence modifier in bins of 10°, and the optical correction factor.

After Sallaberry et al., "On-Site Testing and Certification of Large-Size Concentrating Tracking Solar Thermal
Collector for Medium-Temperature CSP or SHIP Plants", section 3.2. The plant file stands for its ray tracing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solarbop.performance.fit.equation import Equation
from solarbop.performance.fit.estimate import Estimate
from solarbop.performance.fit.intervals import Intervals
from solarbop.performance.fit.regression import solve
from solarbop.physics.fluid import Array
from solarbop.physics.optics import MODIFIER_ANGLES_DEG, Rows

BIN_DEG = 10
MIN_INTERVALS = 3
MAX_RELATIVE_WIDTH = 0.15
TOLERANCE = 0.02  # a bin this close to the plant file's modifier is no reason to replace it


@dataclass(frozen=True)
class Bin:
    angles_deg: tuple[int, int]  # as Rows.modifier_angles_deg gives them
    intervals: int
    efficiency: float  # η0b Kb, measured
    half_width: float
    from_file: float  # η0b Kb
    mean_deg: tuple[float, float]  # where its beam really lay
    ratio: float  # measured over the plant file's, there


@dataclass(frozen=True)
class Modifier:
    bins: Sequence[Bin]
    correction: float
    correction_half_width: float
    differs: bool  # from the plant file's, in shape


def correction_weights(modelled: Array, uncertainties: Array) -> Array:
    """C = weights @ measured minimises the paper's formula 2, with the weights of its formula 3."""
    shares = (1 / uncertainties) / np.sum(1 / uncertainties)
    weights: Array = shares * modelled / np.sum(shares * modelled**2)
    return weights


def binned(equation: Equation, intervals: Intervals, found: Estimate) -> Modifier | None:
    """Fits again with a dummy variable for each bin in place of η0b. None if no bin is determined."""
    angles_deg, mean_deg, shares = _shares_of_bins(equation, intervals)
    if not len(angles_deg) or len(intervals) < 2 * (len(angles_deg) + len(found.free)):
        return None
    eta0b, regressors = found.values["eta0b"], found.regressors
    beam_wm2 = regressors["eta0b"] - found.values["kd"] * regressors["kd"] / eta0b
    others = [regressors[name] for name in found.free if name != "eta0b"]
    changes = solve(np.column_stack([*(shares * beam_wm2), *others]), found.solution.residuals, found.solution.unseen)

    def half_width(combination: Array) -> float:
        doubt = equation.plant.fit.held_uncertainty_pct / 100
        return math.hypot(changes.half_width(combination), found.held_effect(combination @ changes.weights, {}, doubt))

    # Within a bin the modifier keeps the slope that it was given, so each result stands at the bin's centre.
    given = equation.rows.modifier_at(*angles_deg.T)
    units = given[:, None] * np.eye(len(given), len(changes.values))
    measured = eta0b * given + units @ changes.values
    widths = np.array([half_width(unit) for unit in units])
    modelled, modelled_there = (
        equation.from_file["eta0b"] * equation.plant.rows().modifier_at(*each.T) for each in (angles_deg, mean_deg)
    )
    kept = (widths < MAX_RELATIVE_WIDTH * measured) & (modelled > 0) & (modelled_there > 0)
    if not kept.any():
        return None
    angles_deg, mean_deg, shares, units, given, measured, widths, modelled, modelled_there = (
        each[kept] for each in (angles_deg, mean_deg, shares, units, given, measured, widths, modelled, modelled_there)
    )
    weights = correction_weights(modelled, widths)
    correction, of_correction = float(weights @ measured), weights @ units
    level = 1 - 0.05 / len(measured)  # Bonferroni: with many bins, some would stray by chance
    margins = [
        changes.half_width(unit - share * of_correction, level) for unit, share in zip(units, modelled, strict=True)
    ]
    strays = np.abs(measured - correction * modelled) > np.maximum(margins, TOLERANCE * measured)
    columns = (
        map(tuple, angles_deg.astype(int).tolist()),
        _counts(shares).tolist(),
        measured.tolist(),
        widths.tolist(),
        modelled.tolist(),
        map(tuple, mean_deg.tolist()),
        (measured / given * equation.rows.modifier_at(*mean_deg.T) / modelled_there).tolist(),
    )
    bins = [Bin(*row) for row in zip(*columns, strict=True)]
    return Modifier(bins, correction, half_width(of_correction), bool(strays.any()))


def measured_rows(rows: Rows, modifier: Modifier) -> Rows:
    """The plant file's tables, bent to the bins. An angle without a bin keeps its ratio to the nearest with one.

    With two axes, the tables are those whose product comes closest to the bins, and of several such the least bent.
    """
    steps = np.linalg.solve(*_bend_equations(modifier.bins))[1:].reshape(2, -1)
    along, across = np.exp(np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1))
    first = tuple(np.minimum(along * rows.incidence_modifier, 1.5).round(3).tolist())
    if not rows.biaxial:
        return replace(rows, incidence_modifier=first)
    second = tuple(np.minimum(across * (rows.transversal_modifier or 1.0), 6).round(3).tolist())
    return replace(rows, incidence_modifier=first, transversal_modifier=second)


def normal_half_width(modifier: Modifier) -> float:
    """Relative, of the efficiency at normal incidence, where it follows from the bins."""
    nearest = min(modifier.bins, key=lambda each: math.hypot(*each.angles_deg))
    normal, _ = _bend_equations(modifier.bins)
    return max(nearest.half_width / nearest.efficiency, math.sqrt(np.linalg.inv(normal)[0, 0]))


def _bend_equations(bins: Sequence[Bin]) -> tuple[Array, Array]:
    """Normal equations for the log ratio at normal incidence, and its step over each 10° of either axis.

    In one season the two angles move together, and many pairs of tables fit. So a step is assumed to stay, at 95 %,
    within the whole spread of the bins. The bins' centres would tell the axes apart where the sun does not.
    """
    mean_deg, ratios = np.array([each.mean_deg for each in bins]), np.log([each.ratio for each in bins])
    passed = np.clip((mean_deg[:, :, None] - MODIFIER_ANGLES_DEG[:-1]) / BIN_DEG, 0, 1).reshape(len(bins), -1)
    weights = np.array([each.efficiency / each.half_width for each in bins])
    design = np.column_stack([np.ones(len(bins)), passed]) * weights[:, None]
    penalty = np.diag([0, *[max(float(np.ptp(ratios)), TOLERANCE) ** -2] * passed.shape[1]])
    return design.T @ design + penalty, design.T @ (weights * ratios)


def _shares_of_bins(equation: Equation, intervals: Intervals) -> tuple[Array, Array, Array]:
    """Each bin's two angles, those of its mean beam, and its share of the beam in each interval."""
    angles_deg = np.nan_to_num(equation.rows.modifier_angles_deg(equation.samples.angles))
    first, second = np.rint(angles_deg / BIN_DEG).astype(int)
    keys, beam_wm2 = 100 * first + second, np.maximum(equation.beam_wm2, 0.0)
    whole_wm2 = np.maximum(intervals.mean(beam_wm2), 1.0)
    present = np.unique(keys)
    shares = np.array([intervals.mean(beam_wm2 * (keys == key)) / whole_wm2 for key in present])
    enough = _counts(shares) >= MIN_INTERVALS
    mean_deg = [
        [intervals.mean(beam_wm2 * (keys == key) * each).sum() / (share @ whole_wm2) for each in angles_deg]
        for key, share in zip(present[enough], shares[enough], strict=True)
    ]
    return BIN_DEG * np.column_stack(np.divmod(present[enough], 100)).astype(float), np.array(mean_deg), shares[enough]


def _counts(shares: Array) -> Array:
    counts: Array = np.sum(shares > 0.5, axis=1)
    return counts
