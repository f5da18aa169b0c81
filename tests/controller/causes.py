"""What each interlock must do. Its limits are worked out from the plant files, and nothing is read from the catalogue.

An edge is a value just inside a limit, one just outside it, and what else must hold for that limit to count.
"""

from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

from tests.controller.beliefs import (
    BLOWDOWN,
    CHARGE,
    DAMPER,
    DISCHARGE,
    EXCHANGER,
    FAN,
    FEED,
    FEED_PUMP,
    INJECTION,
    MIXING,
    STEAM,
    STEAM_IN,
    STEAM_OUT,
    STOP,
    changed,
    healthy,
)  # fmt: skip


class Edge(NamedTuple):
    key: str
    inside: object
    outside: object
    given: dict

    def process(self, base, value):
        return changed(base, self.given | {self.key: value})


def edge(key, inside, outside, **given):
    return Edge(key, inside, outside, given)


@dataclass
class Cause:
    name: str
    response: str
    delay_s: float
    edges: list
    hold_s: float = 0
    clears: list = field(default_factory=list)  # edges that must be inside too, before it goes
    stops: str = ""  # of pump, parts and heartbeat
    shuts: tuple = ()
    frost: str = "NOTHING"  # what it allows while it is latched
    covered: bool = False  # another row acts on unknown in its place
    suppressed_by: tuple = ()
    without_inputs: bool = False
    plant: str = "turnhout"

    def __str__(self):
        return f"{self.plant}: {self.name}"


def on(plant, *causes):
    for cause in causes:
        cause.plant = plant
    return list(causes)


def contact(name, **given):
    return [edge(name, 1, 0, **given)]


def known(plant, *names):
    well = healthy(plant)
    return [edge(name, {**well.signal, **well.parts, "outlet_c": well.outlet_c}[name], nan) for name in names]


def stages(place):
    ahead, peak = f"{place}_ahead_c", f"{place}_peak_c"
    return [
        Cause(f"{place}_more_flow", "MORE_FLOW", 0, [edge(ahead, 389, 389.01)], 300, covered=True),
        Cause(f"{place}_partial_defocus", "LIMIT_FOCUS", 0, [edge(ahead, 392, 392.01)], 60, covered=True),
        Cause(f"{place}_full_defocus", "DEFOCUS", 0, [edge(ahead, 398, 398.01)], 10, covered=True),
        Cause(f"{place}_overtemperature", "TRIP", 2, [edge(peak, 402, 402.01)], clears=[edge(peak, 388.9, 389)],
              frost="HEAT", covered=True),
    ]  # fmt: skip


def stuck(*valves):
    """A jammed exchanger valve would let cold fluid freeze the customer's."""
    return [
        Cause(valve.replace("pct", "stuck"), "TRIP", 3, [edge(valve.replace("pct", "behind_pct"), 10, 10.1)],
              shuts=(valve,), frost="NOTHING" if valve == EXCHANGER else "HEAT", suppressed_by=NO_DRIVE)
        for valve in valves
    ]  # fmt: skip


NO_DRIVE = ("power_lost", "air_lost")
CHAIN_OPEN = ("power_lost", "emergency_stop", "cabinet_tripped")
PUMP_GUARD = {"stops": "pump", "covered": True}
OPEN, SHUT = {"exchanger_valve_position_pct": 3}, {"exchanger_valve_position_pct": 2.9}
CALM = [edge("wind_speed_ms", 11.9, 12)]
SUPPLY_COOLED = [edge("supply_peak_c", 287.9, 288)]
VITAL = ("flow_m3h", "field_drop_bar", "suction_pressure_bar", "pump_pressure_bar", "tank_level_pct", "outlet_c")


def supply_edges(limit_c):
    """Behind a valve that is proven shut, only the customer's own limit counts."""
    return [
        edge("supply_peak_c", limit_c, limit_c + 0.01, **OPEN), edge("supply_peak_c", 304.99, 305, **SHUT),
        *(edge("exchanger_valve_position_pct", 2.9, bad, supply_peak_c=limit_c + 1) for bad in (3, nan)),
    ]  # fmt: skip


