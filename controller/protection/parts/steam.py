"""The causes that come with steam vessels.

A trip takes the heat away. The level and the pressure stay under control, unless its row shuts their outputs.
"""

from dataclasses import replace

from solarbop.config.keys import Keys
from solarbop.config.parts.steam import VESSELS, Steam, SteamVessel, is_watery
from solarbop.config.plant import Plant
from solarbop.controller.protection.interlock import (
    BEHIND_PCT,
    DEFOCUS,
    EXCHANGER,
    HIGHER,
    LOWER,
    SHUT_PCT,
    STOW,
    TRIP,
    WARN,
    Frost,
    Interlock,
)
from solarbop.controller.protection.verdict import Verdict, at_least, at_most, both, either, is_known
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.interfaces.parts.steam import BLOWDOWN, CHARGE, DISCHARGE, FEED, FEED_PUMP, STEAM, STOP
from solarbop.physics.steam import boiling_c

_WAYS = {
    "max_pressure_bar": LOWER,
    "low_trip_level_pct": HIGHER,
    "low_alarm_level_pct": HIGHER,
    "high_alarm_level_pct": LOWER,
    "high_trip_level_pct": LOWER,
}
TIGHTER = {f"{name}.{key}": way for name in VESSELS for key, way in _WAYS.items()} | {"steam.max_pressure_bar": LOWER}

SATURATION_GAP_K = 6
BOILING_MARGIN_K = 10
SALTY = 1.3  # times the conductivity that is held
TELLING = 0.2  # of the rated flow: from here, a meter that shows under half of it tells of a fault
_UNPOWERED = ("power_lost", "air_lost", "emergency_stop", "cabinet_tripped", "heartbeat_unheard")


def interlocks(plant: Plant) -> list[Interlock]:
    steam, vessel = plant.steam, plant.vessel
    if steam is None or vessel is None:
        return []
    heat = (EXCHANGER,) if plant.kettle else ()
    charge, discharge = ((CHARGE,), (DISCHARGE,)) if plant.accumulator else ((), ())
    rows = [
        *_instruments(vessel, heat, charge),
        *_level(vessel, heat, charge),
        *_pressure(steam, vessel, heat, discharge),
        *_water(vessel, heat),
        *(_kettle(plant, vessel) if plant.kettle else []),
    ]
    # A kettle is shut off from the circuit, while a frost heater would heat a drum.
    frost = Frost.HEAT if plant.kettle else Frost.CIRCULATE
    return [row if row.stops_pump else replace(row, frost=frost) for row in rows]


def _instruments(vessel: SteamVessel, heat: tuple[str, ...], charge: tuple[str, ...]) -> list[Interlock]:
    gap_pct = vessel.allowed_gap_pct
    return [
        Interlock(
            "steam_signal_lost",
            "The steam vessel's pressure, both its levels, or the network's pressure are unknown",
            lambda s: (
                is_known(s.signal["vessel_pressure_bar"] + s.parts["level_pct"] + s.signal["network_pressure_bar"])
                or None
            ),
            2,
            TRIP,
            "Repair the sensor that the bad_signal alarm names.",
            shuts=heat,
        ),
        Interlock(
            "water_balance",
            f"The level is {gap_pct:.0f} % from where feedwater, steam and blowdown should have brought it",
            lambda s: at_most(abs(s.parts["level_gap_pct"]), gap_pct),
            20,
            TRIP,
            "Compare with the gauge glass, and blow the tappings through. Then look for a leak, and check the meters.",
            shuts=(*heat, FEED_PUMP, FEED, BLOWDOWN),
            covered_by="steam_signal_lost",
        ),
        Interlock(
            "vessel_pressure_implausible",
            f"The steam vessel's water is {SATURATION_GAP_K} K from the boiling point at its pressure",
            lambda s: at_most(s.parts["saturation_gap_k"], SATURATION_GAP_K),
            15,
            TRIP,
            "Compare the pressure transmitter and the thermometer with the local gauges, and vent any air.",
            shuts=(*heat, STOP, STEAM, *charge),
            covered_by="running_cautiously",
        ),
    ]


