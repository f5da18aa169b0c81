"""Control of all between the feedwater and the network, wherever the heat comes from."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

from solarbop.config.parts.steam import CHARGE, DISCHARGE, FEED, FEED_PUMP, STEAM, STOP
from solarbop.config.parts.steam_valves import SteamValves
from solarbop.config.sections import present
from solarbop.controller.blocks import known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import FIELD_ON, Mode
from solarbop.controller.parts.customer import DEMAND_OFF, DEMAND_ON
from solarbop.controller.parts.part import Consumer
from solarbop.controller.parts.steam.gauges import Gauges, opening
from solarbop.controller.parts.steam.pressure import OPENS, PressureLoops, capacity_j_per_bar, capacity_jk
from solarbop.controller.parts.steam.water import WaterLoops
from solarbop.controller.regulation.curve import ValveCurve
from solarbop.controller.sensing.actuators import Answer
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.physics.steam import at_pressure, pascal, water_jkg

HEAT_LIMIT = 1.02  # of the vessel's setpoint: where the heat holds it, once the steam valves cannot
OVERLOAD = 1.25  # of the rated flow. More would swell the level, and outrun the feedwater valve and the meters
# Of the accumulator's span of pressure.
EMPTY, HAS_STEAM, HAS_ROOM, FULL = 0.03, 0.12, 0.85, 0.97


class SteamSide(Consumer):
    def __init__(self, design: Design) -> None:
        self._design, plant = design, design.plant
        self._steam, self._shell = present(plant.steam), present(plant.vessel)
        self._valves = valves = SteamValves(self._steam, self._shell)
        self.gauges = Gauges(plant, valves)
        self._water, self._pressure = WaterLoops(plant, valves), PressureLoops(plant, valves)
        self._peak_kgs, self._j_per_bar = self._steam.peak_kgs, capacity_j_per_bar(plant)
        self._warming_w = capacity_jk(plant) * self._shell.warm_up_kh / 3600
        self._feed_c, self._feed_jkg = self._steam.feedwater_temp_c, water_jkg(self._steam.feedwater_temp_c)
        self._has_steam = self._has_room = False
        self._feed_answer = Answer(0)

    @property
    def curves(self) -> Sequence[ValveCurve]:
        return self.gauges.steam_curve, self.gauges.charge_curve, self.gauges.feed_curve

    @abstractmethod
    def heat_w(self, process: ProcessState) -> float:
        """The heat that is entering the vessel, as well as it can be told."""

    def outside_kg(self, process: ProcessState) -> float:
        """The vessel's water that is elsewhere, give or take a constant. The water balance allows for it."""
        return 0.0

    def level_offset_pct(self, process: ProcessState) -> float:
        """Added to the level that is held."""
        return 0.0

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        signal, parts = process.signal, process.parts
        self.gauges.read(process, validation, bool(sent.get(STOP)), self.outside_kg(process))
        process.supply_c = process.supply_peak_c = process.supply_ahead_c = self.gauges.temp_c
        process.return_c = known(signal["feedwater_temp_c"], self._steam.feedwater_temp_c)
        if not abs(process.return_c - self._feed_c) < 0.5:
            self._feed_c, self._feed_jkg = process.return_c, water_jkg(process.return_c)
        needed_kgs = self._peak_kgs * (DEMAND_OFF if last.has_demand else DEMAND_ON)
        process.has_demand = process.demand_holds = signal["process_steam_kgs"] > needed_kgs
        answers = self._feed_answer(bool(sent.get(FEED_PUMP)), signal["feed_pump_running"], process.now_s)
        parts["feed_pump_answers"] = float(answers == 1)
        passing_pct = 0.0
        for valve in (STEAM, DISCHARGE):
            behind_pct = process.behind_pct.get(valve, 0.0)
            if behind_pct != behind_pct or (behind_pct > passing_pct and process.position_pct[valve] > sent.get(valve)):
                passing_pct = behind_pct
        parts["steam_passing_pct"] = passing_pct
        parts["accumulator_room"] = 0.0
        if self._design.plant.accumulator:
            empty_bar = self._steam.pressure_bar
            charge = (signal["accumulator_pressure_bar"] - empty_bar) / (self._shell.pressure_bar - empty_bar)
            process.storage_has_heat = self._has_steam = charge > (EMPTY if self._has_steam else HAS_STEAM)
            process.storage_has_room = self._has_room = charge < (FULL if self._has_room else HAS_ROOM)
            parts["accumulator_room"] = 1 - charge if self._has_room else 0.0

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        gauges = self.gauges
        state = gauges.state
        boiled_kgs = (known(self.heat_w(process), 0.0) - self._upkeep_w(process)) / (state.steam_jkg - state.water_jkg)
        may_discharge = self._has_steam and process.has_demand and (mode in FIELD_ON or mode is Mode.STORAGE_ALONE)
        self._pressure.regulate(requested, process, sent, gauges, boiled_kgs, may_discharge)
        self._water.regulate(requested, process, sent, gauges, self.level_offset_pct(process))
        self.storing = self._pressure.stored_kgs / self._shell.rated_steam_kgs

    def _upkeep_w(self, process: ProcessState) -> float:
        """What the feedwater and the insulation take."""
        gauges = self.gauges
        loss_w = self._shell.heat_loss_wk * (gauges.temp_c - process.ambient_c)
        return loss_w + gauges.feed_kgs * (gauges.state.water_jkg - self._feed_jkg)

    def most_heat_w(self, process: ProcessState, lag_s: float) -> float:
        """What the vessel can take now: what leaves it, and what may warm it. The heat answers within `lag_s`."""
        gauges, state = self.gauges, self.gauges.state
        warming_w = self._j_per_bar * (HEAT_LIMIT * self._shell.pressure_bar - gauges.bar) / (2 * lag_s)
        boiling_jkg = state.steam_jkg - state.water_jkg
        heat_w = gauges.steam_kgs * boiling_jkg + min(warming_w, self._warming_w)
        heat_w = min(heat_w, OVERLOAD * self._shell.rated_steam_kgs * boiling_jkg) + self._upkeep_w(process)
        return max(known(heat_w, 0.0), 0.0)

    def take_over(self, process: ProcessState, found: Commands) -> None:
        self._pressure.take_over(found)
        found.set(STOP, float(found.get(STOP) or found.get(STEAM) + found.get(DISCHARGE) > 2))
        found.set(FEED_PUMP, float(found.get(FEED_PUMP) or found.get(FEED) > 2))

    def delivered_kw(self, process: ProcessState) -> float:
        """The accumulator has no meter, so its share comes from its valves."""
        signal, state = process.signal, self.gauges.state
        steam_kgs = signal["steam_flow_kgs"]
        if self._design.plant.accumulator:
            store = at_pressure(pascal(signal["accumulator_pressure_bar"]))
            steam_kgs -= self.gauges.charge_curve.share(100 * opening(process, CHARGE)) * self._valves.steam_kgs(
                state, store.pressure_pa
            )
            network_pa = pascal(signal["network_pressure_bar"])
            steam_kgs += opening(process, DISCHARGE) * self._valves.discharge_kgs(store, network_pa)
        return max(steam_kgs, 0.0) * (state.steam_jkg - self._feed_jkg) / 1e3

    def may_heat_by_hand(self, process: ProcessState) -> bool:
        return self.gauges.bar < HEAT_LIMIT * self._shell.pressure_bar

    def waiting_for(self, mode: Mode, process: ProcessState) -> Iterator[str]:
        if mode in FIELD_ON and self.gauges.bar < OPENS * self._shell.pressure_bar and not self.gauges.steam_kgs:
            yield f"the steam to reach {self._shell.pressure_bar:g} bar, now {max(self.gauges.bar, 0.0):.1f}"
