"""The measures of control quality, summed scan by scan. docs/epc/control.md defines them."""

import math
from dataclasses import dataclass, fields

OVERSHOOT_BAND_K = 2
SUPPLY_BAND_K = 2


@dataclass(slots=True)
class ControlQuality:
    peak_overshoot_k: float = 0.0
    overshoot_kh: float = 0.0
    pump_travel: float = 0.0
    weighted_square_k2kj: float = 0.0
    weight_kj: float = 0.0
    heat_suffices_s: float = 0.0
    supply_held_s: float = 0.0
    supply_starved_s: float = 0.0

    def add_outlet(self, error_k: float, delivering_kw: float, dt_s: float) -> None:
        """`delivering_kw` is the field's power while it delivers, and zero otherwise."""
        if error_k > 0:
            self.peak_overshoot_k = max(self.peak_overshoot_k, error_k)
            self.overshoot_kh += max(error_k - OVERSHOOT_BAND_K, 0.0) * dt_s / 3600
        if delivering_kw > 0:
            self.weight_kj += delivering_kw * dt_s
            self.weighted_square_k2kj += error_k * error_k * delivering_kw * dt_s

    def add_supply(self, error_k: float, dt_s: float, gets_all: bool = False) -> None:
        """For each scan in which the heat suffices. `gets_all`: no heat passes the customer by, or waits in store."""
        self.heat_suffices_s += dt_s
        if abs(error_k) <= SUPPLY_BAND_K:
            self.supply_held_s += dt_s
        elif error_k < 0 and gets_all:
            self.supply_starved_s += dt_s

    def include(self, other: "ControlQuality") -> None:
        peak_k = max(self.peak_overshoot_k, other.peak_overshoot_k)
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name) + getattr(other, field.name))
        self.peak_overshoot_k = peak_k

    @property
    def outlet_rms_k(self) -> float:
        """Zero if the field never delivered."""
        return math.sqrt(self.weighted_square_k2kj / self.weight_kj) if self.weight_kj else 0.0

    @property
    def supply_held_pct(self) -> float | None:
        return 100 * self.supply_held_s / self.heat_suffices_s if self.heat_suffices_s else None

    @property
    def supply_starved_pct(self) -> float | None:
        """Too cold, while the field's heat is still warming the pipeline and the exchanger."""
        return 100 * self.supply_starved_s / self.heat_suffices_s if self.heat_suffices_s else None
