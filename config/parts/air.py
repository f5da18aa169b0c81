"""Hot air: a fan blows through the exchanger, and a damper mixes in air that has passed it by."""

from collections.abc import Iterator

from pydantic import Field

from solarbop.config.keys import Keys, Problem
from solarbop.config.sections import Section, TempC

DAMPER = "air_damper_pct"
LIQUID_KGM3 = 300


class Fan(Section):
    """Makes the customer's stream hot air. `[exchanger]` is then the air heater's coil, and `[customer]` is the air."""

    full_speed_flow_m3h: float = Field(gt=0, le=1e7)
    """The air flow at full speed."""
    lag_s: float = Field(default=6, ge=0.1, le=30)
    """The time constant with which the air flow follows the speed command."""
    damper_stroke_s: float = Field(default=12, ge=1, le=120)
    """The time for the whole travel of the damper that mixes in unheated air."""
    fresh_air: bool = True
    """True takes the air from outdoors. False takes it in at `customer.return_temp_c`."""
    coil_max_temp_c: TempC
    """The solar fluid bypasses the coil while air leaves the coil hotter than this."""


def problems(keys: Keys) -> Iterator[Problem]:
    density_kgm3 = keys.number("customer.density_kgm3")
    said = f"customer.density_kgm3 ({density_kgm3:g})"
    if not keys.has("fan"):
        if density_kgm3 < LIQUID_KGM3:
            yield Problem(("customer.density_kgm3",), f"{said} is not a liquid's. Correct it or, for air, add a [fan].")
        return
    yield from keys.unused("[fan], since a plant has one consumer", "steam", "tank")
    if density_kgm3 > 10:
        yield Problem(("customer.density_kgm3",), f"{said} is not air's. Use about 1.2, or remove [fan].")
    yield from keys.ordered(
        [("limits.supply_bypass_temp_c", "fan.coil_max_temp_c", "the coil could not heat the supply")]
    )
