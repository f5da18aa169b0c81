"""Limits that a test may move for a while, and only toward safe."""

import math
from collections.abc import Mapping

from solarbop.config.plant import Plant
from solarbop.controller.protection.interlock import HIGHER, LOWER
from solarbop.controller.protection.parts import PARTS

_LOWERED = "more_flow_temp_c partial_defocus_temp_c full_defocus_temp_c trip_temp_c max_pressure_bar max_level_pct"
_RAISED = "min_flow_m3h min_pressure_bar min_level_pct min_nitrogen_bar min_air_bar"
TIGHTER = {
    **{f"limits.{name}": LOWER for name in (*_LOWERED.split(), "filter_warn_bar", "filter_trip_bar")},
    **{f"limits.{name}": HIGHER for name in _RAISED.split()},
    "storage.max_temp_c": LOWER,
    **{key: way for part in PARTS for key, way in part.TIGHTER.items()},
}


def limits_of(plant: Plant) -> dict[str, float]:
    """The plant file's value of each limit that may be tightened."""
    return {key: value for key in TIGHTER if isinstance(value := plant.value_of(key), int | float)}


def check(plant: Plant, key: str, value: float) -> None:
    """Raises ValueError, with a sentence for the engineer."""
    limits = limits_of(plant)
    if key not in limits:
        raise ValueError(f"{key!r} is not a limit that can be tightened. Use one of: {', '.join(limits)}.")
    if not math.isfinite(value) or (value - limits[key]) * TIGHTER[key] < 0:
        way = "lowered" if TIGHTER[key] == LOWER else "raised"
        raise ValueError(f"{key} can only be {way} from {limits[key]:g}, not set to {value:g}.")


def tightened(plant: Plant, limits: Mapping[str, float]) -> Plant:
    """For protection alone: the limits need not stand in their usual order."""
    for key, value in limits.items():
        section, name = key.split(".")
        plant = plant.model_copy(update={section: getattr(plant, section).model_copy(update={name: value})})
    return plant
