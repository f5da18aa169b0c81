"""What heat and frost did to a field that cannot defocus, from the simulator's true values at every scan."""

from collections.abc import Iterator, Mapping
from typing import Any

from solarbop.config.sections import present
from solarbop.physics.fluid import Array
from solarbop.plant_sim.scorecard import Scorecard, Tile, Totals
from solarbop.reports.chart import Chart, TimeAxis

PHASES = ("expansion", "pushing_out", "boiling_dry", "superheated", "refilling")  # of stagnation, from 1
NEAR_FROST_K = 20


class TankScorecard(Scorecard):
    def charts(self, axis: TimeAxis, time_s: Array, true: dict[str, Array]) -> Iterator[Chart]:
        tank = present(self.plant.tank)
        layers = {name.split("_")[1]: true.pop(name) for name in tank.temps}
        yield axis.chart("Tank, °C", time_s, layers, [(tank.full_temp_c, "full")])


class FixedScorecard(Scorecard):
    omits = ("pump_travel",)

    def state(self, parts: Mapping[str, float]) -> str | None:
        phase = parts.get("stagnation_phase", 0)
        return PHASES[int(phase) - 1] if phase > 0 else None

    def figures(self, totals: Totals) -> dict[str, Any]:
        return {"fixed_field": fixed_figures(totals)}

    def tiles(self, summary: Mapping[str, Any]) -> Iterator[Tile]:
        field, harm = summary["fixed_field"], summary["violations"]
        yield Tile(f"{field['hottest_absorber_temp_c']:.0f} °C", "hottest absorber", "design_temperature" in harm)
        yield Tile(f"{field['coldest_fluid_temp_c']:.1f} °C", "coldest fluid", "frozen" in harm)

    def tables(self, summary: Mapping[str, Any]) -> dict[str, dict[str, str]]:
        hours = summary["fixed_field"].get("hours_by_phase", {})
        rows = {f"{at}: {phase.replace('_', ' ')}": f"{hours[phase]:.2f}" for at, phase in enumerate(hours, 1)}
        return {"Hours by phase of stagnation": rows} if any(hours.values()) else {}

    def charts(self, axis: TimeAxis, time_s: Array, true: dict[str, Array]) -> Iterator[Chart]:
        """A hazard that the run stayed far from gets no chart."""
        plant, coldest_c = self.plant, true["coldest_fluid_temp_c"]
        stagnation = present(plant.stagnation)
        levels = [(stagnation.restart_temp_c, "restart"), (stagnation.design_temp_c, "design")]
        yield axis.chart("Hottest absorber, °C", time_s, {"absorber": true.pop("absorber_temp_c")}, levels)
        if (coldest_c < plant.fluid.freeze_temp_c + NEAR_FROST_K).any():
            freezes = (plant.fluid.freeze_temp_c, "freezes")
            yield axis.chart("Coldest fluid, °C", time_s, {"fluid": coldest_c}, [freezes])
        if ((liquid_pct := true.pop("field_liquid_pct")) < 100).any():
            yield axis.chart("Liquid in the collectors, %", time_s, {"liquid": liquid_pct})
        if plant.drain_tank:
            return
        phase, reach_m, pressure_bar = map(true.pop, ("stagnation_phase", "steam_reach_m", "pressure_bar"))
        if phase.any():
            yield axis.chart("Phase of stagnation", time_s, {"phase": phase})
            room = (plant.pipeline.length_m + stagnation.cooler_m, "room")
            yield axis.chart("Steam along the pipes, m", time_s, {"reach": reach_m}, [room])
            relief = (plant.cabinet.relief_pressure_bar, "relief")
            yield axis.chart("Pressure, bar", time_s, {"expansion vessel": pressure_bar}, [relief])


def fixed_figures(totals: Totals) -> dict[str, Any]:
    """A drainback field empties before it can boil, and has no figures of steam."""
    ranges = totals.ranges
    figures: dict[str, Any] = {
        "coldest_fluid_temp_c": totals.coldest_fluid_c,
        "hottest_absorber_temp_c": ranges["absorber_temp_c"][1],
    }
    if "stagnation_phase" in ranges:
        figures["highest_pressure_bar"] = ranges["pressure_bar"][1]
        figures["steam_reach_m"] = ranges["steam_reach_m"][1]
        figures["hours_by_phase"] = {name: totals.seconds_by_state[name] / 3600 for name in PHASES}
    return figures
