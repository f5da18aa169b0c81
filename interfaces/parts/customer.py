"""A customer who takes heat in a stream of liquid or air."""

from solarbop.config.plant import Plant
from solarbop.interfaces.wiring import Wires, analog, full_scale, temperature


def wires(plant: Plant) -> Wires:
    if plant.customer is None:
        return Wires()
    heater = "the tank" if plant.tank else "the air heater" if plant.fan else "the exchanger"
    return Wires([
        temperature(plant, "supply_temp_c", f"Customer's fluid leaving {heater}"),
        temperature(plant, "supply_twin_temp_c", "Second sensor in the customer's supply"),
        temperature(plant, "return_temp_c", f"Customer's fluid entering {heater}"),
        analog("customer_flow_m3h", 0, full_scale(plant.customer.peak_flow_m3h), f"Customer's flow through {heater}"),
    ])  # fmt: skip
