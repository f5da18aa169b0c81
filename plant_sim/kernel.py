"""The simulator's inner loop: heat moving through cells of fluid and the solid around each.

    pump ─┬─ cold pipe ─ loops ─ hot pipe ─┬─ hot line ─┬─ exchanger ──────────┬─ branches ─ pump
          └─ storage, cold end to hot ─────┘            ├─ storage, hot to cold┤
                                                        └─ bypass ─────────────┘

A branch is a further consumer's: a pipe, and then an exchanger with its bypass. Their paths follow the loops',
first all the pipes and then all the exchangers.

A cell's state is the heat in a cubic metre of its fluid, and all that leaves one cell enters another,
so energy is conserved. Mass flow is the same all along a path: expansion only moves the tank's level.

numba's cache notices changes to this file alone, so compiled code must not call into other files.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])


def floats(names: str) -> list[tuple[str, str]]:
    return [(name, "f8") for name in names.split()]


CELL = np.dtype(
    floats("content_jm3 solid_c")  # the state
    + floats("light")  # its sunlight, over the mean of its loop
    + floats("temp_c enthalpy_jkg density_kgm3 capacity_jm3k film_factor")  # follows from it
)
PATH = np.dtype(
    [
        ("first", "i8"),
        ("cells", "i8"),
        *floats("volume_m3 solid_jk film_wk still_wk loss_wk aperture_m2 flow_kgs"),
    ]  # each per cell, but flow
)
BRANCH = np.dtype(floats("share stream_wk return_c delivered_j"))
TABLE = np.dtype(floats("content_jm3 temp_c enthalpy_jkg density_kgm3 capacity_jm3k film_factor"))
CONSTANTS = np.dtype(floats("a1_wm2k a2_wm2k2 a8_wm2k4 collectors"))
TOTALS = np.dtype(floats("absorbed_j heater_j lost_j collected_j delivered_j"))

PUMP, COLD_PIPE, HOT_PIPE, HOT_LINE, EXCHANGER, STORAGE, FIRST_LOOP = range(7)
MAX_COURANT = 0.9


def compiled(function: Function) -> Function:
    return cast("Function", numba.njit(cache=True, error_model="numpy")(function))


@compiled
def look_up(cells: Records, table: Records) -> None:
    """Fill in what follows from each cell's heat content. The table is evenly spaced in that."""
    first = table[0].content_jm3
    rows_per_jm3 = 1 / (table[1].content_jm3 - first)
    for index in range(len(cells)):
        cell = cells[index]
        place = (cell.content_jm3 - first) * rows_per_jm3
        row = min(max(int(place), 0), len(table) - 2)
        below, above, part = table[row], table[row + 1], place - row
        cell.temp_c = below.temp_c + (above.temp_c - below.temp_c) * part
        cell.enthalpy_jkg = below.enthalpy_jkg + (above.enthalpy_jkg - below.enthalpy_jkg) * part
        cell.density_kgm3 = below.density_kgm3
        cell.capacity_jm3k = below.capacity_jm3k
        cell.film_factor = below.film_factor


@compiled
def _carry(cells: Records, path: Any, inlet_jkg: float, dt_s: float, sharp: bool) -> float:
    """Move a path's fluid on, backwards for a negative flow, and give the enthalpy that leaves it.

    `sharp` adds van Leer's limited slope, so that a front arrives as a front and not smeared out.
    """
    way = 1 if path.flow_kgs >= 0 else -1
    index = path.first if way > 0 else path.first + path.cells - 1
    moved_kgm3 = abs(path.flow_kgs) * dt_s / path.volume_m3
    entering = upstream = leaving = inlet_jkg
    for count in range(path.cells):
        cell = cells[index]
        leaving = cell.enthalpy_jkg
        if sharp and count < path.cells - 1:
            behind, ahead = leaving - upstream, cells[index + way].enthalpy_jkg - leaving
            if behind * ahead > 0:
                leaving += (1 - moved_kgm3 / cell.density_kgm3) * behind * ahead / (behind + ahead)
        cell.content_jm3 += moved_kgm3 * (entering - leaving)
        entering, upstream = leaving, cell.enthalpy_jkg
        index += way
    return leaving


