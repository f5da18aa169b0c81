"""Room for the fluid to expand, and the pressure that the circuit must stand."""

import math
from collections.abc import Iterator

import numpy as np

from solarbop.config.fluids import fluid_of
from solarbop.config.keys import Keys
from solarbop.config.parts.steam import is_watery
from solarbop.config.plant import Plant
from solarbop.config.sections import ExpansionTank
from solarbop.config.sizing.estimate import TASK_64, Estimate, short
from solarbop.physics.pipes import bore_m2
from solarbop.physics.steam import at_temp, boiling_c, gauge_bar

FILLED_C = 20
RATINGS = (6, 10, 16, 25, 40, 63, 100, 160, 250)
# Assumed.
RESERVE = 0.2  # of a vessel, which is filled when the plant is cold
STRENGTH = ((50, 400, 450), (1, 0.6, 0.33))  # by °C, the share of its PN that carbon steel stands
WATER_AT_PN40_C = 220


def estimates(plant: Plant) -> Iterator[Estimate]:
    field_m3 = _field_m3(plant)
    pipes_m3 = plant.pipeline.length_m * bore_m2(plant.pipeline.inner_diameter_mm / 1e3)
    if plant.exchanger:
        circuit_m3 = field_m3 + pipes_m3 + plant.exchanger.solar_side_m3
        circuit_m3 += plant.storage.fluid_m3 if plant.storage else 0
        density, hot_c = fluid_of(plant.fluid).density_kgm3, plant.limits.trip_temp_c
        cold_kgm3, hot_kgm3 = density(FILLED_C), density(hot_c)
        growth_m3 = circuit_m3 * (cold_kgm3 / hot_kgm3 - 1)
        yield Estimate(
            "expansion_m3", f"Expansion from {FILLED_C} to {hot_c:g} °C", growth_m3, "m³",
            f"ΔV = V (ρ cold / ρ hot − 1) = {short(circuit_m3)} m³ × ({cold_kgm3:.0f} / {hot_kgm3:.0f} − 1)",
            TASK_64,
        )  # fmt: skip
        if plant.expansion_tank:
            yield _expansion_tank(plant, plant.expansion_tank, growth_m3, field_m3)
        elif tank := plant.drain_tank:
            needed_m3 = (field_m3 + pipes_m3 + growth_m3) / (1 - RESERVE)
            yield Estimate(
                "drain_tank_m3", "Drain tank", needed_m3, "m³",
                f"(field + pipeline + ΔV) / {1 - RESERVE:g} = "
                f"({short(field_m3)} + {short(pipes_m3)} + {short(growth_m3)}) m³ / {1 - RESERVE:g}",
                "Steam guideline §5.2", "drain_tank.volume_m3", tank.volume_m3,
                "The field may not drain completely." if tank.volume_m3 < (1 - RESERVE) * needed_m3 else "",
            )  # fmt: skip
    yield _rating(plant)


def _field_m3(plant: Plant) -> float:
    collector = plant.collector
    if not math.isnan(collector.fluid_lm2):
        return collector.fluid_lm2 * plant.field.aperture_m2 / 1e3
    return sum(plant.field.loop_lengths_m) * bore_m2(collector.receiver_inner_mm / 1e3)


def _expansion_tank(plant: Plant, tank: ExpansionTank, growth_m3: float, field_m3: float) -> Estimate:
    if plant.has_blanket:
        density = fluid_of(plant.fluid).density_kgm3
        cooled = density(plant.limits.trip_temp_c) / density(tank.temp_c)
        usable = plant.limits.max_level_pct / 100 - RESERVE
        taken_m3, source = growth_m3 * cooled, TASK_64
        formula = f"ΔV, cooled to {tank.temp_c:g} °C, between a level of {100 * RESERVE:g} % and limits.max_level_pct"
    else:
        top_bar = plant.limits.max_pressure_bar - plant.pump.design_head_bar * plant.field.tracks
        usable = (1 - RESERVE) * (top_bar - tank.blanket_bar) / (top_bar + 1)
        taken_m3, source = growth_m3 + (0 if plant.field.tracks else field_m3), "Boyle's law"
        taken = "ΔV" if plant.field.tracks else "ΔV and all that steam pushes out of the field"
        formula = f"{taken}, in a cushion that goes from {tank.blanket_bar:g} to {top_bar:g} bar"
    needed_m3 = taken_m3 / usable if usable > 0 else math.nan
    warning = "A circuit that is hot throughout would trip on its level or pressure."
    return Estimate(
        "expansion_tank_m3", "Expansion tank", needed_m3, "m³", f"{formula}: {short(taken_m3)} m³ / {usable:.2f}",
        source, "expansion_tank.volume_m3", tank.volume_m3, "" if tank.volume_m3 >= needed_m3 else warning,
    )  # fmt: skip


def _rating(plant: Plant) -> Estimate:
    """A fixed field's pipes get as hot as steam at the relief pressure."""
    relief_bar, hot_c = plant.cabinet.relief_pressure_bar, plant.cabinet.trip_temp_c
    watery = is_watery(Keys(plant.value_of))
    if watery and not plant.field.tracks:
        hot_c = max(hot_c, boiling_c(relief_bar))
    share = float(np.interp(hot_c, *STRENGTH))
    rating = next((rating for rating in RATINGS if rating * share >= relief_bar), math.nan)
    warning = "" if rating <= 40 else "That is past the usual PN16 and PN40, and dear. Lower the pressure, or use oil."
    liquid = watery and plant.field.tracks and not plant.drum
    if liquid and (vapour_bar := gauge_bar(at_temp(hot_c).pressure_pa)) > plant.limits.min_pressure_bar:
        warning = f"At {hot_c:g} °C water boils under {vapour_bar:.1f} bar, which is over limits.min_pressure_bar."
    elif liquid and plant.control.setpoint_c > WATER_AT_PN40_C:
        warning = f"The guideline keeps pressurised water to about {WATER_AT_PN40_C} °C. Consider oil."
    return Estimate(
        "pressure_rating_pn", "Pressure rating, PN", rating, "",
        f"The first over {relief_bar:g} bar / {share:.2f}: the relief pressure, and steel's strength at {hot_c:.0f} °C",
        f"{TASK_64}; the strength is assumed", warning=warning,
    )  # fmt: skip
