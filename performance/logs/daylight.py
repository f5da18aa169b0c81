"""Whether a log's irradiance comes when the sun is up."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.performance.logs.part import Mask, usual_step_s
from solarbop.physics.fluid import Array
from solarbop.physics.sun import DAY_S, position_deg

LIGHTS = ("dni_wm2", "dni_twin_wm2", "ghi_wm2", "dhi_wm2", "plane_global_wm2", "plane_beam_wm2", "plane_diffuse_wm2")

_DAYLIGHT_WM2 = 30  # three times the light at sunrise, and above any sensor's offset
_DARK_ZENITH_DEG = 91.5
_WRONG_CLOCK_SHARE = 0.05  # of the days
_LEAST_SHIFT_S = 40 * 60


@dataclass(frozen=True)
class Disagreement:
    finding: str = ""
    clock_wrong: bool = False
    odd_days: tuple[float, ...] = ()  # as solar_day gives them


def solar_day(plant: FieldFile, time_s: Array) -> Array:
    return (time_s + plant.site.longitude_deg * DAY_S / 360) // DAY_S


def brighter_than(limit_wm2: float, columns: Mapping[str, Array], rows: int) -> Mask:
    bright = np.zeros(rows, bool)
    for name in columns.keys() & LIGHTS:
        bright |= columns[name] > limit_wm2
    return bright


def against_sun(plant: FieldFile, time_s: Array, columns: Mapping[str, Array]) -> Disagreement:
    if len(time_s) < 3:
        return Disagreement()
    step_s = min(usual_step_s(time_s), 3 * 3600)
    lit = brighter_than(_DAYLIGHT_WM2, columns, len(time_s))
    if step_s < 600:  # a spike is not a day
        lit = np.concatenate([[False], lit[:-2] & lit[1:-1] & lit[2:], [False]])
    lit_s = time_s[lit]
    if not len(lit_s):
        return Disagreement()
    days, firsts = np.unique(solar_day(plant, lit_s), return_index=True)
    edges_s = np.array([lit_s[firsts], lit_s[np.append(firsts[1:], 0) - 1]])
    dark = _dark(plant, edges_s, step_s)
    odd_days = tuple(days[dark].tolist())
    shift_s = _closing_shift_s(plant, time_s, columns)
    shifted = abs(shift_s) >= max(_LEAST_SHIFT_S, step_s)
    if dark.mean() >= _WRONG_CLOCK_SHARE:
        finding = f"on {dark.sum():,} of {len(days):,} days there is sunshine while the sun is below the horizon"
        closing = f", as if the stamps were about {_error(shift_s)}" * shifted
        amount = _far_error(plant, lit_s) or closing or _least_error(plant, edges_s[:, dark], step_s)
        return Disagreement(finding + amount, True, odd_days)
    if shifted:
        finding = f"the beam fits the DNI only if the stamps are about {_error(shift_s)}"
        return Disagreement(finding, True, odd_days)
    return Disagreement("there is sunshine while the sun is below the horizon" * bool(odd_days), False, odd_days)


def _dark(plant: FieldFile, edges_s: Array, step_s: float) -> Mask:
    """Whether a day's first or last light is in the night. A mean may be stamped at either end of its step."""
    at_s = np.stack([edges_s - step_s, edges_s + step_s])
    zenith_deg = position_deg(at_s.ravel(), plant.site.latitude_deg, plant.site.longitude_deg)[0].reshape(at_s.shape)
    dark: Mask = (zenith_deg.min(axis=0) > _DARK_ZENITH_DEG).any(axis=0)
    return dark


def _far_error(plant: FieldFile, lit_s: Array) -> str:
    """Where the light runs over midnight, a day's edges say nothing, but its middle does."""
    turns = (lit_s + plant.site.longitude_deg * DAY_S / 360) / DAY_S - 0.5
    late_s = float(np.angle(np.exp(2j * np.pi * turns).mean())) / (2 * np.pi) * DAY_S
    return f", as if the stamps were about {_error(-round(late_s / 3600) * 3600)}" if abs(late_s) > 3 * 3600 else ""


def _least_error(plant: FieldFile, edges_s: Array, step_s: float) -> str:
    shifts_s = np.array(sorted(range(-4 * 3600, 4 * 3600 + 1, 600), key=abs), np.float64)
    some_s = edges_s[:, :: edges_s.shape[1] // 20 + 1]
    fits = ~_dark(plant, some_s[:, :, None] + shifts_s, step_s)
    needed_s = shifts_s[fits.argmax(axis=1)][fits.any(axis=1)]
    if len(needed_s) < len(fits) / 2:
        return ""
    return f", as if the stamps were at least {_error(needed_s[np.abs(needed_s).argmax()])}"


def _error(shift_s: float) -> str:
    minutes = round(abs(shift_s) / 60)
    amount = f"{minutes} min" if minutes < 120 else f"{round(minutes / 60, 1):g} h"
    return f"{amount} {'behind' if shift_s > 0 else 'ahead'}"


def _closing_shift_s(plant: FieldFile, time_s: Array, columns: Mapping[str, Array]) -> float:
    """What to add to the stamps for the beam on a plane to be DNI × cos θ, or zero if no shift plainly helps."""
    if "dni_wm2" not in columns:
        return 0.0
    if "plane_beam_wm2" in columns and not plant.field.tracks:
        beam_wm2, tilt = columns["plane_beam_wm2"], np.radians(plant.field.tilt_deg)
    elif "ghi_wm2" in columns and "dhi_wm2" in columns:
        beam_wm2, tilt = columns["ghi_wm2"] - columns["dhi_wm2"], 0.0
    else:
        return 0.0
    rows = np.flatnonzero((columns["dni_wm2"] > 300) & (beam_wm2 > 50))
    rows = rows[:: len(rows) // 200 + 1]
    # Over a short stretch, a sensor's wrong gain looks the same as a wrong clock.
    if len(rows) < 10 or np.ptp((time_s[rows] + plant.site.longitude_deg * DAY_S / 360) % DAY_S) < 4 * 3600:
        return 0.0
    shifts_s = np.arange(-18, 19) * 600.0
    at_s = shifts_s[:, None] + time_s[rows]
    zenith, azimuth = np.radians(position_deg(at_s.ravel(), plant.site.latitude_deg, plant.site.longitude_deg))
    facing = np.cos(azimuth - np.radians(plant.field.azimuth_deg))
    cosine = (np.cos(zenith) * np.cos(tilt) + np.sin(zenith) * np.sin(tilt) * facing).reshape(at_s.shape)
    error_wm2 = np.abs(beam_wm2[rows] - columns["dni_wm2"][rows] * np.maximum(cosine, 0)).mean(axis=1)
    helps = error_wm2[len(shifts_s) // 2] > max(20, 3 * error_wm2.min())
    return float(shifts_s[error_wm2.argmin()]) if helps else 0.0
