"""The drives of pumps and fans: they wake late, ramp, and report running while they coast."""

import math
from collections.abc import Collection, Mapping

from solarbop.config.parts.fixed import COOLER_FAN
from solarbop.config.parts.steam import FEED_PUMP
from solarbop.plant_sim.habits import Habits

# Each drive's running contact, with the commands that start it and set its speed.
_WIRES = {
    "fan_running": ("fan_run", "fan_speed_pct"),
    "tank_pump_running": ("tank_pump_run", "tank_pump_speed_pct"),
    "flash_pump_running": ("flash_pump_run", "flash_pump_speed_pct"),
    "cooler_running": (COOLER_FAN, COOLER_FAN),
    "feed_pump_running": (FEED_PUMP, ""),
}


class Motor:
    def __init__(self, contact: str, habits: Habits) -> None:
        self._wake_s, self._coast_s = habits.of("drive_wake_s", contact), habits.of("drive_coast_s", contact)
        self._ramp_s = habits.of("drive_ramp_s", contact)
        self.start_s = self._wake_s + self._ramp_s
        self._on_s = self._speed_pct = 0.0
        self._turned_s = -math.inf
        self.is_driven = False

    def turn(self, dt_s: float, on: bool, wanted_pct: float) -> float:
        """The speed that its drive gives it."""
        self._on_s = self._on_s + dt_s if on else 0.0
        self.is_driven = self._on_s > self._wake_s and dt_s > 0.0
        if not self.is_driven:
            self._speed_pct = 0.0
        elif wanted_pct != self._speed_pct:
            reach_pct = 100 * min(self._on_s - self._wake_s, dt_s) / self._ramp_s if self._ramp_s else 100.0
            self._speed_pct = min(max(wanted_pct, 0.0, self._speed_pct - reach_pct), 100.0, self._speed_pct + reach_pct)
        return self._speed_pct

    def reports_running(self, time_s: float, runs: bool) -> bool:
        if runs:
            self._turned_s = time_s
        return runs or time_s - self._turned_s < self._coast_s


class Drives:
    """Those of the parts."""

    def __init__(self, contacts: Collection[str], habits: Habits) -> None:
        self.all = [(name, *wires, Motor(name, habits)) for name, wires in _WIRES.items() if name in contacts]

    def obey(self, dt_s: float, commands: Mapping[str, float], mains: bool) -> Mapping[str, float]:
        """The commands, as the motors get them."""
        obeyed = dict(commands)
        for _, run, speed, motor in self.all:
            on = mains and commands[run] > (0 if run == speed else 0.5)
            speed_pct = motor.turn(dt_s, on, commands[speed] if speed else 0.0)
            if not motor.is_driven:
                obeyed[run] = 0.0
            elif speed:
                obeyed[speed] = speed_pct
        return obeyed

    def coast(self, time_s: float, true: dict[str, float]) -> None:
        for contact, _, _, motor in self.all:
            true[contact] = float(motor.reports_running(time_s, bool(true[contact])))
