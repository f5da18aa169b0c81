"""The causes that come with a fixed field, a tank, a cooler and a drain tank.

A trip leaves a fixed field without cooling, so few of these trip.
"""

from solarbop.config.fixed_fit import DRAINED_LEVEL, outdoor_m3
from solarbop.config.plant import Plant
from solarbop.controller.protection.interlock import (
    EXCHANGER,
    LOWER,
    MORE_FLOW,
    SHUT_PCT,
    STOW,
    TRIP,
    WARN,
    Frost,
    Interlock,
)
from solarbop.controller.protection.verdict import Verdict, at_least, at_most, both, either, is_on, no, under
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.interfaces.parts.fixed import DRAIN_LEVEL, MIXING_VALVE, TANK_TEMPS

TIGHTER = {"stagnation.restart_temp_c": LOWER, "tank.max_temp_c": LOWER}
RESTART_BAND_K = 5
FROST_C, THAWED_C = 4, 8
_UNPOWERED = ("power_lost", "emergency_stop", "cabinet_tripped", "heartbeat_unheard", "link_lost")


def interlocks(plant: Plant) -> list[Interlock]:
    return [*_field(plant), *_heater(plant), *_drain_tank(plant), *_tank(plant), *_supply(plant), *_cooler(plant)]


def _circulates(s: ProcessState) -> Verdict:
    return is_on(s.parts["circulating"])


def _field(plant: Plant) -> list[Interlock]:
    if plant.stagnation is None:
        return []
    limits, restart_c, restart_bar = (
        plant.limits,
        plant.stagnation.restart_temp_c,
        plant.stagnation.restart_pressure_bar,
    )
    pressed = f", or the pressure is over {restart_bar:g} bar after sun" if restart_bar == restart_bar else ""

    def free_of_steam(s: ProcessState, below_c: float) -> Verdict:
        """The pressure is a second witness, against sensors that read low. A long darkness can stand in for it."""
        no_pressure = not pressed or at_most(s.signal["suction_pressure_bar"], restart_bar)
        cool = both(at_most(s.parts["field_c"], below_c), either(no_pressure, at_most(s.parts["estimate_c"], below_c)))
        return either(cool, _circulates(s))

    return [
        Interlock(
            "field_overtemperature",
            f"A collector or the outlet is over {limits.trip_temp_c:g} °C with the pump running",
            lambda s: either(
                no(_circulates(s)),
                both(at_most(s.collector_peak_c, limits.trip_temp_c), at_most(s.outlet_peak_c, limits.trip_temp_c)),
            ),
            2,
            STOW,
            "The field is left to stagnate, to spare the plant room. Find out why nothing took its heat.",
            hold_s=60,
            stops_pump=True,
            covered_by="vital_signal_lost",
        ),
        Interlock(
            "field_steaming",
            f"At rest, the collectors are not proven to be under {restart_c:g} °C{pressed}",
            lambda s: free_of_steam(s, restart_c),
            0,
            STOW,
            "The pump starts by itself once the field has cooled. Keep clear of the pipes, and open no vent.",
            gone=lambda s: free_of_steam(s, restart_c - RESTART_BAND_K),
            gone_when=f"under {restart_c - RESTART_BAND_K:g} °C",
            hold_s=120,
            stops_pump=True,
        ),
        Interlock(
            "field_more_flow",
            f"A collector is heading past {limits.more_flow_temp_c:g} °C with the pump running",
            lambda s: either(no(_circulates(s)), at_most(s.collector_ahead_c, limits.more_flow_temp_c)),
            0,
            MORE_FLOW,
            "If it recurs, check the exchanger, the cooler and the balance of the loops.",
            hold_s=300,
            covered_by="vital_signal_lost",
        ),
        Interlock(
            "exchanger_frost",
            f"Fluid under {FROST_C} °C, or unknown, with the exchanger open",
            lambda s: either(at_least(s.hot_line_c, FROST_C), under(s.position_pct[EXCHANGER], SHUT_PCT)),
            0,
            WARN,
            "The exchanger is bypassed, since its water would freeze.",
            gone=lambda s: at_least(s.hot_line_c, THAWED_C),
            gone_when=f"over {THAWED_C} °C",
            shuts=(EXCHANGER,),
        ),
    ]


def _heater(plant: Plant) -> list[Interlock]:
    """The pump may have to stand for hours in the sun, and the heater then boils the little fluid around it."""
    if plant.stagnation is None or not plant.has_heater:
        return []
    hot_c, cooled_c = plant.cabinet.trip_temp_c, plant.limits.more_flow_temp_c
    return [
        Interlock(
            "heater_stuck_on",
            f"The cold line is over {hot_c:g} °C without flow",
            lambda s: either(_circulates(s) or False, at_most(s.signal["cold_line_temp_c"], hot_c)),
            3,
            TRIP,
            "Our heartbeat is held back, so that cabinet 1 switches the frost heater off. Isolate the heater.",
            gone=lambda s: under(s.signal["cold_line_temp_c"], cooled_c),
            gone_when=f"under {cooled_c:g} °C",
            stops_heartbeat=True,
            covered_by="running_cautiously",
        )
    ]