@compiled
def _exchange(cell: Any, path: Any, conductance_wk: float, dt_s: float) -> None:
    """Heat from a cell's solid into its fluid, taken implicitly so that any step is stable."""
    fluid_jk = cell.capacity_jm3k * path.volume_m3
    passed_jk = conductance_wk * dt_s
    heat_j = (cell.solid_c - cell.temp_c) * passed_jk / (1 + passed_jk * (1 / fluid_jk + 1 / path.solid_jk))
    cell.content_jm3 += heat_j / path.volume_m3
    cell.solid_c -= heat_j / path.solid_jk


@compiled
def _walls(cells: Records, path: Any, constants: Any, absorbed_wm2: float, ambient_c: float, dt_s: float) -> float:
    """Sun into the solids, losses out of them, and their exchange with the fluid. Gives the loss."""
    film_wk = path.film_wk * abs(path.flow_kgs) ** 0.8
    lost_j = 0.0
    for index in range(path.first, path.first + path.cells):
        cell = cells[index]
        rise = cell.temp_c - ambient_c  # ISO 9806 states losses at the fluid's temperature
        loss_wm2 = rise * (constants.a1_wm2k + abs(rise) * (constants.a2_wm2k2 + constants.a8_wm2k4 * rise * rise))
        loss_w = path.loss_wk * rise + path.aperture_m2 * loss_wm2
        cell.solid_c += (path.aperture_m2 * absorbed_wm2 * cell.light - loss_w) * dt_s / path.solid_jk
        _exchange(cell, path, max(path.still_wk, film_wk * cell.film_factor), dt_s)
        lost_j += loss_w * dt_s
    return lost_j


@compiled
def _customer_side(cells: Records, path: Any, return_c: float, customer_wk: float, dt_s: float) -> float:
    """The exchanger's "solid" is the customer's fluid with the steel, flowing the other way."""
    entering_c = return_c
    for index in range(path.first + path.cells - 1, path.first - 1, -1):
        cell = cells[index]
        leaving_c = cell.solid_c
        cell.solid_c += customer_wk * (entering_c - leaving_c) * dt_s / path.solid_jk
        entering_c = leaving_c
        # A mixed cell holds its outlet temperatures, not its means. This restores the full UA.
        solar_wk = path.flow_kgs * cell.capacity_jm3k / cell.density_kgm3
        mixing = 0.5 * path.still_wk * (1 / max(solar_wk, 1.0) + 1 / max(customer_wk, 1.0))
        _exchange(cell, path, path.still_wk / max(1 - mixing, 0.5), dt_s)
    return customer_wk * (entering_c - return_c) * dt_s


@compiled
def _pool_side(cells: Records, path: Any, pool_c: float, dt_s: float) -> float:
    """Tubes in boiling water, which holds their steel at its own temperature."""
    heat_j = 0.0
    for index in range(path.first, path.first + path.cells):
        cell = cells[index]
        solar_wk = path.flow_kgs * cell.capacity_jm3k / cell.density_kgm3
        passed_jk = dt_s * path.still_wk / max(1 - 0.5 * path.still_wk / max(solar_wk, 1.0), 0.5)
        given_j = (cell.temp_c - pool_c) * passed_jk / (1 + passed_jk / (cell.capacity_jm3k * path.volume_m3))
        cell.content_jm3 -= given_j / path.volume_m3
        heat_j += given_j + (cell.solid_c - pool_c) * path.solid_jk
        cell.solid_c = pool_c
    return heat_j


@compiled
def _through_branches(cells: Records, paths: Records, branches: Records, entering_jkg: float, dt_s: float) -> float:
    """Gives the enthalpy that reaches the pump."""
    count = len(branches)
    for branch in range(count):
        entering_jkg = _carry(cells, paths[len(paths) - 2 * count + branch], entering_jkg, dt_s, False)
        cooled_jkg = _carry(cells, paths[len(paths) - count + branch], entering_jkg, dt_s, False)
        entering_jkg += branches[branch].share * (cooled_jkg - entering_jkg)
    return entering_jkg


