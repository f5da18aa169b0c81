"""The sun as a row of tracking troughs sees it. Times are Unix seconds."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from physics.fluid import Array

DAY_S = 86_400
_STEP_S = 60


@dataclass(frozen=True)
class TroughRows:
    latitude_deg: float
    longitude_deg: float
    axis_azimuth_deg: float
    ground_cover: float  # aperture width over row pitch
    incidence_modifier: tuple[float, ...]  # at 0°, 10° ... 90°
    max_shaded: float  # share of a row in shade, past which it does not track


class Sun:
    """Reads a table that pvlib computes for a day at a time."""

    def __init__(self, rows: TroughRows) -> None:
        self._rows = rows
        self._midnight_s = -math.inf
        self._tables: tuple[list[float], list[float]] = ([], [])

    def beam_share(self, utc_s: float) -> float:
        """cos θ × incidence modifier × unshaded share: the part of the DNI that the mirrors can use."""
        return self._read(0, utc_s)

    def clear_dni_wm2(self, utc_s: float) -> float:
        return self._read(1, utc_s)

    def _read(self, which: int, utc_s: float) -> float:
        if not 0 <= utc_s - self._midnight_s < DAY_S:
            self._tables = _day(self._rows, utc_s // DAY_S)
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


@lru_cache(maxsize=8)
def _day(rows: TroughRows, day: float) -> tuple[list[float], list[float]]:
    from pvlib.shading import shaded_fraction1d
    from pvlib.tracking import singleaxis

    utc_s = day * DAY_S + np.arange(0, DAY_S + 2 * _STEP_S, _STEP_S, dtype=np.float64)
    zenith, azimuth = position_deg(utc_s, rows.latitude_deg, rows.longitude_deg)
    tracker = singleaxis(zenith, azimuth, axis_azimuth=rows.axis_azimuth_deg, backtrack=False)
    shaded = shaded_fraction1d(
        zenith, azimuth, rows.axis_azimuth_deg, tracker["tracker_theta"], collector_width=rows.ground_cover, pitch=1
    )
    modifier = np.interp(tracker["aoi"], np.arange(0, 91, 10), rows.incidence_modifier)
    share = np.cos(np.radians(tracker["aoi"])) * modifier * (1 - shaded)
    share = np.where((zenith < 90) & (shaded <= rows.max_shaded), share, 0.0)
    return share.tolist(), clear_dni_wm2(zenith).tolist()
