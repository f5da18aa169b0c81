"""Puts a simulated process together from the parts that the plant file names."""

from solarbop.config.plant import Plant
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.faults import Kind
from solarbop.plant_sim.liquid import LiquidCircuit
from solarbop.plant_sim.parts import air, boiling, consumers, fixed, flash, steam
from solarbop.plant_sim.parts.customer import LiquidCustomer
from solarbop.plant_sim.parts.fixed.scorecard import FixedScorecard, TankScorecard
from solarbop.plant_sim.parts.steam.scorecard import SteamScorecard
from solarbop.plant_sim.process import Consumer, Process
from solarbop.plant_sim.scorecard import Scorecard

PART_FAULTS: dict[str, Kind] = (
    air.FAULTS | steam.FAULTS | boiling.FAULTS | flash.FAULTS | fixed.FAULTS | consumers.FAULTS
)


def process_of(plant: Plant, deviations: Deviations, start_s: float) -> Process:
    if plant.drum:
        return boiling.process(plant, deviations, start_s)
    consumer = _consumer_of(plant, deviations, start_s)
    if plant.field.tracks:
        return LiquidCircuit(plant, deviations, consumer)
    return fixed.process(plant, deviations, consumer)


def scorecards_of(plant: Plant) -> list[Scorecard]:
    kinds = (
        (plant.steam, SteamScorecard),
        (plant.tank, TankScorecard),
        (plant.stagnation, FixedScorecard),
        (plant.flash, flash.FlashScorecard),
    )
    return [scorecard(plant) for section, scorecard in kinds if section] + consumers.scorecards(plant)


def omitted(plant: Plant) -> set[str]:
    """The common measures that say nothing of this plant."""
    return {measure for scorecard in scorecards_of(plant) for measure in scorecard.omits}


def _consumer_of(plant: Plant, deviations: Deviations, start_s: float) -> Consumer:
    for section, part in ((plant.kettle, steam), (plant.fan, air), (plant.flash, flash), (plant.tank, fixed)):
        if section:
            consumer: Consumer = part.consumer(plant, deviations, start_s)
            return consumer
    return LiquidCustomer(plant, start_s)
