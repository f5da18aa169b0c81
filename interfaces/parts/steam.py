"""A steam network, and the vessels that feed it."""

from solarbop.config.parts.steam_valves import RESERVE
from solarbop.config.plant import Plant
from solarbop.interfaces.wiring import Wires, analog, contact, full_scale, temperature

STEAM, FEED, BLOWDOWN = "steam_valve_pct", "feedwater_valve_pct", "blowdown_valve_pct"
CHARGE, DISCHARGE = "accumulator_charge_valve_pct", "accumulator_discharge_valve_pct"
FEED_PUMP, STOP = "feed_pump_run", "steam_stop_open"
LEVELS = ("vessel_level_pct", "vessel_level_twin_pct")


def wires(plant: Plant) -> Wires:
    steam, vessel = plant.steam, plant.vessel
    if steam is None or vessel is None:
        return Wires()
    name = "the kettle" if plant.kettle else "the drum"
    vessel_bar, flow_kgs = full_scale(vessel.relief_pressure_bar), full_scale(RESERVE * vessel.rated_steam_kgs)
    measurements = [
        analog("vessel_pressure_bar", 0, vessel_bar, f"Steam in {name}"),
        temperature(plant, "vessel_temp_c", f"Water in {name}"),
        analog(LEVELS[0], 0, 100, f"Level in {name}"),
        analog(LEVELS[1], 0, 100, f"Second level transmitter on {name}"),
        analog(
            "conductivity_uscm", 0, full_scale(2 * vessel.conductivity_uscm), f"Conductivity of the water in {name}"
        ),
        analog("steam_flow_kgs", 0, flow_kgs, f"Steam leaving {name}"),
        analog("feedwater_flow_kgs", 0, flow_kgs, f"Feedwater into {name}"),
        temperature(plant, "feedwater_temp_c", "Feedwater"),
        analog("network_pressure_bar", 0, full_scale(steam.relief_pressure_bar), "Steam in the network"),
        analog("process_steam_kgs", 0, full_scale(steam.peak_kgs), "Steam that the process takes from the network"),
    ]
    valves = {
        STEAM: f"opening of the steam valve, from {name} to the network",
        FEED: "opening of the feedwater valve",
        BLOWDOWN: "opening of the blowdown valve",
    }
    if plant.accumulator:
        measurements.append(analog("accumulator_pressure_bar", 0, vessel_bar, "Steam in the accumulator"))
        valves[CHARGE] = f"opening of the valve from {name} to the accumulator"
        valves[DISCHARGE] = "opening of the valve from the accumulator to the network"
    return Wires(
        measurements,
        [contact("feed_pump_running", "The feed pump turns")],
        {command: (vessel.valve_stroke_s, text) for command, text in valves.items()},
        [
            contact(FEED_PUMP, "Run the feed pump", "output"),
            contact(STOP, "Open the stop valve, through which all our steam enters the network", "output"),
        ],
    )
