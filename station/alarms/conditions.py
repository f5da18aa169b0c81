"""Each interlock as an alarm: how soon somebody must act, and what it merely follows from."""

from solarbop.controller.protection.interlock import Interlock, Response
from solarbop.station.alarms.alarm import ANY_TRIP, Condition
from solarbop.station.messages import Priority

# Danger to people, or damage that goes on although the plant has tripped: act at once.
HIGH = frozenset({
    "fire", "emergency_stop", "leak", "low_level", "low_pressure", "high_pressure", "power_lost", "cabinet_tripped",
    "tracker_stuck", "exchanger_open_without_demand", "link_lost", "heartbeat_unheard", "software_fault",
    "collector_overtemperature", "outlet_overtemperature", "supply_overtemperature", "storage_overtemperature",
    "vessel_low_level", "vessel_high_level", "vessel_high_pressure", "water_balance", "kettle_still_heated",
    "tank_overtemperature", "drain_tank_low", "field_not_drained", "heater_stuck_on",
})  # fmt: skip
# No trip, but it does not mend itself, and costs equipment or the day's heat.
MEDIUM = frozenset(
    {
        "too_cold",
        "loop_unwatched",
        "field_overtemperature",
        "tank_pump_failed",
        "cooler_failed",
        "drain_against_frost",
        "vessel_level_falling",
        "vessel_level_rising",
        "steam_valve_passing",
        "steam_not_flowing",
        "network_high_pressure",
    }
)

PUMP_STOPPED = ("pump_trip", "power_lost", "emergency_stop", "cabinet_tripped")
# Beyond the table's own `follows`. Heat, pressure, level, fire and a stuck tracker are dangers whatever came first.
FOLLOWS = {
    "heartbeat_unheard": ("link_lost", "scan_overrun", "heater_stuck_on"),
    "scan_overrun": ("link_lost",),
    "pump_trip": ("power_lost",),
    "pump_no_answer": PUMP_STOPPED,
    "low_flow": (*PUMP_STOPPED, "pump_no_answer"),
    "pump_off_speed": (*PUMP_STOPPED, "pump_no_answer"),
    "tracker_off_sun": (ANY_TRIP,),
    "low_yield": (ANY_TRIP,),
    "supply_defocus": ("supply_overtemperature",),
    "supply_bypass": ("supply_overtemperature",),
    "storage_defocus": ("storage_overtemperature",),
    "storage_bypass": ("storage_overtemperature",),
    "vessel_level_falling": ("vessel_low_level",),
    "vessel_level_rising": ("vessel_high_level",),
    "vessel_pressure_rising": ("vessel_high_pressure",),
    "water_salty": ("water_foams",),
    "tank_bypass": ("tank_overtemperature",),
    "field_more_flow": ("field_overtemperature",),
    "filter_dirty": ("filter_clogged",),
    **{
        f"{place}_{stage}": ("collector_overtemperature", "outlet_overtemperature")
        for place in ("collector", "outlet")
        for stage in ("more_flow", "partial_defocus", "full_defocus")
    },
}


def condition_of(row: Interlock) -> Condition:
    follows = (*row.follows, *FOLLOWS.get(row.name, ()))
    return Condition(row.name, row.cause, row.advice, _priority(row), row.response is Response.TRIP, follows)


def _priority(row: Interlock) -> Priority:
    if row.urgent or row.name in HIGH:
        return "high"
    return "medium" if row.name in MEDIUM or row.response in (Response.TRIP, Response.DEFOCUS) else "low"
