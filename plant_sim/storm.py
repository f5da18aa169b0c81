"""What a storm does to collectors that stay on the sun, and cabinet 1's own guard against that."""

from solarbop.config.plant import Plant

# Assumed.
ENDURED_S = 120  # of wind over the gust limit, until the collectors must have begun to stow
GUARD_DELAY_S, GUARD_HOLD_S = 70, 600  # cabinet 1 waits for the slowest weather station, so that we act first


class Storm:
    def __init__(self, plant: Plant) -> None:
        self._gust_ms, self._guarded = plant.limits.gust_wind_ms, plant.sensors.second_anemometer
        self._blown_s = self._exposed_s = self._held_s = 0.0
        self.stows = False  # cabinet 1 does, whatever we command

    def advance(self, dt_s: float, wind_ms: float, tracks: bool, harm: dict[str, str]) -> None:
        if wind_ms <= self._gust_ms and not (self._blown_s or self.stows):
            return
        self._blown_s = self._blown_s + dt_s if wind_ms > self._gust_ms else 0.0
        self._exposed_s = self._exposed_s + dt_s if self._blown_s and tracks else 0.0
        self._held_s = GUARD_HOLD_S if self._blown_s > GUARD_DELAY_S else self._held_s - dt_s
        self.stows = self._guarded and self._held_s > 0
        if self._exposed_s > ENDURED_S:
            harm["storm"] = f"The field stayed out of stow for {ENDURED_S} s in a wind of over {self._gust_ms:g} m/s."
