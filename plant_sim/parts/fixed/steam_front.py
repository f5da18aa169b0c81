"""How far steam gets along the pipes before they condense it (section 5.3.3.1 of the steam guideline)."""

from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics.pipes import bore_m2

FINNED_WMK = 8.0  # the guideline's 1000 W/m, at 125 K over the air
# Assumed.
WALL_RISE_K = 80
RETREAT_S = 120


class SteamFront:
    """Its reach adds up both pipes. Past the pipeline lies the stagnation cooler, and past that the plant room."""

    def __init__(self, plant: Plant, heat_loss: float) -> None:
        pipeline = plant.pipeline
        self._pipeline_m, self._pipeline_wmk = pipeline.length_m, pipeline.heat_loss_wmk * heat_loss
        self._wall_jm, self._bore_m2 = (
            pipeline.steel_kjmk * 1e3 * WALL_RISE_K,
            bore_m2(pipeline.inner_diameter_mm / 1e3),
        )
        self.longest_m = pipeline.length_m + present(plant.stagnation).cooler_m
        self.reach_m = 0.0

    @property
    def volume_m3(self) -> float:
        return self.reach_m * self._bore_m2

    @property
    def heat_j(self) -> float:
        return self.reach_m * self._wall_jm

    def advance(self, dt_s: float, steam_j: float, over_ambient_k: float) -> float:
        """The heat that was lost."""
        finned_m = max(self.reach_m - self._pipeline_m, 0.0)
        conductance_wk = (self.reach_m - finned_m) * self._pipeline_wmk + finned_m * FINNED_WMK
        cooling_j, before_j = conductance_wk * over_ambient_k * dt_s, self.heat_j
        if steam_j > cooling_j:
            self.reach_m = min(self.reach_m + (steam_j - cooling_j) / self._wall_jm, self.longest_m)
        elif self.reach_m < 0.01:
            self.reach_m = 0.0
        else:
            self.reach_m *= 1 - (1 - steam_j / max(cooling_j, 1e-9)) * min(dt_s / RETREAT_S, 1.0)
        return steam_j + before_j - self.heat_j
