"""Water and steam, tabulated from CoolProp's IAPWS-95. Pressures are absolute, unless a name says bar.

Past the ends of the tables the last value holds, and unknown in gives unknown out.
"""

import math
from bisect import bisect_right
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from solarbop.physics.cache import from_coolprop
from solarbop.physics.fluid import Array

ATMOSPHERE_PA = 101_325.0
STEP_K, ROWS = 0.5, 730  # saturation, from 0.5 to 365 °C
ROWS_PER_ISOBAR, STEP_JKG, COLUMNS = 10, 25e3, 61  # superheat, up to 1.5 MJ/kg above saturated steam
FILM_FACTOR = 260.0  # as Fluid.film_factor, of steam at 15 bar and 250 °C
CHOKED = 0.7  # of the inlet pressure: the drop past which a globe valve passes no more


class Saturated(NamedTuple):
    temp_c: float
    pressure_pa: float
    water_kgm3: float
    steam_kgm3: float
    water_jkg: float
    steam_jkg: float
    water_jkgk: float


class Tables:
    """`saturated` has the fields of Saturated for columns. The other two have a row for every tenth of its rows."""

    def __init__(self, saturated: Any, superheat_k: Any, superheated_kgm3: Any) -> None:
        isobars = (ROWS // ROWS_PER_ISOBAR, COLUMNS)
        self.saturated: Array = np.array(saturated, float).reshape(ROWS, len(Saturated._fields))
        self.superheat_k: Array = np.array(superheat_k, float).reshape(isobars)
        self.superheated_kgm3: Array = np.array(superheated_kgm3, float).reshape(isobars)
        # Lists are several times faster than numpy for one value.
        self.rows: list[list[float]] = self.saturated.tolist()
        self.steps = list(zip(self.rows, np.diff(self.saturated, axis=0).tolist(), strict=False))  # to the next row
        self.pressures_pa: list[float] = self.saturated[:, 1].tolist()


@cache
def tables() -> Tables:
    return from_coolprop("steam-1", _tabulate, Tables)


def _tabulate() -> dict[str, Any]:
    from CoolProp.CoolProp import PropsSI

    temp_c = STEP_K * np.arange(1, ROWS + 1)
    columns = (("P", 0), ("D", 0), ("D", 1), ("H", 0), ("H", 1), ("C", 0))
    rows = np.column_stack([temp_c, *(PropsSI(key, "T", temp_c + 273.15, "Q", q, "Water") for key, q in columns)])
    superheat_k, density = [], []
    for row in map(Saturated._make, rows[::ROWS_PER_ISOBAR].tolist()):
        kelvin = row.temp_c + 273.15 + np.geomspace(0.01, 850, 120)
        jkg, kgm3 = (PropsSI(key, "T|gas", kelvin, "P", row.pressure_pa, "Water") for key in "HD")
        wanted_jkg, known_jkg = row.steam_jkg + STEP_JKG * np.arange(COLUMNS), [row.steam_jkg, *jkg]
        superheat_k.append(np.interp(wanted_jkg, known_jkg, [0, *(kelvin - 273.15 - row.temp_c)]).tolist())
        density.append((1 / np.interp(wanted_jkg, known_jkg, [1 / row.steam_kgm3, *(1 / kgm3)])).tolist())
    return {"saturated": rows.tolist(), "superheat_k": superheat_k, "superheated_kgm3": density}


def pascal(gauge_bar: float) -> float:
    return gauge_bar * 1e5 + ATMOSPHERE_PA


def gauge_bar(pressure_pa: float) -> float:
    return (pressure_pa - ATMOSPHERE_PA) / 1e5


_UNKNOWN = Saturated._make([math.nan] * len(Saturated._fields))


def _split(place: float, count: int) -> tuple[int, float]:
    """The row below a place in a table, and the way from it to the next."""
    if place <= 0:
        return 0, 0.0
    return (int(place), place % 1) if place < count - 1 else (count - 2, 1.0)


def _at(place: float) -> Saturated:
    if place != place:
        return _UNKNOWN
    row, part = _split(place, ROWS)
    (a, b, c, d, e, f, g), (da, db, dc, dd, de, df, dg) = tables().steps[row]  # unrolled, as each scan needs several
    return Saturated(
        a + da * part, b + db * part, c + dc * part, d + dd * part, e + de * part, f + df * part, g + dg * part
    )


def _place_of(pressure_pa: float) -> float:
    pressures = tables().pressures_pa
    row = min(max(bisect_right(pressures, pressure_pa) - 1, 0), ROWS - 2)
    return row + (pressure_pa - pressures[row]) / (pressures[row + 1] - pressures[row])


@lru_cache(maxsize=8)  # a scan asks for the same state several times
def at_temp(temp_c: float) -> Saturated:
    return _at(temp_c / STEP_K - 1)


def at_pressure(pressure_pa: float) -> Saturated:
    return _at(_place_of(pressure_pa))


def boiling_c(gauge_bar: float) -> float:
    return at_pressure(pascal(gauge_bar)).temp_c


def water_jkg(temp_c: float) -> float:
    """Pressure is left out: at 100 °C, each 10 bar would add 0.75 kJ/kg."""
    return at_temp(temp_c).water_jkg


def _isobars(pressure_pa: float) -> tuple[int, float]:
    return _split(_place_of(pressure_pa) / ROWS_PER_ISOBAR, ROWS // ROWS_PER_ISOBAR)


def _superheated(table: Array, pressure_pa: float, jkg: float) -> tuple[Saturated, float, float]:
    """The saturated state, and the table's value at this enthalpy and at saturation."""
    state = at_pressure(pressure_pa)
    if math.isnan(pressure_pa + jkg):
        return state, math.nan, math.nan
    (row, up), (column, on) = _isobars(pressure_pa), _split((jkg - state.steam_jkg) / STEP_JKG, COLUMNS)
    low, high, first = (table.item(row, at) * (1 - up) + table.item(row + 1, at) * up for at in (column, column + 1, 0))
    return state, low + (high - low) * on, first


def superheated_c(pressure_pa: float, jkg: float) -> float:
    """Wet steam is at its boiling point."""
    state, superheat_k, _ = _superheated(tables().superheat_k, pressure_pa, jkg)
    return state.temp_c + superheat_k


def superheated_kgm3(pressure_pa: float, jkg: float) -> float:
    state, kgm3, saturated_kgm3 = _superheated(tables().superheated_kgm3, pressure_pa, jkg)
    return state.steam_kgm3 * kgm3 / saturated_kgm3


def superheated_jkg(pressure_pa: float, temp_c: float) -> float:
    """At or below the boiling point, that of saturated steam."""
    if math.isnan(pressure_pa + temp_c):
        return math.nan
    state, (row, up), table = at_pressure(pressure_pa), _isobars(pressure_pa), tables().superheat_k
    superheat_k = table[row] * (1 - up) + table[row + 1] * up
    return state.steam_jkg + STEP_JKG * float(np.interp(temp_c - state.temp_c, superheat_k, range(COLUMNS)))


class Isobar:
    """The superheat in K for an enthalpy over saturated steam's. For inner loops, where `superheated_c` is too slow."""

    def __init__(self, boils_c: float) -> None:
        (row, up), table = _isobars(at_temp(boils_c).pressure_pa), tables().superheat_k
        self._superheat_k: list[float] = (table[row] * (1 - up) + table[row + 1] * up).tolist()

    def __call__(self, superheat_jkg: float) -> float:
        column, on = _split(superheat_jkg / STEP_JKG, COLUMNS)
        low_k = self._superheat_k[column]
        return low_k + (self._superheat_k[column + 1] - low_k) * on


@cache
def isobar(boils_c: int) -> Isobar:
    return Isobar(boils_c)


def valve_flux(inlet_pa: float, outlet_pa: float, inlet_kgm3: float) -> float:
    """Steam through a valve in kg/s, per m² of its effective area (IEC 60534-2-1). None flows backwards."""
    drop = 1 - outlet_pa / inlet_pa
    if drop <= 0:
        return 0.0
    drop = min(drop, CHOKED)
    return (1 - drop / (3 * CHOKED)) * math.sqrt(2 * drop * inlet_pa * inlet_kgm3)
