"""The field as one heated pipe: fluid that moves through steel that stays, with a slow thermometer at its end.

Loops that are balanced all take the same time to pass, so one stands for them all.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from solarbop.config.field_file import FieldFile
from solarbop.config.fluids import empty_collector_jm2k, fluid_of
from solarbop.physics import pipes
from solarbop.physics.fluid import COLDEST_C, Array
from solarbop.readers.errors import BadInput

SPANS = 24


class Factors(NamedTuple):
    """How the built field differs from its data. The defaults are the data."""

    optics: float = 1.0
    volume: float = 1.0  # of fluid and steel alike: the outlet cannot tell them apart
    heat_loss: float = 1.0
    film: float = 1.0
    sensor_lag: float = 1.0  # of the outlet's thermometer
    sun_lead_s: float = 0.0  # clouds reach the field this long before the pyrheliometer
    offset_k: float = 0.0  # of the outlet's thermometer against the inlet's
    focus_bend: float = 0.0  # a focus f gives f + bend × f × (1 − f) of the light
    inlet_lag: float = 1.0  # of the inlet's thermometer
    meter_lag: float = 1.0  # of the flow meter


class Drive(NamedTuple):
    """What really acts on the field, at even steps."""

    flow_kgs: Array
    inlet_c: Array
    light_wm2: Array  # after the modifiers and the focus
    ambient_c: Array
    start_c: Array  # the outlet, where a run begins; else NaN


class FieldModel:
    def __init__(self, plant: FieldFile) -> None:
        self.plant, self.fluid = plant, fluid_of(plant.fluid)
        self.volume_m3, self.steel_jk, self._film_wk = _holdup(plant)
        fluid = self.fluid
        self._table = np.array([fluid.density_kgm3.table, fluid.heat_capacity_jkgk.table, fluid.film_factor.table])

    def fluid_kg(self, volume: float, inlet_c: float, outlet_c: float) -> float:
        along_c = np.linspace(inlet_c, outlet_c, SPANS)
        return volume * self.volume_m3 * float(np.interp(along_c, self.fluid.temp_c, self._table[0]).mean())

    def front_kg(self, volume: float, inlet_c: float, outlet_c: float) -> float:
        """The fluid that passes while a change of temperature crosses the field, taking the steel along."""
        steel_kg = volume * self.steel_jk / self.fluid.heat_capacity_jkgk((inlet_c + outlet_c) / 2)
        return self.fluid_kg(volume, inlet_c, outlet_c) + steel_kg

    def step_s(self, volume: float, most_kgs: float, hottest_c: float) -> float:
        """The fluid then crosses no more than a span, and may cross two before the scheme fails."""
        return min(self.fluid_kg(volume, hottest_c, hottest_c) / SPANS / most_kgs, 5.0)

    def outlet_c(self, factors: Factors, drive: Drive, step_s: float, lag_s: float) -> Array:
        """As a thermometer with this lag reads it."""
        collector, area_m2 = self.plant.collector, self.plant.field.aperture_m2
        losses = np.array([collector.a1_wm2k, collector.a2_wm2k2, collector.a8_wm2k4]) * (factors.heat_loss * area_m2)
        sun_w = drive.light_wm2 * (factors.optics * collector.eta0b * area_m2)
        sizes = np.array(
            [self.volume_m3 * factors.volume, self.steel_jk * factors.volume, self._film_wk * factors.film]
        )
        return factors.offset_k + _march(
            drive.flow_kgs, drive.inlet_c, sun_w, drive.ambient_c, drive.start_c,
            self._table, sizes, losses, step_s, lag_s,
        )  # fmt: skip


def _holdup(plant: FieldFile) -> tuple[float, float, float]:
    """The fluid's volume, the steel's heat capacity, and the film's conductance at 1 kg/s and a film factor of 1."""
    collector, area_m2, length_m = plant.collector, plant.field.aperture_m2, sum(plant.field.loop_lengths_m)
    bore_m, outer_m = collector.receiver_inner_mm / 1e3, collector.receiver_outer_mm / 1e3
    if plant.field.tracks and not math.isnan(bore_m + outer_m):
        steel_jk = length_m * (pipes.steel_jmk(outer_m, bore_m) + collector.fittings_kjmk * 1e3)
        return length_m * pipes.bore_m2(bore_m), steel_jk, length_m * pipes.film_wmk(1 / plant.loops, bore_m, 1)
    if math.isnan(collector.fluid_lm2 + collector.a5_jm2k):
        raise BadInput(
            f"{plant.name}: the field's volume is unknown. Give collector.fluid_lm2 and collector.a5_jm2k from the "
            "data sheet" + (", or the receiver's diameters." if plant.field.tracks else ".")
        )
    fluid = fluid_of(plant.fluid)
    volume_m3, steel_jk = collector.fluid_lm2 / 1e3 * area_m2, empty_collector_jm2k(collector, fluid) * area_m2
    # ISO 9806 takes absorber and fluid as one. So the film is good: 500 W/m²K, at 0.01 kg/s for each square metre.
    return volume_m3, steel_jk, 500 * area_m2 / ((0.01 * area_m2) ** 0.8 * fluid.film_factor(50))


