"""What heat and frost did to a field that cannot defocus, from the simulator's true values at every scan."""

from typing import Any

from solarbop.hil.outcome import Outcome

PHASES = ("expansion", "pushing_out", "boiling_dry", "superheated", "refilling")  # of stagnation, from 1


def fixed_figures(outcome: Outcome) -> dict[str, Any]:
    """A drainback field empties before it can boil, and has no figures of steam."""
    ranges = outcome.ranges
    figures: dict[str, Any] = {
        "coldest_fluid_temp_c": outcome.coldest_fluid_c,
        "hottest_absorber_temp_c": ranges["absorber_temp_c"][1],
    }
    if "stagnation_phase" in ranges:
        figures["highest_pressure_bar"] = ranges["pressure_bar"][1]
        figures["steam_reach_m"] = ranges["steam_reach_m"][1]
        figures["hours_by_phase"] = {name: outcome.seconds_by_phase[at] / 3600 for at, name in enumerate(PHASES, 1)}
    return figures