@compiled
def _longest_step_s(cells: Records, paths: Records, branches: Records, customer_wk: float) -> float:
    turnover_hz = max(customer_wk / paths[EXCHANGER].solid_jk, 1 / 120)
    for branch in range(len(branches)):
        turnover_hz = max(turnover_hz, branches[branch].stream_wk / paths[len(paths) - len(branches) + branch].solid_jk)
    for path in paths:
        for index in range(path.first, path.first + path.cells):
            turnover_hz = max(turnover_hz, abs(path.flow_kgs) / (path.volume_m3 * cells[index].density_kgm3))
    return MAX_COURANT / turnover_hz


@compiled
def advance(
    cells: Records,
    paths: Records,
    shares: Floats,
    absorbed_wm2: Floats,
    branches: Records,
    table: Records,
    constants: Records,
    totals: Records,
    dt_s: float,
    pump_kgs: float,
    exchanger_share: float,
    charge_share: float,
    discharge_share: float,
    customer_wk: float,
    return_c: float,
    heater_w: float,
    ambient_c: float,
) -> float:
    """The heat that passed the exchanger. An infinite `customer_wk` is a pool that boils at `return_c`.

    `shares` are the loops' of the field's flow.
    """
    pool = math.isinf(customer_wk)
    constant, total = constants[0], totals[0]
    passed_j = 0.0
    discharge_kgs = pump_kgs * discharge_share
    field_kgs = pump_kgs - discharge_kgs
    exchanger_kgs = pump_kgs * exchanger_share
    charge_kgs = (pump_kgs - exchanger_kgs) * charge_share
    bypass_kgs = pump_kgs - exchanger_kgs - charge_kgs
    crossing_kgs = min(charge_kgs, discharge_kgs)  # with both valves open, this much passes the storage by
    paths[PUMP].flow_kgs = paths[HOT_LINE].flow_kgs = pump_kgs
    paths[COLD_PIPE].flow_kgs = paths[HOT_PIPE].flow_kgs = field_kgs
    paths[EXCHANGER].flow_kgs = exchanger_kgs
    paths[STORAGE].flow_kgs = charge_kgs - discharge_kgs
    for loop in range(len(shares)):
        paths[FIRST_LOOP + loop].flow_kgs = field_kgs * shares[loop]
    first_pipe, first_exchanger = FIRST_LOOP + len(shares), len(paths) - len(branches)
    for branch in range(len(branches)):
        paths[first_pipe + branch].flow_kgs = pump_kgs
        paths[first_exchanger + branch].flow_kgs = pump_kgs * branches[branch].share

    steps = math.ceil(dt_s / _longest_step_s(cells, paths, branches, 0.0 if pool else customer_wk))
    dt_s /= steps
    for _ in range(steps):
        if pump_kgs > 0:
            cold_jkg = cells[paths[PUMP].first].enthalpy_jkg
            hot_jkg = cells[paths[HOT_LINE].first].enthalpy_jkg
            inlet_jkg = _carry(cells, paths[COLD_PIPE], cold_jkg, dt_s, True)
            outlet_jkg = 0.0
            for loop in range(len(shares)):
                outlet_jkg += shares[loop] * _carry(cells, paths[FIRST_LOOP + loop], inlet_jkg, dt_s, True)
            total.collected_j += field_kgs * (outlet_jkg - inlet_jkg) * dt_s
            charging = charge_kgs >= discharge_kgs
            stored_jkg = _carry(cells, paths[STORAGE], hot_jkg if charging else cold_jkg, dt_s, True)
            to_hot_w = field_kgs * _carry(cells, paths[HOT_PIPE], outlet_jkg, dt_s, True)
            to_hot_w += crossing_kgs * hot_jkg + (discharge_kgs - crossing_kgs) * stored_jkg
            to_cold_w = exchanger_kgs * _carry(cells, paths[EXCHANGER], hot_jkg, dt_s, False)
            to_cold_w += bypass_kgs * hot_jkg + crossing_kgs * cold_jkg + (charge_kgs - crossing_kgs) * stored_jkg
            _carry(cells, paths[HOT_LINE], to_hot_w / pump_kgs, dt_s, False)
            returned_jkg = _through_branches(cells, paths, branches, to_cold_w / pump_kgs, dt_s)
            _carry(cells, paths[PUMP], returned_jkg, dt_s, False)
            look_up(cells, table)
        cells[paths[PUMP].first].content_jm3 += heater_w * dt_s / paths[PUMP].volume_m3
        total.heater_j += heater_w * dt_s
        if pool:
            passed_j += _pool_side(cells, paths[EXCHANGER], return_c, dt_s)
        else:
            passed_j += _customer_side(cells, paths[EXCHANGER], return_c, customer_wk, dt_s)
        for branch in range(len(branches)):
            own = branches[branch]
            own.delivered_j += _customer_side(cells, paths[first_exchanger + branch], own.return_c, own.stream_wk, dt_s)
        for number in range(first_exchanger):
            path = paths[number]
            if number != EXCHANGER:
                sun_wm2 = absorbed_wm2[number - FIRST_LOOP] if FIRST_LOOP <= number < first_pipe else 0.0
                total.absorbed_j += sun_wm2 * path.aperture_m2 * path.cells * dt_s
                total.lost_j += _walls(cells, path, constant, sun_wm2, ambient_c, dt_s)
        look_up(cells, table)
    total.delivered_j += passed_j
    return passed_j


