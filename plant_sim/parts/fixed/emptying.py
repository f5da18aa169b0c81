"""A circuit whose collectors can empty: by steam under an expansion vessel, or by gravity into a drain tank.

A path that is not full is open. The liquid kernel then leaves it alone, and this package's takes it over.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics import steam
from solarbop.physics.fluid import Fluid
from solarbop.plant_sim import kernel as liquid
from solarbop.plant_sim.circuit import Circuit, Observed
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.fixed import kernel
from solarbop.plant_sim.parts.fixed.steam_front import SteamFront

# All assumed.
ROOM_C = 15
VESSEL_COOLING_S, DRAIN_TANK_COOLING_S = 3 * 3600, 30 * 3600
LIFTING_FLOW = 0.05  # of the design flow: with less, a drainback field empties
SENSORS_M = 10  # steam that gets this far surrounds the sensors at the field's inlet and outlet


class EmptyingCircuit(Circuit):
    def __init__(self, plant: Plant, fluid: Fluid, deviations: Deviations) -> None:
        self.front = SteamFront(plant, deviations.heat_loss)
        self._stores = np.zeros(1, kernel.STORE)
        self._open: list[int] = []
        self._weights: Sequence[float] = ()
        super().__init__(plant, fluid, deviations)
        self._drain_tank, self._lifting_kgs = plant.drain_tank, LIFTING_FLOW * plant.pump.design_flow_kgs
        self._losses = tuple(self._constants[0].tolist()[:3])
        self._stores["liquid_jm3k"] = self._liquid_jm3k = fluid.heat_content_jm3(100) / 100
        self._stores["residual"] = 0 if plant.drain_tank else present(plant.stagnation).residual_liquid_pct / 100
        if plant.drain_tank:  # what stays full lies in a heated room
            self._paths["loss_wk"][[liquid.PUMP, liquid.HOT_LINE, *self._branch_pipes]] = 0
        self._laid = self._paths.copy()
        self._own = np.zeros(len(self._cells), kernel.CELL)
        for name in ("volume_m3", "solid_jk", "aperture_m2", "loss_wk"):
            self._own[name] = self._paths[name][self._path_of_cell]
        self._own["fill"], self._own["loop"] = 1, np.maximum(self._path_of_cell - liquid.FIRST_LOOP, 0)
        self._is_full = ~self._own["open"]
        per_loop = plant.field.collectors_per_loop
        self._sensors = np.array([
            path["first"] + (at + 1) * path["cells"] // per_loop - 1
            for path in self._paths[liquid.FIRST_LOOP : self._loop_paths.stop]
            for at in range(per_loop)
        ])  # fmt: skip
        self._inlet, self._per_loop = self._span(liquid.COLD_PIPE).stop - 1, per_loop
        self._shares = plant.loop_shares
        self._sun_wm2 = np.zeros(plant.loops)
        self.drains, self._filling = True, False
        self.absorber_c = self._hottest_c = float(plant.simulation.start_fluid_temp_c)
        self.liquid_share = 1.0
        self.press(plant.drain_tank.pressure_bar if plant.drain_tank else present(plant.expansion_tank).blanket_bar)
        if plant.drain_tank:
            self._open_paths([liquid.COLD_PIPE, liquid.HOT_PIPE, *self._loop_paths])
            self._step_open(1e-6, ROOM_C, -1e6)

    def press(self, pressure_bar: float) -> None:
        water = steam.at_pressure(steam.pascal(pressure_bar))
        self.boiling_c, self._latent_jm3 = water.temp_c, (water.steam_jkg - water.water_jkg) * water.water_kgm3

    def feed(self, temp_c: float) -> None:
        """Put all that lies before the collectors at this temperature, so that a measured inlet can drive the field."""
        cells = self._cells[: self._inlet + 1]
        cells["content_jm3"], cells["solid_c"] = self._fluid.heat_content_jm3(temp_c), temp_c
        liquid.look_up(cells, self._table)

    @property
    def boils(self) -> bool:
        return self._hottest_c >= self.boiling_c - 1 or bool(self._open and not self._drain_tank)

    @property
    def open_loops(self) -> float:
        """The share of the field's cross-section that the pump can push liquid into."""
        return sum(self._weights) if self._drain_tank else max(sum(self._flowing()), 1e-3)

    def share_flow(self, weights: Sequence[float]) -> None:
        self._weights = weights
        self._blocked = not any(self._flowing())
        if not self._blocked:
            super().share_flow(self._flowing())

    def _flowing(self) -> list[float]:
        return [0.0 if path in self._open else w for path, w in enumerate(self._weights, liquid.FIRST_LOOP)]

    def advance(
        self,
        dt_s: float,
        absorbed_wm2: Sequence[float],
        pump_kgs: float,
        valve_shares: tuple[float, float, float],
        stream: tuple[float, float],
        heater_w: float,
        ambient_c: float,
    ) -> float:
        forced_hz = math.nan
        if self._drain_tank:
            if pump_kgs < self._lifting_kgs:
                forced_hz = -1 / self._drain_tank.drain_s if self.drains else 0.0
                if not self._open:
                    self._open_paths([liquid.COLD_PIPE, liquid.HOT_PIPE, *self._loop_paths])
            elif self._open:
                forced_hz = pump_kgs / self._fluid.density_kgm3(50) / self._open_m3
        elif self._hottest_c >= self.boiling_c:
            full = (path for path in self._loop_paths if path not in self._open)
            if boiling := [path for path in full if self._cells["temp_c"][self._span(path)].max() > self.boiling_c]:
                self._open_paths(boiling)
        self._filling = forced_hz > 0
        through_kgs = 0.0 if self._blocked else pump_kgs
        heat_j = super().advance(dt_s, absorbed_wm2, through_kgs, valve_shares, stream, heater_w, ambient_c)
        if self._open or self.front.reach_m:
            self._sun_wm2[:] = absorbed_wm2
            self._step_open(dt_s, ambient_c, forced_hz)
            if not forced_hz <= 0:
                self._close_full_paths()
        return heat_j

    def _step_open(self, dt_s: float, ambient_c: float, forced_hz: float) -> None:
        absorbed_j, lost_j, steam_j = kernel.advance(
            self._own, self._stores, self._sun_wm2, self._losses,
            dt_s, ambient_c, self.boiling_c, self._latent_jm3, forced_hz,
        )  # fmt: skip
        store, total = self._stores[0], self._totals[0]
        cooling_s = DRAIN_TANK_COOLING_S if self._drain_tank else VESSEL_COOLING_S
        cooled_j = (store["heat_j"] - store["volume_m3"] * self._liquid_jm3k * ROOM_C) * dt_s / cooling_s
        store["heat_j"] -= cooled_j
        total["absorbed_j"] += absorbed_j
        total["lost_j"] += lost_j + cooled_j + self.front.advance(dt_s, steam_j, self.boiling_c - ambient_c)

    def _span(self, path: int) -> slice:
        first, cells = self._laid[path].tolist()[:2]
        return slice(first, first + cells)

    def _open_paths(self, paths: list[int]) -> None:
        heat_j = super()._heat_j()
        for path in paths:
            span = self._span(path)
            own = self._own[span]
            own["open"], own["heat_j"], own["temp_c"] = True, heat_j[span], self._cells["temp_c"][span]
            self._paths["aperture_m2"][path] = self._paths["loss_wk"][path] = 0
        self._set_open(self._open + paths)

    def _close_full_paths(self) -> None:
        settled = (self._own["fill"] == 1) & (self._own["temp_c"] < self.boiling_c - 1)
        full = [path for path in self._open if settled[self._span(path)].all()]
        if not full or (self._drain_tank and full != self._open):
            return
        for path in full:
            own, cells = self._own[self._span(path)], self._cells[self._span(path)]
            own["open"] = False
            capacity_jk = own["solid_jk"] + own["volume_m3"] * self._liquid_jm3k
            temp_c = own["temp_c"]
            for _ in range(3):  # an open cell's liquid has a constant heat capacity, and a full one's does not
                content_jm3 = np.interp(temp_c, self._fluid.temp_c, self._fluid.heat_content_jm3.table)
                solid_c = (own["heat_j"] - content_jm3 * own["volume_m3"]) / own["solid_jk"]
                temp_c = temp_c + (solid_c - temp_c) * own["solid_jk"] / capacity_jk
            cells["content_jm3"], cells["solid_c"] = content_jm3, solid_c
            self._paths[path] = self._laid[path]
        liquid.look_up(self._cells, self._table)
        self._set_open([path for path in self._open if path not in full])

    def _set_open(self, paths: list[int]) -> None:
        self._open, self._is_full = paths, ~self._own["open"]
        self._open_m3 = float(self._own["volume_m3"] @ self._own["open"])
        self.share_flow(self._weights)

    def observe(self) -> tuple[Observed, list[float]]:
        seen, collectors_c = super().observe()
        np.copyto(self._own["temp_c"], self._cells["temp_c"], where=self._is_full)
        self._hottest_c, coldest_c, self.absorber_c, self.liquid_share = kernel.extremes(
            self._own, self._stores, self.boiling_c, self._filling
        )
        if not self._open:
            return seen, collectors_c
        collectors_c = self._own["temp_c"][self._sensors].tolist()
        inlet_c, outlet_c = float(self._own["temp_c"][self._inlet]), seen.outlet_c
        if self._blocked:
            ends_c = collectors_c[self._per_loop - 1 :: self._per_loop]
            outlet_c = min(
                sum(share * end_c for share, end_c in zip(self._shares, ends_c, strict=True)), self.boiling_c
            )
        inlet_c += (self.boiling_c - inlet_c) * min(self.front.reach_m / SENSORS_M, 1.0)
        displaced_m3 = float(self._stores[0]["volume_m3"]) + self.front.volume_m3
        return replace(
            seen,
            inlet_c=inlet_c,
            outlet_c=outlet_c,
            hottest_c=self._hottest_c,
            coldest_c=coldest_c,
            field_rise_jkg=0.0 if self._blocked else seen.field_rise_jkg,
            mass_kg=seen.mass_kg - displaced_m3 * self._fluid.density_kgm3(100),
        ), collectors_c

    def _heat_j(self) -> liquid.Records:
        heat_j = super()._heat_j()
        if self._open:
            heat_j = np.where(self._is_full, heat_j, self._own["heat_j"])
        heat_j[0] += self._stores[0]["heat_j"] + self.front.heat_j
        return heat_j
