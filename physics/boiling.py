"""Water that boils along a pipe, with steam and water moving at one speed."""

import math

from solarbop.physics.pipes import bore_m2
from solarbop.physics.steam import Saturated

WATER_VISCOSITY_PAS = 1.4e-4  # at 190 °C; friction goes with its fifth root


def mixture_kgm3(boiling: Saturated, quality: float) -> float:
    return 1 / ((1 - quality) / boiling.water_kgm3 + quality / boiling.steam_kgm3)


def mean_mixture_kgm3(boiling: Saturated, outlet_quality: float) -> float:
    """Over a pipe that is heated evenly, so that the quality rises from nothing in a straight line."""
    swelling = boiling.water_kgm3 / mixture_kgm3(boiling, outlet_quality)
    return boiling.water_kgm3 * (math.log(swelling) / (swelling - 1) if swelling > 1.000001 else 1.0)


def friction_bar_per_m3kg(flow_kgs: float, length_m: float, bore_m: float) -> float:
    """At one mass flow, a pipe's friction goes with the mean specific volume of what is in it."""
    flux_kgm2s = flow_kgs / bore_m2(bore_m)
    friction = 0.184 * math.pow(flux_kgm2s * bore_m / WATER_VISCOSITY_PAS, -0.2)
    return friction * length_m / bore_m * flux_kgm2s**2 / 2 / 1e5
