"""Valves and trackers: they travel at a fixed speed, and can stick."""

import math
from collections.abc import Mapping

from config.plant import Plant
from interfaces.signals import focus_command, valve_strokes_s
from plant_sim.faults import ActiveFaults

DEPLOY_S = 60  # assumed: from the stow position to the edge of focus


class Actuators:
    def __init__(self, plant: Plant) -> None:
        self.focus_names = [focus_command(loop) for loop in range(1, plant.loops + 1)]
        self._drives = [(name, 100 / stroke_s, True) for name, stroke_s in valve_strokes_s(plant).items()]
        self._drives += [(name, 100 / plant.field.defocus_s, False) for name in self.focus_names]
        self.position_pct = {name: 0.0 for name, _, _ in self._drives}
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

    def advance(self, dt_s: float, commands: Mapping[str, float], valves_live: bool, field_live: bool) -> None:
        tracking = field_live and commands["tracking"] > 0.5
        if self.deployed != tracking:
            self.deployed = min(max(self.deployed + (dt_s if tracking else -dt_s) / DEPLOY_S, 0.0), 1.0)
        position, stuck = self.position_pct, self.stuck
        for name, speed_pct_s, is_valve in self._drives:
            live = valves_live if is_valve else self.deployed == 1
            wanted_pct = stuck[name] if name in stuck else commands[name] if live else 0.0
            if wanted_pct != position[name]:
                wanted_pct = 0.0 if wanted_pct < 0 else 100.0 if wanted_pct > 100 else wanted_pct
                gap_pct, reach_pct = wanted_pct - position[name], speed_pct_s * dt_s
                position[name] = (
                    wanted_pct if abs(gap_pct) <= reach_pct else position[name] + math.copysign(reach_pct, gap_pct)
                )
