"""A heat transfer liquid as tables over temperature."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Wider than any liquid's data: a simulated fault may cook the oil, and must not crash the run.
COLDEST_C = -80
HOTTEST_C = 1000


_COLDEST_C, _HOTTEST_C = float(COLDEST_C), float(HOTTEST_C)  # Python is much quicker with two floats


@dataclass(frozen=True)
class FluidData:
    """Properties as a data sheet lists them, by rising temperature."""

    temp_c: Sequence[float]
    density_kgm3: Sequence[float]
    heat_capacity_jkgk: Sequence[float]
    conductivity_wmk: Sequence[float]
    viscosity_pas: Sequence[float]


class Curve:
    """A property at each whole degree, read by linear interpolation."""

    def __init__(self, table: Array) -> None:
        self.table = table
        self._values: list[float] = table.tolist()  # several times faster than numpy for one value

    def __deepcopy__(self, memo: object) -> "Curve":
        return self

    def __call__(self, temp_c: float) -> float:
        if not (temp_c > _COLDEST_C and temp_c < _HOTTEST_C):
            if temp_c != temp_c:
                return temp_c  # unknown in, unknown out
            return self._values[0 if temp_c <= COLDEST_C else -1]
        place = temp_c - _COLDEST_C
        index = int(place)
        below = self._values[index]
        return below + (self._values[index + 1] - below) * (place - index)


class Fluid:
    """Properties from COLDEST_C to HOTTEST_C. Outside `data_range_c` they are extended, not known."""

    def __init__(self, data: FluidData) -> None:
        self.data_range_c = (data.temp_c[0], data.temp_c[-1])
        self.temp_c: Array = np.arange(COLDEST_C, HOTTEST_C + 1, dtype=np.float64)
        density = self._extended(data.temp_c, data.density_kgm3)
        capacity = self._extended(data.temp_c, data.heat_capacity_jkgk)
        conductivity = self._extended(data.temp_c, data.conductivity_wmk)
        viscosity = np.exp(np.interp(self.temp_c, data.temp_c, np.log(data.viscosity_pas)))

        self.density_kgm3 = Curve(density)
        self.heat_capacity_jkgk = Curve(capacity)
        self.viscosity_pas = Curve(viscosity)
        self.enthalpy_jkg = Curve(_integral_from_0c(capacity))
        self.heat_content_jm3 = Curve(_integral_from_0c(density * capacity))
        # The fluid's part of Dittus-Boelter, Nu = 0.023 Re^0.8 Pr^0.4: see pipes.film_wmk.
        self.film_factor = Curve(conductivity**0.6 * capacity**0.4 / viscosity**0.4)
        # The fluid's part of a smooth pipe's pressure drop, with a friction factor of 0.184 Re^-0.2.
        self.friction_factor = Curve(viscosity**0.2 / density)

    def __deepcopy__(self, memo: object) -> "Fluid":
        return self  # it never changes

    def _extended(self, temp_c: Sequence[float], values: Sequence[float]) -> Array:
        """Linear past both ends, but never under half the smallest known value."""
        slope_below = (values[1] - values[0]) / (temp_c[1] - temp_c[0])
        slope_above = (values[-1] - values[-2]) / (temp_c[-1] - temp_c[-2])
        table = np.interp(self.temp_c, temp_c, values)
        table += slope_below * np.minimum(self.temp_c - temp_c[0], 0)
        table += slope_above * np.maximum(self.temp_c - temp_c[-1], 0)
        floored: Array = np.maximum(table, min(values) / 2)
        return floored


def _integral_from_0c(table: Array) -> Array:
    total = np.concatenate(([0.0], np.cumsum((table[1:] + table[:-1]) / 2)))
    from_0c: Array = total - total[-COLDEST_C]
    return from_0c
