"""What a run came to."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from solarbop.controller.events import Event
from solarbop.performance.control_quality import ControlQuality
from solarbop.plant_sim.scorecard import Totals


@dataclass
class Outcome(Totals):
    events: list[tuple[float, Event]] = field(default_factory=list)
    quality: ControlQuality = field(default_factory=ControlQuality)
    delivered_kwh_by_month: list[float] = field(default_factory=lambda: [0.0] * 12)
    seconds_by_mode: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    hottest_fluid_c: float = -math.inf
    hottest_supply_c: float = -math.inf
    longest_starved_s: float = 0.0
    switchings: int = 0  # the most of one collector within an hour
    refused_kwh: float = 0.0  # as the controller estimates it
    violations: dict[str, str] = field(default_factory=dict)
    # From the first fault to: defocus_commanded, defocused, pump_stopped.
    responses_s: dict[str, float] = field(default_factory=dict)
    mode_at_fault: str = ""

    def names(self, kind: str) -> list[str]:
        return [event.name for _, event in self.events if event.kind == kind]

    def count(self, kind: str) -> int:
        return len(self.names(kind))

    @property
    def first_cause(self) -> str | None:
        return next(iter(self.names("trip")), None)

    @property
    def alarm_counts(self) -> dict[str, int]:
        return dict(Counter(self.names("alarm")).most_common())

    def widen(self, name: str, low: float, high: float) -> None:
        lowest, highest = self.ranges.get(name, (math.inf, -math.inf))
        if low < lowest or high > highest:
            self.ranges[name] = (min(low, lowest), max(high, highest))

    def include(self, later: "Outcome") -> None:
        """Append the next part of a long run."""
        self.events += later.events
        self.quality.include(later.quality)
        self.books += later.books
        for month, heat_kwh in enumerate(later.delivered_kwh_by_month):
            self.delivered_kwh_by_month[month] += heat_kwh
        for mode, seconds in later.seconds_by_mode.items():
            self.seconds_by_mode[mode] += seconds
        for state, seconds in later.seconds_by_state.items():
            self.seconds_by_state[state] += seconds
        self.coldest_fluid_c = min(self.coldest_fluid_c, later.coldest_fluid_c)
        self.hottest_fluid_c = max(self.hottest_fluid_c, later.hottest_fluid_c)
        self.hottest_supply_c = max(self.hottest_supply_c, later.hottest_supply_c)
        self.longest_starved_s = max(self.longest_starved_s, later.longest_starved_s)
        self.switchings, self.refused_kwh = max(self.switchings, later.switchings), self.refused_kwh + later.refused_kwh
        for name, (low, high) in later.ranges.items():
            self.widen(name, low, high)
        self.violations = later.violations | self.violations