def _marching(
    flow_kgs: Array,
    inlet_c: Array,
    sun_w: Array,
    ambient_c: Array,
    start_c: Array,
    table: NDArray[np.float64],
    sizes: Array,
    losses: Array,
    step_s: float,
    lag_s: float,
) -> Array:
    """Each node has the whole field's capacities and powers. The fluid moves by Beam and Warming's upwind scheme."""
    volume_m3, steel_jk, film_wk = sizes
    fluid_c, steel_c, read_c = np.zeros(SPANS + 1), np.zeros(SPANS + 1), np.empty(len(flow_kgs))
    follows = 1 - math.exp(-step_s / lag_s)
    for now in range(len(flow_kgs)):
        if not math.isnan(start_c[now]):
            for node in range(SPANS + 1):  # np.linspace would take seconds to compile
                fluid_c[node] = steel_c[node] = inlet_c[now] + (start_c[now] - inlet_c[now]) * node / SPANS
            read_c[now] = start_c[now]
            continue
        kgs, gain_w = (flow_kgs[now - 1] + flow_kgs[now]) / 2, (sun_w[now - 1] + sun_w[now]) / 2
        turbulent_wk, left_c = film_wk * kgs**0.8, fluid_c[SPANS]
        for node in range(SPANS, 0, -1):
            here_c, upstream_c = fluid_c[node], fluid_c[node - 1]
            place = min(max(here_c - COLDEST_C, 0.0), table.shape[1] - 1.001)
            row = int(place)
            density = table[0, row] + (table[0, row + 1] - table[0, row]) * (place - row)
            fluid_jk = volume_m3 * density * (table[1, row] + (table[1, row + 1] - table[1, row]) * (place - row))
            moved = min(kgs * step_s * SPANS / (volume_m3 * density), 2.0)
            bend_k = here_c - 2 * upstream_c + fluid_c[node - 2] if node > 1 else 0.0
            here_c -= moved * (here_c - upstream_c + (1 - moved) * bend_k / 2)
            above_k = here_c - ambient_c[now]
            net_w = gain_w - above_k * (losses[0] + abs(above_k) * (losses[1] + losses[2] * above_k * above_k))
            # The steel's lead over the fluid settles toward what this power needs to cross the film.
            lead_k = steel_c[node] - fluid_c[node]
            rate_hz = turbulent_wk * table[2, row] * (1 / fluid_jk + 1 / steel_jk) + 1e-6
            settled_k = (net_w / steel_jk - (here_c - fluid_c[node]) / step_s) / rate_hz
            lead_k = settled_k + (lead_k - settled_k) * math.exp(-rate_hz * step_s)
            heat_j = fluid_jk * here_c + steel_jk * steel_c[node] + net_w * step_s
            fluid_c[node] = (heat_j - steel_jk * lead_k) / (fluid_jk + steel_jk)
            steel_c[node] = fluid_c[node] + lead_k
        fluid_c[0] = inlet_c[now]
        read_c[now] = read_c[now - 1] + follows * ((left_c + fluid_c[SPANS]) / 2 - read_c[now - 1])
    return read_c


_march: Callable[..., Array] = numba.njit(cache=True, error_model="numpy")(_marching)
