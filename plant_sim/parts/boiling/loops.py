"""Cuts a boiling field into the kernel's cells, and keeps its books."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics import pipes, steam
from solarbop.physics.fluid import Fluid
from solarbop.physics.steam import Saturated
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.kernel import Records
from solarbop.plant_sim.parts.boiling import kernel

COLDEST_JKG, HOTTEST_JKG = -300e3, 1700e3


class Observed(NamedTuple):
    cold_line_c: float
    inlet_c: float
    outlet_c: float
    hot_line_c: float
    hottest_c: float
    coldest_c: float
    hottest_wall_c: float
    outlet_jkg: float
    driest_jkg: float
    hot_line_jkg: float
    mass_kg: float


class Loops:
    """With the pipes that lead to them and back. They start full of water."""

    def __init__(self, plant: Plant, deviations: Deviations, start_c: float, boiling: Saturated) -> None:
        self._paths = paths = _paths(plant, deviations)
        self._water, self._steam = _water_table(fluid_of(plant.fluid)), _steam_table()
        self._field = np.zeros(1, kernel.FIELD)
        constants = self._field.view(np.float64)
        collector = plant.collector
        constants[:3] = [deviations.heat_loss * a for a in (collector.a1_wm2k, collector.a2_wm2k2, collector.a8_wm2k4)]
        constants[3:6] = (plant.field.collectors_per_loop, steam.STEP_K * steam.ROWS_PER_ISOBAR, steam.STEP_JKG)
        self._boil_at(boiling)

        self._path_of_cell = np.repeat(np.arange(len(paths)), paths["cells"])
        self._cells = cells = np.zeros(len(self._path_of_cell), kernel.CELL)
        start_jkg = float(np.interp(start_c, self._water["temp_c"], self._water["enthalpy_jkg"]))
        cells["enthalpy_jkg"], cells["wall_c"] = min(start_jkg, boiling.water_jkg), start_c
        kernel.settle(cells, paths, self._field, self._water, self._steam)
        cells["mass_kg"] = paths["volume_m3"][self._path_of_cell] / cells["volume_m3kg"]
        self._out = np.zeros(len(Observed._fields) + plant.loops * plant.field.collectors_per_loop)
        self.share_flow(plant.loop_shares)

    def _boil_at(self, boiling: Saturated) -> None:
        self.boiling = boiling
        self._field.view(np.float64)[6:11] = (
            boiling.pressure_pa, boiling.temp_c, boiling.water_jkg, boiling.steam_jkg, 1 / boiling.steam_kgm3,
        )  # fmt: skip

    def share_flow(self, weights: Sequence[float]) -> None:
        total = sum(weights)
        self._paths["share"][kernel.FIRST_LOOP :] = [weight / total for weight in weights]

    @property
    def mean_m3kg(self) -> list[float]:
        """Each loop's specific volume, over its length."""
        volumes: list[float] = self._paths["mean_m3kg"][kernel.FIRST_LOOP :].tolist()
        return volumes

    def advance(
        self,
        dt_s: float,
        boiling: Saturated,
        absorbed_wm2: Sequence[float],
        pumped: tuple[float, float],
        injected_share: float,
        drawn: tuple[float, float],
        ambient_c: float,
    ) -> tuple[float, float]:
        """The mass and the energy that reach the drum, or leave it.

        `pumped` is in kg/s and J/kg. `drawn` is what the riser would get from the drum, in J/kg and m³/kg.
        """
        rise_pa = boiling.pressure_pa - self.boiling.pressure_pa
        self._boil_at(boiling)
        self._paths["absorbed_wm2"][kernel.FIRST_LOOP :] = absorbed_wm2
        return kernel.advance(
            self._cells, self._paths, self._field, self._water, self._steam,
            dt_s, rise_pa, *pumped, injected_share, *drawn, ambient_c,
        )  # fmt: skip

    def observe(self) -> tuple[Observed, list[float]]:
        """The field's state, and the outlet temperature of each collector, loop by loop."""
        kernel.observe(self._cells, self._paths, self._field, self._out)
        values: list[float] = self._out.tolist()
        count = len(Observed._fields)
        return Observed._make(values[:count]), values[count:]

    @property
    def absorbed_j(self) -> float:
        return float(self._field["absorbed_j"][0])

    @property
    def lost_j(self) -> float:
        return float(self._field["lost_j"][0])

    @property
    def contents(self) -> tuple[float, float]:
        """The mass, and the internal energy with the steel's, counted from the state."""
        cells, paths = self._cells, self._paths[self._path_of_cell]
        enthalpy_j = cells["mass_kg"] @ cells["enthalpy_jkg"] + cells["wall_c"] @ paths["steel_jk"]
        return float(cells["mass_kg"].sum()), float(enthalpy_j - self.boiling.pressure_pa * paths["volume_m3"].sum())


