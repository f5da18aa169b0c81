"""Chooses settings: each candidate is tried on the model, and kept only if the plant then does better."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Final, NamedTuple

from solarbop.commissioning.identify.estimate import Fit
from solarbop.commissioning.identify.pump import PumpResponse
from solarbop.commissioning.identify.responses import Response
from solarbop.commissioning.tuning import rules
from solarbop.commissioning.tuning.rules import Changes
from solarbop.commissioning.tuning.trial import Trial, Twin
from solarbop.config.plant import Plant
from solarbop.config.settings import Control

MEASURED, SIMC, SHIPPED = "identified", "SIMC rule", "shipped default"
# A gain is changed only for a cost that is lower by this share and this much. A measured factor has only to do no harm.
WORTH_SHARE, WORTH_K = 0.05, 0.1
OUTLET_LOOPS = ("pi", "parallel")
STRATEGY = "control.strategy"
USUAL: Final = "predictive"
FALLBACK = {"predictive": "parallel"}

Candidate = tuple[str, Changes]  # where it comes from, and what it sets


class Attempt(NamedTuple):
    strategy: str
    source: str
    changes: Changes
    cost_without: float
    cost_with: float
    kept: bool


@dataclass
class Proposal:
    before: Trial
    after: Trial
    scan_s: float  # of the trials
    by_rule: Changes  # all that the rule gives, proposed or not
    changes: Changes = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)  # of each change
    attempts: list[Attempt] = field(default_factory=list)
    swinging: dict[str, float] = field(default_factory=dict)  # the gain margin of each strategy that has none


def with_changes(plant: Plant, changes: Changes, strategy: str | None = None) -> Plant:
    control: dict[str, Any] = plant.control.model_dump() | {"strategy": strategy or plant.control.strategy}
    for key, value in changes.items():
        _, *tables, name = key.split(".")
        (control.setdefault(tables[0], {}) if tables else control)[name] = value
    return plant.model_copy(update={"control": Control.model_validate(control)})


def propose(
    plant: Plant, fit: Fit, responses: Sequence[Response], pump: PumpResponse | None, say: Callable[[str], None]
) -> Proposal:
    optics, volume = fit.estimate("optics"), fit.estimate("volume")
    found = with_changes(plant, {"control.volume_factor": volume.value})
    pump_s = pump.dead_time_s.value + pump.lag_s.value if pump else plant.pump.lag_s
    by_rule = {name: rules.outlet_gains(found, name, responses, pump_s) for name in OUTLET_LOOPS}
    by_rule |= {"flow": rules.flow_gains(found, pump)} if pump else {}
    search = _Search(plant, Twin(plant, fit.factors, pump), say)
    search.proposal.by_rule = {key: value for changes in by_rule.values() for key, value in changes.items()}
    strategy = plant.control.strategy

    def margin(table: str, changes: Changes) -> float:
        """A trial is too short, and too cloudy, to show a loop that swings in steady sun."""
        if table not in OUTLET_LOOPS:
            return math.inf
        return rules.outlet_margin(with_changes(search.settings, changes), table, responses, pump_s)

    def tune_gains(strategy: str, table: str) -> None:
        rule, shipped = (SIMC, by_rule.get(table, {})), (SHIPPED, _shipped(plant, table))
        if (present := margin(table, {})) < 1:
            search.proposal.swinging[table] = present
            search.settle(strategy, [rule], rule)
        search.improve(strategy, [rule, shipped] if margin(table, shipped[1]) >= rules.GAIN_MARGIN else [rule])

    def factors() -> list[Candidate]:
        """Together first. One within its uncertainty of the plant file's is left as it is."""
        control = search.settings.control
        sun: Changes = {}
        size: Changes = {}
        own = getattr(getattr(control, strategy), "optics_factor", 1)
        if max(abs(control.optics_factor * share - optics.value) for share in (1, own)) > optics.half_width:
            # The strategies' own factors allowed for usual dirt, which would now count twice.
            sun = {"control.optics_factor": rules.rounded(optics.value)}
            sun |= {"control.series.optics_factor": 1.0, "control.parallel.optics_factor": 1.0}
        if abs(control.volume_factor - volume.value) > volume.half_width:
            size = {"control.volume_factor": rules.rounded(volume.value)}
        return [(MEASURED, changes) for changes in (sun | size, size, sun)]

    tune_gains(strategy, "flow")
    search.measure(strategy, factors())
    tune_gains(strategy, strategy)
    search.measure(strategy, factors())  # bad gains may have hidden what they are worth
    if plant.field.tracks and strategy != USUAL and search.far_better(strategy, (SHIPPED, {STRATEGY: USUAL})):
        strategy = USUAL
        search.measure(strategy, factors())
    if fallback := FALLBACK.get(strategy):
        own = min(max(optics.value / search.settings.control.optics_factor, 0.5), 1.5)
        if abs(own - search.settings.control.parallel.optics_factor) > optics.half_width:
            search.improve(fallback, [(MEASURED, {"control.parallel.optics_factor": rules.rounded(own)})])
        tune_gains(fallback, fallback)
    search.proposal.after = search.trial(strategy, {})
    return search.proposal


