"""What a run came to."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from solarbop.controller.events import Event
from solarbop.performance.control_quality import ControlQuality
from solarbop.plant_sim.books import EnergyBooks


@dataclass
class Outcome:
    events: list[tuple[float, Event]] = field(default_factory=list)
    quality: ControlQuality = field(default_factory=ControlQuality)
    books: EnergyBooks = field(default_factory=EnergyBooks)
    delivered_kwh_by_month: list[float] = field(default_factory=lambda: [0.0] * 12)
    seconds_by_mode: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    seconds_by_phase: defaultdict[float, float] = field(default_factory=lambda: defaultdict(float))  # of stagnation
    coldest_fluid_c: float = math.inf
    hottest_fluid_c: float = -math.inf
    hottest_supply_c: float = -math.inf
    longest_starved_s: float = 0.0
    steam_supplied_s: float = 0.0
    violations: dict[str, str] = field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)  # of the parts' true values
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
        for phase, seconds in later.seconds_by_phase.items():
            self.seconds_by_phase[phase] += seconds
        self.coldest_fluid_c = min(self.coldest_fluid_c, later.coldest_fluid_c)
        self.hottest_fluid_c = max(self.hottest_fluid_c, later.hottest_fluid_c)
        self.hottest_supply_c = max(self.hottest_supply_c, later.hottest_supply_c)
        self.longest_starved_s = max(self.longest_starved_s, later.longest_starved_s)
        self.steam_supplied_s += later.steam_supplied_s
        for name, (low, high) in later.ranges.items():
            self.widen(name, low, high)
        self.violations = later.violations | self.violations