@cache
def _water_table(fluid: Fluid) -> Records:
    """Along the boiling line. Under 0 °C it goes on as a liquid, and the run counts the frost as harm."""
    temp_c, _, water_kgm3, _, water_jkg, _, capacity_jkgk = steam.tables().saturated.T
    table = np.zeros(2001, kernel.WATER)
    table["enthalpy_jkg"] = enthalpy_jkg = np.linspace(COLDEST_JKG, min(HOTTEST_JKG, water_jkg[-1]), len(table))
    table["temp_c"] = np.interp(enthalpy_jkg, water_jkg, temp_c)
    table["temp_c"] += np.minimum(enthalpy_jkg - water_jkg[0], 0) / capacity_jkgk[0]
    table["volume_m3kg"] = np.interp(enthalpy_jkg, water_jkg, 1 / water_kgm3)
    table["film_factor"] = np.interp(table["temp_c"], fluid.temp_c, fluid.film_factor.table)
    return table


@cache
def _steam_table() -> Records:
    tables = steam.tables()
    table = np.zeros(tables.superheat_k.shape, kernel.STEAM)
    table["superheat_k"] = tables.superheat_k
    table["swelling"] = tables.superheated_kgm3[:, :1] / tables.superheated_kgm3
    return table


def _paths(plant: Plant, deviations: Deviations) -> Records:
    fine, pipeline, collector = plant.simulation.cells_per_collector, plant.pipeline, plant.collector
    paths = np.zeros(kernel.FIRST_LOOP + plant.loops, kernel.PATH)

    def lay(number: int, cells: int, length_m: float, bore_m: float, steel_jmk: float, **per_m: float) -> None:
        size = plant.simulation.volume_factor if number >= kernel.FIRST_LOOP else 1
        per_m |= {
            "volume_m3": size * pipes.bore_m2(bore_m),
            "steel_jk": size * steel_jmk,
            "wetted_m2": math.pi * bore_m,
            "film_wk": pipes.film_wmk(1, bore_m, 1),
        }
        paths["cells"][number], paths["share"][number] = cells, 1
        for name, value in per_m.items():
            paths[name][number] = value * length_m / cells

    half_m, loss_wmk = pipeline.length_m / 2, pipeline.heat_loss_wmk * deviations.heat_loss
    for number, bore_mm in (
        (kernel.COLD_PIPE, pipeline.inner_diameter_mm),
        (kernel.HOT_PIPE, present(plant.drum).riser_diameter_mm),
    ):
        steel_jmk = pipeline.steel_kjmk * 1e3 * bore_mm / pipeline.inner_diameter_mm
        lay(number, max(3, math.ceil(fine * half_m / 80)), half_m, bore_mm / 1e3, steel_jmk, loss_wk=loss_wmk)
    inner_m, cells = collector.receiver_inner_mm / 1e3, fine * plant.field.collectors_per_loop
    steel_jmk = pipes.steel_jmk(collector.receiver_outer_mm / 1e3, inner_m) + collector.fittings_kjmk * 1e3
    width_m = plant.field.aperture_m2 / sum(plant.field.loop_lengths_m)
    for loop, length_m in enumerate(plant.field.loop_lengths_m):
        lay(kernel.FIRST_LOOP + loop, cells, length_m, inner_m, steel_jmk, aperture_m2=width_m)
    paths["first"] = np.cumsum(paths["cells"]) - paths["cells"]
    paths["last_collector"] = paths["first"] + paths["cells"] - fine
    paths["last_collector"][: kernel.FIRST_LOOP] = -1
    return paths
