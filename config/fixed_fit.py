"""What takes arithmetic to see about a fixed field: where its fluid boils, and where it goes then."""

import math
from collections.abc import Iterator

from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics.pipes import bore_m2
from solarbop.physics.steam import boiling_c

DRAINED_LEVEL = 0.8  # a drain tank is filled to this, with the field empty
COLD_LEVEL = 0.2  # and a membrane vessel to this, with the plant cold
EXPANSION = 0.09  # of water or glycol, from cold to boiling
WATERY_JKGK = 2800


def outdoor_m3(plant: Plant) -> float:
    """What the collectors and the pipeline hold."""
    pipeline_m3 = plant.pipeline.length_m * bore_m2(plant.pipeline.inner_diameter_mm / 1e3)
    return plant.field.aperture_m2 * plant.collector.fluid_lm2 / 1e3 + pipeline_m3


def steaming_bar(plant: Plant) -> float:
    """The pressure with steam in the collectors, the pipeline and the stagnation cooler (Boyle's law)."""
    vessel = present(plant.expansion_tank)
    cooler_m3 = present(plant.stagnation).cooler_m * bore_m2(plant.pipeline.inner_diameter_mm / 1e3)
    gas_m3 = (1 - COLD_LEVEL) * vessel.volume_m3
    left_m3 = gas_m3 - (1 + EXPANSION) * (outdoor_m3(plant) + cooler_m3)
    return (vessel.blanket_bar + 1) * gas_m3 / left_m3 - 1 if left_m3 > 0 else math.inf


def fixed_misfits(plant: Plant) -> Iterator[tuple[str, str]]:
    """Each with the key that gives its line."""
    if fluid_of(plant.fluid).heat_capacity_jkgk(50) < WATERY_JKGK:
        yield "fluid.name", "a fixed field is taken to boil like water, and this fluid is no water or glycol. Use one."
    if plant.cabinet.trip_temp_c >= (boils_c := boiling_c(plant.limits.min_pressure_bar)):
        yield (
            "cabinet.trip_temp_c",
            f"cabinet.trip_temp_c ({plant.cabinet.trip_temp_c:g}) would let the pump run into steam: at "
            f"limits.min_pressure_bar the fluid boils at {boils_c:.0f} °C. Lower it, or raise the pressure.",
        )
    if (tank := plant.drain_tank) and tank.volume_m3 < (needed_m3 := outdoor_m3(plant) / (DRAINED_LEVEL - 0.2)):
        yield (
            "drain_tank.volume_m3",
            f"drain_tank.volume_m3 ({tank.volume_m3:g}) would run low when field and pipeline take their "
            f"{outdoor_m3(plant):.2f} m³. Use at least {needed_m3 + 0.005:.2f}.",
        )
