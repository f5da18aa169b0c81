"""How the built plant differs from its plant file. The controller is never told."""

from dataclasses import dataclass

import numpy as np

from solarbop.config.plant import Plant
from solarbop.plant_sim.habits import Habits


@dataclass(frozen=True)
class Deviations:
    cleanliness: float
    loop_flow: tuple[float, ...]
    cloud_lead_s: tuple[float, ...]
    heat_loss: float
    exchanger_ua: float
    field_drop: float
    habits: Habits

    @classmethod
    def drawn(cls, plant: Plant, seed: int) -> "Deviations":
        if not plant.simulation.deviations:
            return cls(1, (1,) * plant.loops, (0,) * plant.loops, 1, 1, 1, Habits(plant, seed))
        random = np.random.default_rng([seed, 1])
        return cls(
            cleanliness=random.uniform(0.9, 1.0),
            heat_loss=random.uniform(0.9, 1.1),
            exchanger_ua=random.uniform(0.9, 1.1),
            field_drop=random.uniform(0.9, 1.1),
            loop_flow=tuple(random.uniform(0.97, 1.03, plant.loops).tolist()),
            cloud_lead_s=tuple(random.uniform(-15, 15, plant.loops).tolist()),
            habits=Habits(plant, seed),
        )
