"""A fan, and a damper that shares its air between the coil and a bypass."""

from solarbop.config.plant import Plant
from solarbop.interfaces.wiring import Wires, analog, contact, full_scale, temperature

DAMPER = "air_damper_pct"


def wires(plant: Plant) -> Wires:
    if plant.fan is None or plant.customer is None:
        return Wires()
    return Wires(
        [
            temperature(plant, "coil_outlet_temp_c", "Air leaving the coil, before the bypass joins it"),
            analog("air_demand_m3h", 0, full_scale(plant.customer.peak_flow_m3h), "Air that the dryer asks for"),
        ],
        [contact("fan_running", "The fan turns")],
        {DAMPER: (plant.fan.damper_stroke_s, "share of the air through the coil, not its bypass")},
        [contact("fan_run", "Run the fan", "output"), analog("fan_speed_pct", 0, 100, "Fan speed", "output")],
    )