def _level(vessel: SteamVessel, heat: tuple[str, ...], charge: tuple[str, ...]) -> list[Interlock]:
    low_pct, high_pct = vessel.low_trip_level_pct, vessel.high_trip_level_pct
    return [
        Interlock(
            "vessel_low_level",
            f"A level transmitter of the steam vessel reads under {low_pct:g} %",
            lambda s: at_least(s.parts["lowest_level_pct"], low_pct),
            3,
            TRIP,
            "Check the feedwater and the blowdown valve. If the feed pump is locked out too, refill by hand.",
            shuts=(*heat, BLOWDOWN),
            covered_by="steam_signal_lost",
        ),
        Interlock(
            "vessel_high_level",
            f"A level transmitter of the steam vessel reads over {high_pct:g} %",
            lambda s: at_most(s.parts["highest_level_pct"], high_pct),
            3,
            TRIP,
            "Water would leave with the steam. Check the feedwater valve.",
            shuts=(*heat, FEED_PUMP, FEED, STOP, STEAM, *charge),
            covered_by="steam_signal_lost",
        ),
        Interlock(
            "vessel_level_falling",
            f"The steam vessel's level is under {vessel.low_alarm_level_pct:g} %",
            lambda s: at_least(s.parts["level_pct"], vessel.low_alarm_level_pct),
            5,
            WARN,
            "The blowdown is shut meanwhile. Check the feedwater.",
            hold_s=60,
            shuts=(BLOWDOWN,),
            covered_by="steam_signal_lost",
        ),
        Interlock(
            "vessel_level_rising",
            f"The steam vessel's level is over {vessel.high_alarm_level_pct:g} %",
            lambda s: at_most(s.parts["level_pct"], vessel.high_alarm_level_pct),
            5,
            WARN,
            "The feed pump is stopped meanwhile. Check the feedwater valve, and look for foam.",
            hold_s=20,
            shuts=(FEED_PUMP, FEED),
            covered_by="steam_signal_lost",
        ),
    ]


def _pressure(steam: Steam, vessel: SteamVessel, heat: tuple[str, ...], discharge: tuple[str, ...]) -> list[Interlock]:
    max_bar = vessel.max_pressure_bar
    defocus_bar = min(vessel.pressure_bar + 0.7 * (max_bar - vessel.pressure_bar), max_bar)
    return [
        Interlock(
            "vessel_high_pressure",
            f"Over {max_bar:g} bar in the steam vessel",
            lambda s: at_most(s.signal["vessel_pressure_bar"], max_bar),
            1,
            TRIP,
            "Find out why the heat was not cut, and check the steam valve and the stop valve.",
            shuts=heat,
            covered_by="steam_signal_lost",
        ),
        Interlock(
            "vessel_pressure_rising",
            f"Over {defocus_bar:.3g} bar in the steam vessel",
            lambda s: at_most(s.signal["vessel_pressure_bar"], defocus_bar),
            0,
            DEFOCUS,
            "The heat is cut until the pressure has fallen.",
            hold_s=30,
            shuts=heat,
            covered_by="steam_signal_lost",
        ),
        Interlock(
            "network_high_pressure",
            f"Over {steam.max_pressure_bar:g} bar in the steam network",
            lambda s: at_most(s.signal["network_pressure_bar"], steam.max_pressure_bar),
            0,
            WARN,
            "Our steam is shut off until it has fallen. If it stays, check the boiler.",
            hold_s=10,
            shuts=(STOP, STEAM, *discharge),
            covered_by="steam_signal_lost",
        ),
        Interlock(
            "steam_valve_passing",
            f"A valve to the network is {BEHIND_PCT} % behind its command to close, or its position is unknown",
            lambda s: at_most(s.parts["steam_passing_pct"], BEHIND_PCT),
            0,
            WARN,
            "The stop valve is shut meanwhile. Check the valve's positioner.",
            hold_s=60,
            shuts=(STOP,),
            follows=_UNPOWERED,
        ),
        Interlock(
            "steam_not_flowing",
            "Under half the steam flows that the valves should pass, or that flow is unknown",
            lambda s: _flows(s, "steam_flow_kgs", "least_steam_kgs", vessel),
            60,
            WARN,
            "Check the stop valve, the non-return valve and the steam meter.",
            hold_s=600,
            follows=_UNPOWERED,
        ),
    ]


