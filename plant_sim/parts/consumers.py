"""Further consumers, behind the first."""

from solarbop.config.plant import Plant
from solarbop.plant_sim.faults import Kind
from solarbop.plant_sim.scorecard import Scorecard

FAULTS: dict[str, Kind] = {}


def scorecards(plant: Plant) -> list[Scorecard]:
    return []