def _shipped(plant: Plant, table: str) -> Changes:
    tuning = getattr(plant.control, table)
    shipped = type(tuning)().model_dump()
    if table == "flow" and tuning.integral_s is not None:
        shipped["integral_s"] = plant.pump.lag_s + plant.sensors.transmitter_lag_s + 2 * plant.control.scan_s
    return {f"control.{table}.{name}": value for name, value in shipped.items() if name != "optics_factor"}


class _Search:
    def __init__(self, plant: Plant, twin: Twin, say: Callable[[str], None]) -> None:
        self._plant, self._twin, self._say = plant, twin, say
        self._tried = {plant.sha256: (before := twin.trial(plant))}
        self.proposal = Proposal(before, before, twin.scan_s, {})

    @property
    def settings(self) -> Plant:
        return with_changes(self._plant, self.proposal.changes)

    def trial(self, strategy: str, changes: Changes) -> Trial:
        """On top of what has been kept so far."""
        settings = with_changes(self.settings, changes, strategy)
        if settings.sha256 not in self._tried:
            self._say(
                f"Trying {settings.control.strategy}"
                + "".join(f", {key} = {value}" for key, value in changes.items())
                + "."
            )
            self._tried[settings.sha256] = self._twin.trial(settings)
        return self._tried[settings.sha256]

    def improve(self, strategy: str, candidates: Sequence[Candidate]) -> None:
        """Keep the best, if it is clearly better. The shipped default is only for where the rule does clearly worse."""
        best: Candidate | None = None
        fresh = self._fresh(candidates)
        for candidate in fresh:
            standing, tried = self.trial(strategy, best[1] if best else {}), self.trial(strategy, candidate[1])
            if tried.cost < (1 - WORTH_SHARE) * standing.cost - WORTH_K and tried.trips <= standing.trips:
                best = candidate
        self.settle(strategy, fresh, best)

    def far_better(self, strategy: str, candidate: Candidate) -> bool:
        """Keep it if so. Someone chose the strategy, so it takes that much to propose another."""
        standing, tried = self.trial(strategy, {}), self.trial(strategy, candidate[1])
        allowed_k = self._plant.commissioning.overshoot_k
        mends_overshoot = tried.quality.peak_overshoot_k <= allowed_k < standing.quality.peak_overshoot_k
        share = 1 if mends_overshoot else 0.5
        kept = tried.cost < share * standing.cost - WORTH_K and tried.trips <= standing.trips
        self.settle(strategy, [candidate], candidate if kept else None)
        return kept

    def measure(self, strategy: str, candidates: Sequence[Candidate]) -> None:
        """Keep the first that does no harm."""
        fresh = self._fresh(candidates)
        for count, candidate in enumerate(fresh, 1):
            standing, tried = self.trial(strategy, {}), self.trial(strategy, candidate[1])
            if tried.cost <= standing.cost and tried.trips <= standing.trips and tried.delivered:
                self.settle(strategy, fresh[:count], candidate)
                return
        self.settle(strategy, fresh, None)

    def _fresh(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        """Each once, and with only the keys that it would change."""
        settings = self.settings
        fresh: list[Candidate] = []
        for source, changes in candidates:
            real = {key: value for key, value in changes.items() if value != settings.value_of(key)}
            if real and (source, real) not in fresh:
                fresh.append((source, real))
        return fresh

    def settle(self, strategy: str, tried: Sequence[Candidate], kept: Candidate | None) -> None:
        proposal = self.proposal
        for candidate in tried:
            costs = (self.trial(strategy, changes).cost for changes in ({}, candidate[1]))
            attempt = Attempt(strategy, *candidate, next(costs), next(costs), candidate is kept)
            if attempt not in proposal.attempts:
                proposal.attempts.append(attempt)
        if kept:
            proposal.changes |= kept[1]
            proposal.sources |= dict.fromkeys(kept[1], kept[0])
