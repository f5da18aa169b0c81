"""summary.json, and the report that is printed and signed."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from importlib.metadata import version
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from solarbop.commissioning.plan import Plan
from solarbop.commissioning.procedure import GROUPS
from solarbop.commissioning.punch import punch_list
from solarbop.commissioning.record import CLOSED, SIMULATOR, Attempt, Book, Panel, Protection, Record, Result, stamp
from solarbop.commissioning.revisions import Change, changes
from solarbop.commissioning.standing import Standing
from solarbop.commissioning.tags import tagged
from solarbop.commissioning.values import shown
from solarbop.config.plant import Plant
from solarbop.reports.languages.sayings import sayings
from solarbop.reports.output import drafting, write_json
from solarbop.reports.page import write_page
from solarbop.reports.plot import Plot, Series, plot

_SIZE = (330, 140)
_BRIEF = {"name", "title", "verdict", "message"}


class Printer:
    """The report covers all `plans` that are due, and all that was done. It can be printed at any moment."""

    def __init__(self, book: Book, plant: Plant, plans: Sequence[Plan]) -> None:
        self.book, self.standing = book, Standing(book.record)
        self._plans, self._zone = {plan.name: plan for plan in plans}, ZoneInfo(plant.site.time_zone)
        self._version = version("solarbop")
        self._drawn: dict[int, tuple[Result, list[Plot]]] = {}

    def print(self, run: Sequence[Attempt] | None = None) -> dict[str, Any]:
        """The summary. Its verdict is of what was asked in this `run` or, without one, of the whole record."""
        values = self.values(run)
        with drafting(self.book.out) as draft:
            write_json(draft / "summary.json", values["s"])
            write_page(draft / "report.html", "solarbop.commissioning", "commissioning.html", **values)
        return dict(values["s"])

    def values(self, run: Sequence[Attempt] | None = None) -> dict[str, Any]:
        record, standing = self.book.record, self._standing()
        origin, punch, whole = record.origin, punch_list(record, standing), _verdict(standing)
        left = [{"procedure": attempt.name, "text": text} for attempt, text in record.left()]
        whole = "undecided" if left and whole == "pass" else whole
        summary = {
            "version": self._version,
            "plant": origin.plant,
            "plant_sha256": origin.plant_sha256,
            "plant_file": record.plant_file and record.plant_file.model_dump(),
            "seed": origin.seed,
            "simulated": origin.simulated,
            "verdict": whole if run is None else _verdict(run),
            "procedures": [attempt.model_dump(include=_BRIEF) for attempt in (standing if run is None else run)],
            "open": [attempt.name for attempt in standing if attempt.verdict not in CLOSED],
            "standing": [self._summed_up(attempt) for attempt in standing],
            "left": left,
            "punch": [point.model_dump() for point in punch],
            "protections": [protection.model_dump() for protection in record.protections],
        }
        listed, tried = {attempt.name for attempt in standing}, {attempt.name for attempt in record.attempts}
        answers = [answer for attempt in record.attempts for answer in attempt.answers]
        answers += [answer for attempt in record.attempts for step in attempt.steps for answer in step.answers]
        counted = {id(each.answers) for each in standing}  # which the standing copy shares with its attempt
        return {
            "s": summary, "origin": origin, "zone": self._zone.key, "groups": GROUPS, "standing": standing,
            "whole": whole, "punch": punch, "printed": self._local(stamp()), "revised": list(_revised(record)),
            "others": [attempt for attempt in record.attempts if id(attempt.answers) not in counted],
            "unseen": [(each, limit) for each in record.attempts for limit in each.tightened if not limit.put_back],
            "names": sorted({answer.by for answer in answers} - {"nobody"}), "simulator": SIMULATOR,
            "optional": [plan.title for name, plan in self._plans.items() if name not in listed], "closed": CLOSED,
            "untried": {a.name: a.title for a in standing if a.name not in tried and a.verdict not in CLOSED},
            "label": sayings("en").label,
            "protections": record.protections, "lessened": _lessened(record.protections),
            "tagged": partial(tagged, tags=record.tags), "inapplicable": list(_inapplicable(standing)),
            "local": self._local, "shown": shown, "plots": self._plots,
        }  # fmt: skip

    def _standing(self) -> list[Attempt]:
        tried = dict.fromkeys(attempt.name for attempt in self.book.record.attempts)
        standing = [self.standing.of(plan) for name, plan in self._plans.items() if plan.due or name in tried]
        standing += [self.standing.without_plan(name) for name in tried if name not in self._plans]
        return sorted(standing, key=lambda attempt: [*GROUPS, ""].index(attempt.group))

    def _summed_up(self, attempt: Attempt) -> dict[str, Any]:
        signals = {}
        if (plan := self._plans.get(attempt.name)) and plan.signals:
            parts = self.standing.parts(plan)
            signals = {signal: parts[part].verdict for part, signal in plan.signals.items()}
        tried = self.book.record.latest(attempt.name) is not None
        return attempt.model_dump(include=_BRIEF) | {"tried": tried, "signals": signals}

    def _local(self, time: str) -> str:
        return f"{datetime.fromisoformat(time).astimezone(self._zone):%Y-%m-%d %H:%M:%S}" if time else ""

    def _plots(self, result: Result) -> list[Plot]:
        if id(result) not in self._drawn:
            self._drawn[id(result)] = result, [_plot(panel) for panel in result.panels]
        return self._drawn[id(result)][1]


def _revised(record: Record) -> Iterator[tuple[str, str, list[Change] | None]]:
    """When the record met other plant values, their hash, and the keys that changed, if those are known.

    Past values under which nothing was tested, such as those of a wrong file that was given once, are left out.
    """
    used = {attempt.plant_sha256 for attempt in record.attempts} | {record.origin.plant_sha256}
    revisions = record.revisions[:1] + [each for each in record.revisions[1:] if each.plant_sha256 in used]
    for old, new in pairwise(revisions):
        if new.plant_sha256 != old.plant_sha256:
            yield new.time, new.plant_sha256, None if old.keys is None else changes(old.keys, new.keys or {})


def _lessened(protections: Sequence[Protection]) -> dict[tuple[str, tuple[str, ...]], list[Protection]]:
    """Grouped by their coverage and by what would restore them, the unavailable ones first."""
    groups: dict[tuple[str, tuple[str, ...]], list[Protection]] = {}
    for coverage in ("unavailable", "degraded"):
        for each in (each for each in protections if each.coverage == coverage):
            groups.setdefault((coverage, tuple(each.missing)), []).append(each)
    return groups


def _inapplicable(attempts: Sequence[Attempt]) -> Iterator[tuple[str, str]]:
    for attempt in attempts:
        if attempt.verdict == "not applicable":
            yield attempt.title, attempt.message
        for step in attempt.steps:
            if step.verdict == "not applicable":
                yield attempt.title, f"{step.title}: {step.message}"


def _verdict(attempts: Sequence[Attempt]) -> str:
    verdicts = {attempt.verdict for attempt in attempts} - {"not applicable"}
    return "fail" if "fail" in verdicts else "pass" if verdicts == {"pass"} else "undecided"


def _plot(panel: Panel) -> Plot:
    series = [Series(c.label, np.array(c.x), np.array(c.y, np.float64), panel.dots) for c in panel.curves]
    levels = [(value, label) for label, value in panel.levels.items()]
    return plot("", (panel.x_label, panel.unit), series, levels=levels, size=_SIZE)
