"""The counterflow heat exchanger."""

import math

import numpy as np

from solarbop.physics.fluid import Array

_CHEN_EXPONENT = 0.3275


def hot_side_outlet_c(duty_w: float, ua_wk: float, hot_in_c: float, cold_in_c: float, cold_out_c: float) -> float:
    """The temperature at which the hot stream must leave for the exchanger to pass this duty.

    Solves duty = UA × log-mean temperature difference for its cold end, with Chen's closed form
    of the log mean. A result at or above `hot_in_c` means that no flow can pass the duty.
    """
    hot_end_k = hot_in_c - cold_out_c
    if hot_end_k <= 0:
        return math.inf
    cold_end = 2 * math.pow(duty_w / ua_wk, _CHEN_EXPONENT) - math.pow(hot_end_k, _CHEN_EXPONENT)
    return cold_in_c + math.pow(max(cold_end, 0.0), 1 / _CHEN_EXPONENT)


def log_mean_k(one_end_k: Array, other_end_k: Array) -> Array:
    """NaN unless the solar fluid is the hotter one at both ends."""
    unequal_k = (one_end_k - other_end_k) / np.log(one_end_k / other_end_k)
    mean_k = np.where(np.isclose(one_end_k, other_end_k, rtol=1e-6), one_end_k, unequal_k)
    return np.where((one_end_k > 0) & (other_end_k > 0), mean_k, np.nan)
