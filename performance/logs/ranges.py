"""Values that a quantity cannot have: a few are faults of the sensor, many are a wrong unit."""

import math

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.config.fluids import fluid_of
from solarbop.performance.logs.log import BEAMS, unit_of
from solarbop.performance.logs.part import Mask, Part
from solarbop.physics.fluid import Array
from solarbop.readers.errors import BadInput
from solarbop.readers.units import Conversion, conversion, units_like

_WRONG_UNIT_SHARE = 0.05
_STAGNATION_C = 250  # a flat plate without flow


def screen_ranges(plant: FieldFile, part: Part) -> None:
    for name, values in part.columns.items():
        low, high = plausible_range(plant, name)
        outside = (values < low) | (values > high)
        if not outside.any():
            continue
        row, unit = int(outside.argmax()), unit_of(name)
        limits = f"{low:.4g} to {high:.4g} {unit}".rstrip()
        mapped = name in part.units and not part.ours
        if mapped and (fitting := _fitting_units(name, values, outside, part.units[name], low, high)):
            raise BadInput(
                f"{part.path}, line {part.lines[row]}: read as {part.units[name]}, {name} is {values[row]:.4g} {unit}, "
                f"and {outside.sum():,} of its values lie outside {limits}. As {' or '.join(fitting)} they would not. "
                f"Correct the unit in log.columns.{name}."
            )
        part.notes.append(
            f"Values of {name} outside {limits} ({outside.sum():,}, first {values[row]:.4g}"
            + (f" on line {part.lines[row]}" if name in part.units else "")
            + ") count as missing."
        )
        part.columns[name] = np.where(outside, np.nan, values)
    if not part.ours:
        _refuse_fractions(part)


def plausible_range(plant: FieldFile, name: str) -> tuple[float, float]:
    area_m2, unit = plant.field.aperture_m2, unit_of(name)
    if name == "ambient_temp_c":
        return -60, 60
    if unit == "°C":
        stated_c = plant.fluid.max_temp_c
        top_c = fluid_of(plant.fluid).data_range_c[1] if math.isnan(stated_c) else stated_c
        return -60, max(_STAGNATION_C, round(top_c) + 100)
    if unit == "W/m²":
        return -30, 1450 if name in BEAMS else 2000
    # Flows and powers are per m² of the field, and several times what any plant has.
    customer_m3h = 200 if plant.value_of("fan") else 2  # of air, or of a liquid
    per_m2 = {"m³/h": customer_m3h if name == "customer_flow_m3h" else 0.5, "kg/s": 0.15, "kW": 10}
    if unit in per_m2:
        return -per_m2[unit] * area_m2, per_m2[unit] * area_m2
    return {"m/s": (-1, 75), "%": (-10, 110), "kWh": (-1e13, 1e13), "": (0, 1)}[unit]


def as_other_units(name: str, taken: str) -> dict[str, Conversion]:
    """For each other unit, what turns values that were read as `taken` into those read as it."""
    unit = unit_of(name)
    used = conversion(taken, unit) or Conversion()
    others = {other: conversion(other, unit) or Conversion() for other in units_like(unit)}
    return {
        other: Conversion(convert.gain / used.gain, convert.offset - used.offset * convert.gain / used.gain)
        for other, convert in others.items()
        if convert != used
    }


def _fitting_units(name: str, values: Array, outside: Mask, taken: str, low: float, high: float) -> list[str]:
    known = values[~np.isnan(values)]
    share = outside.sum() / len(known)
    # An error code repeats, and a reading in the wrong unit does not.
    if not unit_of(name) or share < _WRONG_UNIT_SHARE or (share < 0.99 and len(np.unique(values[outside])) < 10):
        return []
    ends = np.quantile(known, [0.01, 0.99])
    as_others = {other: convert(ends) for other, convert in as_other_units(name, taken).items()}
    return [other for other, (least, most) in as_others.items() if low <= least and most <= high]


def _refuse_fractions(part: Part) -> None:
    """Irradiance in kW/m², or a share of one, never leaves the range, but stays at its very bottom."""
    filled = {
        name: values[~np.isnan(values)] for name, values in part.columns.items() if unit_of(name) in ("W/m²", "%")
    }
    tops = {name: float(values.max()) for name, values in filled.items() if len(values)}
    brightest = max((top for name, top in tops.items() if unit_of(name) == "W/m²"), default=0)
    for name, top in tops.items():
        if top > 2 or filled[name].min() < -0.05:
            continue
        if unit_of(name) == "%":
            wrong, unit = 0.9 < top <= 1, "fraction"
        else:
            overcast = 2 < brightest < 700  # under such a sky, the beam may really be this weak
            long = float(np.ptp(part.stamps.clock_s)) >= 16 * 3600
            wrong, unit = top > 0.3 and long and not overcast and len(np.unique(filled[name])) > 10, "kW/m²"
        if wrong and name in part.units:
            raise BadInput(
                f"{part.path}: read as {part.units[name]}, {name} never passes {top:.3g} {unit_of(name)}. "
                f'If it is in {unit}, set unit = "{unit}" in log.columns.{name}.'
            )
