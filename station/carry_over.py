"""Carries what the controller has counted and learnt from one run of the station to the next."""

from collections.abc import Sequence

from solarbop.controller.orders import Order
from solarbop.controller.view import View
from solarbop.interfaces.link import Now
from solarbop.station.retained import Retained

REFRESH_S = 60
UNKNOWN_AGE_S = 1e9
_OF_ANY_PLANT = ("latch.", "count.")  # the rest describes the equipment, which another plant file may have changed


class CarryOver:
    """`retained` is what to save. Until the controller has been given the stored one, it is that one."""

    def __init__(self, view: View, plant_sha256: str, stored: Retained) -> None:
        self._view, self._sha256 = view, plant_sha256
        self.retained = stored
        self._recalled = False
        self._taken_s = 0.0
        self._latched: Sequence[str] | None = None

    def recall(self, now: Now) -> list[Order]:
        """Call it before each scan. Only by the first is the plant's clock known, and how long the link took."""
        if self._recalled:
            return []
        self._recalled, stored = True, self.retained
        age_s = UNKNOWN_AGE_S if stored.time is None or not now.utc_s >= stored.time else now.utc_s - stored.time
        return [
            Order("recall", name, value, age_s)
            for name, value in stored.values.items()
            if stored.plant_sha256 == self._sha256 or name.startswith(_OF_ANY_PLANT)
        ]

    def refresh(self, now: Now, latched: Sequence[str], *, last: bool) -> None:
        """Values that only drift are taken once a minute, to spare the disk."""
        if not self._recalled:
            return
        values = self._view.retained
        changed = latched != self._latched or values.keys() != self.retained.values.keys()
        if changed or last or now.monotonic_s - self._taken_s >= REFRESH_S:
            self.retained = Retained(time=now.utc_s, plant_sha256=self._sha256, values=values)
            self._taken_s, self._latched = now.monotonic_s, latched
