"""How well a run held its steam, from the simulator's true values at every scan."""

from typing import Any

from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.hil.outcome import Outcome


def steam_figures(plant: Plant, outcome: Outcome) -> dict[str, Any]:
    """An error is the worst, in per cent of the gauge setpoint. It is None if no steam was supplied."""
    vessel = present(plant.vessel)

    def error_pct(name: str, setpoint_bar: float) -> float | None:
        span = outcome.ranges.get(name)
        return None if span is None else 100 * max(abs(bar / setpoint_bar - 1) for bar in span)

    lowest_pct, highest_pct = outcome.ranges["vessel_level_pct"]
    return {
        "supplied_h": outcome.steam_supplied_s / 3600,
        "vessel_pressure_error_pct": error_pct("supplying_vessel_pressure_bar", vessel.pressure_bar),
        "network_pressure_error_pct": error_pct("supplied_network_pressure_bar", present(plant.steam).pressure_bar),
        "lowest_level_pct": lowest_pct,
        "highest_level_pct": highest_pct,
        "level_inside_alarms": vessel.low_alarm_level_pct < lowest_pct and highest_pct < vessel.high_alarm_level_pct,
        "feedwater_kg": outcome.books.fed_kg,
    }
