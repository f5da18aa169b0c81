"""Least squares, with uncertainties that hold when the residuals are neither independent nor alike."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from solarbop.physics.fluid import Array

MAX_BLOCKS = 20
BLOCK_ROWS = 4
_RIDGE = 1e-12  # on columns of unit length: two that are alike get a huge variance, not an exception


@dataclass(frozen=True)
class Solution:
    values: Array
    residuals: Array
    weights: Array  # values = weights @ measured
    shifts: Array  # how far the values move as each block of rows is left out
    unseen: float  # RMS of an error that may mimic the regressors, and so leave no trace in the residuals

    def half_width(self, combination: Array, level: float = 0.95) -> float:
        """Of the interval around `combination @ values`.

        The variance is the block jackknife's, and never less than that of ordinary least squares. A value that
        rests on few blocks gets few degrees of freedom (Satterthwaite). The unseen error counts in its worst shape.
        """
        blocks, (columns, rows) = len(self.shifts), self.weights.shape
        squares = (combination @ self.weights) ** 2
        by_block = np.bincount(_block_of_rows(rows), squares)
        if not by_block.any():
            return 0.0 if not combination.any() else np.inf
        freedom = np.clip(by_block.sum() ** 2 / (by_block @ by_block), 2, blocks - 1)
        jackknife = (blocks - 1) / blocks * np.sum((self.shifts @ combination) ** 2)
        ordinary = squares.sum() * (self.residuals @ self.residuals) / max(rows - columns, 1)
        seen = stdtrit(freedom, (1 + level) / 2) * np.sqrt(max(jackknife, ordinary))
        return float(np.hypot(seen, self.unseen * np.sqrt(rows * squares.sum())))

    def correlations(self, column: int) -> Array:
        """Between one value and each. It follows from the regressors alone."""
        lengths = np.maximum(np.linalg.norm(self.weights, axis=1), np.finfo(float).tiny ** 0.25)
        correlations: Array = self.weights @ self.weights[column] / (lengths * lengths[column])
        return correlations


def solve(regressors: Array, measured: Array, unseen: float = 0.0) -> Solution:
    """The rows are in order of time."""
    lengths = np.linalg.norm(regressors, axis=0)
    lengths[lengths == 0] = 1
    scaled = regressors / lengths
    normal = scaled.T @ scaled + _RIDGE * np.eye(len(lengths))
    weights = np.linalg.solve(normal, scaled.T)
    values = weights @ measured
    blocks = _block_of_rows(len(measured))
    shifts = []
    for block in range(blocks[-1] + 1):
        part, part_measured = scaled[blocks == block], measured[blocks == block]
        shifts.append(np.linalg.solve(normal - part.T @ part, scaled.T @ measured - part.T @ part_measured) - values)
    return Solution(
        values / lengths, measured - scaled @ values, weights / lengths[:, None], np.array(shifts) / lengths, unseen
    )


def _block_of_rows(rows: int) -> NDArray[np.intp]:
    """Blocks grow with the log, so that a year's also span slow errors such as dirt."""
    return np.arange(rows) * min(max(rows // BLOCK_ROWS, 3), MAX_BLOCKS) // rows