TURNHOUT = [
    Cause("software_fault", "TRIP", 0, [edge("software_fault", "", "KeyError()")], without_inputs=True),
    Cause("link_lost", "TRIP", 0, [edge("link_up", True, False)], without_inputs=True),
    Cause("scan_overrun", "TRIP", 0, [edge("scan_on_time", True, False)], frost="HEAT"),
    Cause("heartbeat_unheard", "TRIP", 5, contact("heartbeat_ok")),
    Cause("emergency_stop", "TRIP", 0, contact("emergency_stop_ok"), stops="pump parts"),
    Cause("fire", "TRIP", 0, contact("fire_ok"), stops="pump parts"),
    Cause("power_lost", "TRIP", 0, contact("power_ok"), stops="pump parts"),
    Cause("pump_trip", "TRIP", 0, contact("pump_ok"), stops="pump"),
    Cause("cabinet_tripped", "TRIP", 0, contact("cabinet_ok"), 3, stops="pump", suppressed_by=("emergency_stop",)),
    Cause("air_lost", "TRIP", 3, [edge("air_pressure_bar", 4.5, 4.49)], frost="HEAT", suppressed_by=("power_lost",)),
    Cause("nitrogen_lost", "TRIP", 10, [edge("nitrogen_pressure_bar", 20, 19.99)], frost="HEAT"),
    Cause("vital_signal_lost", "TRIP", 2, known("turnhout", *VITAL), frost="HEAT"),
    Cause("high_pressure", "TRIP", 1, [edge("pump_pressure_bar", 19, 19.01)], **PUMP_GUARD),
    Cause("low_pressure", "TRIP", 3, [edge("suction_pressure_bar", 9, 8.99)], **PUMP_GUARD),
    Cause("leak", "TRIP", 20, [edge("oil_lost_kg", 400, 400.1)], **PUMP_GUARD),
    Cause("low_level", "TRIP", 3, [edge("tank_level_pct", 5, 4.99)], **PUMP_GUARD),
    Cause("high_level", "TRIP", 3, [edge("tank_level_pct", 95, 95.01)], frost="CIRCULATE", covered=True),
    Cause("filter_clogged", "TRIP", 5, [edge("filter_drop_bar", 1.2, 1.21)], frost="CIRCULATE", covered=True),
    Cause("filter_dirty", "WARN", 5, [edge("filter_drop_bar", 0.6, 0.61)], 3600),
    Cause("pump_no_answer", "TRIP", 5, contact("pump_answers")),
    Cause("low_flow", "TRIP", 3,
          [edge("flow_m3h", 9.5, 9.49, flow_due=True), edge("flow_due", False, True, flow_m3h=0)],
          suppressed_by=("vital_signal_lost",)),
    # With 312 of 960 m shut, the drop is (960 / 648)^1.8 = 2.029 times the usual. Halfway, as a ratio, is 1.424.
    Cause("loop_blocked", "TRIP", 3, [edge("field_drop_ratio", 1.42, 1.43)], frost="CIRCULATE", covered=True),
    Cause("flow_implausible", "TRIP", 3, [edge("field_drop_ratio", 0.6, 0.59)], frost="CIRCULATE", covered=True),
    Cause("pump_off_speed", "TRIP", 31, [edge("pump_flow_ratio", 0.4, 0.39), edge("pump_flow_ratio", 1.8, 1.81)],
          covered=True, suppressed_by=("vital_signal_lost", "low_flow", "filter_clogged")),
    Cause("tracker_stuck", "TRIP", 2, [edge("defocus_behind_pct", 10, 10.1), edge("focus_left_pct", 3, 3.1)],
          frost="HEAT"),
    Cause("exchanger_open_without_demand", "TRIP", 0,
          [edge("exchanger_valve_behind_pct", 10, 10.1, demand_holds=0),
           edge("demand_holds", 1, 0, exchanger_valve_behind_pct=11)],
          **PUMP_GUARD, suppressed_by=NO_DRIVE),
    *stuck(EXCHANGER, CHARGE, DISCHARGE),
    Cause("tracker_off_sun", "WARN", 180, [edge("focus_missing_pct", 20, 20.1)], 600, covered=True),
    *stages("collector"),
    *stages("outlet"),
    Cause("supply_overtemperature", "TRIP", 0, supply_edges(296), clears=SUPPLY_COOLED, **PUMP_GUARD),
    Cause("supply_defocus", "DEFOCUS", 0, supply_edges(292), 30, covered=True),
    Cause("supply_bypass", "WARN", 0, [edge("supply_ahead_c", 288, 288.01)], 10, shuts=(EXCHANGER,)),
    Cause("storage_overtemperature", "TRIP", 3, [edge("storage_peak_c", 400, 400.01)],
          clears=[edge("storage_hot_temp_c", 400, 400.01)], shuts=(CHARGE,), frost="HEAT", covered=True),
    Cause("storage_defocus", "DEFOCUS", 0,
          [edge("storage_peak_c", 396, 396.01, charge_valve_position_pct=50),
           edge("charge_valve_position_pct", 2.9, 3, storage_peak_c=397)], 30, covered=True),
    Cause("storage_bypass", "WARN", 0, [edge("storage_peak_c", 392, 392.01)], 300, shuts=(CHARGE,)),
    Cause("wind_gust", "STOW", 0, [edge("wind_speed_ms", 20, 20.01)], 600, CALM),
    Cause("high_wind", "STOW", 3, [edge("wind_speed_ms", 15, 15.01)], 600, CALM),
    Cause("too_cold", "WARN", 60, [edge("coldest_c", -5, -5.01)], 600),
    Cause("frost_unprotected", "WARN", 0, [edge("ambient_temp_c", 0, -0.01, held_against_frost=True, coldest_c=5)],
          without_inputs=True),
    Cause("loop_unwatched", "STOW", 2, contact("loops_watched"), 60),
    Cause("running_cautiously", "WARN", 0, [edge("cautious", False, True)]),
    Cause("low_yield", "WARN", 600, [edge("yield_ratio", 0.6, 0.59)], 3600, covered=True),
]  # fmt: skip

