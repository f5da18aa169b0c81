"""Finds the stretches of a log that make a valid test. It never sees an efficiency, so it cannot favour one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solarbop.config.field_file import FieldFile
from solarbop.performance.logs.log import Log
from solarbop.performance.steady.conditions import Condition, Rule, Stage, rules_for
from solarbop.performance.steady.records import Records
from solarbop.performance.steady.response import Response, response_time
from solarbop.physics.fluid import Array
from solarbop.readers.errors import BadInput

MIN_TEST_S = 1800


@dataclass(frozen=True)
class Plan:
    """How one part of the field is tested. A window is the preparation and then the test."""

    loops: tuple[int, ...]
    share: float  # of the aperture
    records: Records
    response: Response
    preparation: int  # records
    test: int
    rules: list[Rule]

    @property
    def length(self) -> int:
        return self.preparation + self.test

    def span(self, stage: Stage, first: int = 0) -> slice:
        """The records of this stage, in the window that begins with record `first`."""
        return slice(
            first + (self.preparation if stage == "test" else 0),
            first + (self.preparation if stage == "preparation" else self.length),
        )


def plans_for(plant: FieldFile, log: Log, records: Records) -> Iterator[Plan]:
    if not plant.acceptance.part:
        yield _plan(plant, log, records, tuple(range(1, plant.loops + 1)))
    for part in plant.acceptance.part:
        if max(part.loops) > plant.loops:
            raise BadInput(
                f"{plant.name}: [[acceptance.part]] names loop {max(part.loops)}, and the field has {plant.loops}. "
                "Number the loops from 1, in the order of field.loop_lengths_m."
            )
        first, end = np.searchsorted(
            records["start_s"], [part.start.timestamp(), part.end.timestamp() + 1e-3 - records.length_s]
        )
        yield _plan(plant, log, records.at(slice(first, end)), tuple(sorted(part.loops)))


def _plan(plant: FieldFile, log: Log, records: Records, loops: tuple[int, ...]) -> Plan:
    share = sum(plant.loop_shares[loop - 1] for loop in loops)
    response = response_time(plant, log, records, share)
    response_s = 0.0 if math.isnan(response.time_s) else response.time_s
    preparation = max(math.ceil(2 * response_s / records.length_s), 2)
    test = max(math.ceil(max(3 * response_s, MIN_TEST_S) / records.length_s), plant.acceptance.limits.records)
    return Plan(loops, share, records, response, preparation, test, rules_for(plant, records, share))


class Windows:
    """Every window of a plan, measured against every rule. A window goes by the number of its first record."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        start_s = plan.records["start_s"]
        count = max(len(start_s) - plan.length + 1, 0)
        unbroken = start_s[plan.length - 1 :] - start_s[:count] < plan.length * plan.records.length_s
        self._values = np.array([self._measured(rule) if count else [] for rule in plan.rules])
        self._excess = np.array([rule.excess(row) for rule, row in zip(plan.rules, self._values, strict=True)])
        self.whole = np.flatnonzero(unbroken)
        self.valid = np.flatnonzero(unbroken & ~self._excess.any(axis=0))

    @np.errstate(divide="ignore", invalid="ignore")
    def _measured(self, rule: Rule) -> Array:
        plan = self.plan
        return rule.measure(lambda name: sliding_window_view(plan.records[name], plan.length)[:, plan.span(rule.stage)])

    def conditions(self, first: int) -> list[Condition]:
        return [rule.judged(float(value)) for rule, value in zip(self.plan.rules, self._values[:, first], strict=True)]

    def chosen(self) -> list[int]:
        """One for each day: the valid test whose middle is nearest to solar noon."""
        plan, best = self.plan, {}
        middle = self.valid + plan.preparation + plan.test // 2
        for place in np.argsort(-np.abs(plan.records["from_noon_h"][middle]), kind="stable"):
            best[plan.records["solar_day"][middle[place]]] = int(self.valid[place])
        return sorted(best.values())

    def nearest_miss(self) -> int:
        """Each unmet condition counts once, and more the further it is off. There must be a whole window."""
        excess = np.minimum(self._excess[:, self.whole], 1e3)
        return int(self.whole[np.argmin((np.sign(excess) + np.log1p(excess)).sum(axis=0))])

    def ruled_out(self) -> dict[str, int]:
        """How many whole windows miss each condition."""
        counts = np.count_nonzero(self._excess[:, self.whole], axis=1)
        return {rule.name: int(count) for rule, count in zip(self.plan.rules, counts, strict=True)}
