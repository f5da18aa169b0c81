"""A test that is running: which conditions hold now, and for how much longer they must."""

import math

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.performance.logs.log import Log
from solarbop.performance.steady.conditions import Condition, Rule
from solarbop.performance.steady.records import records_of
from solarbop.performance.steady.windows import Plan, plans_for


def conditions_now(plant: FieldFile, log: Log) -> list[Condition]:
    """Each condition over the newest records. They change only when a record ends.

    `met` says that a condition holds as far as the window has come. Once no `remaining_s` is above zero,
    the log ends with a valid test. Of a partial field, this follows the part that ran last.
    """
    plans = plans_for(plant, log, records_of(plant, log))
    plan = max(plans, key=lambda plan: plan.records["start_s"].max(initial=-math.inf))
    gaps = np.flatnonzero(np.diff(plan.records["start_s"]) > plan.records.length_s)
    earliest = max(len(plan.records) - plan.length, int(gaps[-1]) + 1 if len(gaps) else 0)
    return [_now(plan, rule, earliest) for rule in plan.rules]


@np.errstate(divide="ignore", invalid="ignore")
def _now(plan: Plan, rule: Rule, earliest: int) -> Condition:
    """`earliest` is the first record of the oldest window that is still open."""
    count = len(plan.records)

    def measured(span: slice) -> float:
        return float(rule.measure(lambda name: plan.records[name][span])) if span.start < count else math.nan

    def could_hold(first: int) -> bool:
        span = plan.span(rule.stage, first)
        return span.start >= count or rule.judged(measured(span)).met

    first = next(first for first in range(earliest, count + 1) if could_hold(first))
    span = plan.span(rule.stage, earliest)
    if span.start >= count:  # still preparing: show how the test would fare
        span = slice(earliest, count)
    return rule.judged(measured(span), (first + plan.length - count) * plan.records.length_s)