WITH_SWITCHES = on(
    "switches",
    Cause("air_lost", "TRIP", 3, contact("air_ok"), frost="HEAT", suppressed_by=("power_lost",)),
    Cause("nitrogen_lost", "TRIP", 10, contact("nitrogen_ok"), frost="HEAT"),
    Cause("vital_signal_lost", "TRIP", 2, known("switches", "flow_ok", "tank_level_low_ok", "tank_level_high_ok"),
          frost="HEAT"),
    Cause("high_pressure", "TRIP", 1, [edge("suction_pressure_bar", 19, 19.01)], **PUMP_GUARD),
    Cause("low_level", "TRIP", 3, contact("tank_level_low_ok"), **PUMP_GUARD),
    Cause("high_level", "TRIP", 3, contact("tank_level_high_ok"), frost="CIRCULATE", covered=True),
    Cause("filter_dirty", "WARN", 5, contact("filter_ok"), 3600),
    Cause("low_flow", "TRIP", 3, [*contact("flow_ok"), edge("flow_due", False, True, flow_ok=0)],
          suppressed_by=("vital_signal_lost",)),
    Cause("supply_overtemperature", "TRIP", 0, [edge("supply_peak_c", 296, 296.01, **SHUT)], clears=SUPPLY_COOLED,
          **PUMP_GUARD),
    Cause("supply_defocus", "DEFOCUS", 0, [edge("supply_peak_c", 292, 292.01, **SHUT)], 30, covered=True),
)  # fmt: skip

