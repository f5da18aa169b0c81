"""Every cause, with its condition, delay and response. The docs' matrix is generated from here.

When several causes are confirmed in one scan, the one listed first is named as the first cause.
"""

from solarbop.config.plant import Plant
from solarbop.controller.protection.interlock import (
    BEHIND_PCT,
    CHARGE,
    DEFOCUS,
    EXCHANGER,
    IN_FOCUS_PCT,
    LIMIT_FOCUS,
    MORE_FLOW,
    SHUT_PCT,
    STOW,
    TRIP,
    WARN,
    Frost,
    Interlock,
    Response,
)
from solarbop.controller.protection.parts import PARTS
from solarbop.controller.protection.verdict import at_least, at_most, both, either, is_known, is_on, no, under
from solarbop.controller.sensing.actuators import DEPLOY_S
from solarbop.controller.sensing.field_drop import blocked_drop_ratio
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.interfaces.parts.fixed import DRAIN_LEVEL
from solarbop.interfaces.signals import valve_strokes_s

VITAL_SIGNALS = frozenset(
    {"flow_m3h", "field_drop_bar", "suction_pressure_bar", "pump_pressure_bar", "tank_level_pct", DRAIN_LEVEL}
)
BOUNCE_S = 3  # a reset must not take a contact that bounces for one that has opened again


def interlocks(plant: Plant) -> list[Interlock]:
    rows = [
        *_control_system(plant),
        *_emergencies(),
        *_supplies(plant),
        *_circuit(plant),
        *_flow(plant),
        *_actuators(plant),
        *_field_temperature(plant, "collector", "A collector"),
        *_field_temperature(plant, "outlet", "The field outlet"),
        *(row for part in PARTS for row in part.interlocks(plant)),
        *_storage_temperature(plant),
        *_weather(plant),
        *_sensors(plant),
    ]
    lacking = _lacking(plant)
    return [row for row in rows if row.name not in lacking]


def _lacking(plant: Plant) -> set[str]:
    """The rows for whose instrument or actuator this plant has no signal."""
    needs = (
        (plant.has_blanket, "nitrogen_lost leak low_level high_level"),
        (plant.cabinet.compressed_air, "air_lost"),
        (plant.customer and not plant.tank, "exchanger_open_without_demand"),
        (plant.trackers, "tracker_stuck tracker_off_sun wind_gust high_wind"),
        (plant.trackers, "collector_full_defocus collector_partial_defocus outlet_full_defocus outlet_partial_defocus"),
        (plant.trackers, "collector_overtemperature outlet_overtemperature collector_more_flow outlet_more_flow"),
    )
    return {name for has, names in needs if not has for name in names.split()}


def _control_system(plant: Plant) -> list[Interlock]:
    return [
        Interlock(
            "software_fault",
            "An exception or a non-finite command in our own code",
            lambda s: not s.software_fault,
            0,
            TRIP,
            "Keep the log, and report it.",
        ),
        Interlock(
            "link_lost",
            "No new heartbeat from the cabinet for three scans",
            lambda s: s.link_up,
            0,
            TRIP,
            "Check the network and the cabinet's PLC.",
        ),
        Interlock(
            "scan_overrun",
            f"More than {plant.cabinet.heartbeat_scans - 1} scan times between two scans, with the pump running",
            lambda s: s.scan_on_time,
            0,
            TRIP,
            "Check the load on the control PC.",
            frost=Frost.HEAT,
        ),
        Interlock(
            "heartbeat_unheard",
            "Cabinet 1 does not hear our heartbeat",
            lambda s: is_on(s.signal["heartbeat_ok"]),
            plant.cabinet.heartbeat_scans * plant.control.scan_s,
            TRIP,
            "Our commands do not arrive. Check the write rights on the PLC.",
        ),
    ]


def _emergencies() -> list[Interlock]:
    def contact(name: str, cause: str, signal: str, advice: str, follows: tuple[str, ...] = ()) -> Interlock:
        return Interlock(
            name, cause, lambda s: is_on(s.signal[signal]), 0, TRIP, advice,
            hold_s=BOUNCE_S if name == "cabinet_tripped" else 0,
            stops_pump=True, stops_all=name in ("emergency_stop", "fire", "power_lost"), follows=follows,
        )  # fmt: skip

    return [
        contact("emergency_stop", "An emergency stop is pressed", "emergency_stop_ok", "Find out who, and why."),
        contact("fire", "A fire detector has opened", "fire_ok", "Follow the site's fire plan."),
        contact("power_lost", "The mains have failed", "power_ok", "Check that the field is not overheating."),
        contact("pump_trip", "The pump's drive reports a fault", "pump_ok", "Read the fault on the drive."),
        contact(
            "cabinet_tripped",
            "Cabinet 1's chain has opened",
            "cabinet_ok",
            "Read the cause on cabinet 1. A reset resets it too.",
            follows=("emergency_stop",),
        ),
    ]


