"""Valves: they answer late, travel at a fixed speed, and can stick."""

import math
from collections.abc import Mapping

from solarbop.config.catalogue import valve_strokes_s
from solarbop.config.catalogue.names import CHARGE, DISCHARGE, EXCHANGER, feedback
from solarbop.config.parts.air import DAMPER
from solarbop.config.parts.consumers import numbered, valve_of
from solarbop.config.parts.fixed import MIXING_VALVE
from solarbop.config.plant import Plant
from solarbop.plant_sim.faults import ActiveFaults
from solarbop.plant_sim.habits import Habits


class _Valve:
    def __init__(self, name: str, three_way: bool, habits: Habits) -> None:
        self._dead_s, self._band_pct = habits.of("valve_dead_time_s", name), habits.of("valve_dead_band_pct", name)
        self._curve, self._ports = habits.of("valve_curve", name), habits.of("valve_port_ratio", name)
        self._three_way, self.feedback = three_way, feedback(name)
        self.end_pct = habits.of("valve_feedback_end_pct", name)
        self.coming: list[tuple[float, float]] = []  # when each command takes effect
        self.sent_pct = 0.0
        self.aim_pct = 0.0  # where the positioner is taking it. At either end it seats

    def hear(self, command_pct: float, time_s: float, dt_s: float) -> None:
        """For the step that begins at `time_s`."""
        coming = self.coming
        if command_pct != self.sent_pct:
            self.sent_pct = command_pct
            coming.append((time_s + self._dead_s, command_pct))
        while coming and coming[0][0] < time_s + dt_s * 0.5:
            heard_pct = coming.pop(0)[1]
            band_pct = self._band_pct if 0.0 < heard_pct < 100.0 else 0.0
            if self.aim_pct < heard_pct - band_pct:
                self.aim_pct = heard_pct - band_pct
            elif self.aim_pct > heard_pct + band_pct:
                self.aim_pct = heard_pct + band_pct

    def effect_pct(self, position_pct: float) -> float:
        main = math.pow(position_pct / 100, self._curve)
        if not self._three_way:
            return 100 * main
        return 100 * self._ports * main / (self._ports * main + math.pow(1 - position_pct / 100, self._curve))


class Actuators:
    def __init__(self, plant: Plant, habits: Habits) -> None:
        strokes_s, three_way = valve_strokes_s(plant), {EXCHANGER, CHARGE, DISCHARGE, DAMPER, MIXING_VALVE}
        three_way.update(map(valve_of, numbered(plant.consumers)))
        self._valves = {name: _Valve(name, name in three_way, habits) for name in strokes_s}
        self._strokes_s = {name: s * habits.of("valve_stroke_factor", name) for name, s in strokes_s.items()}
        self._drives = self._slowed({})
        self._reversed: list[str] = []
        self._time_s = 0.0
        self.position_pct = dict.fromkeys(self._strokes_s, 0.0)
        self.effect_pct = dict(self.position_pct)  # the share of the flow or the light that each position gives
        self.feedback_pct: dict[str, float] = {}
        self.stuck: dict[str, float] = {}
        for name in self._strokes_s:
            self._place(name, 0.0)

    @property
    def visible_pct(self) -> dict[str, float]:
        """How far each port is open, to someone who stands beside it."""
        return self.position_pct | {name: 100 - self.position_pct[name] for name in self._reversed}

    def _slowed(self, factors: Mapping[str, float]) -> list[tuple[str, float, _Valve]]:
        """Each valve, with its name and its speed."""
        return [
            (name, 100 / (stroke_s * factors.get(name, 1)), self._valves[name])
            for name, stroke_s in self._strokes_s.items()
        ]

    def jam(self, faults: ActiveFaults, speeds_pct: Mapping[str, float]) -> None:
        now = {**speeds_pct, **self.position_pct, **self.stuck}
        self.stuck = {
            fault.signal: now[fault.signal] if fault.value is None else fault.value
            for fault in faults.all
            if fault.name == "valve_stuck"
        }
        self._drives = self._slowed({f.signal: faults.value(f) for f in faults.all if f.name == "slow_actuator"})
        self._reversed = [fault.signal for fault in faults.all if fault.name == "valve_reversed"]
        for name in self._valves:
            self._place(name, self.position_pct[name])

    def advance(self, dt_s: float, commands: Mapping[str, float], live: bool) -> None:
        position, stuck = self.position_pct, self.stuck
        for name, speed_pct_s, valve in self._drives:
            command_pct = commands[name] if live else 0.0
            if command_pct != valve.sent_pct or valve.coming:
                valve.hear(command_pct, self._time_s, dt_s)
            wanted_pct = valve.aim_pct
            if stuck:
                wanted_pct = stuck.get(name, wanted_pct)
            if wanted_pct != position[name]:
                wanted_pct = 0.0 if wanted_pct < 0 else 100.0 if wanted_pct > 100 else wanted_pct
                gap_pct, reach_pct = wanted_pct - position[name], speed_pct_s * dt_s
                arrives = abs(gap_pct) <= reach_pct
                self._place(name, wanted_pct if arrives else position[name] + math.copysign(reach_pct, gap_pct))
        self._time_s += dt_s

    def _place(self, name: str, position_pct: float) -> None:
        valve, open_pct = self._valves[name], 100 - position_pct if name in self._reversed else position_pct
        self.position_pct[name] = position_pct
        self.effect_pct[name] = valve.effect_pct(open_pct)
        self.feedback_pct[valve.feedback] = valve.end_pct + position_pct * (1 - valve.end_pct / 50)