AIR = on(
    "air",
    Cause("fan_failed", "TRIP", 3, contact("fan_answers"), shuts=(EXCHANGER, DAMPER, FAN), frost="HEAT",
          suppressed_by=CHAIN_OPEN),
    Cause("coil_bypass", "WARN", 0, [edge("coil_outlet_temp_c", 200, 200.1)], 30, shuts=(EXCHANGER,)),
    Cause("air_bypass", "WARN", 0, [edge("supply_ahead_c", 152, 152.1)], 10, shuts=(DAMPER,)),
    *stuck(DAMPER),
)  # fmt: skip

WATER, OUTLETS = (FEED_PUMP, FEED), (STOP, STEAM, STEAM_IN)
VESSEL_TRIP = {"frost": "HEAT", "covered": True}
NO_STEAM_DRIVE = (*CHAIN_OPEN, "air_lost", "heartbeat_unheard")
NO_FEED = {"shuts": (EXCHANGER, BLOWDOWN, *WATER), "frost": "HEAT", "suppressed_by": NO_STEAM_DRIVE}
# A meter is believed from a fifth of the rated 0.9 kg/s.
FEED_FLOWS = [edge("feedwater_flow_kgs", 0.3, 0.29), edge("least_feed_kgs", 0.2 * 0.9, 0.181, feedwater_flow_kgs=0)]


def endangered(**given):
    return [edge("lowest_level_pct", 25, 24.9, **given), edge("vessel_pressure_bar", 11.5, 11.51, **given)]


KETTLE = on(
    "kettle",
    Cause("steam_signal_lost", "TRIP", 2, known("kettle", "vessel_pressure_bar", "level_pct", "network_pressure_bar"),
          shuts=(EXCHANGER,), frost="HEAT"),
    # Two fifths of the 35 % from the level to the nearer switch.
    Cause("water_balance", "TRIP", 20, [edge("level_gap_pct", 14, 14.1), edge("level_gap_pct", -14, -14.1)],
          shuts=(EXCHANGER, BLOWDOWN, *WATER), **VESSEL_TRIP),
    Cause("vessel_pressure_implausible", "TRIP", 15, [edge("saturation_gap_k", 6, 6.1)], shuts=(EXCHANGER, *OUTLETS),
          **VESSEL_TRIP),
    Cause("vessel_low_level", "TRIP", 3, [edge("lowest_level_pct", 25, 24.9)], shuts=(EXCHANGER, BLOWDOWN),
          **VESSEL_TRIP),
    Cause("vessel_high_level", "TRIP", 3, [edge("highest_level_pct", 80, 80.1)], shuts=(EXCHANGER, *WATER, *OUTLETS),
          **VESSEL_TRIP),
    Cause("vessel_level_falling", "WARN", 5, [edge("level_pct", 35, 34.9)], 60, shuts=(BLOWDOWN,), covered=True),
    Cause("vessel_level_rising", "WARN", 5, [edge("level_pct", 70, 70.1)], 20, shuts=WATER, covered=True),
    Cause("vessel_high_pressure", "TRIP", 1, [edge("vessel_pressure_bar", 11.5, 11.51)], shuts=(EXCHANGER,),
          **VESSEL_TRIP),
    # Seven tenths of the way from 10 to 11.5 bar.
    Cause("vessel_pressure_rising", "DEFOCUS", 0, [edge("vessel_pressure_bar", 10 + 0.7 * 1.5, 11.06)], 30,
          shuts=(EXCHANGER,), covered=True),
    Cause("network_high_pressure", "WARN", 0, [edge("network_pressure_bar", 6.8, 6.81)], 10,
          shuts=(STOP, STEAM, STEAM_OUT), covered=True),
    Cause("steam_valve_passing", "WARN", 0, [edge("steam_passing_pct", 10, 10.1)], 60, shuts=(STOP,),
          suppressed_by=NO_STEAM_DRIVE),
    Cause("steam_not_flowing", "WARN", 60,
          [edge("steam_flow_kgs", 0.3, 0.29), edge("least_steam_kgs", 0.2 * 0.9, 0.181, steam_flow_kgs=0)], 600,
          suppressed_by=NO_STEAM_DRIVE),
    Cause("feedwater_failed", "TRIP", 20, [*FEED_FLOWS, *contact("feed_pump_answers")], covered=True, **NO_FEED),
    Cause("feedwater_unmetered", "WARN", 20, known("kettle", "feedwater_flow_kgs"), 60),
    Cause("water_salty", "WARN", 60, [edge("conductivity_uscm", 3900, 3901)], 600),
    Cause("water_foams", "STOW", 60, [edge("conductivity_uscm", 1.3 * 3900, 5071)], 600, shuts=(EXCHANGER,),
          covered=True),
    Cause("kettle_still_heated", "TRIP", 1,
          [*endangered(exchanger_valve_behind_pct=9),
           *(edge("exchanger_valve_behind_pct", 3, bad, lowest_level_pct=20) for bad in (3.1, nan))], **PUMP_GUARD),
    *stuck(STEAM, FEED, BLOWDOWN, STEAM_IN, STEAM_OUT),
) + on(
    "kettle on water",
    Cause("field_near_boiling", "DEFOCUS", 0, [edge("collector_ahead_c", 224, 224.1)], 60, covered=True),
) + on(
    "kettle without contacts",
    Cause("feedwater_failed", "TRIP", 20, FEED_FLOWS, covered=True, **NO_FEED),
    Cause("kettle_still_heated", "TRIP", 4, endangered(), **PUMP_GUARD),
) + on(
    "kettle without a feed meter",
    Cause("feedwater_failed", "TRIP", 20, contact("feed_pump_answers"), **NO_FEED),
)  # fmt: skip