def _supplies(plant: Plant) -> list[Interlock]:
    limits = plant.limits
    return [
        Interlock(
            "air_lost",
            f"Compressed air under {limits.min_air_bar:g} bar, or unknown",
            lambda s: at_least(s.signal["air_pressure_bar"], limits.min_air_bar),
            3,
            TRIP,
            "Check the compressor. Without air, springs shut the valves.",
            follows=("power_lost",),
            frost=Frost.HEAT,
        ),
        Interlock(
            "nitrogen_lost",
            f"Nitrogen supply under {limits.min_nitrogen_bar:g} bar, or unknown",
            lambda s: at_least(s.signal["nitrogen_pressure_bar"], limits.min_nitrogen_bar),
            10,
            TRIP,
            "Change the bottles. Without its blanket, hot oil boils and ages.",
            frost=Frost.HEAT,
        ),
    ]


def _circuit(plant: Plant) -> list[Interlock]:
    limits = plant.limits
    # A dead sensor must trip, but should not rob hot receivers of their run-on. So the first row covers the others.
    return [
        Interlock(
            "vital_signal_lost",
            "Flow, field pressure drop, a pump pressure, the level or both outlet temperatures are unknown",
            lambda s: VITAL_SIGNALS.isdisjoint(s.bad_signals) and (is_known(s.outlet_c) or None),
            2,
            TRIP,
            "Repair the sensor that the bad_signal alarm names.",
            frost=Frost.HEAT,
        ),
        Interlock(
            "high_pressure",
            f"Over {limits.max_pressure_bar:g} bar after the pump",
            lambda s: at_most(s.signal["pump_pressure_bar"], limits.max_pressure_bar),
            1,
            TRIP,
            "Look for a shut valve, and check the pressure at the pump's suction.",
            stops_pump=True,
            covered_by="vital_signal_lost",
        ),
        Interlock(
            "low_pressure",
            f"Under {limits.min_pressure_bar:g} bar before the pump",
            lambda s: at_least(s.signal["suction_pressure_bar"], limits.min_pressure_bar),
            3,
            TRIP,
            "The pump would cavitate. Check the tank's vent, and look for a leak.",
            stops_pump=True,
            covered_by="vital_signal_lost",
        ),
        Interlock(
            "leak",
            f"Tank and circuit hold {limits.leak_kg:g} kg less fluid than over the last hour",
            lambda s: at_most(s.oil_lost_kg, limits.leak_kg),
            20,
            TRIP,
            "Hot oil may ignite. Keep clear, and find the leak.",
            stops_pump=True,
            covered_by="vital_signal_lost",
        ),
        Interlock(
            "low_level",
            f"Expansion tank under {limits.min_level_pct:g} %",
            lambda s: at_least(s.signal["tank_level_pct"], limits.min_level_pct),
            3,
            TRIP,
            "Look for a leak before you refill.",
            stops_pump=True,
            covered_by="vital_signal_lost",
        ),
        Interlock(
            "high_level",
            f"Expansion tank over {limits.max_level_pct:g} %",
            lambda s: at_most(s.signal["tank_level_pct"], limits.max_level_pct),
            3,
            TRIP,
            "Check for overfilling, or for a leak in the exchanger.",
            covered_by="vital_signal_lost",
            frost=Frost.CIRCULATE,
        ),
        Interlock(
            "filter_clogged",
            f"Over {limits.filter_trip_bar:g} bar across the filter",
            lambda s: at_most(s.signal["filter_drop_bar"], limits.filter_trip_bar),
            5,
            TRIP,
            "Clean the filter.",
            covered_by="filter_dirty",
            frost=Frost.CIRCULATE,
        ),
        Interlock(
            "filter_dirty",
            f"Over {limits.filter_warn_bar:g} bar across the filter, or unknown",
            lambda s: at_most(s.signal["filter_drop_bar"], limits.filter_warn_bar),
            5,
            WARN,
            "Clean the filter soon.",
            hold_s=3600,
        ),
    ]


