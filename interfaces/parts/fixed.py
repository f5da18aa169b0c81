"""A stratified tank, a cooler and a drain tank."""

from solarbop.config.plant import Plant
from solarbop.interfaces.wiring import Signal, Wires, analog, contact, temperature

MIXING_VALVE, COOLER_FAN, DRAIN_LEVEL = "mixing_valve_pct", "cooler_fan_pct", "drain_tank_level_pct"
TANK_TEMPS = ("tank_top_temp_c", "tank_middle_temp_c", "tank_bottom_temp_c")


def wires(plant: Plant) -> Wires:
    measurements: list[Signal] = []
    contacts, outputs, valves = [], [], {}
    if plant.tank:
        measurements += [temperature(plant, name, f"Water at the tank's {name.split('_')[1]}") for name in TANK_TEMPS]
        measurements.append(temperature(plant, "tank_charge_temp_c", "Water leaving the exchanger for the tank"))
        contacts.append(contact("tank_pump_running", "The tank's pump turns"))
        valves[MIXING_VALVE] = (plant.tank.valve_stroke_s, "share of the customer's flow through the tank")
        outputs.append(contact("tank_pump_run", "Run the tank's pump", "output"))
        outputs.append(analog("tank_pump_speed_pct", 0, 100, "Speed of the tank's pump", "output"))
    if plant.cooler:
        contacts.append(contact("cooler_running", "The cooler's fan turns"))
        outputs.append(analog(COOLER_FAN, 0, 100, "Speed of the cooler's fan", "output"))
    if plant.drain_tank:
        measurements.append(analog(DRAIN_LEVEL, 0, 100, "Level in the drain tank"))
    return Wires(measurements, contacts, valves, outputs)
