"""The uncertainty budgets, after the GUM (ISO/IEC Guide 98-3), and the two criteria of section 2.3.5.2."""

import math
from collections.abc import Iterable, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.config.fluids import fluid_of
from solarbop.performance.steady.records import Records
from solarbop.physics.fluid import Array


class Entry(NamedTuple):
    source: str
    enters: str  # "heat", "light", "cosine", "scatter" or "reference"
    standard: float
    unit: str
    sensitivity: float  # per cent of the result for each unit
    key: str = ""  # in [acceptance.uncertainty]

    @property
    def contribution_pct(self) -> float:
        return abs(self.standard * self.sensitivity)


class Band(NamedTuple):
    value: float
    expanded: float  # U = k u

    def above(self, reference: "Band") -> bool:
        """Case a: the whole band lies above the reference's."""
        return self.value - self.expanded > reference.value + reference.expanded

    def reaches(self, reference: "Band") -> bool:
        """Case b: its top lies above the bottom of the reference's band."""
        return self.value + self.expanded > reference.value - reference.expanded


def coverage_factor(confidence_pct: float) -> float:
    return NormalDist().inv_cdf(0.5 + confidence_pct / 200)


def combined_pct(budget: Iterable[Entry]) -> float:
    return math.hypot(*(entry.contribution_pct for entry in budget))


def mismatch(difference: Array, standard: Array | float, k: float) -> Array:
    """|Z| of two sensors that have the same standard uncertainty (sections 2.4.2.1 and 2.4.2.3)."""
    z: Array = np.abs(difference) / (math.sqrt(2) * k * standard)
    return z


def instrument_budget(plant: FieldFile, test: Records) -> list[Entry]:
    """Type B, for η = ρ V Δh / (A Gb cos θ), at the test's mean conditions."""
    given, fluid = plant.acceptance.uncertainty, fluid_of(plant.fluid)
    inlet_c, outlet_c = (float(test[f"field_{end}_temp_c"].mean()) for end in ("inlet", "outlet"))
    rise_jkg = fluid.enthalpy_jkg(outlet_c) - fluid.enthalpy_jkg(inlet_c)
    per_k = {
        "inlet": -100 * fluid.heat_capacity_jkgk(inlet_c) / rise_jkg,
        "outlet": 100 * fluid.heat_capacity_jkgk(outlet_c) / rise_jkg,
    }
    by_volume = "flow_m3h" in test.columns
    if by_volume:  # the thermometer beside the meter also gives the density
        end, meter_c = ("outlet", outlet_c) if plant.log.flow_meter == "outlet" else ("inlet", inlet_c)
        per_k[end] += 100 * math.log(fluid.density_kgm3(meter_c + 0.5) / fluid.density_kgm3(meter_c - 0.5))
    per_deg = 100 * math.radians(1) * math.tan(math.radians(test["incidence_deg"].mean()))

    def of(name: str, standard: float) -> float:
        return standard / math.sqrt(2) if given.twins_independent and name in test.twins else standard

    return [
        Entry("Irradiance", "light", of("dni_wm2", given.irradiance_pct), "%", -1, "irradiance_pct"),
        Entry("Aperture", "light", given.aperture_pct, "%", -1, "aperture_pct"),
        Entry("Angle of incidence", "cosine", given.incidence_deg, "°", per_deg, "incidence_deg"),
        Entry("Flow meter", "heat", of("flow_m3h", given.flow_pct), "%", 1, "flow_pct"),
        Entry("Fluid's density", "heat", given.density_pct, "%", float(by_volume), "density_pct"),
        Entry("Fluid's heat capacity", "heat", given.heat_capacity_pct, "%", 1, "heat_capacity_pct"),
        Entry("Inlet temperature", "heat", of("field_inlet_temp_c", given.temp_k), "K", per_k["inlet"], "temp_k"),
        Entry("Outlet temperature", "heat", of("field_outlet_temp_c", given.temp_k), "K", per_k["outlet"], "temp_k"),
    ]


def scatter_pct(efficiency: Array) -> float:
    """Type A. Records that follow each other are alike, so they count as n (1 − r) / (1 + r) independent ones."""
    off = efficiency / efficiency.mean() - 1
    squares = float(off @ off)
    alike = max(float(off[1:] @ off[:-1]) / squares, 0.0) if squares else 0.0
    independent = max(len(off) * (1 - alike) / (1 + alike), 1.0)
    return 100 * math.sqrt(squares / (len(off) - 1) / independent)


def pooled(budgets: Sequence[Sequence[Entry]], weights: Array) -> list[Entry]:
    """Of a weighted mean of tests. They share their instruments, so only the scatter averages out."""
    entries = []
    for same in zip(*budgets, strict=True):
        if same[0].enters == "scatter":
            entries.append(same[0]._replace(standard=math.hypot(*(weights * [entry.standard for entry in same]))))
        else:
            entries.append(same[0]._replace(sensitivity=float(weights @ [entry.sensitivity for entry in same])))
    return entries
