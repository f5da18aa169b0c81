"""The collector equation of ISO 9806."""

import math
from typing import TypeVar

from solarbop.physics.fluid import Array

Rise = TypeVar("Rise", float, Array)


def heat_loss_wm2(above_ambient_k: Rise, a1_wm2k: float, a2_wm2k2: float, a8_wm2k4: float) -> Rise:
    """a1 ΔT + a2 ΔT² + a8 ΔT⁴, per square metre of aperture."""
    squared = above_ambient_k * above_ambient_k
    return a1_wm2k * above_ambient_k + squared * (a2_wm2k2 + a8_wm2k4 * squared)


def balance_flow_kgs(gain_w: float, loss_w: float, enthalpy_rise_jkg: float) -> float:
    """Flow that carries the net gain away at the wanted enthalpy rise (steady energy balance)."""
    return (gain_w - loss_w) / enthalpy_rise_jkg


def stagnation_temp_c(eta0b: float, kd: float, a1_wm2k: float, a2_wm2k2: float, a8_wm2k4: float) -> float:
    """Where the loss equals the gain, in 30 °C and 1000 W/m² of which 15 % are diffuse. At most 3030 °C."""
    gain_wm2, low_k, high_k = eta0b * (850 + 150 * kd), 0.0, 3000.0
    if math.isnan(gain_wm2 + a1_wm2k + a2_wm2k2 + a8_wm2k4):
        return math.nan
    while high_k - low_k > 0.01:
        rise_k = (low_k + high_k) / 2
        hotter = heat_loss_wm2(rise_k, a1_wm2k, a2_wm2k2, a8_wm2k4) < gain_wm2
        low_k, high_k = (rise_k, high_k) if hotter else (low_k, rise_k)
    return 30 + high_k
