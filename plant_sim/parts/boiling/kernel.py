"""The inner loop of a boiling field: water and steam moving through cells, and the steel around each.

    pump ─ cold pipe ─┬─ loops ─ hot pipe ─ drum
                      └─ injection, before each loop's last collector

A cell's state is its mass, its enthalpy and its wall's temperature. Steam and water move at one speed, under one
pressure. What a cell has no room for moves on, and room that opens is filled from downstream. All that leaves one
cell enters another, so mass and energy are conserved.

numba's cache notices changes to this file alone, so compiled code must not call into other files.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solarbop.plant_sim.kernel import Records, compiled, floats

CELL = np.dtype(floats("mass_kg enthalpy_jkg wall_c") + floats("temp_c volume_m3kg capacity_jkgk film_factor"))
PATH = np.dtype(
    [
        ("first", "i8"),
        ("cells", "i8"),
        ("last_collector", "i8"),  # the cell at which it begins
        *floats("volume_m3 steel_jk wetted_m2 film_wk loss_wk aperture_m2"),  # each per cell
        *floats("share absorbed_wm2 mean_m3kg"),
    ]
)
# Water by its enthalpy, and steam by its enthalpy over saturation. Both are evenly spaced.
WATER = np.dtype(floats("enthalpy_jkg temp_c volume_m3kg film_factor"))
STEAM = np.dtype(floats("superheat_k swelling"))
FIELD = np.dtype(
    floats("a1_wm2k a2_wm2k2 a8_wm2k4 collectors row_k column_jkg")  # constant
    + floats("pressure_pa boiling_c water_jkg steam_jkg steam_m3kg water_m3kg")  # saturation, in this step
    + floats("absorbed_j lost_j")  # sums
)

COLD_PIPE, HOT_PIPE, FIRST_LOOP = range(3)
# All assumed.
BOILING_FILM_WM2K = 5000.0
STILL_WATER_WM2K, STILL_STEAM_WM2K = 300.0, 10.0
STEAM_FILM_FACTOR = 260.0  # as Fluid.film_factor, of steam at 15 bar and 250 °C
DRY_OUT_QUALITY = 0.9  # from here to 1, the wall loses its film of water
MOST_DRAWN = 0.9  # of a cell's mass, in one step


@compiled
def _settle(cell: Any, field: Any, water: Records, steam: Records, boils: bool) -> None:
    """Fill in what follows from a cell's enthalpy."""
    enthalpy_jkg = cell.enthalpy_jkg
    if enthalpy_jkg <= field.water_jkg or not boils:
        step_jkg = water[1].enthalpy_jkg - water[0].enthalpy_jkg
        place = (enthalpy_jkg - water[0].enthalpy_jkg) / step_jkg
        row = min(max(int(place), 0), len(water) - 2)
        below, above, part = water[row], water[row + 1], place - row
        cell.temp_c = below.temp_c + (above.temp_c - below.temp_c) * part
        cell.volume_m3kg = below.volume_m3kg + (above.volume_m3kg - below.volume_m3kg) * part
        cell.capacity_jkgk, cell.film_factor = step_jkg / (above.temp_c - below.temp_c), below.film_factor
    elif enthalpy_jkg < field.steam_jkg:
        quality = (enthalpy_jkg - field.water_jkg) / (field.steam_jkg - field.water_jkg)
        cell.temp_c = field.boiling_c
        cell.volume_m3kg = field.water_m3kg + quality * (field.steam_m3kg - field.water_m3kg)
    else:
        down, across = field.boiling_c / field.row_k, (enthalpy_jkg - field.steam_jkg) / field.column_jkg
        row, column = min(max(int(down), 0), steam.shape[0] - 2), min(int(across), steam.shape[1] - 2)
        down, across = down - row, across - column
        a, b, c, d = steam[row, column], steam[row, column + 1], steam[row + 1, column], steam[row + 1, column + 1]
        near_k = a.superheat_k + (c.superheat_k - a.superheat_k) * down
        far_k = b.superheat_k + (d.superheat_k - b.superheat_k) * down
        near, far = a.swelling + (c.swelling - a.swelling) * down, b.swelling + (d.swelling - b.swelling) * down
        cell.temp_c = field.boiling_c + near_k + (far_k - near_k) * across
        cell.volume_m3kg = field.steam_m3kg * (near + (far - near) * across)
        cell.capacity_jkgk = field.column_jkg / (far_k - near_k)


