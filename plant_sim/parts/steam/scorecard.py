"""How well a run held its steam, from the simulator's true values at every scan."""

from collections.abc import Iterator, Mapping
from typing import Any

from solarbop.config.parts.steam import BLOWDOWN, CHARGE, FEED_PUMP, STOP
from solarbop.config.parts.superheater import VENT
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.interfaces.link import Outputs
from solarbop.physics.fluid import Array
from solarbop.plant_sim.scorecard import Scorecard, Tile, Totals
from solarbop.reports.chart import Chart, TimeAxis

HELD_PCT = 5  # of a pressure's setpoint
_FLOWS = ("steam_flow_kgs", "solar_steam_kgs", "feedwater_flow_kgs", "blowdown_kgs")


class SteamScorecard(Scorecard):
    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self.omits = ("supply", "fluid_data") if plant.drum else ("supply",)  # boiling water has the steam tables

    def is_driven(self, outputs: Outputs) -> bool:
        return bool(
            outputs[STOP] or outputs[FEED_PUMP] or outputs[BLOWDOWN] or outputs.get(CHARGE) or outputs.get(VENT)
        )

    def moves(self, parts: Mapping[str, float]) -> bool:
        return any(parts[name] > 0 for name in _FLOWS) or parts.get("superheater_focus_pct", 0.0) > 0

    def state(self, parts: Mapping[str, float]) -> str | None:
        return "supplying" if parts["supplying_vessel_pressure_bar"] >= 0 else None

    def figures(self, totals: Totals) -> dict[str, Any]:
        return {"mass_residual_pct": totals.books.mass_residual_pct, "steam": steam_figures(self.plant, totals)}

    def tiles(self, summary: Mapping[str, Any]) -> Iterator[Tile]:
        steam = summary["steam"]
        for place in ("vessel", "network"):
            error_pct = steam[f"{place}_pressure_error_pct"]
            label = f"worst error of the {place}'s pressure, while we supply steam"
            yield Tile("–", label) if error_pct is None else Tile(f"{error_pct:.1f} %", label, error_pct > HELD_PCT)
        span, inside = (
            f"{steam['lowest_level_pct']:.0f} to {steam['highest_level_pct']:.0f} %",
            steam["level_inside_alarms"],
        )
        yield Tile(span, f"level, {'inside' if inside else 'outside'} its alarm band", not inside)

    def charts(self, axis: TimeAxis, time_s: Array, true: dict[str, Array]) -> list[Chart]:
        steam, vessel = present(self.plant.steam), present(self.plant.vessel)

        def chart(title: str, levels: list[tuple[float, str]], **labels: str) -> Chart:
            curves = {label: true.pop(name) for name, label in labels.items() if name in true}
            return axis.chart(title, time_s, curves, levels)

        def band(bar: float) -> list[tuple[float, str]]:
            return [(bar, "setpoint"), (0.95 * bar, "−5 %:"), (1.05 * bar, "+5 %:")]

        alarms = [(vessel.low_alarm_level_pct, "alarm"), (vessel.high_alarm_level_pct, "alarm")]
        return [
            chart("Steam pressures, bar", [(vessel.max_pressure_bar, "trip")], vessel_pressure_bar="vessel",
                  network_pressure_bar="network", accumulator_pressure_bar="accumulator"),
            chart("Vessel while it supplies, bar", band(vessel.pressure_bar),
                  supplying_vessel_pressure_bar="pressure"),
            chart("Network while we supply it, bar", band(steam.pressure_bar),
                  supplied_network_pressure_bar="pressure"),
            chart("Vessel's level, %", [(vessel.level_pct, "setpoint"), *alarms], vessel_level_pct="level"),
            chart("Vessel's flows, kg/s", [], steam_flow_kgs="steam", feedwater_flow_kgs="feedwater",
                  blowdown_kgs="blowdown"),
            chart("Into the network, kg/s", [], solar_steam_kgs="solar steam", boiler_steam_kgs="boiler"),
            chart("Conductivity, µS/cm", [(vessel.conductivity_uscm, "held")], conductivity_uscm="vessel's water"),
        ]  # fmt: skip


def steam_figures(plant: Plant, totals: Totals) -> dict[str, Any]:
    """An error is the worst, in per cent of the gauge setpoint. It is None if no steam was supplied."""
    vessel = present(plant.vessel)

    def error_pct(name: str, setpoint_bar: float) -> float | None:
        span = totals.ranges.get(name)
        return None if span is None else 100 * max(abs(bar / setpoint_bar - 1) for bar in span)

    lowest_pct, highest_pct = totals.ranges["vessel_level_pct"]
    return {
        "supplied_h": totals.seconds_by_state["supplying"] / 3600,
        "vessel_pressure_error_pct": error_pct("supplying_vessel_pressure_bar", vessel.pressure_bar),
        "network_pressure_error_pct": error_pct("supplied_network_pressure_bar", present(plant.steam).pressure_bar),
        "lowest_level_pct": lowest_pct,
        "highest_level_pct": highest_pct,
        "level_inside_alarms": vessel.low_alarm_level_pct < lowest_pct and highest_pct < vessel.high_alarm_level_pct,
        "feedwater_kg": totals.books.fed_kg,
    }
