"""What a valid steam plant should still make an engineer think about."""

from collections.abc import Iterator

from solarbop.config.plant import Plant
from solarbop.controller.parts.steam.side import OVERLOAD

GOOD_SUN_WM2 = 850
STOP_VALVE_S = 1  # assumed: half its stroke


def cautions(plant: Plant) -> Iterator[str]:
    steam, vessel = plant.steam, plant.vessel
    if steam is None or vessel is None:
        return
    if steam.boiler_kw < steam.peak_demand_kw:
        yield (
            f"The boiler gives {steam.boiler_kw:g} of the {steam.peak_demand_kw:g} kW that the process may take. "
            "Without sun enough, the network's pressure will fall."
        )
    field_kgs = plant.collector.eta0b * plant.field.aperture_m2 * GOOD_SUN_WM2 / steam.rise_jkg
    if field_kgs > OVERLOAD * vessel.rated_steam_kgs:
        yield (
            f"The field can raise about {field_kgs:.2g} kg/s of steam, and the vessel is rated for "
            f"{vessel.rated_steam_kgs:g}. The field will defocus at {OVERLOAD:g} times that."
        )
    shutting_s = plant.sensors.transmitter_lag_s + plant.control.scan_s + STOP_VALVE_S
    rise_bar = min(vessel.rated_steam_kgs, steam.peak_kgs) * shutting_s / steam.kg_per_bar
    if rise_bar > steam.switch_pressure_bar - steam.max_pressure_bar:
        yield (
            f"If the process stops at once, the network's pressure may rise by {rise_bar:.2g} bar while our steam is "
            "being shut off, and trip cabinet 1. Check steam.volume_m3, or lower steam.max_pressure_bar."
        )