@compiled
def settle(cells: Records, paths: Records, fields: Records, water: Records, steam: Records) -> None:
    for number in range(len(paths)):
        for index in range(paths[number].first, paths[number].first + paths[number].cells):
            _settle(cells[index], fields[0], water, steam, number != COLD_PIPE)


@compiled
def _film_wk(cell: Any, path: Any, field: Any, turbulence: float, boils: bool) -> float:
    """From the wall into the fluid. `turbulence` is the mass flow to the power of 0.8."""
    quality = (cell.enthalpy_jkg - field.water_jkg) / (field.steam_jkg - field.water_jkg)
    if not boils or (quality <= 0 and cell.wall_c <= field.boiling_c):
        return float(max(path.film_wk * turbulence * cell.film_factor, path.wetted_m2 * STILL_WATER_WM2K))
    dry = min(max((quality - DRY_OUT_QUALITY) / (1 - DRY_OUT_QUALITY), 0.0), 1.0)
    dry_wk = max(path.film_wk * turbulence * STEAM_FILM_FACTOR, path.wetted_m2 * STILL_STEAM_WM2K)
    return float(1 / (dry / dry_wk + (1 - dry) / (path.wetted_m2 * BOILING_FILM_WM2K)))


@compiled
def _heat_j(cell: Any, field: Any, passed_jk: float, boils: bool) -> float:
    """What the wall gives the fluid, taken implicitly so that any step is stable, and across a change of phase."""
    heat_j = passed_jk * (cell.wall_c - field.boiling_c)
    boiled_jkg = cell.enthalpy_jkg + heat_j / cell.mass_kg
    if boils and field.water_jkg <= boiled_jkg <= field.steam_jkg:
        return float(heat_j)
    temp_c, capacity_jkgk = cell.temp_c, cell.capacity_jkgk
    # Where it ends in another phase than it began, that phase's line is extended to where it began.
    if boils and boiled_jkg > field.steam_jkg > cell.enthalpy_jkg:
        capacity_jkgk = 2500.0
        temp_c = field.boiling_c + (cell.enthalpy_jkg - field.steam_jkg) / capacity_jkgk
    elif boils and boiled_jkg < field.water_jkg < cell.enthalpy_jkg:
        capacity_jkgk = 4400.0
        temp_c = field.boiling_c + (cell.enthalpy_jkg - field.water_jkg) / capacity_jkgk
    return float(passed_jk * (cell.wall_c - temp_c) / (1 + passed_jk / (cell.mass_kg * capacity_jkgk)))


@compiled
def _mix(cell: Any, mass_kg: float, energy_j: float) -> None:
    cell.enthalpy_jkg = (cell.mass_kg * cell.enthalpy_jkg + energy_j) / (cell.mass_kg + mass_kg)
    cell.mass_kg += mass_kg


