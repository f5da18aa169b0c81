"""The causes that come with hot air."""

from solarbop.config.plant import Plant
from solarbop.controller.protection.interlock import EXCHANGER, LOWER, TRIP, WARN, Frost, Interlock
from solarbop.controller.protection.verdict import at_most, is_on
from solarbop.interfaces.parts.air import DAMPER

TIGHTER = {"fan.coil_max_temp_c": LOWER}


def interlocks(plant: Plant) -> list[Interlock]:
    if plant.fan is None:
        return []
    coil_c, supply_c = plant.fan.coil_max_temp_c, plant.limits.supply_bypass_temp_c
    return [
        Interlock(
            "fan_failed",
            "The fan does not report running, or gives under half the air that its speed should",
            lambda s: is_on(s.parts["fan_answers"]),
            3,
            TRIP,
            "Check the fan's drive, its belt, and the duct's filter.",
            shuts=(EXCHANGER, DAMPER, "fan_run"),
            follows=("power_lost", "emergency_stop", "cabinet_tripped"),
            frost=Frost.HEAT,
        ),
        Interlock(
            "coil_bypass",
            f"The air leaving the coil is over {coil_c:g} °C, or unknown",
            lambda s: at_most(s.signal["coil_outlet_temp_c"], coil_c),
            0,
            WARN,
            "The oil passes the coil by until it has cooled.",
            hold_s=30,
            shuts=(EXCHANGER,),
        ),
        Interlock(
            "air_bypass",
            f"The supply air is heading past {supply_c:g} °C, or is unknown",
            lambda s: at_most(s.supply_ahead_c, supply_c),
            0,
            WARN,
            "The air passes the coil by until the supply has cooled.",
            hold_s=10,
            shuts=(DAMPER,),
        ),
    ]
