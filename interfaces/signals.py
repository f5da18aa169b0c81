"""The signal list, derived from the plant file. Every adapter, record and check starts from it."""

from solarbop.config.plant import Plant
from solarbop.interfaces.parts import wires_of
from solarbop.interfaces.wiring import Signal as Signal
from solarbop.interfaces.wiring import analog, contact, full_scale, temperature

HEARTBEAT_WRAP = 32_768  # fits a PLC's signed 16-bit integer


def sun_signal(plant: Plant) -> str:
    return "dni_wm2" if plant.field.tracks else "plane_global_wm2"


def collector_temp(loop: int, collector: int) -> str:
    return f"loop{loop}_collector{collector}_temp_c"


def focus_command(loop: int) -> str:
    return f"loop{loop}_focus_pct"


def feedback(command: str) -> str:
    """The input that reports where the actuator of this output is."""
    return command.removesuffix("_pct") + "_feedback_pct"


def focus_commands(plant: Plant) -> list[str]:
    return [focus_command(loop) for loop in range(1, plant.trackers + 1)]


def circuit_valves(plant: Plant) -> dict[str, tuple[float, str]]:
    """Those that steer the solar fluid, each with its stroke in seconds and what its position means."""
    valves = {}
    if exchanger := plant.exchanger:
        share = "share of the hot flow through the exchanger, not its bypass"
        valves["exchanger_valve_pct"] = (exchanger.valve_stroke_s, share)
    if storage := plant.storage:
        valves["charge_valve_pct"] = (storage.valve_stroke_s, "share of the bypassed flow through the storage")
        share = "share of the pump's flow through the storage, not the field"
        valves["discharge_valve_pct"] = (storage.valve_stroke_s, share)
    return valves


def valve_strokes_s(plant: Plant) -> dict[str, float]:
    """Each valve's command, and the time of its full stroke. Every valve is safe at 0 %."""
    return {name: stroke_s for name, (stroke_s, _) in (circuit_valves(plant) | dict(wires_of(plant).valves)).items()}


def signal_list(plant: Plant) -> tuple[Signal, ...]:
    """Inputs first, then outputs, and our heartbeat last of all. The order gives the default Modbus registers."""
    parts = wires_of(plant)
    positions = {name: text for name, (_, text) in (circuit_valves(plant) | dict(parts.valves)).items()}
    positions |= {name: f"share of loop {loop} in focus" for loop, name in enumerate(focus_commands(plant), 1)}
    return (
        *_weather(plant),
        *_field(plant),
        *parts.measurements,
        *_circuit(plant),
        *(analog(feedback(name), 0, 100, f"Position: {text}") for name, text in positions.items()),
        # A broken wire reads false, so each contact is true when all is well.
        contact("pump_running", "The pump turns"),
        contact("pump_ok", "The pump's drive reports no fault"),
        *parts.contacts,
        contact("emergency_stop_ok", "No emergency stop is pressed"),
        contact("fire_ok", "No fire is detected"),
        contact("power_ok", "Mains power is present"),
        contact("cabinet_ok", "Cabinet 1's safety chain is closed"),
        contact("heartbeat_ok", "Cabinet 1 hears our heartbeat"),
        Signal("cabinet_heartbeat", "input", "int", "", 0, HEARTBEAT_WRAP - 1, "Counts while the cabinet lives"),
        contact("pump_run", "Run the pump", "output"),
        analog("pump_speed_pct", 0, 100, "Pump speed", "output"),
        *(analog(name, 0, 100, f"Command: {text}", "output") for name, text in positions.items()),
        *parts.outputs,
        *([contact("tracking", "Leave the stow position and follow the sun", "output")] if plant.trackers else []),
        *([contact("heater_on", "Run the frost heater", "output")] if plant.has_heater else []),
        contact("cabinet_reset", "Reset cabinet 1's chain, on the rising edge", "output"),
        Signal("heartbeat", "output", "int", "", 0, HEARTBEAT_WRAP - 1, "Counts our scans"),
    )


def _weather(plant: Plant) -> list[Signal]:
    sun = [analog("dni_wm2", 0, 1500, "Direct normal irradiance")]
    if not plant.field.tracks:
        sun = [analog("plane_global_wm2", 0, 1600, "Global irradiance in the collectors' plane")]
    elif plant.sensors.dni_forecast:
        sun.append(analog("dni_forecast_wm2", 0, 1500, "Mean DNI expected over the next two minutes"))
    return [*sun, analog("ambient_temp_c", -50, 70, "Air temperature"), analog("wind_speed_ms", 0, 50, "Wind speed")]


def _field(plant: Plant) -> list[Signal]:
    reached = "the exchanger's valve" if plant.exchanger else "the plant room"
    return [
        analog("flow_m3h", 0, full_scale(plant.pump.full_speed_flow_m3h), "Flow to the field"),
        temperature(plant, "cold_line_temp_c", "Fluid leaving the pump"),
        temperature(plant, "field_inlet_temp_c", "Fluid entering the loops"),
        *(
            temperature(plant, collector_temp(loop, collector), f"Outlet of collector {collector} in loop {loop}")
            for loop in range(1, plant.loops + 1)
            for collector in range(1, plant.field.collectors_per_loop + 1)
        ),
        temperature(plant, "field_outlet_temp_c", "Fluid leaving the loops, mixed"),
        temperature(plant, "field_outlet_twin_temp_c", "Second sensor at the field outlet"),
        temperature(plant, "hot_line_temp_c", f"Fluid reaching {reached}"),
    ]


def _circuit(plant: Plant) -> list[Signal]:
    limits, pressure_bar = plant.limits, full_scale(plant.cabinet.relief_pressure_bar)
    storage = [
        analog("discharge_flow_m3h", 0, full_scale(plant.pump.full_speed_flow_m3h), "Flow into the storage's cold end"),
        temperature(plant, "storage_hot_temp_c", "Concrete at the storage's hot end"),
        temperature(plant, "storage_cold_temp_c", "Concrete at the storage's cold end"),
    ]
    blanket = [
        analog("tank_level_pct", 0, 100, "Level in the expansion tank"),
        analog("nitrogen_pressure_bar", 0, full_scale(4 * limits.min_nitrogen_bar), "Nitrogen supply"),
    ]
    air = [analog("air_pressure_bar", 0, full_scale(1.8 * limits.min_air_bar), "Air for the valves")]
    suction = "Before the pump, at the expansion tank" if plant.expansion_tank else "Before the pump"
    return [
        *(storage if plant.storage else []),
        analog("suction_pressure_bar", 0, pressure_bar, suction),
        analog("pump_pressure_bar", 0, pressure_bar, "After the pump"),
        analog("field_drop_bar", 0, field_drop_range_bar(plant), "Drop across the field"),
        analog("filter_drop_bar", 0, full_scale(2 * limits.filter_trip_bar), "Drop across the filter"),
        *(blanket if plant.has_blanket else []),
        *(air if plant.cabinet.compressed_air else []),
    ]


def field_drop_range_bar(plant: Plant) -> float:
    """Room for full flow with a loop blocked."""
    flow_ratio = plant.pump.max_flow_kgs / plant.pump.design_flow_kgs
    return full_scale(2 * plant.field.pressure_drop_bar * flow_ratio * flow_ratio)