def _flow(plant: Plant) -> list[Interlock]:
    limits, blocked = plant.limits, blocked_drop_ratio(plant)
    return [
        Interlock(
            "pump_no_answer",
            "The pump's running contact does not match its command, once its drive has had time to start or stop",
            lambda s: s.pump_answers,
            max(plant.pump.lag_s, 3 * plant.control.scan_s),
            TRIP,
            "Check the pump's drive, its coupling and its running contact.",
        ),
        Interlock(
            "low_flow",
            f"Flow to the field under {limits.min_flow_m3h:g} m³/h, or unknown, while it should flow",
            lambda s: either(no(s.flow_due), at_least(s.signal["flow_m3h"], limits.min_flow_m3h)),
            limits.low_flow_delay_s,
            TRIP,
            "Check the pump, the filter and the loop valves.",
            follows=("vital_signal_lost",),
        ),
        Interlock(
            "loop_blocked",
            f"The field's pressure drop is over {blocked:.2f} times what is usual at this flow",
            lambda s: at_most(s.field_drop_ratio, blocked),
            3,
            TRIP,
            "A loop is shut or blocked, or the flow meter reads low.",
            covered_by="vital_signal_lost",
            frost=Frost.CIRCULATE,
        ),
        Interlock(
            "flow_implausible",
            "The field's pressure drop is under 0.6 times what is usual at this flow",
            lambda s: at_least(s.field_drop_ratio, 0.6),
            3,
            TRIP,
            "The flow meter reads high, or fluid passes the field by.",
            covered_by="vital_signal_lost",
            frost=Frost.CIRCULATE,
        ),
        Interlock(
            "pump_off_speed",
            "The flow is under 0.4 or over 1.8 times what the pump's speed command should give",
            lambda s: both(at_least(s.pump_flow_ratio, 0.4), at_most(s.pump_flow_ratio, 1.8)),
            6 * plant.pump.lag_s + plant.control.scan_s,
            TRIP,
            "Check the drive's speed reference, the filter and the flow meters.",
            follows=("vital_signal_lost", "low_flow", "filter_clogged"),
            covered_by="vital_signal_lost",
        ),
    ]


def _actuators(plant: Plant) -> list[Interlock]:
    def valve(command: str) -> Interlock:
        name = command.removesuffix("_pct")
        return Interlock(
            f"{name}_stuck",
            f"The {name.replace('_', ' ')} is {BEHIND_PCT} % behind its command, or its position is unknown",
            lambda s: at_most(s.behind_pct[command], BEHIND_PCT),
            3,
            TRIP,
            "Check the valve's positioner, its air and its feedback.",
            shuts=(command,),
            follows=("power_lost", "air_lost"),
            frost=Frost.NOTHING if command == EXCHANGER else Frost.HEAT,
        )

    return [
        Interlock(
            "tracker_stuck",
            f"A loop is {BEHIND_PCT} % behind its command to defocus, keeps {IN_FOCUS_PCT} % of its focus "
            "when it should have none, or its focus is unknown",
            lambda s: both(at_most(s.defocus_behind_pct, BEHIND_PCT), at_most(s.focus_left_pct, IN_FOCUS_PCT)),
            2,
            TRIP,
            "The pump runs for as long as the loop has sun. Turn the collectors away by hand.",
            frost=Frost.HEAT,
        ),
        Interlock(
            "exchanger_open_without_demand",
            "The customer's flow has stopped or is falling fast, and the exchanger valve is behind its command",
            lambda s: either(s.demand_holds, at_most(s.behind_pct[EXCHANGER], BEHIND_PCT)),
            0,
            TRIP,
            "The customer's standing fluid would overheat. Check the exchanger valve.",
            stops_pump=True,
            follows=("power_lost", "air_lost"),
            covered_by="exchanger_valve_stuck",
        ),
        *map(valve, valve_strokes_s(plant)),
        Interlock(
            "tracker_off_sun",
            f"A loop's focus is 20 % short of its command, once it has had {DEPLOY_S} s to leave stow",
            lambda s: at_most(s.focus_missing_pct, 20),
            180,
            WARN,
            "Check that loop's drives and sun sensors.",
            hold_s=600,
            covered_by="tracker_stuck",
        ),
    ]


def _field_temperature(plant: Plant, name: str, where: str) -> list[Interlock]:
    limits = plant.limits
    at_collector = name == "collector"
    cover = "loop_unwatched" if at_collector else "vital_signal_lost"
    cooled_c = min(limits.more_flow_temp_c, limits.trip_temp_c)  # a test may have lowered the trip

    def peak_c(s: ProcessState) -> float:
        return s.collector_peak_c if at_collector else s.outlet_peak_c

    def stage(suffix: str, limit_c: float, response: Response, hold_s: float) -> Interlock:
        return Interlock(
            f"{name}_{suffix}",
            f"{where} is heading past {limit_c:g} °C",
            lambda s: at_most(s.collector_ahead_c if at_collector else s.outlet_ahead_c, limit_c),
            0,
            response,
            "If it recurs, check the tuning and the balance of the loops.",
            hold_s=hold_s,
            covered_by=cover,
        )

    return [
        Interlock(
            f"{name}_overtemperature",
            f"{where} is over {limits.trip_temp_c:g} °C",
            lambda s: at_most(peak_c(s), limits.trip_temp_c),
            2,  # the stages below have defocused already, so one wild sample need not latch
            TRIP,
            "Find out why more flow and defocusing did not hold it.",
            gone=lambda s: under(peak_c(s), cooled_c),
            gone_when=f"under {cooled_c:g} °C",
            covered_by=cover,
            frost=Frost.HEAT,
        ),
        stage("full_defocus", limits.full_defocus_temp_c, DEFOCUS, 10),
        stage("partial_defocus", limits.partial_defocus_temp_c, LIMIT_FOCUS, 60),
        stage("more_flow", limits.more_flow_temp_c, MORE_FLOW, 300),
    ]


