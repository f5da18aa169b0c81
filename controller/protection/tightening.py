"""Limits that a test may move for a while, and only toward safe."""

import math
from collections.abc import Mapping

from solarbop.config.catalogue import catalogue
from solarbop.config.plant import Plant


def limits_of(plant: Plant) -> dict[str, float]:
    """The plant file's value of each limit that may be tightened."""
    return {key: value for key in catalogue(plant).tightens if isinstance(value := plant.value_of(key), int | float)}


def check(plant: Plant, key: str, value: float) -> None:
    """Raises ValueError, with a sentence for the engineer."""
    limits = limits_of(plant)
    if key not in limits:
        raise ValueError(f"{key!r} is not a limit that can be tightened. Use one of: {', '.join(limits)}.")
    lowered = catalogue(plant).tightens[key] == "lower"
    if not math.isfinite(value) or (value > limits[key] if lowered else value < limits[key]):
        way = "lowered" if lowered else "raised"
        raise ValueError(f"{key} can only be {way} from {limits[key]:g}, not set to {value:g}.")


def tightened(plant: Plant, limits: Mapping[str, float]) -> Plant:
    """For protection alone: the limits need not stand in their usual order."""
    for key, value in limits.items():
        section, name = key.split(".")
        plant = plant.model_copy(update={section: getattr(plant, section).model_copy(update={name: value})})
    return plant
