"""All between the feedwater and the network, wherever the heat comes from.

    feed pump ─ valve ─ vessel ─┬─ steam valve ────────────────────────────────┬─ stop valve ─ network
                          │     └─ charge valve ─ accumulator ─ discharge valve┘
                       blowdown

Each steam valve has a non-return valve behind it. A superheater, with its vent, lies before the steam valve.
Heat is counted from the feedwater's enthalpy.
"""

import math
from collections.abc import Mapping

from solarbop.config.parts.steam import BLOWDOWN, CHARGE, DISCHARGE, FEED, FEED_PUMP, LEVELS, STEAM, STOP
from solarbop.config.parts.steam_valves import SteamValves
from solarbop.config.parts.superheater import VENT
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics.steam import ATMOSPHERE_PA, at_temp, gauge_bar, pascal, water_jkg
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.steam.network import Network
from solarbop.plant_sim.parts.steam.superheater import Superheater
from solarbop.plant_sim.parts.steam.vessel import ROOM_C, Vessel
from solarbop.plant_sim.process import Drive, Report

LONGEST_STEP_S = 2
NOTABLE = 0.02  # of the rated flow or heat: less does not count as supplying, or as heating
# Assumed.
STOP_STROKE_S = 2
BUBBLE_LAG_S = 4
MOST_VOID = 0.5  # of the water's volume
RELIEF_BAND = 0.05  # of its pressure: the rise over which the safety valve comes to pass twice the rated flow
FOAMS = 2  # times the conductivity that is held