@compiled
def observe(cells: Records, paths: Records, shares: Floats, constants: Records, out: Floats) -> None:
    """Fill `out` with the fields of circuit.Observed, in their order, then each collector's outlet."""
    collectors = int(constants[0].collectors)
    place = len(out) - len(shares) * collectors
    outlet_c = outlet_jkg = mean_c = 0.0
    for loop in range(len(shares)):
        path = paths[FIRST_LOOP + loop]
        last = path.first + path.cells - 1
        outlet_c += shares[loop] * cells[last].temp_c
        outlet_jkg += shares[loop] * cells[last].enthalpy_jkg
        for index in range(path.first, last + 1):
            mean_c += shares[loop] * cells[index].temp_c / path.cells
        for collector in range(1, collectors + 1):
            index = path.first + collector * path.cells // collectors - 1
            out[place] = (cells[index].temp_c + cells[min(index + 1, last)].temp_c) / 2
            place += 1
    hottest_c, coldest_c, mass_kg = -math.inf, math.inf, 0.0
    for path in paths:
        for index in range(path.first, path.first + path.cells):
            hottest_c = max(hottest_c, cells[index].temp_c)
            coldest_c = min(coldest_c, cells[index].temp_c)
            mass_kg += cells[index].density_kgm3 * path.volume_m3
    storage = paths[STORAGE]
    storage_c = 0.0
    for index in range(storage.first, storage.first + storage.cells):
        storage_c += cells[index].solid_c / storage.cells
    inlet = cells[paths[COLD_PIPE].first + paths[COLD_PIPE].cells - 1]
    out[0] = cells[paths[PUMP].first].temp_c
    out[1] = inlet.temp_c
    out[2] = outlet_c
    out[3] = cells[paths[HOT_LINE].first].temp_c
    out[4] = cells[paths[EXCHANGER].first].solid_c
    out[5] = cells[storage.first].solid_c if storage.cells else math.nan
    out[6] = cells[storage.first + storage.cells - 1].solid_c if storage.cells else math.nan
    out[7] = storage_c if storage.cells else math.nan
    out[8] = hottest_c
    out[9] = coldest_c
    out[10] = outlet_jkg - inlet.enthalpy_jkg
    out[11] = cells[paths[PUMP].first].density_kgm3
    out[12] = mean_c
    out[13] = mass_kg
