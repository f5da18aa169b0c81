"""Cuts a plant into the kernel's cells, and keeps its energy books."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from solarbop.config.fluids import empty_collector_jm2k
from solarbop.config.parts.consumers import numbered
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics import pipes
from solarbop.physics.fluid import Fluid
from solarbop.plant_sim import kernel
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations

# Assumed: the pipework in the plant room, as metres of the pipeline.
PUMP_PIPE_M = 30
HOT_LINE_PIPE_M = 15
BRANCH_PIPE_M = 10  # ahead of each further consumer
ABSORBER_WM2K = 2000  # so high that absorber and fluid are as one, which is how ISO 9806 sees a collector


@dataclass(slots=True)
class Observed:
    cold_line_c: float
    inlet_c: float
    outlet_c: float
    hot_line_c: float
    supply_c: float
    storage_hot_c: float
    storage_cold_c: float
    storage_mean_c: float
    hottest_c: float
    coldest_c: float
    field_rise_jkg: float
    pump_density_kgm3: float
    field_mean_c: float
    mass_kg: float


_OBSERVED = len(fields(Observed))


class Circuit:
    def __init__(self, plant: Plant, fluid: Fluid, deviations: Deviations) -> None:
        self._fluid = fluid
        self._paths = _paths(plant, fluid, deviations)
        self._table = _table(fluid)
        self._flow_shares, self._absorbed_wm2 = np.zeros(plant.loops), np.zeros(plant.loops)
        self._layout = f"{plant.loops}d"
        returns_c = [stream.return_temp_c for stream in numbered(plant.consumers).values()]
        self.branches = np.zeros(len(returns_c), kernel.BRANCH)  # whoever plays the further consumers sets their flows
        self.branches["return_c"] = returns_c
        self._loop_paths = range(kernel.FIRST_LOOP, kernel.FIRST_LOOP + plant.loops)
        self._branch_pipes = range(self._loop_paths.stop, self._loop_paths.stop + len(returns_c))
        self._totals = np.zeros(1, kernel.TOTALS)
        collector = plant.collector
        losses = [deviations.heat_loss * a for a in (collector.a1_wm2k, collector.a2_wm2k2, collector.a8_wm2k4)]
        self._constants = np.array([(*losses, plant.field.collectors_per_loop)], kernel.CONSTANTS)

        self._path_of_cell = np.repeat(np.arange(len(self._paths)), self._paths["cells"])
        start_c = np.full(len(self._path_of_cell), float(plant.simulation.start_fluid_temp_c))
        if plant.storage:
            given_c = plant.simulation.start_storage_temp_c
            start_c[self._path_of_cell == kernel.STORAGE] = plant.storage.empty_temp_c if np.isnan(given_c) else given_c
        far_side_c = min(plant.sink.return_c, start_c[0]) if plant.kettle else plant.sink.return_c
        start_c[self._path_of_cell == kernel.EXCHANGER] = far_side_c
        for path, return_c in enumerate(returns_c, self._branch_pipes.stop):
            start_c[self._path_of_cell == path] = return_c
        self._cells = np.zeros(len(start_c), kernel.CELL)
        self._cells["solid_c"], self._cells["light"] = start_c, 1.0
        self._cells["content_jm3"] = np.interp(start_c, fluid.temp_c, fluid.heat_content_jm3.table)
        kernel.look_up(self._cells, self._table)
        self._start_heat_j = self._heat_j()
        self._out = np.zeros(_OBSERVED + plant.loops * plant.field.collectors_per_loop)
        self.volume_m3 = float(self._paths["volume_m3"] @ self._paths["cells"])
        self.share_flow(plant.loop_shares)

    def share_flow(self, weights: Sequence[float]) -> None:
        self._flow_shares[:] = np.array(weights) / sum(weights)

    def spread_light(self, weights: Sequence[float]) -> None:
        """Each collector's sunlight over the mean of its loop, loop by loop."""
        first, last = self._paths["first"][kernel.FIRST_LOOP], self._paths[self._loop_paths[-1]]
        light = self._cells["light"][first : last["first"] + last["cells"]]
        light[:] = np.repeat(weights, len(light) // len(weights))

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
        """The heat that the consumer's `stream` got, which is given in W/K and °C.

        `valve_shares` are the exchanger's, the charge and the discharge valve's, from 0 to 1.
        """
        struct.pack_into(self._layout, self._absorbed_wm2.data, 0, *absorbed_wm2)  # quicker than numpy
        (to_exchanger, charge, discharge), (stream_wk, stream_c) = valve_shares, stream
        return kernel.advance(
            self._cells, self._paths, self._flow_shares, self._absorbed_wm2, self.branches, self._table,
            self._constants, self._totals,
            dt_s, pump_kgs, to_exchanger, charge, discharge, stream_wk, stream_c, heater_w, ambient_c,
        )  # fmt: skip

    def observe(self) -> tuple[Observed, list[float]]:
        """The circuit's state, and the outlet temperature of each collector, loop by loop."""
        kernel.observe(self._cells, self._paths, self._flow_shares, self._constants, self._out)
        values: list[float] = self._out.tolist()
        return Observed(*values[:_OBSERVED]), values[_OBSERVED:]

    def branch_ends_c(self) -> list[tuple[float, float]]:
        """For each further consumer: the solar fluid that reaches its valve, and its own that leaves its exchanger."""
        first, pipes = self._paths["first"], self._branch_pipes
        inlets_c = self._cells["temp_c"][first[pipes.start : pipes.stop]].tolist()
        return list(zip(inlets_c, self._cells["solid_c"][first[pipes.stop :]].tolist(), strict=True))

    def books(self) -> EnergyBooks:
        gained_j = self._heat_j() - self._start_heat_j
        in_storage = self._path_of_cell == kernel.STORAGE
        joules = (*self._totals[0].tolist(), gained_j[in_storage].sum(), gained_j[~in_storage].sum())
        return EnergyBooks(*(float(value) / 3.6e6 for value in joules))

    def _heat_j(self) -> kernel.Records:
        paths = self._paths[self._path_of_cell]
        content = np.interp(self._cells["temp_c"], self._fluid.temp_c, self._fluid.heat_content_jm3.table)
        heat_j: kernel.Records = content * paths["volume_m3"] + self._cells["solid_c"] * paths["solid_jk"]
        return heat_j


def _table(fluid: Fluid) -> kernel.Records:
    content = fluid.heat_content_jm3.table
    table = np.zeros(4096, kernel.TABLE)
    table["content_jm3"] = np.linspace(content[0], content[-1], len(table))
    columns = {
        "temp_c": fluid.temp_c,
        "enthalpy_jkg": fluid.enthalpy_jkg.table,
        "density_kgm3": fluid.density_kgm3.table,
        "capacity_jm3k": fluid.density_kgm3.table * fluid.heat_capacity_jkgk.table,
        "film_factor": fluid.film_factor.table,
    }
    for name, column in columns.items():
        table[name] = np.interp(table["content_jm3"], content, column)
    return table


def _paths(plant: Plant, fluid: Fluid, deviations: Deviations) -> kernel.Records:
    fine = plant.simulation.cells_per_collector
    pipeline, collector, exchanger, storage = plant.pipeline, plant.collector, present(plant.exchanger), plant.storage
    further, first_pipe = list(numbered(plant.consumers).values()), kernel.FIRST_LOOP + plant.loops
    paths = np.zeros(first_pipe + 2 * len(further), kernel.PATH)

    def lay(number: int, cells: int, **whole: float) -> None:
        paths["cells"][number] = cells
        for name, value in whole.items():
            paths[name][number] = value / max(cells, 1)

    def pipe(length_m: float, diameter_m: float, steel_jmk: float, size: float = 1) -> dict[str, float]:
        return {
            "volume_m3": size * length_m * pipes.bore_m2(diameter_m),
            "solid_jk": size * length_m * steel_jmk,
            "film_wk": length_m * pipes.film_wmk(1, diameter_m, 1),
            "still_wk": length_m * pipes.still_film_wmk(diameter_m),
        }

    half_m = pipeline.length_m / 2
    half_cells = max(2, math.ceil(fine * half_m / 80))
    for number, cells, length_m in (
        (kernel.PUMP, 1, PUMP_PIPE_M),
        (kernel.COLD_PIPE, half_cells, half_m),
        (kernel.HOT_PIPE, half_cells, half_m),
        (kernel.HOT_LINE, 1, HOT_LINE_PIPE_M),
        *((first_pipe + place, 1, BRANCH_PIPE_M) for place in range(len(further))),
    ):
        steel = pipe(length_m, pipeline.inner_diameter_mm / 1e3, pipeline.steel_kjmk * 1e3)
        lay(number, cells, **steel, loss_wk=length_m * pipeline.heat_loss_wmk * deviations.heat_loss)
    for number, each in ((kernel.EXCHANGER, exchanger), *enumerate(further, first_pipe + len(further))):
        lay(
            number,
            fine + fine // 3,
            volume_m3=each.solar_side_m3,
            solid_jk=each.customer_side_mjk * 1e6,
            still_wk=each.ua_kwk * 1e3 * deviations.exchanger_ua,
        )
    if storage:
        lay(
            kernel.STORAGE,
            3 * fine,
            volume_m3=storage.fluid_m3,
            solid_jk=storage.heat_capacity_mjk * 1e6,
            still_wk=storage.ua_kwk * 1e3 * deviations.exchanger_ua,
            loss_wk=storage.heat_loss_wk * deviations.heat_loss,
        )
    inner_m = collector.receiver_inner_mm / 1e3
    steel_jmk = pipes.steel_jmk(collector.receiver_outer_mm / 1e3, inner_m) + collector.fittings_kjmk * 1e3
    for loop, (length_m, share) in enumerate(zip(plant.field.loop_lengths_m, plant.loop_shares, strict=True)):
        receiver = pipe(length_m, inner_m, steel_jmk, plant.simulation.volume_factor)
        cells, area_m2 = fine * plant.field.collectors_per_loop, share * plant.field.aperture_m2
        if not plant.field.tracks:
            sized_m2 = area_m2 * plant.simulation.volume_factor
            receiver = {
                "volume_m3": sized_m2 * collector.fluid_lm2 / 1e3,
                "solid_jk": sized_m2 * empty_collector_jm2k(collector, fluid),
                "still_wk": area_m2 * ABSORBER_WM2K,
            }
        lay(kernel.FIRST_LOOP + loop, cells, **receiver, aperture_m2=area_m2)
    paths["first"] = np.cumsum(paths["cells"]) - paths["cells"]
    return paths
