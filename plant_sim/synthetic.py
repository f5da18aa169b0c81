"""Made-up weather, for when there is no file. It is always labelled synthetic."""

from typing import Literal

import numpy as np

from solarbop.physics.sun import DAY_S, MIDSUMMER_S, clear_dni_wm2, position_deg
from solarbop.readers.weather import Weather

SkyKind = Literal["clear", "broken", "overcast"]

_STEP_S = 20
_MEAN_SUN_S, _MEAN_CLOUD_S = 900, 200
_EDGE_STEPS = 3
_CLEAR_DIFFUSE, _CLOUD_DIFFUSE = 0.13, 0.15  # assumed: over the clear beam on level ground, and what cloud adds


def synthetic_day(
    latitude_deg: float, longitude_deg: float, seed: int, sky: SkyKind = "broken", mean_temp_c: float = 18
) -> Weather:
    """Midsummer's day at the site, in the local time of its longitude."""
    offset_s = round(longitude_deg / 15) * 3600
    start_s = MIDSUMMER_S[latitude_deg >= 0] - offset_s
    time_s = start_s + np.arange(0, DAY_S + 1, _STEP_S, dtype=np.float64)
    zenith_deg, _ = position_deg(time_s, latitude_deg, longitude_deg)
    random = np.random.default_rng([seed, 3])
    light = np.full(len(time_s), 0.0 if sky == "overcast" else 1.0)
    index = 0
    while sky == "broken" and index < len(light):
        index += 1 + int(random.exponential(_MEAN_SUN_S) / _STEP_S)
        length = 1 + int(random.exponential(_MEAN_CLOUD_S) / _STEP_S)
        light[index : index + length] = random.uniform(0, 0.4)
        index += length
    light = np.convolve(light, np.ones(_EDGE_STEPS) / _EDGE_STEPS, mode="same")
    warmth = -np.cos(2 * np.pi * (time_s - start_s - 3 * 3600) / DAY_S)
    level_wm2 = clear_dni_wm2(zenith_deg) * np.cos(np.radians(zenith_deg))
    return Weather(
        time_s=time_s,
        dni_wm2=clear_dni_wm2(zenith_deg) * light,
        dhi_wm2=np.maximum(level_wm2, 0) * (_CLEAR_DIFFUSE + _CLOUD_DIFFUSE * (1 - light)),
        temp_air_c=mean_temp_c + 5 * warmth,
        wind_speed_ms=3 + 1.5 * warmth,
        start_s=start_s,
        end_s=start_s + DAY_S,
        utc_offset_s=offset_s,
        latitude_deg=latitude_deg,
        longitude_deg=longitude_deg,
        source=f"synthetic: {sky} sky at midsummer, seed {seed}",
        synthetic=True,
    )
