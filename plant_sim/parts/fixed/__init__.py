"""A fixed field, and what goes with it."""

from solarbop.config.plant import Plant
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.faults import Kind
from solarbop.plant_sim.parts.fixed.field import FixedField
from solarbop.plant_sim.parts.fixed.tank import StratifiedTank
from solarbop.plant_sim.process import Consumer, Process

FAULTS = {
    "tank_pump_trip": Kind("The tank's pump stops", fits=lambda plant: plant.tank),
    "cooler_trip": Kind("The cooler's fan stops", fits=lambda plant: plant.cooler),
    "drain_blocked": Kind("No air gets into the field, so it stays full at rest", fits=lambda plant: plant.drain_tank),
}


def consumer(plant: Plant, deviations: Deviations, start_s: float) -> Consumer:
    return StratifiedTank(plant, deviations, start_s)


def process(plant: Plant, deviations: Deviations, consumer: Consumer) -> Process:
    return FixedField(plant, deviations, consumer)
