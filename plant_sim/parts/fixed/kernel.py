"""The inner loops of cells that are not full, and of a tank's layers.

A cell that is not full has no flow through it. Its state is its heat and the share of it that is liquid.
What leaves it goes into one store, which is the expansion vessel or the drain tank, and comes back from there.
"""

import math

import numpy as np

from solarbop.physics.fluid import Array
from solarbop.plant_sim.kernel import Records, compiled

_OF_CELL = "fill heat_j temp_c volume_m3 solid_jk aperture_m2 loss_wk"
CELL = np.dtype([("open", "?"), ("loop", "i8"), *((name, "f8") for name in _OF_CELL.split())])
STORE = np.dtype([(name, "f8") for name in ("volume_m3", "heat_j", "liquid_jm3k", "residual")])

# All assumed.
PUSHING_KS = 200.0  # a cell that is 1 K over its boiling point would empty in this many seconds
QUICKEST_S = 120.0  # to empty or refill a cell by steam alone
BOILING_WM2K = 20.0  # from a hot absorber into the liquid that is left, were all of it wet
WET = 0.01  # a cell with less liquid than this counts as dry


@compiled
def advance(
    cells: Records,
    stores: Records,
    absorbed_wm2: Array,
    losses: tuple[float, float, float],
    dt_s: float,
    ambient_c: float,
    boiling_c: float,
    latent_jm3: float,
    forced_hz: float,
) -> tuple[float, float, float]:
    """Gives the heat absorbed, the heat lost, and the heat that left as steam.

    `forced_hz` is the rate at which a pump fills the cells or gravity drains them. It is NaN in a circuit
    under an expansion vessel, which refills whatever is not boiling.
    """
    store = stores[0]
    liquid_jm3k = store.liquid_jm3k
    absorbed_j = lost_j = steam_j = 0.0
    for index in range(len(cells)):
        cell = cells[index]
        if not cell.open:
            continue
        rise, over_k = cell.temp_c - ambient_c, cell.temp_c - boiling_c
        loss_wm2 = rise * (losses[0] + abs(rise) * (losses[1] + losses[2] * rise * rise))
        gain_j = cell.aperture_m2 * absorbed_wm2[cell.loop] * dt_s
        loss_j = (cell.aperture_m2 * loss_wm2 + cell.loss_wk * rise) * dt_s
        by_steam = min(abs(over_k) / PUSHING_KS, 1 / QUICKEST_S) * dt_s
        boiled_j = 0.0
        if over_k <= 0:
            change = by_steam if math.isnan(forced_hz) else forced_hz * dt_s
        elif cell.fill > store.residual:
            change = -min(by_steam, cell.fill - store.residual + 1e-9) + (forced_hz * dt_s if forced_hz < 0 else 0.0)
        else:
            boiled_j = BOILING_WM2K * cell.fill * cell.aperture_m2 * over_k * dt_s
            change = -boiled_j / (latent_jm3 * cell.volume_m3)
        change = min(max(change, -cell.fill), 1 - cell.fill)
        moved_m3 = change * cell.volume_m3
        if change > 0:
            carried_j = store.heat_j * min(moved_m3 / max(store.volume_m3, 1e-12), 1.0)
        else:
            carried_j = moved_m3 * liquid_jm3k * min(cell.temp_c, boiling_c)
        store.volume_m3 -= moved_m3
        store.heat_j -= carried_j
        cell.fill = 1.0 if change == 1 - cell.fill else cell.fill + change
        cell.heat_j += gain_j - loss_j - boiled_j + carried_j
        cell.temp_c = cell.heat_j / (cell.solid_jk + cell.fill * cell.volume_m3 * liquid_jm3k)
        absorbed_j += gain_j
        lost_j += loss_j
        steam_j += boiled_j
    return absorbed_j, lost_j, steam_j


@compiled
def extremes(cells: Records, stores: Records, boiling_c: float, filling: bool) -> tuple[float, float, float, float]:
    """The hottest and the coldest liquid, the hottest absorber, and the share of the collectors that is liquid.

    All cells fill at once here, where a real pipe is full behind a front. So while the pump is `filling` them,
    the liquid is as cold as the cell would be if it were full now.
    """
    store = stores[0]
    stored_jm3 = store.heat_j / max(store.volume_m3, 1e-12)
    hottest_c = absorber_c = -math.inf
    coldest_c = math.inf
    liquid_m3 = whole_m3 = 0.0
    for index in range(len(cells)):
        cell = cells[index]
        if cell.fill > WET:
            hottest_c = max(hottest_c, min(cell.temp_c, boiling_c) if cell.open else cell.temp_c)
            liquid_c = cell.temp_c
            if filling and cell.open:
                full_j = cell.heat_j + (1 - cell.fill) * cell.volume_m3 * stored_jm3
                liquid_c = full_j / (cell.solid_jk + cell.volume_m3 * store.liquid_jm3k)
            coldest_c = min(coldest_c, liquid_c)
        if cell.aperture_m2:
            absorber_c = max(absorber_c, cell.temp_c)
            liquid_m3 += cell.fill * cell.volume_m3
            whole_m3 += cell.volume_m3
    return hottest_c, coldest_c, absorber_c, liquid_m3 / whole_m3


@compiled
def layers(
    temps_c: Array, charged: float, charge_k: float, drawn: float, return_c: float, cooled: float, room_c: float
) -> tuple[float, float]:
    """One step of a tank of equal layers, the top one first. Gives the heat drawn and lost.

    Amounts of water are in layers, and heat in kelvins of one layer. `charged` goes from the bottom to the top,
    and gains `charge_k` in all. `drawn` leaves at the top, and returns at the bottom.
    """
    steps = max(math.ceil(2 * (charged + drawn)), 1)
    charged, charge_k, drawn, cooled = charged / steps, charge_k / steps, drawn / steps, cooled / steps
    last, sinking = len(temps_c) - 1, charged - drawn
    drawn_k = lost_k = 0.0
    for _ in range(steps):
        top_c, bottom_c = temps_c[0], temps_c[last]
        drawn_k += drawn * (top_c - return_c)
        entering_k = charged * bottom_c + charge_k - drawn * top_c
        for layer in range(last + 1):
            if layer == last:
                leaving_k = charged * bottom_c - drawn * return_c
            else:
                leaving_k = sinking * temps_c[layer if sinking > 0 else layer + 1]
            loss_k = cooled * (temps_c[layer] - room_c)
            temps_c[layer] += entering_k - leaving_k - loss_k
            entering_k = leaving_k
            lost_k += loss_k
        for layer in range(1, last + 1):  # water that is warmer than that above it rises, and mixes with it
            first, mean_c = layer, temps_c[layer]
            while first > 0 and temps_c[first - 1] < mean_c:
                first -= 1
                mean_c += (temps_c[first] - mean_c) / (layer - first + 1)
            for mixed in range(first, layer + 1):
                temps_c[mixed] = mean_c
    return drawn_k, lost_k
