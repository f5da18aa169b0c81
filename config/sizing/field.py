"""The field's power, its flow and its loops."""

import math
from collections.abc import Iterator

from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.config.sizing.design_point import DIFFUSE_WM2, DesignPoint
from solarbop.config.sizing.estimate import FAR, STEAM_GUIDELINE, Estimate, if_far, short

TURBULENT = 4000


def estimates(plant: Plant, point: DesignPoint) -> Iterator[Estimate]:
    collector = plant.collector
    light = f"{point.dni_wm2:g} × {point.beam_share:.3f} + {collector.kd:g} × {DIFFUSE_WM2:g}"
    numbers = f"{plant.field.aperture_m2:,g} m² × ({collector.eta0b:g} × ({light}) − {short(point.loss_wm2)}) W/m²"
    yield Estimate(
        "field_power_kw", "Field power", point.field_kw, "kW",
        f"Q = A (η0 (DNI × K cos θ + Kd Gd) − loss) = {numbers}", f"{STEAM_GUIDELINE}, equation 3",
    )  # fmt: skip
    yield _flow(plant, point)
    if not math.isnan(collector.receiver_inner_mm):
        yield _reynolds(plant, point)
    yield _loops(plant, point)


def _flow(plant: Plant, point: DesignPoint) -> Estimate:
    formula = f"m = Q / Δh = {short(point.field_kw)} kW / {short(point.rise_jkg / 1e3)} kJ/kg"
    if plant.drum and not plant.drum.superheats:
        formula = f"{formula.replace('Δh', 'Δh / x')} / {plant.drum.quality_pct / 100:g}"
    in_file = plant.pump.design_flow_kgs
    warning = if_far(
        in_file,
        point.flow_kgs,
        "The pump's design flow cannot carry the field's heat at this rise in temperature.",
        "At the pump's design flow the field would not reach its setpoint.",
    )
    if not warning and plant.pump.max_flow_kgs < point.flow_kgs:
        warning = f"Even pump.max_flow_kgs ({plant.pump.max_flow_kgs:g}) cannot hold the setpoint in this sun."
    return Estimate(
        "design_flow_kgs", "Design flow", point.flow_kgs, "kg/s", formula, f"{STEAM_GUIDELINE}, equation 4",
        "pump.design_flow_kgs", in_file, warning,
    )  # fmt: skip


def _reynolds(plant: Plant, point: DesignPoint) -> Estimate:
    loop_kgs, bore_m = point.flow_kgs * min(plant.loop_shares), plant.collector.receiver_inner_mm / 1e3
    viscosity_pas = fluid_of(plant.fluid).viscosity_pas(point.inlet_c)
    reynolds = 4 * loop_kgs / (math.pi * bore_m * viscosity_pas)
    warning = f"Under {TURBULENT:,} the flow is not turbulent, and cools the receivers badly. Use fewer, longer loops."
    return Estimate(
        "reynolds", "Reynolds number at a loop's inlet", reynolds, "",
        f"Re = 4 m / (π d μ) = 4 × {short(loop_kgs)} kg/s / (π × {bore_m:g} m × {short(viscosity_pas * 1e3)} mPa·s)",
        STEAM_GUIDELINE, warning=warning if reynolds < TURBULENT else "",
    )  # fmt: skip


def _loops(plant: Plant, point: DesignPoint) -> Estimate:
    """For a solar fraction of one. Fewer loops are a choice, but more have nowhere to send their heat."""
    peak_kw = plant.sink.peak_kw
    if plant.storage or plant.tank:
        needed, equation = 24 * peak_kw / point.day_kwh * plant.loops, 6
        formula = f"M = E demand / E loop = 24 h × {short(peak_kw)} kW / {short(point.day_kwh / plant.loops)} kWh"
    else:
        needed, equation = peak_kw / point.field_kw * plant.loops, 5
        formula = f"M = Q demand / Q loop = {short(peak_kw)} kW / {short(point.field_kw / plant.loops)} kW"
    warning = "On clear days much of the field's heat has nowhere to go. Add storage, or take out loops."
    return Estimate(
        "loops", "Loops that cover the peak demand", needed, "", formula, f"{STEAM_GUIDELINE}, equation {equation}",
        "field.loop_lengths_m", plant.loops, warning if plant.loops > FAR * needed else "",
    )  # fmt: skip
