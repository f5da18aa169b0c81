"""Trackers that are in focus or out of it. Each leaves at once, and returns only when its drive has rested."""

import math

from solarbop.config.catalogue.names import collector_signal, focus_command
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.drivers.driver import Driver, Held
from solarbop.controller.sensing.actuators import SLOWEST
from solarbop.controller.sensing.process_state import ProcessState

HOUR_S = 3601  # so that no hour holds one switching too many, even with both its ends


class SteppedTrackers(Driver):
    def __init__(self, design: Design) -> None:
        self._field = field = design.plant.field
        self._all, loops = tuple(range(1, field.steps + 1)), range(1, design.plant.loops + 1)
        self._names = [[collector_signal(loop, place, "focus") for place in self._all] for loop in loops]
        self._dark = {name: 0.0 for names in self._names for name in names if field.commands_collectors}
        self._lit: list[tuple[int, ...]] = [() for _ in loops]
        self._switched_s: dict[str, list[float]] = {}  # within the last hour

    def take_over(self, process: ProcessState, found: Commands) -> None:
        for loop, names in enumerate(self._names):
            by_share = self._all[: round(found.focus_pct[loop] * len(names) / 100)]
            self._lit[loop] = tuple(p for p in self._all if found.get(names[p - 1])) if self._dark else by_share

    def drive(self, sent: Commands, process: ProcessState, held: Held) -> None:
        steps, own = len(self._all), dict(self._dark)
        for loop, was in enumerate(self._lit):
            names, count = self._names[loop], math.floor(sent.focus_pct[loop] * steps / 100 + 1e-6)
            usable = tuple(p for p in process.usable[loop] if p <= steps) if process.usable else self._all
            if held and self._dark:  # those that a person wants come first
                wanted = {place: held.get(names[place - 1], (0.5,))[0] for place in usable}
                usable = tuple(sorted(filter(wanted.get, usable), key=lambda place: -wanted[place]))
                if share := held.get(focus_command(loop + 1)):  # none stands in for a wanted one that has failed
                    count = min(count, max(round(share[0] * steps / 100), sum(wanted[p] == 1 for p in usable)))
            if (lit := usable[:count]) != was:
                by_hand = focus_command(loop + 1) in held or any(name in held for name in names)
                lit = self._switch(loop, lit, by_hand, process.now_s)
            sent.focus_pct[loop] = 100 * len(lit) / steps
            if own:
                for place in lit:
                    own[names[place - 1]] = 1.0
        sent.parts.update(own)

    def _switch(self, loop: int, wanted: tuple[int, ...], by_hand: bool, now_s: float) -> tuple[int, ...]:
        was, names, lit = self._lit[loop], self._names[loop], list[int]()
        # Until one that leaves has gone, another that joined would make the loop seem stuck.
        out = (name for place, name in enumerate(names, 1) if place not in was and self._dark)
        left_s = max((self._switched_s[name][-1] for name in out if name in self._switched_s), default=-math.inf)
        settled = {*was} <= {*wanted} and now_s - left_s >= self._field.defocus_s / SLOWEST
        for place in wanted:
            if place in was or (settled and (by_hand or self._may_return(names[place - 1], now_s))):
                lit.append(place)
            elif not self._dark:  # a share cannot leave out one in the middle
                break
        for place in {*lit} ^ {*was}:
            earlier_s = self._switched_s.get(names[place - 1], [])
            self._switched_s[names[place - 1]] = [*(s for s in earlier_s if now_s - s < HOUR_S), now_s]
        self._lit[loop] = tuple(lit)
        return self._lit[loop]

    def _may_return(self, name: str, now_s: float) -> bool:
        """It must have a switching left to leave again."""
        switched_s = [then_s for then_s in self._switched_s.get(name, ()) if now_s - then_s < HOUR_S]
        rested = not switched_s or now_s - switched_s[-1] >= self._field.dwell_s
        return rested and len(switched_s) + 2 <= self._field.max_switchings_per_h
