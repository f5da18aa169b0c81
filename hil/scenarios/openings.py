"""Openings: the quickest honest way to bring any plant into each mode, on synthetic weather.

The controller is not placed in a mode. It gets there by itself during a lead-in.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import get_args

from solarbop.config.plant import Plant
from solarbop.controller.modes import STORAGE_MODES
from solarbop.controller.orders import Order
from solarbop.hil.scenarios.load import Script
from solarbop.hil.scenarios.model import Opening, Run
from solarbop.plant_sim.faults import Fault
from solarbop.plant_sim.habits import Habits
from solarbop.plant_sim.synthetic import synthetic_day
from solarbop.readers.errors import BadInput
from solarbop.readers.times import parse_duration
from solarbop.readers.weather import Weather

HOUR_S = 3600
_IN_FOCUS = ("preheat", "regular", "tes_charge", "tes_discharge", "overheat_protection", "tripped")


@dataclass(frozen=True)
class Opened:
    plant: Plant
    weather: Weather
    script: Script
    zero_s: float  # when the lead-in ends, and the scenario's clock starts


def openings(plant: Plant) -> list[Opening]:
    absent = ["night_cooling", *([] if plant.storage or plant.accumulator else [mode.value for mode in STORAGE_MODES])]
    if plant.value_of("tank.night_cooling_temp_c") is not None:
        absent.remove("night_cooling")
    if not (plant.frost and plant.frost.enabled):
        absent.append("antifreeze")
    if not (plant.field.tracks or plant.cooler):
        absent.append("overheat_protection")
    return [name for name in get_args(Opening) if name not in absent]


def refuse_start_settings(overrides: Mapping[str, object]) -> None:
    for key in overrides:
        if key.startswith("simulation.start_"):
            raise BadInput(f"{key}: would be ignored, since starting in a mode sets the temperatures. Leave it out.")


def open_in(plant: Plant, run: Run, seed: int) -> Opened:
    control, name = plant.control, run.start_in
    empty_c, full_c = (plant.storage.empty_temp_c - 5, plant.storage.full_temp_c + 5) if plant.storage else (280, 280)
    if plant.steam and plant.accumulator:  # the simulator starts it no hotter than full
        empty_c, full_c = plant.steam.state.temp_c, plant.sink.supply_c + 5
    warm_c, hot_c = plant.sink.return_c, control.couple_temp_c
    frost_c = plant.frost.heat_below_c - 2 if plant.frost else 0
    # The hour of the day, the oil's and the storage's temperature, and the lead-in in seconds.
    hour, oil_c, storage_c, lead_s = {
        "shutdown": (11, warm_c, empty_c, 30),
        "preheat": (11, frost_c + 60, empty_c, 240),
        "regular": (11, warm_c, empty_c, 600),
        "tes_charge": (11, hot_c, empty_c, 900),
        "tes_discharge": (_weak_sun_hour(plant), hot_c, full_c - 10, 900),
        "storage_alone": (0, warm_c, full_c - 10, 300),
        "overheat_protection": (11, hot_c, full_c, 900),
        "stagnation": (11, hot_c, full_c, 180),
        "night_cooling": (0, warm_c, full_c, 420),
        "antifreeze": (0, frost_c, empty_c, 420),
        "tripped": (11, hot_c, empty_c, 480),
    }[name]
    if plant.stagnation:
        oil_c, lead_s = _fixed_start(plant).get(name, (oil_c, lead_s))
    site = plant.site
    day = synthetic_day(site.latitude_deg, site.longitude_deg, seed, run.sky, -10 if name == "antifreeze" else 18)
    start_s = day.start_s + hour * HOUR_S
    zero_s = start_s + lead_s
    if plant.trackers and name in _IN_FOCUS:  # the lead-ins allow the trackers a minute
        start_s -= max(round(Habits(plant, seed).of("tracker_deploy_s")) - 60, 0)
    script = Script()
    if name == "stagnation":  # demand returns later, so that resuming is tried too
        script = Script((Fault("demand_lost", start_s, zero_s + 120),))
    elif name == "tripped":
        script = Script((Fault("emergency_stop", zero_s - 60, zero_s - 50),), ((zero_s + 60, Order("reset")),))
    elif name in ("overheat_protection", "night_cooling") and (plant.tank or not plant.field.tracks):
        script = Script((Fault("demand_lost", start_s, zero_s + 300),))
    start = {"start_fluid_temp_c": float(oil_c), "start_storage_temp_c": float(storage_c)}
    if tank := plant.tank:
        full = name in ("overheat_protection", "stagnation", "night_cooling")
        start["start_tank_temp_c"] = tank.full_temp_c if full else warm_c + _half_charge_k(plant)
    return Opened(
        plant.model_copy(update={"simulation": plant.simulation.model_copy(update=start)}),
        replace(day, start_s=start_s, end_s=zero_s + parse_duration(run.duration)),
        script,
        zero_s,
    )


def _half_charge_k(plant: Plant) -> float:
    return (plant.sink.supply_c - plant.sink.return_c) / 2


def _fixed_start(plant: Plant) -> dict[str, tuple[float, int]]:
    """The fluid's temperature and the lead-in where a fixed field differs. In stagnation, it is to steam."""
    couple_c, filling_s = plant.control.couple_temp_c, 300 if plant.drain_tank else 0
    return {
        "preheat": (couple_c - 5 + (_half_charge_k(plant) if plant.tank else 0), 120),
        "regular": (couple_c + _half_charge_k(plant), 180 + filling_s),
        "overheat_protection": (plant.control.setpoint_c, 300 + filling_s),
        "stagnation": (plant.limits.trip_temp_c, 600),
    }


def _weak_sun_hour(plant: Plant) -> float:
    """The time of the evening from which a clear sky gives less than four fifths of the demand."""
    sun, site = plant.sun(), plant.site
    midnight_s = synthetic_day(site.latitude_deg, site.longitude_deg, 0, "clear").start_s
    gain_m2 = plant.collector.eta0b * plant.field.aperture_m2
    for minute in range(12 * 60, 23 * 60, 5):
        time_s = midnight_s + minute * 60
        if gain_m2 * sun.beam_share(time_s) * sun.clear_dni_wm2(time_s) < 800 * plant.sink.peak_kw:
            break
    return minute / 60
