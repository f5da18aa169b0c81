"""Counts how often each collector is told into focus and out of it, where it knows nothing in between."""

from collections import defaultdict, deque

from solarbop.config.catalogue.names import collector_signal, focus_commands
from solarbop.config.plant import Plant
from solarbop.interfaces.link import Outputs


class Switchings:
    def __init__(self, plant: Plant) -> None:
        self._steps, self._shares = plant.field.steps, focus_commands(plant)
        places = [(loop + 1, place + 1) for loop in range(plant.loops) for place in range(self._steps)]
        self._own = [collector_signal(*place, "focus") for place in places if plant.field.commands_collectors]
        self._told: list[float] = []
        self._lit = [False] * len(places)
        self._times_s: defaultdict[int, deque[float]] = defaultdict(deque)

    def most_in_the_last_hour(self, time_s: float, outputs: Outputs) -> int:
        """Of the collectors that switch in this scan."""
        told, most = [outputs[name] for name in self._own or self._shares], 0
        if told == self._told:
            return 0
        self._told, steps = told, 1 if self._own else self._steps
        whole = 1 if self._own else 100
        lit = [value * steps / whole > place + 0.5 for value in told for place in range(steps)]
        for collector in (at for at, was in enumerate(self._lit) if was != lit[at]):
            times_s = self._times_s[collector]
            times_s.append(time_s)
            while time_s - times_s[0] > 3600:
                times_s.popleft()
            most = max(most, len(times_s))
        self._lit = lit
        return most
