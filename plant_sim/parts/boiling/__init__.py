"""Steam raised in the field."""

from solarbop.config.plant import Plant
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.faults import Kind
from solarbop.plant_sim.parts.boiling.process import BoilingCircuit
from solarbop.plant_sim.process import Process

FAULTS = {
    "superheater_stuck": Kind(
        "A superheater row stays on the sun and ignores every command",
        "the row, from 1",
        1,
        lambda plant: plant.superheater,
    ),
}


def process(plant: Plant, deviations: Deviations, start_s: float) -> Process:
    return BoilingCircuit(plant, deviations, start_s)
