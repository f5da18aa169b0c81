"""What the valves of a steam plant pass when wide open. Their sizes are assumed from the rated flows."""

import math

from solarbop.config.parts.steam import Steam, SteamVessel
from solarbop.physics.steam import ATMOSPHERE_PA, Saturated, at_pressure, pascal, valve_flux

RESERVE = 1.6  # of the rated flow, at the setpoints
BLOWDOWN = 0.3  # of the rated flow
NEARLY_EMPTY = 0.2  # of its span of pressure: down to here, the accumulator can carry the peak demand
STATIC_HEAD_PA = 0.2e5  # drains a vessel that has no pressure


class SteamValves:
    def __init__(self, steam: Steam, vessel: SteamVessel) -> None:
        state, network_pa = vessel.state, pascal(steam.pressure_bar)
        self.full_kgs = RESERVE * vessel.rated_steam_kgs
        self._steam_m2 = self.full_kgs / valve_flux(state.pressure_pa, network_pa, state.steam_kgm3)
        low = at_pressure(network_pa + NEARLY_EMPTY * (state.pressure_pa - network_pa))
        self._discharge_m2 = steam.peak_kgs / valve_flux(low.pressure_pa, network_pa, low.steam_kgm3)
        self._pump_pa = 1.2 * pascal(vessel.relief_pressure_bar)
        self._feed = self.full_kgs / math.sqrt(self._pump_pa - state.pressure_pa)
        self._blowdown = BLOWDOWN * vessel.rated_steam_kgs / math.sqrt(state.pressure_pa - ATMOSPHERE_PA)

    def steam_kgs(self, vessel: Saturated, outlet_pa: float) -> float:
        """The steam valve, and the accumulator's charge valve, which is its like."""
        return self._steam_m2 * valve_flux(vessel.pressure_pa, outlet_pa, vessel.steam_kgm3)

    def vent_kgs(self, vessel: Saturated) -> float:
        """A superheater's vent is the steam valve's like too."""
        return self.steam_kgs(vessel, ATMOSPHERE_PA)

    def discharge_kgs(self, accumulator: Saturated, network_pa: float) -> float:
        return self._discharge_m2 * valve_flux(accumulator.pressure_pa, network_pa, accumulator.steam_kgm3)

    def feed_kgs(self, vessel_pa: float) -> float:
        return self._feed * math.sqrt(max(self._pump_pa - vessel_pa, 0.0))

    def blowdown_kgs(self, vessel_pa: float) -> float:
        return self._blowdown * math.sqrt(max(vessel_pa - ATMOSPHERE_PA, STATIC_HEAD_PA))
