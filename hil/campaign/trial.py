"""One run of a campaign, as a worker does it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import permutations

from solarbop.config.catalogue.fitting import matches
from solarbop.config.catalogue.model import Risk
from solarbop.config.plant import Plant
from solarbop.hil import lockstep
from solarbop.hil.campaign.plan import PLANTS_PER_MODE, Trial
from solarbop.hil.job import Job, opened_job
from solarbop.hil.scenarios.load import Scenario

_BEFORE_ANY_FLOW = ("shutdown", "stagnation", "storage_alone", "antifreeze")  # that would prove the field's drop


@dataclass(frozen=True)
class Result:
    name: str
    opening: str
    faults: list[str]
    mode_at_fault: str
    first_cause: str | None
    alarms: list[str]
    cabinet_trips: list[str]
    responses_s: dict[str, float]
    hottest_fluid_c: float
    hottest_supply_c: float
    longest_starved_s: float
    violations: dict[str, str]

    def foretold_by(self, risks: Iterable[Risk]) -> list[str]:
        """The risks that explain its violations. None, unless together they explain all."""
        mine = [*self.faults, *(["demand_lost"] if self.opening == "stagnation" else [])]  # that is how it got there
        mine += ["first_start"] * (self.opening in _BEFORE_ANY_FLOW)
        met = [
            risk
            for risk in risks
            if not self.violations.keys().isdisjoint(risk.violations)
            and any(all(map(_is_one_of, faults, risk.faults)) for faults in permutations(mine, len(risk.faults)))
        ]
        explained = {name for risk in met for name in risk.violations}
        return [risk.name for risk in met] if explained >= self.violations.keys() else []

    @property
    def needs_hardware(self) -> bool:
        """A tracker that no command can move, with a second fault that takes away its cooling."""
        stuck = [fault for fault in self.faults if fault.startswith(("tracker_stuck", "valve_stuck loop"))]
        return bool(self.violations and stuck) and len(self.faults) > 1


def _is_one_of(fault: str, patterns: Iterable[str]) -> bool:
    return any(matches(pattern, fault) for pattern in patterns)


_lead_ins: dict[tuple[str, float, float, int], lockstep.LeadIn] = {}


def _lead_in(job: Job) -> lockstep.LeadIn:
    """Single faults in one mode share a few plants, so a worker brings each into that mode only once."""
    key = (job.plant.sha256, job.weather.start_s, job.script.watch_from_s, job.seed)
    if key not in _lead_ins:
        if len(_lead_ins) >= 2 * PLANTS_PER_MODE:
            del _lead_ins[next(iter(_lead_ins))]
        _lead_ins[key] = lockstep.LeadIn(job)
    return _lead_ins[key]


def run_trial(task: tuple[Plant, Trial]) -> Result:
    plant, trial = task
    job = replace(opened_job(plant, Scenario(trial.name, trial.scenario)), end_at_rest=True)
    outcome = _lead_in(job).finish(job) if len(trial.faults) == 1 else lockstep.run(job)
    later = [event for time_s, event in outcome.events if time_s >= job.script.watch_from_s]

    def names(kind: str) -> list[str]:
        return list(dict.fromkeys(event.name for event in later if event.kind == kind))

    return Result(
        trial.name,
        trial.opening,
        list(trial.faults),
        outcome.mode_at_fault,
        next(iter(names("trip")), None),
        names("alarm"),
        names("cabinet_trip"),
        outcome.responses_s,
        round(outcome.hottest_fluid_c, 2),
        round(outcome.hottest_supply_c, 2),
        outcome.longest_starved_s,
        outcome.violations,
    )
