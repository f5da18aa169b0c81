"""First estimates of a plant's sizes, beside what its plant file says."""

from solarbop.config.plant import Plant
from solarbop.config.sizing import circuit, field, vessels
from solarbop.config.sizing.design_point import DesignPoint
from solarbop.config.sizing.estimate import Estimate


def estimates(plant: Plant, point: DesignPoint) -> list[Estimate]:
    return [
        *field.estimates(plant, point),
        *circuit.estimates(plant, point),
        *vessels.estimates(plant),
    ]