class SteamSide:
    def __init__(
        self,
        plant: Plant,
        deviations: Deviations,
        start_s: float,
        level_pct: float | None = None,
        outside_kg: float = 0.0,
    ) -> None:
        self._steam, self._shell = steam, shell = present(plant.steam), present(plant.vessel)
        self._valves, self._valve_size = SteamValves(steam, shell), 1 / math.sqrt(deviations.field_drop)
        rated = shell.state
        start_c = plant.simulation.start_fluid_temp_c  # a drum's water is the field's; a kettle's stays indoors
        start = at_temp(min(max(start_c, ROOM_C) if plant.kettle else start_c, rated.temp_c))
        self.level_pct = shell.resting_level_pct(start.water_kgm3) if level_pct is None else level_pct
        loss_wk = shell.heat_loss_wk * deviations.heat_loss
        self.vessel = Vessel(
            shell.volume_m3, shell.steel_mjk * 1e6, loss_wk, shell.water_at(self.level_pct), start.temp_c
        )
        self.network, self._accumulator, self._brim_m3 = Network(plant, start_s), None, 0.0
        if store := plant.accumulator:
            self._brim_m3 = store.volume_m3 * store.fill_pct / 100
            self._accumulator = _accumulator(plant, deviations, self._brim_m3)
        self.feed_jkg = water_jkg(steam.feedwater_temp_c)
        self.superheater = Superheater(plant, deviations, self.feed_jkg) if plant.superheater else None
        self._hottest_steam_c = plant.superheater.switch_temp_c if plant.superheater else math.inf
        self.superheat_jkg = 0.0  # what others add to the steam that leaves the vessel
        self.steam_kgs = self.feed_kgs = 0.0  # out of the vessel and into it, over the last step
        self._rated_w = shell.rated_steam_kgs * (rated.steam_jkg - self.feed_jkg)
        self._rise_s = shell.swell_pct / 100 * shell.gauge_m3 * rated.steam_kgm3 / shell.rated_steam_kgs
        self.outside_kg = outside_kg  # water elsewhere that shares the vessel's salt
        self._salt = 0.95 * shell.conductivity_uscm * (self.vessel.water_kg + outside_kg)
        self._shown_pct = self.level_pct
        self._stop = self._bubbles_kg = self._heat_w = self._delivered_w = self._supplied_kgs = 0.0
        self._blowdown_kgs = self._charge_kgs = self._discharge_kgs = self._relief_kgs = 0.0
        self._fed_kg = self._released_kg = self._wasted_j = self._delivered_j = 0.0
        self._metered_kg, self._pump_runs = 0.0, False
        self._faults: Mapping[str, float] = {}

    def advance(self, dt_s: float, drive: Drive, heat_j: float, water_kg: float = 0.0) -> None:
        """`heat_j` and `water_kg` are what the field puts into the vessel, net. Water brings its enthalpy with it."""
        position, faults = drive.position_pct, drive.faults
        # The chain takes the heat away, but leaves the feed pump free to restore a low level.
        allowed = drive.mains and "emergency_stop" not in faults and self.level_pct < self._shell.high_switch_level_pct
        self._pump_runs = allowed and drive.commands[FEED_PUMP] > 0.5 and "feed_pump_trip" not in faults
        opens = drive.powered and drive.commands[STOP] > 0.5
        self._heat_w = (heat_j - water_kg * self.vessel.state.water_jkg) / dt_s
        moving = opens or self._pump_runs or faults or position.get(CHARGE) or position[BLOWDOWN] or position.get(VENT)
        steps = math.ceil(dt_s / LONGEST_STEP_S) if moving else 1
        self._metered_kg, self._faults, steam_kg, delivered_j = 0.0, faults, 0.0, self._delivered_j
        for _ in range(steps):
            self._stop = min(max(self._stop + (dt_s if opens else -dt_s) / steps / STOP_STROKE_S, 0.0), 1.0)
            steam_kg += self._step(dt_s / steps, drive, heat_j / steps, water_kg / steps)
        self.steam_kgs, self.feed_kgs = steam_kg / dt_s, self._metered_kg / dt_s
        self._delivered_w = (self._delivered_j - delivered_j) / dt_s
        if "level_taps_blocked" not in faults:
            self._shown_pct = self.level_pct

    def _step(self, dt_s: float, drive: Drive, heat_j: float, water_kg: float) -> float:
        """Gives the steam that left through the valves."""
        vessel, state, position, faults = self.vessel, self.vessel.state, drive.position_pct, drive.faults
        valves, opened_s, shell = self._valves, self._valve_size * dt_s / 100, self._shell
        most_kg = 0.1 * (vessel.water_kg + vessel.steam_kg)  # keeps a vessel that runs dry from going below nothing
        feed_kg = steam_kg = blowdown_kg = relief_kg = 0.0
        if fed := self._pump_runs and "feedwater_lost" not in faults:
            feed_kg = position[FEED] * opened_s * valves.feed_kgs(state.pressure_pa)
        self._metered_kg += feed_kg
        if "vessel_overfed" in faults and vessel.water_m3 < 0.98 * shell.volume_m3:
            feed_kg += max(faults["vessel_overfed"], 0.0) * shell.rated_steam_kgs * dt_s
        if position[STEAM] and self._stop:
            network_pa = pascal(self.network.pressure_bar)
            steam_kg = self._stop * position[STEAM] * opened_s * valves.steam_kgs(state, network_pa)
            steam_kg = min(steam_kg, most_kg, self._room_kg(dt_s, state.pressure_pa))
        if position[BLOWDOWN] or "vessel_leak" in faults:
            blowdown_kg = position[BLOWDOWN] * opened_s * valves.blowdown_kgs(state.pressure_pa)
            blowdown_kg += max(faults.get("vessel_leak", 0.0), 0.0) * shell.rated_steam_kgs * dt_s
            blowdown_kg = min(blowdown_kg, 0.1 * vessel.water_kg)
        if (over := gauge_bar(state.pressure_pa) / shell.relief_pressure_bar - 1) > 0:
            relief_kg = min(2 * shell.rated_steam_kgs * min(over / RELIEF_BAND, 1 + over) * dt_s, most_kg)
        leaving_jkg = state.steam_jkg + self.superheat_jkg
        charge_kg, discharge_kg = self._accumulate(dt_s, drive, leaving_jkg, most_kg)
        supplied_kg, vented_kg = steam_kg, 0.0
        if rows := self.superheater:
            vent_kg = min(position[VENT] * opened_s * valves.vent_kgs(state), most_kg)
            vented = vent_kg / (steam_kg + vent_kg) if steam_kg else 1.0
            steam_kg = rows.passing * (steam_kg + vent_kg)
            left_kg, leaving_jkg = rows.advance(dt_s, drive, state, steam_kg, leaving_jkg, fed)
            supplied_kg, vented_kg = (1 - vented) * left_kg, vented * left_kg
            self._wasted_j += vented_kg * (leaving_jkg - self.feed_jkg)

        boiled_kg, above_kg = steam_kg + charge_kg + relief_kg, vessel.steam_kg
        self._salt += feed_kg * self._steam.feedwater_uscm * max(faults.get("feedwater_salty", 1.0), 0.0)
        self._salt -= blowdown_kg * self._conductivity_uscm
        heat_j += feed_kg * self.feed_jkg - boiled_kg * state.steam_jkg - blowdown_kg * state.water_jkg
        vessel.advance(dt_s, water_kg + feed_kg - boiled_kg - blowdown_kg, heat_j, drive.ambient_c)
        self._swell(dt_s, (boiled_kg + vessel.steam_kg - above_kg) / dt_s)
        self.network.advance(dt_s, supplied_kg + discharge_kg, drive)

        self._fed_kg += feed_kg
        self._released_kg += supplied_kg + vented_kg + relief_kg + blowdown_kg
        self._delivered_j += supplied_kg * (leaving_jkg - self.feed_jkg)
        self._wasted_j += relief_kg * (state.steam_jkg - self.feed_jkg) + blowdown_kg * (
            state.water_jkg - self.feed_jkg
        )
        self._supplied_kgs, self._relief_kgs = supplied_kg / dt_s, relief_kg / dt_s
        self._blowdown_kgs = blowdown_kg / dt_s
        self._charge_kgs, self._discharge_kgs = charge_kg / dt_s, discharge_kg / dt_s
        return steam_kg + charge_kg

    def _room_kg(self, dt_s: float, source_pa: float) -> float:
        """No step may lift the network over the pressure of its source."""
        network = self.network
        return max(gauge_bar(source_pa) - network.pressure_bar, 0.0) * network.kg_per_bar + network.process_kgs * dt_s

    def _accumulate(self, dt_s: float, drive: Drive, charge_jkg: float, most_kg: float) -> tuple[float, float]:
        """The steam that the accumulator took, and gave."""
        store = self._accumulator
        if store is None:
            return 0.0, 0.0
        state, position, opened_s = store.state, drive.position_pct, self._valve_size * dt_s / 100
        charge_kg = discharge_kg = 0.0
        if position[CHARGE]:
            full_kgs = self._valves.steam_kgs(self.vessel.state, max(state.pressure_pa, ATMOSPHERE_PA))
            charge_kg = min(position[CHARGE] * opened_s * full_kgs, most_kg)
        if position[DISCHARGE] and self._stop:
            full_kgs = self._valves.discharge_kgs(state, pascal(self.network.pressure_bar))
            discharge_kg = self._stop * position[DISCHARGE] * opened_s * full_kgs
            discharge_kg = min(discharge_kg, 0.1 * store.water_kg, self._room_kg(dt_s, state.pressure_pa))
        trapped_kg = max(store.water_m3 - self._brim_m3, 0.0) * state.water_kgm3
        energy_j = charge_kg * charge_jkg - discharge_kg * state.steam_jkg - trapped_kg * state.water_jkg
        store.advance(dt_s, charge_kg - discharge_kg - trapped_kg, energy_j, drive.ambient_c)
        self._released_kg += discharge_kg + trapped_kg
        self._delivered_j += discharge_kg * (state.steam_jkg - self.feed_jkg)
        self._wasted_j += trapped_kg * (state.water_jkg - self.feed_jkg)
        return charge_kg, discharge_kg

    def _swell(self, dt_s: float, boiling_kgs: float) -> None:
        """Steam takes a moment to reach the surface, and lifts it meanwhile.

        So the level swells when the pressure falls, and shrinks when cold feedwater stills the boiling.
        """
        vessel, settled_kg = self.vessel, max(boiling_kgs, 0.0) * self._rise_s
        self._bubbles_kg = settled_kg + (self._bubbles_kg - settled_kg) * math.exp(-dt_s / BUBBLE_LAG_S)
        water_m3 = vessel.water_m3
        void_m3 = self._bubbles_kg / vessel.state.steam_kgm3 if vessel.state.pressure_pa > ATMOSPHERE_PA else 0.0
        self.level_pct = self._shell.level_of(water_m3 + min(void_m3, MOST_VOID * water_m3))

    @property
    def _conductivity_uscm(self) -> float:
        return self._salt / max(self.vessel.water_kg + self.outside_kg, 1.0)

    def open_switch(self) -> str | None:
        shell = self._shell
        if self.level_pct <= shell.low_switch_level_pct:
            return "vessel_low_water"
        if self.level_pct >= shell.high_switch_level_pct:
            return "vessel_high_water"
        if (
            self._faults.get("pump_vessel_switch", gauge_bar(self.vessel.state.pressure_pa))
            >= shell.switch_pressure_bar
        ):
            return "vessel_overpressure"
        rows = self.superheater
        if rows and rows.hottest_outlet_c >= self._faults.get("cabinet_steam_temp", self._hottest_steam_c):
            return "superheater_overtemperature"
        network_bar = self._faults.get("pump_network_switch", self.network.pressure_bar)
        return "network_overpressure" if network_bar >= self._steam.switch_pressure_bar else None

    def read(self, true: dict[str, float], report: Report) -> tuple[float, float, float]:
        """Gives the vessel's temperature, the delivered power and the demand in kW."""
        state, network, truth = self.vessel.state, self.network, report.truth
        vessel_bar = max(gauge_bar(state.pressure_pa), 0.0)  # a vacuum breaker lets air in
        true["vessel_pressure_bar"] = truth["vessel_pressure_bar"] = vessel_bar
        true["vessel_temp_c"], true["feedwater_temp_c"] = state.temp_c, self._steam.feedwater_temp_c
        true[LEVELS[0]] = true[LEVELS[1]] = self._shown_pct
        truth["vessel_level_pct"] = self.level_pct
        true["conductivity_uscm"] = truth["conductivity_uscm"] = self._conductivity_uscm
        true["steam_flow_kgs"] = truth["steam_flow_kgs"] = self.steam_kgs
        true["feedwater_flow_kgs"] = truth["feedwater_flow_kgs"] = self.feed_kgs
        true["network_pressure_bar"] = truth["network_pressure_bar"] = network.pressure_bar
        true["process_steam_kgs"], true["feed_pump_running"] = network.process_kgs, float(self._pump_runs)
        truth["solar_steam_kgs"] = solar_kgs = self._supplied_kgs + self._discharge_kgs
        truth["boiler_steam_kgs"], truth["blowdown_kgs"] = network.boiler_kgs, self._blowdown_kgs
        if self._accumulator:
            store_bar = max(gauge_bar(self._accumulator.state.pressure_pa), 0.0)
            true["accumulator_pressure_bar"] = truth["accumulator_pressure_bar"] = store_bar
        least_kgs = NOTABLE * self._shell.rated_steam_kgs
        truth["supplying_vessel_pressure_bar"] = vessel_bar if self.steam_kgs > least_kgs else math.nan
        truth["supplied_network_pressure_bar"] = network.pressure_bar if solar_kgs > least_kgs else math.nan
        self._find_harm(report.harm)
        if self.superheater:
            self.superheater.read(true, report, solar_kgs > least_kgs)
        return state.temp_c, self._delivered_w / 1e3, network.demand_kgs * network.rise_jkg / 1e3

    def _find_harm(self, harm: dict[str, str]) -> None:
        shell = self._shell
        if self.level_pct < shell.dry_level_pct and self._heat_w > NOTABLE * self._rated_w:
            harm["vessel_dry"] = f"The steam vessel was heated with its level under {shell.dry_level_pct:g} %."
        if self.level_pct > 100 and self.steam_kgs > 0:
            harm["carry_over"] = "The steam vessel was overfull, and water left it with the steam."
        if self._conductivity_uscm > FOAMS * shell.conductivity_uscm and self.steam_kgs > 0:
            harm["foaming"] = f"Steam was raised from water of over {FOAMS * shell.conductivity_uscm:g} µS/cm."
        if self._relief_kgs:
            harm["vessel_relief"] = f"The steam vessel's safety valve lifted, at {shell.relief_pressure_bar:g} bar."
        if self.network.relieved:
            harm["network_relief"] = f"The network's safety valve lifted, at {self._steam.relief_pressure_bar:g} bar."

    def books(self) -> EnergyBooks:
        """What became of the heat that came in."""
        gained_kg, gained_j = self.vessel.gained(self.feed_jkg)
        store = self._accumulator
        stored_kg, stored_j = store.gained(self.feed_jkg) if store else (0.0, 0.0)
        return (self.superheater.books() if self.superheater else EnergyBooks()) + EnergyBooks(
            lost_kwh=(self._wasted_j + self.vessel.lost_j + (store.lost_j if store else 0.0)) / 3.6e6,
            delivered_kwh=self._delivered_j / 3.6e6,
            into_storage_kwh=stored_j / 3.6e6,
            into_circuit_kwh=gained_j / 3.6e6,
            fed_kg=self._fed_kg,
            released_kg=self._released_kg,
            gained_kg=gained_kg + stored_kg,
        )


def _accumulator(plant: Plant, deviations: Deviations, brim_m3: float) -> Vessel:
    """With as much water as will fill it once steam has heated it to the vessel's temperature."""
    store, full = present(plant.accumulator), present(plant.vessel).state
    start = at_temp(min(full.temp_c, plant.simulation.start_storage_temp_c))  # full, where the file gives none
    water_kg = brim_m3 * full.water_kgm3 * (full.steam_jkg - full.water_jkg) / (full.steam_jkg - start.water_jkg)
    loss_wk = store.heat_loss_wk * deviations.heat_loss
    return Vessel(store.volume_m3, store.steel_mjk * 1e6, loss_wk, water_kg / start.water_kgm3, start.temp_c)
