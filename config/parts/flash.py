"""A vessel in which hot condensate flashes to steam under vacuum, for an evaporator. Its pressures are absolute.

[customer] is the condensate's way round: its supply enters the vessel, and its return is the water that has flashed.
"""

from collections.abc import Iterator
from itertools import pairwise

from pydantic import Field

from solarbop.config.keys import Keys, Problem
from solarbop.config.sections import NotNegative, Percent, Positive, Section, TempC
from solarbop.physics.steam import at_temp

STEAM, CONDENSATE = "flash_steam_valve_pct", "condensate_valve_pct"
PUMP, SPEED, VACUUM_PUMP = "flash_pump_run", "flash_pump_speed_pct", "vacuum_pump_run"
STEAM_RANGE_C = (35, 90)
CONDENSATE_RESERVE = 2  # assumed: wide open, its valve passes this times the steam of the peak demand
START_AIR_MBAR = 50  # the circulation starts once the air in the vessel is under this


class Flash(Section):
    """A vessel in which heated condensate flashes to steam under vacuum. Levels are in per cent of its volume."""

    volume_m3: Positive
    """The vessel's whole volume."""
    steel_mjk: NotNegative
    """The heat capacity of its shell."""
    heat_loss_wk: NotNegative
    """Its heat loss per kelvin over its surroundings."""
    full_speed_flow_m3h: Positive
    """The flow of the pump that circulates the condensate, at full speed."""
    lag_s: float = Field(default=3, ge=0.1, le=30)
    """The time constant of that pump."""
    valve_stroke_s: float = Field(default=10, ge=1, le=60)
    """The time for the whole travel of the steam valve, and of the condensate valve."""
    vacuum_pump_m3h: Positive
    """The volume that the vacuum pump sweeps."""
    max_pressure_mbar: float = Field(ge=50, le=900)
    """Above this absolute pressure the vacuum counts as lost, and the plant trips."""
    product_temp_c: TempC
    """The temperature at which the product boils in the evaporator."""
    bypass_temp_c: TempC
    """At this steam temperature the exchanger is bypassed."""
    trip_temp_c: TempC
    """At this steam temperature the controller trips the plant."""
    switch_temp_c: TempC
    """At this steam temperature the hard-wired chain trips it."""
    product_max_temp_c: TempC
    """The hottest steam that the product stands."""
    dry_level_pct: Percent = 8
    """Below this level the pump draws steam."""
    low_switch_level_pct: Percent = 15
    """Below this level the hard-wired chain trips the plant."""
    low_trip_level_pct: Percent = 25
    """Below this level the controller trips it."""
    level_pct: Percent = 45
    """The level to hold."""
    high_trip_level_pct: Percent = 65
    """Above this level the controller trips the plant."""
    high_switch_level_pct: Percent = 75
    """Above this level the hard-wired chain trips it."""
    carry_over_level_pct: Percent = 85
    """Above this level, water leaves with the steam."""

    def steam_kgs(self, power_kw: float) -> float:
        """Its condensate comes back at the product's temperature."""
        state = at_temp(self.product_temp_c)
        return power_kw * 1e3 / (state.steam_jkg - state.water_jkg)


def problems(keys: Keys) -> Iterator[Problem]:
    if not keys.has("flash"):
        return
    yield from keys.unused("[flash], since a plant has one consumer", "steam", "tank", "fan")
    steam_c, (lowest_c, highest_c) = keys.number("customer.return_temp_c"), STEAM_RANGE_C
    if steam_c < lowest_c or steam_c > highest_c:
        yield Problem(
            ("customer.return_temp_c",),
            f"customer.return_temp_c ({steam_c:g}) is the steam's temperature in a [flash] vessel. For a vacuum, use "
            f"{lowest_c} to {highest_c}; for hotter steam, use a [kettle].",
        )
    stages = [f"flash.{stage}_temp_c" for stage in ("bypass", "trip", "switch", "product_max")]
    marks = ("dry_", "low_switch_", "low_trip_", "", "high_trip_", "high_switch_", "carry_over_")
    levels = [f"flash.{mark}level_pct" for mark in marks]
    yield from keys.ordered([
        ("flash.product_temp_c", "customer.return_temp_c", "the steam would not heat the product"),
        ("customer.return_temp_c", stages[0], "protection would act in normal operation"),
        *((*pair, "protection would act out of order") for pair in (*pairwise(stages), *pairwise(levels))),
    ])  # fmt: skip
    least_mbar = at_temp(keys.number("flash.bypass_temp_c")).pressure_pa / 100 + START_AIR_MBAR
    if (most_mbar := keys.number("flash.max_pressure_mbar")) < least_mbar:
        yield Problem(
            ("flash.max_pressure_mbar", "flash.bypass_temp_c"),
            f"flash.max_pressure_mbar ({most_mbar:g}) would take the steam's own pressure for a lost vacuum. "
            f"Use at least {least_mbar + 0.5:.0f}. It is absolute.",
        )