DRY = {"edges": [edge("dry_k", 15, 15.1)], "clears": [edge("dry_k", 7.4, 7.5)], "frost": "CIRCULATE", "covered": True}
BOILING = [
    *on(
        "drum",
        Cause("dry_out", "TRIP", 2, **DRY),
        Cause("drum_empty", "TRIP", 2, [edge("level_pct", 4, 3.9)], **PUMP_GUARD),
        Cause("high_quality", "DEFOCUS", 5, [edge("quality_pct", 80, 80.1)], 30, covered=True),
    ),
    *on("once-through", Cause("dry_out", "TRIP", 60, **DRY)),
    *on("injection", Cause("dry_out", "TRIP", 60, **DRY), *stuck(INJECTION)),
]  # fmt: skip

AT_REST = {"circulating": 0}
AFTER_SUN, PRESSED = AT_REST | {"estimate_c": 106}, AT_REST | {"suction_pressure_bar": 3}
THAWED = [edge("hot_line_c", 8, 7.9)]
UNPOWERED = (*CHAIN_OPEN, "heartbeat_unheard", "link_lost")
FIXED = on(
    "glycol",
    Cause("field_overtemperature", "STOW", 2,
          [edge("collector_peak_c", 115, 115.1), edge("outlet_peak_c", 115, 115.1),
           edge("circulating", 0, 1, collector_peak_c=116)], 60, **PUMP_GUARD),
    Cause("field_steaming", "STOW", 0,
          [edge("field_c", 105, 105.1, **AT_REST), edge("circulating", 1, 0, field_c=110),
           edge("suction_pressure_bar", 2.3, 2.31, **AFTER_SUN), edge("estimate_c", 105, 105.1, **PRESSED)], 120,
          [edge("field_c", 100, 100.1, **AT_REST), edge("circulating", 1, 0, field_c=103),
           edge("suction_pressure_bar", 2.3, 2.31, estimate_c=103, **AT_REST),
           edge("estimate_c", 100, 100.1, **PRESSED)], stops="pump"),
    Cause("field_more_flow", "MORE_FLOW", 0,
          [edge("collector_ahead_c", 102, 102.1), edge("circulating", 0, 1, collector_ahead_c=103)], 300, covered=True),
    Cause("exchanger_frost", "WARN", 0,
          [edge("hot_line_c", 4, 3.9), edge("exchanger_valve_position_pct", 2.9, 3, hot_line_c=-5)], clears=THAWED,
          shuts=(EXCHANGER,)),
    Cause("heater_stuck_on", "TRIP", 3,
          [edge("cold_line_temp_c", 121, 121.1, **AT_REST),
           *(edge("circulating", 1, bad, cold_line_temp_c=125) for bad in (0, nan))],
          clears=[edge("cold_line_temp_c", 101.9, 102)], stops="heartbeat", covered=True),
    # The tank is full at 90 °C, and cabinet 1 trips at 100 °C.
    Cause("tank_overtemperature", "TRIP", 3, [edge("tank_peak_c", 98, 98.1)],
          clears=[edge("tank_top_temp_c", 98, 98.1)], shuts=(EXCHANGER,), frost="HEAT", covered=True),
    Cause("tank_bypass", "WARN", 0, [edge("tank_peak_c", 95, 95.1), edge("tank_charge_temp_c", 95, 95.1)], 60,
          shuts=(EXCHANGER,)),
    Cause("tank_pump_failed", "WARN", 8, contact("tank_pump_answers"), 60, shuts=(EXCHANGER,), suppressed_by=UNPOWERED),
    Cause("supply_overtemperature", "TRIP", 3, [edge("supply_peak_c", 80, 80.1)], shuts=(MIXING,), frost="HEAT",
          covered=True),
    Cause("supply_bypass", "WARN", 0, [edge("supply_peak_c", 70, 70.1)], 10, shuts=(MIXING,)),
    Cause("cooler_failed", "WARN", 8, contact("cooler_answers"), 600, suppressed_by=UNPOWERED),
    *stuck(MIXING),
) + on(
    "drainback",
    Cause("vital_signal_lost", "TRIP", 2, known("drainback", "drain_tank_level_pct"), frost="HEAT"),
    # Its pressure tells nothing.
    Cause("field_steaming", "STOW", 0, [edge("field_c", 105, 105.1, **AFTER_SUN | PRESSED)], 120,
          [edge("field_c", 100, 100.1, **AFTER_SUN | PRESSED)], stops="pump"),
    Cause("drain_tank_low", "TRIP", 3, [edge("drain_tank_level_pct", 5, 4.9)], **PUMP_GUARD),
    # Field and pipes hold 0.472 + 0.265 m³, or 49.1 % of the tank. With a quarter of that outside, 67.7 % are left.
    Cause("field_not_drained", "WARN", 270,
          [edge("drain_tank_level_pct", 67.8, 67.6, **AT_REST), edge("circulating", 1, 0, drain_tank_level_pct=31)]),
    Cause("drain_against_frost", "STOW", 10, [edge("coldest_c", 4, 3.9), edge("needs_refill", 1, 0, coldest_c=-9)], 600,
          stops="pump"),
) + on(
    "bare drainback",
    Cause("vital_signal_lost", "TRIP", 2, known("bare drainback", "drain_tank_level_ok"), frost="HEAT"),
    Cause("drain_tank_low", "TRIP", 3, contact("drain_tank_level_ok"), **PUMP_GUARD),
    Cause("exchanger_frost", "WARN", 0, [edge("hot_line_c", 4, 3.9), edge(EXCHANGER, 2.9, 3, hot_line_c=-5)],
          clears=THAWED, shuts=(EXCHANGER,)),
    Cause("tank_bypass", "WARN", 0, [edge("tank_peak_c", 95, 95.1, tank_charge_temp_c=nan)], 60, shuts=(EXCHANGER,)),
)  # fmt: skip

CAUSES = [*TURNHOUT, *WITH_SWITCHES, *AIR, *KETTLE, *BOILING, *FIXED]


def edges_of(causes):
    return [(cause, edge) for cause in causes for edge in cause.edges]


def named(value):
    """For a test's id."""
    return f"{value.key} {value.outside}" if isinstance(value, Edge) else str(value)