def _drain_tank(plant: Plant) -> list[Interlock]:
    if plant.drain_tank is None:
        return []
    least_pct = plant.limits.min_level_pct
    drained_pct = 100 * (DRAINED_LEVEL - outdoor_m3(plant) / plant.drain_tank.volume_m3 / 4)
    return [
        Interlock(
            "drain_tank_low",
            f"Drain tank under {least_pct:g} %",
            lambda s: at_least(s.signal[DRAIN_LEVEL], least_pct),
            3,
            TRIP,
            "The pump would run dry. Look for a leak before you refill.",
            stops_pump=True,
            covered_by="vital_signal_lost",
        ),
        Interlock(
            "field_not_drained",
            f"At rest, the drain tank stays under {drained_pct:.0f} %, or its level is unknown",
            lambda s: either(_circulates(s), at_least(s.signal[DRAIN_LEVEL], drained_pct)),
            1.5 * plant.drain_tank.drain_s,
            WARN,
            "Water is left in the field, where it can freeze or boil, or has leaked out. Drain the field by hand.",
        ),
        Interlock(
            "drain_against_frost",
            f"Fluid under {FROST_C} °C, or unknown, in a filled field",
            lambda s: either(is_on(s.parts["needs_refill"]), at_least(s.coldest_c, FROST_C)),
            10,
            STOW,
            "The pump stops, and the field drains.",
            hold_s=600,
            stops_pump=True,
        ),
    ]


def _tank(plant: Plant) -> list[Interlock]:
    if plant.tank is None:
        return []
    band_k = max(plant.tank.max_temp_c - plant.tank.full_temp_c, 1.0)  # a test may have lowered the limit
    bypass_c, trip_c = plant.tank.max_temp_c - band_k / 2, plant.tank.max_temp_c - band_k / 5
    return [
        Interlock(
            "tank_overtemperature",
            f"The tank is over {trip_c:g} °C",
            lambda s: at_most(s.parts["tank_peak_c"], trip_c),
            3,
            TRIP,
            "Check the exchanger valve and the tank's sensors.",
            gone=lambda s: at_most(s.signal[TANK_TEMPS[0]], trip_c),
            gone_when=f"the top's own sensor at or under {trip_c:g} °C",
            shuts=(EXCHANGER,),
            covered_by="tank_bypass",
            frost=Frost.HEAT,
        ),
        Interlock(
            "tank_bypass",
            f"The tank, or the water that charges it, is over {bypass_c:g} °C, or unknown",
            lambda s: both(
                at_most(s.parts["tank_peak_c"], bypass_c), at_most(s.signal["tank_charge_temp_c"], bypass_c)
            ),
            0,
            WARN,
            "The exchanger is bypassed until the water has cooled. If it recurs, check the tank's pump.",
            hold_s=60,
            shuts=(EXCHANGER,),
        ),
        Interlock(
            "tank_pump_failed",
            "The running contact of the tank's pump does not match its command",
            lambda s: is_on(s.parts["tank_pump_answers"]),
            5 + 3 * plant.control.scan_s,
            WARN,
            "The tank is not charged. Check the pump's drive and its running contact.",
            hold_s=60,
            shuts=(EXCHANGER,),
            follows=_UNPOWERED,
        ),
    ]


def _supply(plant: Plant) -> list[Interlock]:
    if plant.tank is None:
        return []
    limits = plant.limits
    return [
        Interlock(
            "supply_overtemperature",
            f"The customer's supply is over {limits.supply_trip_temp_c:g} °C",
            lambda s: at_most(s.supply_peak_c, limits.supply_trip_temp_c),
            3,
            TRIP,
            "Check the mixing valve, and tell the customer.",
            shuts=(MIXING_VALVE,),
            covered_by="supply_bypass",
            frost=Frost.HEAT,
        ),
        Interlock(
            "supply_bypass",
            f"The customer's supply is over {limits.supply_bypass_temp_c:g} °C, or is unknown",
            lambda s: at_most(s.supply_peak_c, limits.supply_bypass_temp_c),
            0,
            WARN,
            "The customer's water passes the tank by until the supply has cooled.",
            hold_s=10,
            shuts=(MIXING_VALVE,),
        ),
    ]


def _cooler(plant: Plant) -> list[Interlock]:
    if plant.cooler is None:
        return []
    return [
        Interlock(
            "cooler_failed",
            "The running contact of the cooler's fan does not match its command",
            lambda s: is_on(s.parts["cooler_answers"]),
            5 + 3 * plant.control.scan_s,
            WARN,
            "Nothing takes a surplus of heat. Check the fan's drive and its running contact.",
            hold_s=600,
            follows=_UNPOWERED,
        )
    ]
