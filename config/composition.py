"""Which parts make a plant, and what each needs of the others."""

from collections.abc import Iterator

from solarbop.config import options
from solarbop.config.keys import Keys, Problem
from solarbop.config.limits import ORDERED
from solarbop.config.parts import air, boiling, consumers, fixed, flash, steam, superheater

_RECEIVER = ("collector.receiver_outer_mm", "collector.receiver_inner_mm")
_DEFOCUS = ("limits.partial_defocus_temp_c", "limits.full_defocus_temp_c", "limits.stow_wind_ms")
_SUPPLY = ("limits.supply_bypass_temp_c", "limits.supply_trip_temp_c")
FOR_CHECKS_ALONE = (
    'field.kind "tracked_flat" is for `solarbop check` alone: such a field is not controlled or simulated. '
    "For any other command, choose another kind."
)


def field_problems(keys: Keys) -> Iterator[Problem]:
    if keys.value("field.kind") == "fixed":
        yield from keys.needed("a fixed field", "field.tilt_deg")
    else:
        yield from keys.unused("a field that tracks", "field.tilt_deg")
    if keys.value("field.kind") == "fresnel":
        yield from keys.needed("a linear Fresnel field", "collector.transversal_modifier")
    if keys.value("field.kind") != "tracked_flat":
        yield from keys.unused('a field.kind other than "tracked_flat"', "field.max_rotation_deg")
    yield from options.subfield_problems(keys)


def plant_problems(keys: Keys) -> Iterator[Problem]:
    yield from field_problems(keys)
    if keys.value("field.kind") == "tracked_flat":
        yield Problem(("field.kind",), FOR_CHECKS_ALONE)
    yield from keys.needed("control", "field.pressure_drop_bar", "fluid.max_temp_c")
    if keys.value("field.kind") in ("trough", "fresnel"):
        yield from keys.needed("a field that tracks", *_RECEIVER, *_DEFOCUS)
    if keys.has("steam"):
        yield from keys.unused("[steam], since a plant has one consumer", "customer", *_SUPPLY)
    else:
        yield from keys.needed("a plant without [steam]", "customer", *_SUPPLY)
    if not keys.has("drum"):
        yield from keys.needed("a plant without [drum]", "exchanger")
        if not keys.has("drain_tank"):
            yield from keys.needed("a plant without [drum]", "expansion_tank")
    if keys.value("expansion_tank.kind") == "nitrogen":
        blanket = ("expansion_tank.blanket_bar", "limits.min_nitrogen_bar", "nitrogen could not flow into the tank")
        yield from keys.ordered([blanket])
    yield from keys.ordered(ORDERED)
    for part in (air, steam, boiling, superheater, flash, fixed, consumers, options):
        yield from part.problems(keys)
