"""What the controller believes of a healthy plant of each kind, and the plants on which the rows are tried."""

from dataclasses import replace
from functools import cache

from solarbop.config.load import load_plant
from solarbop.controller.design import Design
from solarbop.controller.sensing.process_state import ProcessState

EXCHANGER, CHARGE, DISCHARGE = "exchanger_valve_pct", "charge_valve_pct", "discharge_valve_pct"
STEAM, FEED, BLOWDOWN = "steam_valve_pct", "feedwater_valve_pct", "blowdown_valve_pct"
STEAM_IN, STEAM_OUT = "accumulator_charge_valve_pct", "accumulator_discharge_valve_pct"
MIXING, DAMPER, INJECTION = "mixing_valve_pct", "air_damper_pct", "injection_valve_pct"
VALVES = (EXCHANGER, CHARGE, DISCHARGE, STEAM, FEED, BLOWDOWN, STEAM_IN, STEAM_OUT, MIXING, DAMPER, INJECTION)
VALVES += ("consumer2_valve_pct",)
FEED_PUMP, STOP, FAN = "feed_pump_run", "steam_stop_open", "fan_run"
CONTACTS = (
    "pump_running", "pump_ok", "emergency_stop_ok", "fire_ok", "power_ok", "cabinet_ok", "heartbeat_ok", "air_ok",
    "nitrogen_ok", "filter_ok", "flow_ok", "tank_level_low_ok", "tank_level_high_ok", "drain_tank_level_ok",
)  # fmt: skip


def changed(process, changes):
    """By the names that a row uses. A valve's own name is its last command."""
    tables = {name: dict(getattr(process, name)) for name in ("signal", "parts", "sent", "behind_pct", "position_pct")}
    fields = {}
    for name, value in changes.items():
        table = "_".join(name.split("_")[-2:])
        if table in tables and (valve := name.removesuffix(table) + "pct").endswith(("valve_pct", DAMPER)):
            tables[table][valve] = value
        elif name.endswith(("valve_pct", DAMPER)) or name == "pump_run":
            tables["sent"][name] = value
        elif hasattr(process, name):
            fields[name] = value
        else:
            (holder,) = (tables[table] for table in ("signal", "parts") if name in tables[table])
            holder[name] = value
    return replace(process, **tables | fields)


def field_at(temp_c, loops):
    names = ("outlet_c", "collector_peak_c", "collector_ahead_c", "outlet_peak_c", "outlet_ahead_c")
    return dict.fromkeys(names, temp_c) | {"loops_ahead_c": [temp_c] * loops, "focus_pct": [100] * loops}


def like_turnhout(signal, **fields):
    return replace(HEALTHY, signal=HEALTHY.signal | signal, **fields)


