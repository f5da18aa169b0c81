"""The sun as a field sees it. Times are Unix seconds."""

import math
from copy import copy
from functools import lru_cache

import numpy as np

from solarbop.physics.fluid import Array
from solarbop.physics.optics import Rows

DAY_S = 86_400
MIDSUMMER_S = {True: 1_750_464_000, False: 1_766_275_200}  # north of the equator or not: in 2025, at 00:00 UTC
_STEP_S = 60


class Sun:
    """Reads a table that pvlib computes for a day at a time."""

    def __init__(self, latitude_deg: float, longitude_deg: float, *fields: Rows | tuple[Rows, float]) -> None:
        """Rows that face several ways are given each with its share of the aperture."""
        self._field = (latitude_deg, longitude_deg, tuple((f, 1.0) if isinstance(f, Rows) else f for f in fields))
        self._midnight_s = -math.inf
        self._tables: tuple[list[float], ...] = ()

    def beam_share(self, utc_s: float) -> float:
        """cos θ × incidence modifier × unshaded share: the part of the DNI that the mirrors can use."""
        return self._read(0, utc_s)

    def clear_dni_wm2(self, utc_s: float) -> float:
        return self._read(1, utc_s)

    def cos_incidence(self, utc_s: float) -> float:
        """Zero while the sun is down or behind the aperture."""
        return self._read(2, utc_s)

    def cos_zenith(self, utc_s: float) -> float:
        return self._read(3, utc_s)

    def at(self, utc_s: Array) -> tuple[Array, ...]:
        """`beam_share`, `clear_dni_wm2` and `cos_incidence` at many times. Those of one day come from its table."""
        if np.ptp(utc_s) > DAY_S:
            return _tables(*self._field, utc_s)[:3]
        return tuple(np.array([self._read(which, time_s) for time_s in utc_s.tolist()]) for which in range(3))

    def __deepcopy__(self, memo: object) -> "Sun":
        return copy(self)  # its tables never change

    def _read(self, which: int, utc_s: float) -> float:
        if not 0.0 <= utc_s - self._midnight_s < 86_400.0:
            self._tables = _day(*self._field, utc_s // DAY_S)
            self._midnight_s = utc_s // DAY_S * DAY_S
        table, place = self._tables[which], (utc_s - self._midnight_s) / _STEP_S
        index = int(place)
        return table[index] + (table[index + 1] - table[index]) * (place - index)


def clear_dni_wm2(zenith_deg: Array) -> Array:
    """DNI under a clear sky at sea level (Meinel: 1353 × 0.7^(air mass^0.678))."""
    cosine = np.cos(np.radians(zenith_deg))
    dni: Array = np.where(cosine > 0, 1353 * 0.7 ** (np.maximum(cosine, 0.02) ** -0.678), 0.0)
    return dni


def position_deg(utc_s: Array, latitude_deg: float, longitude_deg: float) -> tuple[Array, Array]:
    """Apparent zenith and azimuth, by pvlib's ephemeris (within 0.02° of the SPA, and far quicker)."""
    import pandas as pd
    from pvlib.solarposition import ephemeris

    sun = ephemeris(pd.to_datetime(utc_s, unit="s", utc=True), latitude_deg, longitude_deg)
    return sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()


@lru_cache(maxsize=8)  # each day takes 0.2 MB
def _day(
    latitude_deg: float, longitude_deg: float, fields: tuple[tuple[Rows, float], ...], day: float
) -> tuple[list[float], ...]:
    utc_s = day * DAY_S + np.arange(0, DAY_S + 2 * _STEP_S, _STEP_S, dtype=np.float64)
    return tuple(table.tolist() for table in _tables(latitude_deg, longitude_deg, fields, utc_s))


def _tables(
    latitude_deg: float, longitude_deg: float, fields: tuple[tuple[Rows, float], ...], utc_s: Array
) -> tuple[Array, ...]:
    zenith_deg, azimuth_deg = position_deg(utc_s, latitude_deg, longitude_deg)
    beam_share, cosine = np.zeros(len(utc_s)), np.zeros(len(utc_s))
    for rows, share in fields:
        angles = rows.angles(zenith_deg, azimuth_deg)
        beam_share += share * rows.beam_share(angles)
        cosine += share * np.nan_to_num(np.maximum(np.cos(np.radians(angles.incidence_deg)), 0.0))
    return beam_share, clear_dni_wm2(zenith_deg), cosine, np.maximum(np.cos(np.radians(zenith_deg)), 0.0)
