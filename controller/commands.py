"""One scan's commands to the plant. The defaults are the plant at rest."""

from dataclasses import dataclass


@dataclass(slots=True)
class Commands:
    focus_pct: list[float]  # by loop
    pump_run: bool = False
    pump_speed_pct: float = 0.0
    exchanger_valve_pct: float = 0.0
    charge_valve_pct: float = 0.0
    discharge_valve_pct: float = 0.0
    tracking: bool = False
    heater_on: bool = False

    @classmethod
    def at_rest(cls, loops: int) -> "Commands":
        return cls([0.0] * loops)
