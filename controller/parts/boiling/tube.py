"""A small model of a loop that boils its water dry: where evaporation ends, and the steel and steam behind that.

Wet steam swells exponentially with the heat that it takes. So the end of evaporation follows the ratio of flow to
heat, later by a fixed amount of *heat*: half a minute in full sun, and far longer under cloud. A chain of tanks
makes that delay. Behind it, steam passes the cells of the wall in no time.
"""

import math

from solarbop.config.sections import present
from solarbop.controller.design import Design
from solarbop.physics import pipes, steam

TANKS = 5
CELLS = 40
SETTLING = 8  # times the heat that passes while the dry steel follows a change
LEAST_HEAT = 0.02  # of the design's, so that some steam moves in the dark


class Tube:
    """Temperatures are given as the enthalpy of steam at them, over that of saturated steam. Wet steam is negative."""

    def __init__(self, design: Design) -> None:
        plant = design.plant
        rated, per_loop = present(plant.drum).state, plant.field.collectors_per_loop
        self.latent_jkg = rated.steam_jkg - rated.water_jkg
        superheat_jkg = steam.superheated_jkg(rated.pressure_pa, plant.control.setpoint_c) - rated.steam_jkg
        steam_jkgk = superheat_jkg / (plant.control.setpoint_c - rated.temp_c)
        self.design_w = plant.pump.design_flow_kgs * (self.latent_jkg + superheat_jkg)
        self.least_w = LEAST_HEAT * self.design_w
        dry_share = superheat_jkg / (self.latent_jkg + superheat_jkg)
        per_collector = max(round(CELLS / per_loop), 1)
        cells = per_collector * per_loop
        self._injected_at = cells - per_collector
        swelling_j = design.field_m3 * self.latent_jkg / (1 / rated.steam_kgm3 - 1 / rated.water_kgm3)
        self._delay_j = swelling_j * (math.log(rated.water_kgm3 / rated.steam_kgm3) - 1)
        self._flooded = design.field_m3 * rated.water_kgm3 * self.latent_jkg * TANKS / self._delay_j
        # The steel is counted as the mass of steam that takes as much heat.
        self._cell_kg = design.field_steel_jk / cells / steam_jkgk
        length_m = sum(plant.field.loop_lengths_m)
        self._film = pipes.film_wmk(1, design.bore_m, steam.FILM_FACTOR) * length_m / cells / steam_jkgk
        # That much heat passes while the dry steel follows a change.
        self.steel_j = dry_share * cells * self._cell_kg * (self.latent_jkg + superheat_jkg)
        # By how much the dry steel is hotter than its steam.
        self.lead_jkg = self.design_w / cells / (self._film * plant.pump.design_flow_kgs**0.8)
        self._wet = [self._flooded] * TANKS  # the share of the loop's length that each tank's water will wet
        self._wall_jkg = [0.0] * cells
        self._first_warm = cells
        self.upstream_jkg = self.outlet_jkg = -self.latent_jkg  # before the last collector, and behind it

    @property
    def wet_share(self) -> float:
        """Where evaporation ends, as a share of the loop's length. Over 1, water leaves the loop."""
        return self._wet[-1]

    def settle(self, heat_w: float, inlet_kgs: float, injected_kgs: float) -> None:
        heat_w = max(heat_w, self.least_w)
        self._wet = [min(inlet_kgs * self.latent_jkg / heat_w, self._flooded)] * TANKS
        self.advance(heat_w, inlet_kgs, injected_kgs, SETTLING * self.steel_j / heat_w)

    def shift(self, upstream_jkg: float, outlet_jkg: float) -> None:
        """As if it had long been so much hotter, before the last collector and in it."""
        wet, wall_jkg, cells = self._wet, self._wall_jkg, len(self._wall_jkg)
        shorter = 1 - upstream_jkg / self.latent_jkg
        wet[:] = [share * shorter for share in wet]
        for cell in range(self._first_warm, cells):
            wall_jkg[cell] = max(wall_jkg[cell] + (upstream_jkg if cell < self._injected_at else outlet_jkg), 0.0)

    def predict(
        self, heat_w: float, inlet_kgs: float, injected_kgs: float, withheld_kg: float, soon_j: float
    ) -> tuple[float, float, float]:
        """The outlet after `soon_j` of heat. Then it and the last collector's inlet, once this flow has acted."""
        kept = self._wet[:], self._wall_jkg[:], self._first_warm, self.upstream_jkg, self.outlet_jkg
        tank_j = self._delay_j / TANKS
        later_j = max(self._delay_j + self.steel_j, soon_j + 2 * tank_j)
        self._wet[0] -= withheld_kg * self.latent_jkg / tank_j
        self.advance(heat_w, inlet_kgs, injected_kgs, soon_j / heat_w)
        soon_jkg = self.outlet_jkg
        self.advance(heat_w, inlet_kgs, injected_kgs, (later_j - soon_j - tank_j) / heat_w)
        outlet_jkg, upstream_jkg = self.outlet_jkg, self.upstream_jkg
        self.advance(heat_w, inlet_kgs, injected_kgs, 0.99 * tank_j / heat_w)
        outlet_jkg, upstream_jkg = max(outlet_jkg, self.outlet_jkg), max(upstream_jkg, self.upstream_jkg)
        self._wet, self._wall_jkg, self._first_warm, self.upstream_jkg, self.outlet_jkg = kept
        return soon_jkg, outlet_jkg, upstream_jkg

    def advance(self, heat_w: float, inlet_kgs: float, injected_kgs: float, dt_s: float) -> None:
        heat_j, wet, tank_j = max(heat_w, self.least_w) * dt_s, self._wet, self._delay_j / TANKS
        steps = math.ceil(heat_j / tank_j)
        passed, fed = heat_j / tank_j / steps, inlet_kgs * dt_s * self.latent_jkg / tank_j / steps
        for _ in range(steps):
            boiled = wet[-1]
            for tank in range(TANKS - 1, 0, -1):
                wet[tank] += (wet[tank - 1] - wet[tank]) * passed
            wet[0] = min(wet[0] * (1 - passed) + fed, self._flooded)
            self._pass_wall(heat_j / steps, max(boiled, 0.01), injected_kgs * dt_s / steps, dt_s / steps)

    def _pass_wall(self, heat_j: float, wet_share: float, injected_kg: float, dt_s: float) -> None:
        """Water takes all the heat that a cell has, stored or new. Dry steam takes what its film passes."""
        wall_jkg, cell_kg, injected_at = self._wall_jkg, self._cell_kg, self._injected_at
        cells = len(wall_jkg)
        first, cell_j = min(self._first_warm, int(wet_share * cells), injected_at), heat_j / cells
        steam_kg, surplus_j = wet_share * heat_j / self.latent_jkg, first * cell_j - wet_share * heat_j
        touching_kg = steam_kg * (1 - math.exp(-self._film * ((steam_kg + injected_kg) / dt_s) ** -0.2))
        passing_kg, self._first_warm = 1 / (1 / touching_kg + 1 / cell_kg), cells
        for cell in range(first, cells):
            if cell == injected_at:
                self.upstream_jkg = surplus_j / steam_kg
                passing_kg = 1 / (steam_kg / (steam_kg + injected_kg) / touching_kg + 1 / cell_kg)
                steam_kg, surplus_j = steam_kg + injected_kg, surplus_j - injected_kg * self.latent_jkg
            stored_j = wall_jkg[cell] * cell_kg + cell_j
            if surplus_j < 0.0:
                stored_j, surplus_j = stored_j + surplus_j, 0.0
                if stored_j <= 0.0:
                    wall_jkg[cell], surplus_j = 0.0, stored_j
                    continue
            given_j = passing_kg * (stored_j / cell_kg - surplus_j / steam_kg)
            wall_jkg[cell], surplus_j = (stored_j - given_j) / cell_kg, surplus_j + given_j
            if cell < self._first_warm:
                self._first_warm = cell
        self.outlet_jkg = surplus_j / steam_kg