HEALTHY = ProcessState(
    0, 1, link_up=True, beam_share=0.8, coldest_c=260, demand_holds=True, **field_at(380, 3), supply_peak_c=280,
    supply_ahead_c=280, storage_peak_c=350, loops_watched=True, flow_due=True, pump_answers=True, pump_flow_ratio=1,
    field_drop_ratio=1, oil_lost_kg=0, yield_ratio=1, defocus_behind_pct=0, focus_left_pct=0, focus_missing_pct=0,
    behind_pct=dict.fromkeys(VALVES, 0), position_pct={EXCHANGER: 60, CHARGE: 100, DISCHARGE: 0}, sent={EXCHANGER: 60},
    signal=dict.fromkeys(CONTACTS, 1) | {
        "flow_m3h": 60, "wind_speed_ms": 3, "air_pressure_bar": 6.5, "nitrogen_pressure_bar": 60,
        "pump_pressure_bar": 14, "suction_pressure_bar": 12, "tank_level_pct": 50, "filter_drop_bar": 0.1,
        "ambient_temp_c": 18, "storage_hot_temp_c": 350, "field_drop_bar": 1,
    },
)  # fmt: skip
AIR_HEATER = like_turnhout(
    {"coil_outlet_temp_c": 160, "pump_pressure_bar": 6, "suction_pressure_bar": 4},
    **field_at(220, 3), supply_peak_c=140, supply_ahead_c=140, parts={"fan_answers": 1},
)  # fmt: skip
KETTLE = like_turnhout(
    {
        "vessel_pressure_bar": 10, "network_pressure_bar": 6, "conductivity_uscm": 3000, "steam_flow_kgs": 0.6,
        "feedwater_flow_kgs": 0.6,
    },
    **field_at(200, 4),
    parts={
        "level_pct": 50, "lowest_level_pct": 50, "highest_level_pct": 50, "level_gap_pct": 0, "saturation_gap_k": 0,
        "steam_passing_pct": 0, "least_steam_kgs": 0.6, "least_feed_kgs": 0.6, "feed_pump_answers": 1,
        "suction_boiling_c": 234,
    },
)  # fmt: skip
DRUM = like_turnhout(
    KETTLE.signal | {"suction_pressure_bar": 12.3, "flow_m3h": 9, "vessel_pressure_bar": 12, "network_pressure_bar": 7},
    **field_at(192, 1), coldest_c=185, parts=KETTLE.parts | {"quality_pct": 30, "dry_k": -2},
)  # fmt: skip
FIXED = like_turnhout(
    {
        "flow_m3h": 8, "pump_pressure_bar": 2.7, "suction_pressure_bar": 2.1, "tank_charge_temp_c": 75,
        "drain_tank_level_pct": 80, "cold_line_temp_c": 40, "tank_top_temp_c": 75,
    },
    **field_at(80, 4) | {"focus_pct": []}, hot_line_c=79, coldest_c=40, supply_peak_c=60,
    parts={
        "circulating": 1, "needs_refill": 0, "field_c": 80, "estimate_c": 80, "tank_peak_c": 75,
        "tank_pump_answers": 1, "cooler_answers": 1,
    },
)  # fmt: skip

SWITCHED = ["flow_m3h", "air_pressure_bar", "nitrogen_pressure_bar", "filter_drop_bar", "tank_level_pct"]
NO_POSITION = "exchanger_valve_feedback_pct"
# The example, what is changed in it, and its healthy state. Between them they take every choice of every row.
PLANTS = {
    "turnhout": ("turnhout", {}, HEALTHY),
    "switches": (
        "standard-bop", {"sensors.switches": SWITCHED, "sensors.absent": ["pump_pressure_bar", NO_POSITION]}, HEALTHY
    ),
    "air": ("trough-hot-air", {}, AIR_HEATER),
    "kettle": ("kettle-steam", {}, KETTLE),
    "kettle on water": ("kettle-steam", {}, KETTLE),
    "kettle without contacts": ("kettle-steam", {"sensors.absent": ["feed_pump_running", NO_POSITION]}, KETTLE),
    "kettle without a feed meter": ("kettle-steam", {"sensors.absent": ["feedwater_flow_kgs"]}, KETTLE),
    "drum": ("fresnel-direct-steam", {}, DRUM),
    "once-through": ("fresnel-once-through", {}, DRUM),
    "injection": ("fresnel-injection", {}, DRUM),
    "glycol": ("flat-plate-water", {}, FIXED),
    "drainback": ("flat-plate-drainback", {}, FIXED),
    "bare drainback": (
        "flat-plate-drainback",
        {"sensors.switches": ["drain_tank_level_pct"], "sensors.absent": ["tank_charge_temp_c", NO_POSITION]},
        FIXED,
    ),
}  # fmt: skip


@cache
def design_of(name):
    plant = load_plant(*PLANTS[name][:2])
    if name == "kettle on water":
        plant = plant.model_copy(update={"fluid": plant.fluid.model_copy(update={"coolprop": "Water"})})
    return Design(plant)


def healthy(name):
    return PLANTS[name][2]
