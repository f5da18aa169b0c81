"""The solar circuit's pumps, which stand in parallel behind non-return valves."""

from collections.abc import Mapping

from solarbop.config.plant import Plant
from solarbop.plant_sim.drives import Motor
from solarbop.plant_sim.faults import ActiveFaults, Fault
from solarbop.plant_sim.habits import Habits

BACKWARDS = 0.55  # assumed: a centrifugal pump that turns backwards still gives this share of its flow
_FAULTS = ("pump_trip", "pump_dead")


class PumpSet:
    def __init__(self, plant: Plant, habits: Habits) -> None:
        numbers = [str(pump["number"]) for pump in plant.pumps] or [""]
        # The first has the habits that a lone pump would, so that a seed gives the same plant with a standby or none.
        self._motors = [Motor("pump_running" if n == numbers[0] else f"pump{n}_running", habits) for n in numbers]
        self._wires = [
            (place, motor, f"pump{number}_run", f"pump{number}_running", f"pump{number}_ok")
            for place, (motor, number) in enumerate(zip(self._motors, numbers, strict=True))
        ]
        self.start_s = max(motor.start_s for motor in self._motors)
        self._is_fixed = plant.pump.is_throttled
        self._hit: list[tuple[Fault, int]] = []
        self._broken: dict[int, str] = {}
        self._duty, self._factor = 0, 1.0

    def fail(self, faults: ActiveFaults) -> None:
        """A fault hits the pump that its value names. Else it hits the one that runs, or the next that is whole."""
        earlier, self._hit = self._hit, []
        count = len(self._motors)
        for fault in (fault for fault in faults.all if fault.name in _FAULTS):
            if known := next((hit for hit in earlier if hit[0] == fault), None):
                earlier.remove(known)
                self._hit.append(known)
                continue
            taken = {place for _, place in (*earlier, *self._hit)}
            whole = [place % count for place in range(self._duty, self._duty + count) if place % count not in taken]
            named = count > 1 and fault.value is not None
            self._hit.append((fault, int(faults.value(fault)) - 1 if named else (whole or [self._duty])[0]))
        self._broken = {place: fault.name for fault, place in sorted(self._hit, key=lambda hit: hit[0].name)}
        self._factor = BACKWARDS if "pump_backwards" in faults.plant else 1.0

    def speed(self, dt_s: float, commands: Mapping[str, float], live: bool) -> float:
        """What the quickest drive is making for, from 0 to 1."""
        on, wanted_pct = live and commands["pump_run"] > 0.5, 100.0 if self._is_fixed else commands["pump_speed_pct"]
        speed_pct = 0.0
        for place, motor, command, _, _ in self._wires:
            told = on and commands[command] > 0.5
            if (own_pct := motor.turn(dt_s, told and place not in self._broken, wanted_pct)) > speed_pct:
                speed_pct, self._duty = own_pct, place
        return self._factor * speed_pct / 100

    def read(self, time_s: float, speed_pct: float, true: dict[str, float]) -> None:
        any_runs = 0.0
        for place, motor, _, running, sound in self._wires:
            true[running] = 0.0
            if motor.reports_running(time_s, motor.is_driven and speed_pct > 2.0):
                true[running] = any_runs = 1.0
            true[sound] = 0.0 if place in self._broken and self._broken[place] == "pump_trip" else 1.0
        true["pump_running"] = any_runs
