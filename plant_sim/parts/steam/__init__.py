"""A steam network, and the vessels that feed it."""

from solarbop.config.plant import Plant
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.faults import Kind
from solarbop.plant_sim.parts.steam.kettle import Kettle
from solarbop.plant_sim.process import Consumer


def _raises_steam(plant: Plant) -> bool:
    return plant.steam is not None


def _has_vessel(plant: Plant) -> bool:
    return plant.steam is not None or plant.flash is not None


FAULTS = {
    "feed_pump_trip": Kind("The feed pump stops", fits=_raises_steam),
    "feedwater_lost": Kind("The feed pump turns, but gives no water", fits=_raises_steam),
    "feedwater_salty": Kind(
        "The water treatment fails", "the factor on the feedwater's conductivity", 10, _raises_steam
    ),
    "level_taps_blocked": Kind("Both level transmitters keep their reading, with its noise", fits=_raises_steam),
    "vessel_leak": Kind("Water leaves the steam vessel", "the share of its rated flow", 0.5, _has_vessel),
    "vessel_overfed": Kind(
        "Feedwater enters past its valve and meter", "the share of the rated flow", 0.5, _has_vessel
    ),
    "boiler_trip": Kind("The boiler beside us gives no steam", fits=_raises_steam),
}


def consumer(plant: Plant, deviations: Deviations, start_s: float) -> Consumer:
    return Kettle(plant, deviations, start_s)
