"""Units as people write them, and the conversion between them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solarbop.physics.fluid import Array

# Of the product's signals and keys, by the last word of their names.
UNITS = {
    "c": "°C", "wm2": "W/m²", "ms": "m/s", "m3h": "m³/h", "bar": "bar", "pct": "%", "kgs": "kg/s", "uscm": "µS/cm",
    "kw": "kW", "kwh": "kWh", "m": "m", "mbar": "mbar",
}  # fmt: skip


class Conversion(NamedTuple):
    gain: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Array) -> Array:
        with np.errstate(over="ignore"):  # what is infinite counts as missing
            return values if self == (1, 0) else values * self.gain + self.offset

    def of(self, value: float) -> float:
        return value * self.gain + self.offset

    def back(self, value: float) -> float:
        return (value - self.offset) / self.gain


class Reading(NamedTuple):
    """How a file's numbers become the product's."""

    convert: Conversion = Conversion()
    summed: bool = False  # `convert` then gives Wh/m² in each row

    def at_step(self, step_s: float) -> Conversion:
        return Conversion(self.convert.gain * 3600 / step_s) if self.summed else self.convert


_ATMOSPHERE_BAR = 1.01325
_IN_BAR = {"bar": 1, "mbar": 1e-3, "hPa": 1e-3, "Pa": 1e-5, "kPa": 0.01, "MPa": 10, "psi": 0.06894757293168}
_IN_BAR |= {"kg/cm²": 0.980665, "mWS": 0.0980665, "mca": 0.0980665, "mmH2O": 9.80665e-5, "inH2O": 2.490889e-3}


def _pressures(per_bar: float, *, gauge: bool) -> dict[str, tuple[float, ...]]:
    """One that does not say whether it is gauge or absolute is taken to be as ours is."""
    found: dict[str, tuple[float, ...]] = {}
    for unit, bar in _IN_BAR.items():
        gauges, absolutes = (
            " ".join(f"{unit}{mark} {unit}({mark})" for mark in marks) for marks in (("g", "ü", "rel"), ("a", "abs"))
        )
        same, other, shift_bar = (gauges, absolutes, -1) if gauge else (absolutes, gauges, 1)
        found[f"{unit} {unit}d {same}"] = (bar * per_bar,)
        found[other] = (bar * per_bar, shift_bar * _ATMOSPHERE_BAR * per_bar)
    return found


# By the unit that the product uses: each unit's usual spelling and its others, with the gain and offset.
_UNITS: dict[str, dict[str, tuple[float, ...]]] = {
    "°C": {
        "°C celsius oc centigrade centígrados centigrados grdc": (1,),
        "K kelvin": (1, -273.15),
        "°F fahrenheit": (5 / 9, -160 / 9),
    },
    "W/m²": {"W/m² wm-2 wm2 w/sqm w/qm": (1,), "kW/m² kwm-2": (1000,)},
    "m/s": {
        "m/s ms-1 m/sec m/sek m/seg mps meters/second": (1,),
        "km/h kmh kph": (1 / 3.6,),
        "mph": (0.44704,),
        "kn kt kts knots knoten nudos": (1852 / 3600,),
    },
    "m³/h": {
        "m³/h m3h m3h-1 m3/hr cbm/h m3/std m3/hora cum/h": (1,),
        "m³/s m3s-1": (3600,),
        "l/s lps l/sec l/sek l/seg ltr/s": (3.6,),
        "l/min lpm l/m ltr/min liter/min litros/min": (0.06,),
        "l/h lph l/hr l/std l/hora ltr/h liter/h litros/h": (0.001,),
        "m³/min": (60,),
        "US_gpm": (0.22712470704,),  # a bare "gpm" could be the imperial gallon
    },
    "kg/s": {
        "kg/s kgs kgs-1 kg/sec kg/sek kg/seg": (1,),
        "kg/min": (1 / 60,),
        "kg/h kg/hr kg/std kg/hora": (1 / 3600,),
        "t/h t/std tm/h": (1 / 3.6,),
        "lb/h lb/hr": (0.45359237 / 3600,),
    },
    "kW": {"kW kwth kwt": (1,), "W wth": (0.001,), "MW mwth": (1000,)},
    "kWh": {"kWh": (1,), "Wh": (0.001,), "MWh": (1000,), "MJ": (1 / 3.6,), "GJ": (1000 / 3.6,)},
    "%": {"% pct percent prozent porciento": (1,), "fraction": (100,)},
    "bar": _pressures(1, gauge=True),
    "mbar": _pressures(1000, gauge=False),  # only a vacuum is given in mbar
    "m": {"m": (1,), "cm": (0.01,), "mm": (0.001,), "ft": (0.3048,), "in inch": (0.0254,)},
    "µS/cm": {"µS/cm us/cm": (1,), "mS/cm": (1000,), "mS/m": (10,)},
}
# Irradiance that is summed over each row's interval, in Wh/m².
_SUMS = {"Wh": 1, "kWh": 1000, "J": 1 / 3600, "kJ": 1 / 3.6, "MJ": 1000 / 3.6}
_SUMS_WHM2 = {f"{unit}{area}": float(gain) for unit, gain in _SUMS.items() for area in ("/m²", "m-2", "m2", "/qm")}
_SUMS_WHM2 |= dict.fromkeys(("J/cm²", "Jcm-2"), 1e4 / 3600)
_NO_UNIT = ("", "-", "unit", "units", "avg", "mean", "smp")
_STEP = re.compile(r"(0[.,]0*1|10+)\s*(\D.*)")  # a register that counts in "0.1 °C"


def is_unit(written: str) -> bool:
    """False for what a header has in place of one."""
    return _plain(written) not in _NO_UNIT


def units_like(unit: str) -> list[str]:
    return [spellings.split()[0].replace("_", " ") for spellings in _UNITS.get(unit, {unit or "-": ()})]


def split_step(written: str) -> tuple[float, str]:
    """Of "0.1 °C", the step that a register counts in and the unit."""
    scaled = _STEP.fullmatch(written.strip())
    return (float(scaled[1].replace(",", ".")), scaled[2]) if scaled else (1.0, written)


def product_unit(written: str) -> str | None:
    """The first of the product's units that it converts to."""
    return next((unit for unit in _UNITS if conversion(written, unit)), None)


def conversion(written: str, unit: str) -> Conversion | None:
    """From the unit as `written` to the product's `unit`. None if it is unknown, or measures something else."""
    step, written = split_step(written)
    for spellings, (gain, *offset) in _UNITS.get(unit, {unit.replace(" ", ""): (1,)}).items():
        if _plain(written) in map(_plain, spellings.split()):
            return Conversion(gain * step, *offset)
    return None


def reading_of(written: str, unit: str) -> Reading | None:
    """As `conversion`, but a file may also give irradiance as a sum."""
    if convert := conversion(written, unit):
        return Reading(convert)
    step, bare = split_step(written)
    gains = [gain for spelling, gain in _SUMS_WHM2.items() if unit == "W/m²" and _plain(spelling) == _plain(bare)]
    return Reading(Conversion(gains[0] * step), summed=True) if gains else None


@lru_cache(maxsize=4096)
def _plain(written: str) -> str:
    unit = unicodedata.normalize("NFKC", written.replace("º", "")).lower().replace("−", "-")
    return re.sub(r"deg(?:rees?)?|\bgrad(?:os?)?|[\s°^*·._â?\ufffd]", "", unit)
