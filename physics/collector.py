"""The collector equation of ISO 9806, for concentrating collectors."""

from typing import TypeVar

from physics.fluid import Array

Rise = TypeVar("Rise", float, Array)


def heat_loss_wm2(above_ambient_k: Rise, a1_wm2k: float, a2_wm2k2: float, a8_wm2k4: float) -> Rise:
    """a1 ΔT + a2 ΔT² + a8 ΔT⁴, per square metre of aperture."""
    squared = above_ambient_k * above_ambient_k
    return a1_wm2k * above_ambient_k + squared * (a2_wm2k2 + a8_wm2k4 * squared)


def balance_flow_kgs(gain_w: float, loss_w: float, enthalpy_rise_jkg: float) -> float:
    """Flow that carries the net gain away at the wanted enthalpy rise (steady energy balance)."""
    return (gain_w - loss_w) / enthalpy_rise_jkg