def _storage_temperature(plant: Plant) -> list[Interlock]:
    if plant.storage is None:
        return []
    max_c = plant.storage.max_temp_c
    advice = "Check the charge valve and the setpoint."
    return [
        Interlock(
            "storage_overtemperature",
            f"The storage is over {max_c:g} °C",
            lambda s: at_most(s.storage_peak_c, max_c),
            3,
            TRIP,
            advice,
            gone=lambda s: at_most(s.signal["storage_hot_temp_c"], max_c),
            gone_when=f"the hot end's own sensor at or under {max_c:g} °C",
            shuts=(CHARGE,),
            covered_by="storage_bypass",
            frost=Frost.HEAT,
        ),
        Interlock(
            "storage_defocus",
            f"The storage is over {max_c - 4:g} °C with the charge valve open",
            lambda s: either(at_most(s.storage_peak_c, max_c - 4), under(s.position_pct[CHARGE], SHUT_PCT)),
            0,
            DEFOCUS,
            advice,
            hold_s=30,
            covered_by="storage_bypass",
        ),
        Interlock(
            "storage_bypass",
            f"The storage is over {max_c - 8:g} °C, or unknown",
            lambda s: at_most(s.storage_peak_c, max_c - 8),
            0,
            WARN,
            advice,
            hold_s=300,
            shuts=(CHARGE,),
        ),
    ]


def _weather(plant: Plant) -> list[Interlock]:
    limits = plant.limits

    def wind(name: str, cause: str, safe_ms: float, delay_s: float) -> Interlock:
        return Interlock(
            name,
            f"{cause} over {safe_ms:g} m/s, or unknown",
            lambda s: at_most(s.signal["wind_speed_ms"], safe_ms),
            delay_s,
            STOW,
            "The field resumes by itself.",
            gone=lambda s: under(s.signal["wind_speed_ms"], limits.resume_wind_ms),
            gone_when=f"under {limits.resume_wind_ms:g} m/s",
            hold_s=600,
        )

    rows = [
        wind("wind_gust", "A gust", limits.gust_wind_ms, 0),
        wind("high_wind", "Wind", limits.stow_wind_ms, 3),
    ]
    if plant.frost:
        coldest_c = plant.frost.heat_below_c - 5
        rows.append(
            Interlock(
                "too_cold",
                f"Fluid under {coldest_c:g} °C",
                lambda s: at_least(s.coldest_c, coldest_c),
                60,
                WARN,
                "Frost protection is not keeping up. Check the pump and the heater.",
                hold_s=600,
            )
        )
    if plant.frost and plant.frost.enabled:
        rows.append(
            Interlock(
                "frost_unprotected",
                "An interlock or manual control keeps the plant from circulating or heating, with the fluid under "
                f"{plant.frost.circulate_below_c:g} °C or the air under {plant.frost.heat_below_c:g} °C, "
                "or either unknown",
                lambda s: s.frost_safe,
                0,
                WARN,
                "The field may freeze. Mend the cause and reset, or drain the field.",
                covered_by="link_lost",
                urgent=True,
            )
        )
    return rows


def _sensors(plant: Plant) -> list[Interlock]:
    return [
        Interlock(
            "loop_unwatched",
            "More than one temperature sensor of a loop is bad, or its only one",
            lambda s: s.loops_watched,
            2,
            STOW,
            "Repair the sensors that the bad_signal alarms name.",
            hold_s=60,
        ),
        Interlock(
            "running_cautiously",
            "The sun's sensor or a temperature sensor is bad, or in doubt",
            lambda s: no(s.cautious),
            0,
            WARN,
            f"The setpoint is {plant.control.caution_k:g} K lower until the sensor is repaired.",
        ),
        Interlock(
            "low_yield",
            "The field collects under 60 % of what the sun should give",
            lambda s: at_least(s.yield_ratio, 0.6),
            600,
            WARN,
            "Check the collectors for dirt and aim, the sun's sensor and the flow meter.",
            hold_s=3600,
            covered_by="running_cautiously",
        ),
    ]
