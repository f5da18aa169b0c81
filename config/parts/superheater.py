"""A separate field that superheats the drum's steam. Its rows are built of the same collectors as the loops."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pydantic import Field

from solarbop.config.keys import Keys, Problem
from solarbop.config.parts.boiling import LEAST_SUPERHEAT_K
from solarbop.config.sections import Section, TempC
from solarbop.physics.steam import boiling_c

VENT, OUTLET = "superheater_vent_valve_pct", "superheater_outlet_temp_c"
PROVABLE = (
    0.15,
    0.5,
)  # of the rated steam: a meter may hide less, and more would often leave the rows idle


class Row(NamedTuple):
    """The names of one row's signals."""

    focus: str
    injection: str
    before_injection: str
    outlet: str


class Superheater(Section):
    """Separate rows of the field's collectors that superheat the steam of a recirculating drum."""

    rows: int = Field(ge=1, le=6)
    """The number of rows, in parallel."""
    row_length_m: float = Field(ge=2, le=500)
    """The length of each. Make it about a fifth longer than the setpoint needs."""
    collectors_per_row: int = Field(default=3, ge=2, le=12)
    """Feedwater is injected before the last of them."""
    injection_kgs: float = Field(gt=0, le=20)
    """The feedwater that is injected into one row with its valve wide open."""
    min_steam_kgs: float = Field(gt=0, le=200)
    """The least steam through all rows with which they may focus: 15 to 50 % of `drum.rated_steam_kgs`."""
    setpoint_c: TempC
    """The steam temperature to hold, at least 30 K over the boiling point."""
    defocus_temp_c: TempC
    """At this temperature the rows defocus, while the loops run on."""
    trip_temp_c: TempC
    """At this temperature the controller trips the plant."""
    switch_temp_c: TempC
    """At this temperature, at any row's outlet, the hard-wired chain trips it."""
    max_steam_temp_c: TempC
    """The hottest steam that the network stands."""
    max_wall_temp_c: TempC
    """The highest temperature that the receivers' walls stand."""

    @property
    def items(self) -> list[dict[str, int]]:
        return [{"row": row, "row_address": 4340 + 60 * row} for row in range(1, self.rows + 1)]

    @property
    def names(self) -> list[Row]:
        ends = ("focus_pct", "injection_valve_pct", "before_injection_temp_c", "outlet_temp_c")
        return [Row(*(f"superheater{row}_{end}" for end in ends)) for row in range(1, self.rows + 1)]


def row_focus_commands(superheater: Superheater | None) -> list[str]:
    return [row.focus for row in superheater.names] if superheater else []


def problems(keys: Keys) -> Iterator[Problem]:
    if not keys.has("superheater"):
        return
    yield from keys.needed("[superheater]", "drum")
    yield from keys.unused("[superheater], since it would give back saturated steam", "accumulator")
    if (circulation := keys.value("drum.circulation")) in ("once_through", "injection"):
        yield Problem(
            ("drum.circulation", "superheater"),
            f"drum.circulation ({circulation}) superheats in the loop already. Use recirculation, or remove "
            "[superheater].",
        )
    stages = ("setpoint_c", "defocus_temp_c", "trip_temp_c", "switch_temp_c", "max_steam_temp_c", "max_wall_temp_c")
    temps = [f"superheater.{stage}" for stage in stages]
    yield from keys.ordered((*pair, "protection would act out of order") for pair in pairwise(temps))
    boils_c, setpoint_c = boiling_c(keys.number("drum.pressure_bar")), keys.number("superheater.setpoint_c")
    if setpoint_c < boils_c + LEAST_SUPERHEAT_K:
        yield Problem(
            ("superheater.setpoint_c", "drum.pressure_bar"),
            f"superheater.setpoint_c ({setpoint_c:g}) must be at least {LEAST_SUPERHEAT_K} K over the {boils_c:.0f} °C "
            "at which the drum boils, or injected water would not evaporate. Raise it.",
        )
    low_kgs, high_kgs = (share * keys.number("drum.rated_steam_kgs") for share in PROVABLE)
    if (least_kgs := keys.number("superheater.min_steam_kgs")) < low_kgs or least_kgs > high_kgs:
        cause = "may lie under the steam meter's cut-off" if least_kgs < low_kgs else "would seldom be reached"
        yield Problem(
            ("superheater.min_steam_kgs", "drum.rated_steam_kgs"),
            f"superheater.min_steam_kgs ({least_kgs:g}) {cause}. Use {low_kgs:.3g} to {high_kgs:.3g}.",
        )
