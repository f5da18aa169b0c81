"""The signal list, derived from the plant file. Every adapter, record and check starts from it."""

import math
from dataclasses import dataclass
from typing import Literal

from config.plant import Plant

HEARTBEAT_WRAP = 32_768  # fits a PLC's signed 16-bit integer

_UNITS = {"c": "°C", "wm2": "W/m²", "ms": "m/s", "m3h": "m³/h", "bar": "bar", "pct": "%"}

Direction = Literal["input", "output"]


@dataclass(frozen=True)
class Signal:
    """`direction` is the controller's view. For an analog signal, `low` to `high` is 4 to 20 mA."""

    name: str
    direction: Direction
    type: Literal["float", "bool", "int"]
    unit: str
    low: float
    high: float
    description: str


def collector_temp(loop: int, collector: int) -> str:
    return f"loop{loop}_collector{collector}_temp_c"


def focus_command(loop: int) -> str:
    return f"loop{loop}_focus_pct"


def feedback(command: str) -> str:
    """The input that reports where the actuator of this output is."""
    return command.removesuffix("_pct") + "_feedback_pct"


def valve_strokes_s(plant: Plant) -> dict[str, float]:
    """Each valve's command, and the time of its full stroke. Every valve is safe at 0 %."""
    strokes = {"exchanger_valve_pct": plant.exchanger.valve_stroke_s}
    if plant.storage:
        strokes |= dict.fromkeys(("charge_valve_pct", "discharge_valve_pct"), plant.storage.valve_stroke_s)
    return strokes


def signal_list(plant: Plant) -> tuple[Signal, ...]:
    """Inputs first, then outputs, and our heartbeat last of all."""
    positions = _positions(plant)
    return (
        *_measurements(plant),
        *(_analog(feedback(name), 0, 100, f"Position: {text}") for name, text in positions.items()),
        # A broken wire reads false, so each contact is true when all is well.
        _contact("pump_running", "The pump turns"),
        _contact("pump_ok", "The pump's drive reports no fault"),
        _contact("emergency_stop_ok", "No emergency stop is pressed"),
        _contact("fire_ok", "No fire is detected"),
        _contact("power_ok", "Mains power is present"),
        _contact("cabinet_ok", "Cabinet 1's safety chain is closed"),
        _contact("heartbeat_ok", "Cabinet 1 hears our heartbeat"),
        Signal("cabinet_heartbeat", "input", "int", "", 0, HEARTBEAT_WRAP - 1, "Counts while the cabinet lives"),
        _contact("pump_run", "Run the pump", "output"),
        _analog("pump_speed_pct", 0, 100, "Pump speed", "output"),
        *(_analog(name, 0, 100, f"Command: {text}", "output") for name, text in positions.items()),
        _contact("tracking", "Leave the stow position and follow the sun", "output"),
        *([_contact("heater_on", "Run the frost heater", "output")] if plant.has_heater else []),
        _contact("cabinet_reset", "Reset cabinet 1's chain, on the rising edge", "output"),
        Signal("heartbeat", "output", "int", "", 0, HEARTBEAT_WRAP - 1, "Counts our scans"),
    )


def _positions(plant: Plant) -> dict[str, str]:
    texts = {
        "exchanger_valve_pct": "share of the hot flow through the exchanger, not its bypass",
        "charge_valve_pct": "share of the bypassed flow through the storage",
        "discharge_valve_pct": "share of the pump's flow through the storage, not the field",
    }
    return {name: texts[name] for name in valve_strokes_s(plant)} | {
        focus_command(loop): f"share of loop {loop} in focus" for loop in range(1, plant.loops + 1)
    }


def _measurements(plant: Plant) -> list[Signal]:
    def temp(name: str, description: str) -> Signal:
        return _analog(name, -50, 100 * math.ceil(plant.fluid.max_temp_c / 100 + 0.5), description)

    customer = plant.customer
    customer_m3h = customer.flow_kgs(customer.peak_demand_kw) / customer.density_kgm3 * 3600
    flow_m3h = _full_scale(plant.pump.full_speed_flow_m3h)
    pressure_bar = _full_scale(plant.cabinet.relief_pressure_bar)
    storage = [
        _analog("discharge_flow_m3h", 0, flow_m3h, "Flow into the storage's cold end"),
        temp("storage_hot_temp_c", "Concrete at the storage's hot end"),
        temp("storage_cold_temp_c", "Concrete at the storage's cold end"),
    ]
    forecast = [_analog("dni_forecast_wm2", 0, 1500, "Mean DNI expected over the next two minutes")]
    return [
        _analog("dni_wm2", 0, 1500, "Direct normal irradiance"),
        *(forecast if plant.sensors.dni_forecast else []),
        _analog("ambient_temp_c", -50, 70, "Air temperature"),
        _analog("wind_speed_ms", 0, 50, "Wind speed"),
        _analog("flow_m3h", 0, flow_m3h, "Flow to the field"),
        temp("cold_line_temp_c", "Fluid leaving the pump"),
        temp("field_inlet_temp_c", "Fluid entering the loops"),
        *(
            temp(collector_temp(loop, collector), f"Outlet of collector {collector} in loop {loop}")
            for loop in range(1, plant.loops + 1)
            for collector in range(1, plant.field.collectors_per_loop + 1)
        ),
        temp("field_outlet_temp_c", "Fluid leaving the loops, mixed"),
        temp("field_outlet_twin_temp_c", "Second sensor at the field outlet"),
        temp("hot_line_temp_c", "Fluid reaching the exchanger's valve"),
        temp("supply_temp_c", "Customer's fluid leaving the exchanger"),
        temp("supply_twin_temp_c", "Second sensor in the customer's supply"),
        temp("return_temp_c", "Customer's fluid entering the exchanger"),
        _analog("customer_flow_m3h", 0, _full_scale(customer_m3h), "Customer's flow through the exchanger"),
        *(storage if plant.storage else []),
        _analog("suction_pressure_bar", 0, pressure_bar, "Before the pump, at the expansion tank"),
        _analog("pump_pressure_bar", 0, pressure_bar, "After the pump"),
        _analog("field_drop_bar", 0, field_drop_range_bar(plant), "Drop across the field"),
        _analog("filter_drop_bar", 0, _full_scale(2 * plant.limits.filter_trip_bar), "Drop across the filter"),
        _analog("tank_level_pct", 0, 100, "Level in the expansion tank"),
        _analog("nitrogen_pressure_bar", 0, _full_scale(4 * plant.limits.min_nitrogen_bar), "Nitrogen supply"),
        _analog("air_pressure_bar", 0, _full_scale(1.8 * plant.limits.min_air_bar), "Air for the valves"),
    ]


def field_drop_range_bar(plant: Plant) -> float:
    """Room for full flow with a loop blocked."""
    flow_ratio = plant.pump.max_flow_kgs / plant.pump.design_flow_kgs
    return _full_scale(2 * plant.field.pressure_drop_bar * flow_ratio * flow_ratio)


def _full_scale(highest: float) -> float:
    """The next usual instrument range with a tenth to spare."""
    decade = 10.0 ** math.floor(math.log10(1.1 * highest))
    return round(next(step * decade for step in (1.6, 2.5, 4, 6, 10) if step * decade >= 1.1 * highest), 6)


def _analog(name: str, low: float, high: float, description: str, direction: Direction = "input") -> Signal:
    return Signal(name, direction, "float", _UNITS[name.rpartition("_")[2]], low, high, description)


def _contact(name: str, description: str, direction: Direction = "input") -> Signal:
    return Signal(name, direction, "bool", "", 0, 1, description)
