"""The pipeline, and the exchanger or kettle."""

import math
from collections.abc import Iterator

import numpy as np

from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.config.sizing.design_point import DesignPoint
from solarbop.config.sizing.estimate import BALANCE, TASK_64, Estimate, if_far, short
from solarbop.physics.exchanger import log_mean_k
from solarbop.physics.pipes import bore_m2
from solarbop.physics.steam import water_jkg

SPEED_MS, SPEED_BAND_MS = 3, 1
NOMINAL_SIZES = (20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 500, 600)


def estimates(plant: Plant, point: DesignPoint) -> Iterator[Estimate]:
    yield from _pipe(plant, point)
    stores = plant.tank or plant.accumulator or plant.drum  # these lie behind the exchanger
    duty_kw = point.field_kw if stores else min(point.field_kw, plant.sink.peak_kw)
    if plant.exchanger:
        name = "Kettle" if plant.kettle else "Exchanger"
        formula = "The field's power" if stores else "The lesser of the field's power and the peak demand"
        yield Estimate("duty_kw", f"{name} duty", duty_kw, "kW", formula, BALANCE)
        yield _conductance(plant, point, name, duty_kw, plant.exchanger.ua_kwk)
    if plant.steam and (vessel := plant.vessel):
        rise_jkg = vessel.state.steam_jkg - water_jkg(plant.steam.feedwater_temp_c)
        rise_kjkg = (point.rise_jkg if plant.drum else rise_jkg) / 1e3
        steam_kgs = duty_kw / rise_kjkg
        yield Estimate(
            "steam_kgs", "Steam raised", steam_kgs, "kg/s",
            f"m = Q / (h steam − h feedwater) = {short(duty_kw)} kW / {short(rise_kjkg)} kJ/kg", BALANCE,
            f"{'kettle' if plant.kettle else 'drum'}.rated_steam_kgs", vessel.rated_steam_kgs,
            if_far(vessel.rated_steam_kgs, steam_kgs, "It cannot pass the steam that the field raises.",
                   "Its valves are large for this field, and will control coarsely."),
        )  # fmt: skip


def _pipe(plant: Plant, point: DesignPoint) -> Iterator[Estimate]:
    """By the hot side, where a liquid is thinnest. A field that boils has liquid only on its way out."""
    density_kgm3 = fluid_of(plant.fluid).density_kgm3(point.inlet_c if plant.drum else point.outlet_c)
    flow_m3s = point.flow_kgs / density_kgm3
    bore_mm = 1e3 * math.sqrt(4 * flow_m3s / (math.pi * SPEED_MS))
    in_file_mm = plant.pipeline.inner_diameter_mm
    speed_ms = flow_m3s / bore_m2(in_file_mm / 1e3)
    cost = "costs pump power" if speed_ms > SPEED_MS else "costs steel, heat and delay"
    warning = f"That bore gives {speed_ms:.1f} m/s, outside {SPEED_MS} ± {SPEED_BAND_MS}, which {cost}."
    yield Estimate(
        "pipe_bore_mm", "Pipe bore", bore_mm, "mm",
        f"d = √(4 V / (π v)) = √(4 × {short(flow_m3s * 3600)} m³/h / (π × {SPEED_MS} m/s))", TASK_64,
        "pipeline.inner_diameter_mm", in_file_mm, warning if abs(speed_ms - SPEED_MS) > SPEED_BAND_MS else "",
    )  # fmt: skip
    size = min(NOMINAL_SIZES, key=lambda size: abs(math.log(size / bore_mm)))
    formula = f"The nearest, in which the speed is about {flow_m3s / bore_m2(size / 1e3):.1f} m/s"
    yield Estimate("pipe_dn", "Nominal size, DN", size, "", formula, TASK_64)


def _conductance(plant: Plant, point: DesignPoint, name: str, duty_kw: float, in_file: float) -> Estimate:
    sink = plant.sink
    ends_k = (point.outlet_c - sink.supply_c, point.inlet_c - sink.return_c)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_k = float(log_mean_k(*map(np.array, ends_k)))
    ua_kwk = duty_kw / mean_k
    warning = if_far(in_file, ua_kwk, "It cannot pass the duty at these temperatures.")
    if math.isnan(mean_k):
        warning = (
            f"No exchanger can do this: the field's inlet ({point.inlet_c:.0f} °C) must be hotter than the consumer's "
            f"cold end ({sink.return_c:.0f} °C). Raise control.design_inlet_temp_c."
        )
    return Estimate(
        "ua_kwk", f"{name} UA", ua_kwk, "kW/K",
        f"UA = Q / ΔT log-mean = {short(duty_kw)} kW / log-mean({ends_k[0]:.0f} K, {ends_k[1]:.0f} K)",
        "Counterflow, as in Task 55", "exchanger.ua_kwk", in_file, warning,
    )  # fmt: skip