def _flows(s: ProcessState, meter: str, least: str, vessel: SteamVessel) -> Verdict:
    return either(
        at_most(s.parts[least], TELLING * vessel.rated_steam_kgs), at_least(s.signal[meter], s.parts[least] / 2)
    )


def _water(vessel: SteamVessel, heat: tuple[str, ...]) -> list[Interlock]:
    salty_uscm = SALTY * vessel.conductivity_uscm
    return [
        Interlock(
            "feedwater_failed",
            "The feed pump's contact does not match its command, or under half the water flows that its valve "
            "should pass",
            lambda s: both(
                s.parts["feed_pump_answers"] == 1, _flows(s, "feedwater_flow_kgs", "least_feed_kgs", vessel)
            ),
            20,
            TRIP,
            "Check the feed pump, the feed tank and the feedwater meter.",
            shuts=(*heat, FEED_PUMP, FEED, BLOWDOWN),
            follows=_UNPOWERED,
            covered_by="feedwater_unmetered",
        ),
        Interlock(
            "feedwater_unmetered",
            "The feedwater's flow is unknown",
            lambda s: is_known(s.signal["feedwater_flow_kgs"]) or None,
            20,
            WARN,
            "Only the level shows a failed feed pump meanwhile. Repair the meter.",
            hold_s=60,
        ),
        Interlock(
            "water_salty",
            f"The steam vessel's water is over {salty_uscm:g} µS/cm, or its conductivity is unknown",
            lambda s: at_most(s.signal["conductivity_uscm"], salty_uscm),
            60,
            WARN,
            "Check the water treatment, the blowdown valve and the probe.",
            hold_s=600,
        ),
        Interlock(
            "water_foams",
            f"The steam vessel's water is over {SALTY * salty_uscm:.0f} µS/cm",
            lambda s: at_most(s.signal["conductivity_uscm"], SALTY * salty_uscm),
            60,
            STOW,
            "Foam would carry salt into the network. Mend the water treatment; the blowdown goes on meanwhile.",
            hold_s=600,
            shuts=heat,
            covered_by="water_salty",
        ),
    ]


def _kettle(plant: Plant, vessel: SteamVessel) -> list[Interlock]:
    def within_limits(s: ProcessState) -> Verdict:
        full = at_least(s.parts["lowest_level_pct"], vessel.low_trip_level_pct)
        return both(full, at_most(s.signal["vessel_pressure_bar"], vessel.max_pressure_bar))

    rows = [
        Interlock(
            "kettle_still_heated",
            "The kettle is past its trip for low level or high pressure, and the exchanger valve is not proven to shut",
            lambda s: either(within_limits(s), at_most(s.behind_pct[EXCHANGER], SHUT_PCT) or False),
            1,
            TRIP,
            "The pump is stopped to take the heat away. Check the exchanger valve.",
            stops_pump=True,
            covered_by="steam_signal_lost",
        )
    ]
    if is_watery(Keys(plant.value_of)):
        rows.append(
            Interlock(
                "field_near_boiling",
                f"A collector is heading to within {BOILING_MARGIN_K} K of boiling, at the pressure before the pump",
                lambda s: at_most(s.collector_ahead_c, boiling_c(s.signal["suction_pressure_bar"]) - BOILING_MARGIN_K),
                0,
                DEFOCUS,
                "Check the expansion tank's pressure.",
                hold_s=60,
                covered_by="vital_signal_lost",
            )
        )
    return rows
