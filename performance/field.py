"""What every check needs to know of a field, and the plant file gives only indirectly."""

import math

from solarbop.config.field_file import FieldFile
from solarbop.config.fluids import fluid_of
from solarbop.physics import pipes
from solarbop.readers.errors import BadInput


def require_liquid(plant: FieldFile, method: str) -> None:
    if plant.boils:
        raise BadInput(
            f"{plant.name}: the water boils in this field, and {method} holds only for one that heats a liquid. "
            "Use `solarbop check power`, on a log with a heat meter on the steam."
        )


def heat_capacity_jm2k(plant: FieldFile, mean_temp_c: float) -> float:
    """a5 of ISO 9806: the data sheet's, or else the receivers' steel, fittings and fluid at this temperature."""
    collector = plant.collector
    if not math.isnan(collector.a5_jm2k):
        return collector.a5_jm2k
    outer_m, bore_m = collector.receiver_outer_mm / 1e3, collector.receiver_inner_mm / 1e3
    if math.isnan(outer_m + bore_m):
        raise BadInput(
            f"{plant.name}: the collector's heat capacity is unknown. Give collector.a5_jm2k from its data sheet, "
            "or collector.receiver_outer_mm and collector.receiver_inner_mm."
        )
    fluid = fluid_of(plant.fluid)
    fluid_jmk = pipes.bore_m2(bore_m) * fluid.density_kgm3(mean_temp_c) * fluid.heat_capacity_jkgk(mean_temp_c)
    metre_jk = pipes.steel_jmk(outer_m, bore_m) + collector.fittings_kjmk * 1e3 + fluid_jmk
    return metre_jk * sum(plant.field.loop_lengths_m) / plant.field.aperture_m2
