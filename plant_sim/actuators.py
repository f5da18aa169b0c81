"""Valves and trackers: they travel at a fixed speed, and can stick."""

from collections.abc import Mapping

from config.plant import Plant
from interfaces.signals import focus_command, valve_strokes_s
from plant_sim.faults import ActiveFaults

DEPLOY_S = 60  # assumed: from the stow position to the edge of focus


class Actuators:
    def __init__(self, plant: Plant) -> None:
        self.focus_names = [focus_command(loop) for loop in range(1, plant.loops + 1)]
        self._valves_s = valve_strokes_s(plant)
        self._defocus_s = plant.field.defocus_s
        self.position_pct = dict.fromkeys([*self._valves_s, *self.focus_names], 0.0)
        self.deployed = 0.0
        self.stuck: dict[str, float] = {}

    def jam(self, faults: ActiveFaults, pump_speed_pct: float) -> None:
        now = {**self.position_pct, "pump_speed_pct": pump_speed_pct, **self.stuck}
        self.stuck = {
            fault.signal: now[fault.signal] if fault.value is None else fault.value
            for fault in faults.all
            if fault.name == "valve_stuck"
        }
        self.stuck |= {name: now[name] for name in map(focus_command, faults.loops_with("tracker_stuck"))}

    def advance(
        self, dt_s: float, commands: Mapping[str, float], valves_live: bool, field_live: bool
    ) -> None:
        tracking = field_live and commands["tracking"] > 0.5
        self.deployed = min(max(self.deployed + (dt_s if tracking else -dt_s) / DEPLOY_S, 0.0), 1.0)
        for name, stroke_s in self._valves_s.items():
            self._travel(name, commands[name] if valves_live else 0.0, 100 * dt_s / stroke_s)
        for name in self.focus_names:
            self._travel(name, commands[name] if self.deployed == 1 else 0.0, 100 * dt_s / self._defocus_s)

    def _travel(self, name: str, wanted_pct: float, reach_pct: float) -> None:
        position_pct = self.position_pct[name]
        gap_pct = self.stuck.get(name, wanted_pct) - position_pct
        if gap_pct:
            position_pct += min(max(gap_pct, -reach_pct), reach_pct)
            self.position_pct[name] = min(max(position_pct, 0.0), 100.0)
