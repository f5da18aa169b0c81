"""The names of signals that the code of every plant uses. Each part has its own in config/parts."""

from solarbop.config.plant import Plant

HEARTBEAT_WRAP = 32_768  # fits a PLC's signed 16-bit integer
EXCHANGER, CHARGE, DISCHARGE = "exchanger_valve_pct", "charge_valve_pct", "discharge_valve_pct"
THROTTLE, FOCUS_ENABLE, WASH_POSITION = "throttle_valve_pct", "focus_enable", "wash_position"


def sun_signal(plant: Plant) -> str:
    return "dni_wm2" if plant.field.tracks else "plane_global_wm2"


def wind_signals(plant: Plant) -> list[str]:
    return ["wind_speed_ms", *["wind_twin_speed_ms"] * plant.sensors.second_anemometer]


def collector_temp(loop: int, collector: int) -> str:
    return f"loop{loop}_collector{collector}_temp_c"


def focus_command(loop: int) -> str:
    return f"loop{loop}_focus_pct"


def collector_signal(loop: int, collector: int, what: str) -> str:
    """Where each collector has its own signals: `focus`, `in_focus` or `ok`."""
    return f"loop{loop}_collector{collector}_{what}"


def focus_commands(plant: Plant) -> list[str]:
    return [focus_command(loop) for loop in range(1, plant.trackers + 1)]


def feedback(command: str) -> str:
    """The input that reports where the actuator of this output is, if it is fitted."""
    return command.removesuffix("_pct") + "_feedback_pct"
