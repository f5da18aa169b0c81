"""Shares the steam out. The vessel's pressure says how much must leave, and the network's how much it can take.

What the network cannot take goes into the accumulator, and what the vessel cannot give comes out of it.
"""

from solarbop.config.parts.steam import CHARGE, DISCHARGE, STEAM, STOP
from solarbop.config.parts.steam_valves import SteamValves
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, OnDelay, known
from solarbop.controller.commands import Commands
from solarbop.controller.parts.steam.gauges import Gauges
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics.steam import at_pressure, pascal

OPENS, SHUTS = 0.995, 0.97  # of the vessel's setpoint
STOP_RUN_ON_S = 60
# The accumulator takes the rated flow while it has this much room, and then less and less. A sudden end would
# send a front of hot fluid round the field.
TAPER = 0.3


def capacity_jk(plant: Plant) -> float:
    shell = present(plant.vessel)
    return shell.water_m3 * shell.state.water_kgm3 * shell.state.water_jkgk + shell.steel_mjk * 1e6


def capacity_j_per_bar(plant: Plant) -> float:
    shell = present(plant.vessel)
    return capacity_jk(plant) * (at_pressure(pascal(shell.pressure_bar + 0.1)).temp_c - shell.state.temp_c) / 0.1


class PressureLoops:
    def __init__(self, plant: Plant, valves: SteamValves) -> None:
        self._steam, self._shell, self._valves = steam, shell, _ = present(plant.steam), present(plant.vessel), valves
        self._loop_s = shell.valve_stroke_s / 2 + 2 * plant.sensors.transmitter_lag_s + 3 * plant.control.scan_s
        kg_per_bar = capacity_j_per_bar(plant) / (shell.state.steam_jkg - shell.state.water_jkg)
        # A large vessel needs no more gain than opens the valve across 4 % of its pressure; more only passes noise on.
        gain = min(kg_per_bar / (2 * self._loop_s), shell.rated_steam_kgs / (0.04 * shell.pressure_bar))
        self._vessel, self._vessel_s = PI(gain, 0.5 * shell.rated_steam_kgs), 4 * kg_per_bar / gain
        gain = min(steam.kg_per_bar / self._loop_s, steam.peak_kgs / (0.05 * steam.pressure_bar))
        self._network, self._network_s = PI(gain, 0.5 * steam.peak_kgs), 4 * steam.kg_per_bar / gain
        self._boiled, self._unused = Lag(10, 0.0), OnDelay(STOP_RUN_ON_S)
        self._supplying = self._held_back = self._short = False
        self._asked = (0.0, 0.0)  # of the steam valve and the stop valve, in the last scan
        self.stored_kgs = 0.0  # into the accumulator

    def take_over(self, found: Commands) -> None:
        self._supplying = found.get(STEAM) + found.get(CHARGE) > 2

    def regulate(
        self,
        requested: Commands,
        process: ProcessState,
        sent: Commands,
        gauges: Gauges,
        boiled_kgs: float,
        may_discharge: bool,
    ) -> None:
        """`boiled_kgs` is the steam that the heat coming in should raise."""
        signal, dt_s, valves, setpoint_bar = process.signal, process.dt_s, self._valves, self._shell.pressure_bar
        network_bar = signal["network_pressure_bar"]
        self._supplying = gauges.bar > setpoint_bar * (SHUTS if self._supplying else OPENS)
        boiled_kgs, leaving_kgs = self._boiled(boiled_kgs, dt_s), 0.0
        (asked_pct, asked_stop), self._asked, self.stored_kgs = self._asked, (0.0, 0.0), 0.0
        if network_bar != network_bar or not (self._supplying or may_discharge):
            return
        if self._supplying:
            shut = sent.get(STEAM) + sent.get(CHARGE) <= 0
            leaving_kgs = boiled_kgs + self._vessel(
                gauges.bar - setpoint_bar, dt_s, self._vessel_s, shut, self._held_back
            )
        shut = sent.get(STEAM) + sent.get(DISCHARGE) <= 0
        trim_kgs = self._network(self._steam.pressure_bar - network_bar, dt_s, self._network_s, shut, self._short)
        taken_kgs = max(known(signal["process_steam_kgs"], 0.0) + trim_kgs, 0.0)

        def open_for(valve: str, wanted_kgs: float, full_kgs: float) -> float:
            if not (wanted_kgs > 0 and full_kgs > 0):
                return 0.0
            curve = gauges.charge_curve if valve == CHARGE else gauges.steam_curve  # no meter shows the discharge
            requested.set(
                valve,
                curve.position_pct(wanted_kgs / full_kgs)
                if valve != DISCHARGE
                else 100 * min(wanted_kgs / full_kgs, 1.0),
            )
            return min(wanted_kgs, full_kgs)

        state, network_pa = gauges.state, pascal(network_bar)
        full_kgs = valves.steam_kgs(state, network_pa)
        steam_kgs = open_for(STEAM, min(leaving_kgs, taken_kgs), full_kgs)
        if sent.get(STEAM) != asked_pct or sent.get(STOP) != asked_stop:
            # A person or an interlock has the valves. The accumulator takes what they keep from the network.
            steam_kgs = min(steam_kgs, sent.get(STOP) * gauges.steam_curve.share(sent.get(STEAM)) * full_kgs)
        charge_kgs = discharge_kgs = 0.0
        store_pa = pascal(signal.get("accumulator_pressure_bar", 0.0))
        if room := process.parts["accumulator_room"]:
            most_kgs = self._shell.rated_steam_kgs * room / TAPER
            charge_kgs = open_for(CHARGE, min(leaving_kgs - steam_kgs, most_kgs), valves.steam_kgs(state, store_pa))
        if may_discharge:
            full_kgs = valves.discharge_kgs(at_pressure(store_pa), network_pa)
            discharge_kgs = open_for(DISCHARGE, taken_kgs - steam_kgs, full_kgs)
        self._held_back = leaving_kgs > steam_kgs + charge_kgs + 1e-9 or not sent.get(STOP) + charge_kgs
        self._short = taken_kgs > steam_kgs + discharge_kgs + 1e-9 or not sent.get(STOP)
        self.stored_kgs = charge_kgs - discharge_kgs
        flows = requested.get(STEAM) + requested.get(DISCHARGE) > 0
        if not self._unused(not flows, process.now_s) and (flows or sent.get(STOP)):
            requested.set(STOP, 1.0)
        self._asked = (requested.get(STEAM), requested.get(STOP))
