"""A field whose efficiency can be worked out by hand.

It stands on the equator at the equinox, so the sun meets its troughs squarely all day. 900 W/m² on 1,000 m² are
900 kW. 2.7 kg/s at 2 kJ/kgK over 100 K are 540 kW, or 60 %. Its model gives 0.7 − 0.5 × 180 / 900, also 60 %.
"""

from datetime import UTC, datetime

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.performance.logs.log import Log

MIDNIGHT_S = datetime(2025, 3, 20, tzinfo=UTC).timestamp()
STEADY = {
    "dni_wm2": 900,
    "field_inlet_temp_c": 150,
    "field_outlet_temp_c": 250,
    "flow_m3h": 12.15,
    "ambient_temp_c": 20,
    "wind_speed_ms": 2,
    "focus_pct": 100,
}
OIL = {
    "temp_c": [0, 400],
    "density_kgm3": [800, 800],
    "heat_capacity_kjkgk": [2, 2],
    "conductivity_wmk": [0.1, 0.1],
    "viscosity_mpas": [1, 1],
}


def field(acceptance=None, **sections):
    content = {
        "format_version": 1,
        "name": "equator",
        "site": {"latitude_deg": 0, "longitude_deg": 0},
        "field": {"loop_lengths_m": [100, 50, 50], "aperture_m2": 1000, "row_pitch_m": 50},
        "collector": {
            "aperture_width_m": 5,
            "eta0b": 0.7,
            "a1_wm2k": 0.5,
            "a5_jm2k": 405,
            "incidence_modifier": [1] * 10,
        },
        "fluid": {"name": "oil", "table": OIL},
        "acceptance": {"cleanliness": 1} | (acceptance or {}),
    }
    return FieldFile.model_validate(content | {name: content.get(name, {}) | keys for name, keys in sections.items()})


def log(from_h=11.5, to_h=12.6, step_s=10, **changes):
    """A change is a number, a function of the hour, or None to leave the column out."""
    since_s = np.arange(round(from_h * 3600), round(to_h * 3600), step_s, dtype=float)
    columns = {
        name: (value(since_s / 3600) if callable(value) else value) + np.zeros(len(since_s))
        for name, value in (STEADY | changes).items()
        if value is not None
    }
    return Log(MIDNIGHT_S + since_s, columns, "made.csv")


def step(before, after, at_h=12.0):
    return lambda hour: np.where(hour < at_h, before, after)


def at(hour):
    return datetime.fromtimestamp(MIDNIGHT_S + hour * 3600, UTC)