@compiled
def advance(
    cells: Records,
    paths: Records,
    fields: Records,
    water: Records,
    steam: Records,
    dt_s: float,
    rise_pa: float,
    pump_kgs: float,
    pump_jkg: float,
    injected_share: float,
    drawn_jkg: float,
    drawn_m3kg: float,
    ambient_c: float,
) -> tuple[float, float]:
    """The mass and the energy that reach the drum. Where the field draws from it, it gets `drawn_jkg`."""
    field = fields[0]
    place = (field.water_jkg - water[0].enthalpy_jkg) / (water[1].enthalpy_jkg - water[0].enthalpy_jkg)
    row = min(int(place), len(water) - 2)
    field.water_m3kg = water[row].volume_m3kg + (water[row + 1].volume_m3kg - water[row].volume_m3kg) * (place - row)
    pumped_kg, inlet_jkg = pump_kgs * dt_s, pump_jkg
    mass_kg = energy_j = joined_kg = joined_j = 0.0
    for turn in range(len(paths)):
        number = COLD_PIPE if turn == 0 else HOT_PIPE if turn == len(paths) - 1 else turn + 1
        path, boils, injected_kg = paths[number], number != COLD_PIPE, 0.0
        if number == HOT_PIPE:
            mass_kg, energy_j = joined_kg, joined_j
        else:
            injected_kg = pumped_kg * path.share * injected_share if boils else 0.0
            mass_kg = pumped_kg * path.share - injected_kg
            energy_j = mass_kg * inlet_jkg
        turbulence, end = (pump_kgs * path.share) ** 0.8, path.first + path.cells
        field.absorbed_j += path.absorbed_wm2 * path.aperture_m2 * path.cells * dt_s
        path.mean_m3kg = 0.0
        for index in range(path.first, end):
            cell = cells[index]
            if index == path.last_collector:
                mass_kg, energy_j = mass_kg + injected_kg, energy_j + injected_kg * inlet_jkg
            rise = cell.temp_c - ambient_c  # ISO 9806 states losses at the fluid's temperature
            loss_wm2 = rise * (field.a1_wm2k + abs(rise) * (field.a2_wm2k2 + field.a8_wm2k4 * rise * rise))
            lost_j = (path.loss_wk * rise + path.aperture_m2 * loss_wm2) * dt_s
            field.lost_j += lost_j
            cell.wall_c += (path.aperture_m2 * path.absorbed_wm2 * dt_s - lost_j) / path.steel_jk
            passed_jk = _film_wk(cell, path, field, turbulence, boils) * dt_s
            _mix(cell, mass_kg, energy_j + path.volume_m3 * rise_pa)
            _settle(cell, field, water, steam, boils)
            heat_j = _heat_j(cell, field, passed_jk / (1 + passed_jk / path.steel_jk), boils)
            cell.wall_c -= heat_j / path.steel_jk
            _mix(cell, 0.0, heat_j)
            _settle(cell, field, water, steam, boils)
            path.mean_m3kg += cell.volume_m3kg / path.cells

            room_m3 = path.volume_m3 - cell.mass_kg * cell.volume_m3kg
            if not boils or room_m3 <= 0:  # the cold pipe is under the pump's head, and keeps its mass
                mass_kg = -room_m3 / cell.volume_m3kg if boils else mass_kg
                energy_j = mass_kg * cell.enthalpy_jkg
                cell.mass_kg -= mass_kg
                continue
            if index == end - 1 and number == HOT_PIPE:
                mass_kg = -room_m3 / drawn_m3kg
                energy_j = mass_kg * drawn_jkg
                _mix(cell, -mass_kg, -energy_j)
            else:
                ahead = cells[index + 1 if index < end - 1 else paths[HOT_PIPE].first]
                drawn_kg = min(room_m3 / ahead.volume_m3kg, MOST_DRAWN * ahead.mass_kg)
                ahead.mass_kg -= drawn_kg
                _mix(cell, drawn_kg, drawn_kg * ahead.enthalpy_jkg)
                mass_kg = energy_j = 0.0
            _settle(cell, field, water, steam, boils)
        if number == COLD_PIPE:
            inlet_jkg = cells[end - 1].enthalpy_jkg
        elif number != HOT_PIPE:
            joined_kg, joined_j = joined_kg + mass_kg, joined_j + energy_j
    return mass_kg, energy_j


@compiled
def observe(cells: Records, paths: Records, fields: Records, out: NDArray[np.float64]) -> None:
    """Fill `out` with the fields of loops.Observed, in their order, then each collector's outlet."""
    collectors = int(fields[0].collectors)
    place = len(out) - (len(paths) - FIRST_LOOP) * collectors
    outlet_c = outlet_jkg = 0.0
    driest_jkg = -math.inf
    for number in range(FIRST_LOOP, len(paths)):
        path = paths[number]
        last = cells[path.first + path.cells - 1]
        outlet_c += path.share * last.temp_c
        outlet_jkg += path.share * last.enthalpy_jkg
        driest_jkg = max(driest_jkg, last.enthalpy_jkg)
        for collector in range(1, collectors + 1):
            out[place] = cells[path.first + collector * path.cells // collectors - 1].temp_c
            place += 1
    hottest_c, coldest_c, wall_c, mass_kg = -math.inf, math.inf, -math.inf, 0.0
    for index in range(len(cells)):
        cell = cells[index]
        hottest_c, coldest_c = max(hottest_c, cell.temp_c), min(coldest_c, cell.temp_c)
        wall_c = max(wall_c, cell.wall_c)
        mass_kg += cell.mass_kg
    cold, hot = paths[COLD_PIPE], paths[HOT_PIPE]
    out[0] = cells[cold.first].temp_c
    out[1] = cells[cold.first + cold.cells - 1].temp_c
    out[2] = outlet_c
    out[3] = cells[hot.first + hot.cells - 1].temp_c
    out[4] = hottest_c
    out[5] = coldest_c
    out[6] = wall_c
    out[7] = outlet_jkg
    out[8] = driest_jkg
    out[9] = cells[hot.first + hot.cells - 1].enthalpy_jkg
    out[10] = mass_kg
