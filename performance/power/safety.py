"""The safety factor, by which the estimate becomes the guarantee."""

import math
from typing import NamedTuple

from solarbop.config.guarantee import Guarantee
from solarbop.readers.errors import BadInput

PIPE_FACTOR = 0.97  # Task 55's example
MEASUREMENT_FACTOR = 0.9  # ISO 24194's accuracy levels II and III
OTHER_FACTOR = 1.0  # both say "close to 1"
_LEAST_PIPE_FACTOR = 0.5


class Factor(NamedTuple):
    key: str
    value: float
    origin: str


def pipe_loss_wk(length_m: float, volume_m3: float) -> float:
    """ISO 24194's empirical rule for insulated pipes: 0.32 (litres per metre)^0.22 W/(m K)."""
    return 0.32 * math.pow(1000 * volume_m3 / length_m, 0.22) * length_m


def factors(terms: Guarantee, above_ambient_k: float, estimated_kw: float) -> list[Factor]:
    """Their product is the safety factor. The arguments are means over the valid hours, and NaN without any."""
    if terms.safety_factor is not None:
        return [Factor("safety_factor", terms.safety_factor, "plant file")]
    return [
        _pipes(terms, above_ambient_k, estimated_kw),
        _given("measurement_factor", terms.measurement_factor, MEASUREMENT_FACTOR),
        _given("other_factor", terms.other_factor, OTHER_FACTOR),
    ]


def _given(key: str, value: float | None, default: float) -> Factor:
    return Factor(key, default, "default") if value is None else Factor(key, value, "plant file")


def _pipes(terms: Guarantee, above_ambient_k: float, estimated_kw: float) -> Factor:
    loss_wk = terms.pipe_loss_wk
    if terms.pipe_length_m and terms.pipe_volume_m3:
        loss_wk = pipe_loss_wk(terms.pipe_length_m, terms.pipe_volume_m3)
    if loss_wk is None:
        return _given("pipe_factor", terms.pipe_factor, PIPE_FACTOR)
    loss_kw = loss_wk * above_ambient_k / 1000
    factor = min(1 - loss_kw / estimated_kw, 1) if estimated_kw > 0 else math.nan
    if factor < _LEAST_PIPE_FACTOR:
        raise BadInput(
            f"The plant file's [guarantee] has the pipes lose {loss_kw:,.0f} kW of the {estimated_kw:,.0f} kW "
            "that the field should give. Check the pipe_ keys and their units."
        )
    return Factor("pipe_factor", factor, f"from a loss of {loss_wk:,.1f} W/K")
