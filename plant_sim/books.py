"""The balances of heat and water."""

import operator
from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from itertools import starmap, zip_longest


@dataclass(frozen=True)
class EnergyBooks:
    """Sums since the start, in kWh. The stored heat is counted from temperatures, not from the flows."""

    absorbed_kwh: float = 0.0
    heater_kwh: float = 0.0
    lost_kwh: float = 0.0
    collected_kwh: float = 0.0
    delivered_kwh: float = 0.0
    into_storage_kwh: float = 0.0
    into_circuit_kwh: float = 0.0
    # Water, where the plant raises steam. What it holds is counted from its state.
    fed_kg: float = 0.0
    released_kg: float = 0.0
    gained_kg: float = 0.0
    by_further_consumer: tuple[float, ...] = field(default=(), kw_only=True)  # their parts of `delivered_kwh`

    def __add__(self, other: "EnergyBooks") -> "EnergyBooks":
        return self._combined(other, operator.add)

    def __sub__(self, other: "EnergyBooks") -> "EnergyBooks":
        return self._combined(other, operator.sub)

    def _combined(self, other: "EnergyBooks", combine: Callable[[float, float], float]) -> "EnergyBooks":
        (*ours, our_parts), (*theirs, their_parts) = astuple(self), astuple(other)
        parts = tuple(starmap(combine, zip_longest(our_parts, their_parts, fillvalue=0.0)))
        return EnergyBooks(*map(combine, ours, theirs), by_further_consumer=parts)

    @property
    def residual_pct(self) -> float:
        """Heat unaccounted for, as a share of the largest term, so that a day without sun counts too."""
        sources = self.absorbed_kwh + self.heater_kwh
        sinks = (self.lost_kwh, self.delivered_kwh, self.into_storage_kwh, self.into_circuit_kwh)
        return 100 * abs(sources - sum(sinks)) / max(sources, *map(abs, sinks), 1.0)

    @property
    def mass_residual_pct(self) -> float:
        terms = (self.fed_kg, self.released_kg, abs(self.gained_kg))
        return 100 * abs(self.fed_kg - self.released_kg - self.gained_kg) / max(*terms, 1.0)
