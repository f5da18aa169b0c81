"""The drives of pumps and fans: they wake late, ramp, and report running while they coast."""

import math
from collections.abc import Collection, Mapping

from solarbop.config.parts.fixed import COOLER_FAN
from solarbop.config.parts.steam import FEED_PUMP
from solarbop.plant_sim.habits import Habits

# Each drive's running contact, with the commands that start it and set its speed.
_WIRES = {
    "pump_running": ("pump_run", "pump_speed_pct"),
    "fan_running": ("fan_run", "fan_speed_pct"),
    "tank_pump_running": ("tank_pump_run", "tank_pump_speed_pct"),
    "cooler_running": (COOLER_FAN, COOLER_FAN),
    "feed_pump_running": (FEED_PUMP, ""),
}


class _Drive:
    def __init__(self, contact: str, habits: Habits) -> None:
        self.contact, (self._run, self._speed) = contact, _WIRES[contact]
        self._wake_s, self.coast_s = habits.of("drive_wake_s", contact), habits.of("drive_coast_s", contact)
        self._ramp_s = habits.of("drive_ramp_s", contact)
        self.start_s = self._wake_s + self._ramp_s
        self._on_s = self._speed_pct = 0.0
        self.turned_s = -math.inf

    def obey(self, dt_s: float, commands: dict[str, float], live: bool) -> None:
        on = live and commands[self._run] > (0 if self._run == self._speed else 0.5)
        self._on_s = self._on_s + dt_s if on else 0.0
        awake_s = min(self._on_s - self._wake_s, dt_s)
        if awake_s <= 0:
            commands[self._run] = self._speed_pct = 0.0
        elif self._speed and self._ramp_s:
            reach_pct, wanted_pct = 100 * awake_s / self._ramp_s, min(max(commands[self._speed], 0.0), 100.0)
            self._speed_pct = min(max(wanted_pct, self._speed_pct - reach_pct), self._speed_pct + reach_pct)
            commands[self._speed] = self._speed_pct


class Drives:
    def __init__(self, contacts: Collection[str], habits: Habits) -> None:
        self._pump, *self._others = self._all = [_Drive(name, habits) for name in _WIRES if name in contacts]
        self.pump_start_s = self._pump.start_s

    def obey(self, dt_s: float, commands: Mapping[str, float], pump_live: bool, mains: bool) -> dict[str, float]:
        """The commands, as the motors get them."""
        obeyed = dict(commands)
        self._pump.obey(dt_s, obeyed, pump_live)
        for drive in self._others:
            drive.obey(dt_s, obeyed, mains)
        return obeyed

    def coast(self, time_s: float, true: dict[str, float]) -> None:
        for drive in self._all:
            if true[drive.contact]:
                drive.turned_s = time_s
            elif time_s - drive.turned_s < drive.coast_s:
                true[drive.contact] = 1.0
