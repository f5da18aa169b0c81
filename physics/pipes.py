"""Turbulent flow in round steel pipes."""

import math

STEEL_JM3K = 7900 * 540  # austenitic steel at about 300 °C
FLOW_EXPONENT = 1.8  # of pressure drop, from the friction factor 0.184 Re^-0.2
STILL_FILM_WM2K = 150.0  # assumed: free convection in oil that does not move


def bore_m2(inner_diameter_m: float) -> float:
    return math.pi / 4 * inner_diameter_m**2


def steel_jmk(outer_diameter_m: float, inner_diameter_m: float) -> float:
    """Heat capacity of a metre of pipe wall."""
    return STEEL_JM3K * (bore_m2(outer_diameter_m) - bore_m2(inner_diameter_m))


def film_wmk(flow_kgs: float, inner_diameter_m: float, film_factor: float) -> float:
    """Conductance from a metre of wall into the flowing fluid (Dittus-Boelter)."""
    return 0.023 * math.pi * math.pow(4 * flow_kgs / (math.pi * inner_diameter_m), 0.8) * film_factor


def still_film_wmk(inner_diameter_m: float) -> float:
    return STILL_FILM_WM2K * math.pi * inner_diameter_m


def pressure_drop_ratio(flow_ratio: float, friction_ratio: float) -> float:
    """Pressure drop over its design value, from mass flow and Fluid.friction_factor over theirs."""
    return math.pow(flow_ratio, FLOW_EXPONENT) * friction_ratio
