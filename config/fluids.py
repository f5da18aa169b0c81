"""The properties of a plant's fluid: the user's table, or CoolProp's, tabulated once and cached."""

from dataclasses import asdict
from functools import cache

import numpy as np

from solarbop.config.sections import Collector, HeatTransferFluid
from solarbop.physics.cache import from_coolprop
from solarbop.physics.fluid import Fluid, FluidData

_LIQUID_PA = 100e5  # above any vapour pressure in CoolProp's tables, which would be refused


class UnknownFluid(LookupError):
    pass


def fluid_of(section: HeatTransferFluid) -> Fluid:
    if table := section.table:
        return Fluid(
            FluidData(
                table.temp_c,
                table.density_kgm3,
                [value * 1e3 for value in table.heat_capacity_kjkgk],
                table.conductivity_wmk,
                [value / 1e3 for value in table.viscosity_mpas],
            )
        )
    return coolprop_fluid(section.coolprop)


def empty_collector_jm2k(collector: Collector, fluid: Fluid) -> float:
    """A data sheet's heat capacity, less the fluid's part at 50 °C. At least a tenth of it is left."""
    fluid_jm2k = collector.fluid_lm2 / 1e3 * fluid.density_kgm3(50) * fluid.heat_capacity_jkgk(50)
    return max(collector.a5_jm2k - fluid_jm2k, collector.a5_jm2k / 10, 100.0)


@cache
def coolprop_fluid(name: str) -> Fluid:
    return from_coolprop(f"liquid-{name}", lambda: asdict(_tabulate(name)), lambda **table: Fluid(FluidData(**table)))


def _tabulate(name: str) -> FluidData:
    from CoolProp.CoolProp import PropsSI

    def column(key: str, pressure_pa: float) -> list[float]:
        return [PropsSI(key, "T", kelvin, "P", pressure_pa, fluid) for kelvin in temp_k]

    fluid = f"INCOMP::{name}"
    try:
        frozen_k = PropsSI("T_freeze", "T", 300, "P", _LIQUID_PA, fluid) + 0.01 if name.endswith("%") else 0
        temp_k = np.linspace(max(PropsSI("Tmin", fluid), frozen_k), PropsSI("Tmax", fluid), 100)
        density, conductivity, viscosity = (column(key, _LIQUID_PA) for key in "DLV")
        # From CoolProp 8.2 on, the heat capacity falls in a straight line with the pressure. A data sheet's is at none.
        capacity = (2 * np.array(column("C", _LIQUID_PA)) - column("C", 2 * _LIQUID_PA)).tolist()
    except ValueError:
        raise UnknownFluid(name) from None
    if min(conductivity + viscosity) <= 0:
        raise UnknownFluid(name)
    return FluidData((temp_k - 273.15).tolist(), density, capacity, conductivity, viscosity)
