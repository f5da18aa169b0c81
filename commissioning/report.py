"""summary.json, and the report that is printed and signed."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from importlib.metadata import version
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from solarbop.commissioning.plan import Plan
from solarbop.commissioning.procedure import GROUPS, library
from solarbop.commissioning.record import CLOSED, SIMULATOR, Attempt, Book, Panel, Protection, Record, Result
from solarbop.commissioning.tags import tagged
from solarbop.commissioning.values import shown
from solarbop.config.plant import Plant
from solarbop.reports.output import drafting, write_json
from solarbop.reports.page import write_page
from solarbop.reports.plot import Plot, Series, plot

_SIZE = (330, 140)


def write_report(
    book: Book, plant: Plant, asked: Sequence[tuple[Plan, Attempt | None]], due: Sequence[Plan], ended: str
) -> str:
    """The verdict is of what was `asked` in this run. The report covers all that is `due`, and all that was done."""
    record, origin, zone = book.record, book.record.origin, ZoneInfo(plant.site.time_zone)
    tried = [attempt or _not_run(plan, f"It was not reached. {ended}") for plan, attempt in asked]
    standing = _standing(record, [*due, *(plan for plan, _ in asked)])
    summary = {
        "version": version("solarbop"),
        "plant": origin.plant,
        "plant_sha256": origin.plant_sha256,
        "plant_file": record.plant_file and record.plant_file.model_dump(),
        "seed": origin.seed,
        "simulated": origin.simulated,
        "verdict": _verdict(tried),
        "procedures": [attempt.model_dump(include={"name", "title", "verdict", "message"}) for attempt in tried],
        "open": [attempt.name for attempt in standing if attempt.verdict not in CLOSED],
        "protections": [protection.model_dump() for protection in record.protections],
    }

    def local(time: str) -> str:
        return f"{datetime.fromisoformat(time).astimezone(zone):%Y-%m-%d %H:%M:%S}" if time else ""

    begun = {attempt.name for attempt in standing} | {plan.procedure.family for plan in due}
    answers = [answer for attempt in record.attempts for answer in attempt.answers]
    answers += [answer for attempt in record.attempts for step in attempt.steps for answer in step.answers]
    with drafting(book.out) as draft:
        write_json(draft / "summary.json", summary)
        write_page(
            draft / "report.html", "solarbop.commissioning", "commissioning.html",
            s=summary, origin=origin, zone=zone.key, groups=GROUPS, standing=standing, whole=_verdict(standing),
            earlier=[attempt for attempt in record.attempts if not any(attempt is each for each in standing)],
            names=sorted({answer.by for answer in answers} - {"nobody"}), simulator=SIMULATOR,
            lacking=[name for name in library() if name not in begun], closed=CLOSED,
            protections=record.protections, lessened=_lessened(record.protections),
            tagged=partial(tagged, tags=record.tags),
            inapplicable=list(_inapplicable(standing)), local=local, shown=shown, plots=_plots,
        )  # fmt: skip
    return str(summary["verdict"])


def _standing(record: Record, plans: Sequence[Plan]) -> list[Attempt]:
    """The attempt that counts for each procedure: the latest."""
    standing: dict[str, Any] = {}
    for plan in plans:
        attempt = record.latest(plan.name) or _not_run(plan, "It has not been run.")
        if attempt.sha256 != plan.sha256 and attempt.verdict == "pass":
            attempt = _not_run(plan, "Its steps have changed since it passed.")
        standing[plan.name] = attempt
    for attempt in record.attempts:
        standing.setdefault(attempt.name, record.latest(attempt.name))
    return sorted(standing.values(), key=lambda attempt: [*GROUPS, ""].index(attempt.group))


def _not_run(plan: Plan, why: str) -> Attempt:
    content = plan.procedure.content
    return Attempt(
        name=plan.name, title=plan.title, purpose=plan.purpose, group=content.group or "",
        sha256=plan.sha256, version="", time="", message=plan.inapplicable or why,
        verdict="not applicable" if plan.inapplicable else "not tested",
    )  # fmt: skip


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


def _plots(result: Result) -> list[Plot]:
    return [_plot(panel) for panel in result.panels]


def _plot(panel: Panel) -> Plot:
    series = [Series(c.label, np.array(c.x), np.array(c.y, np.float64), panel.dots) for c in panel.curves]
    levels = [(value, label) for label, value in panel.levels.items()]
    return plot("", (panel.x_label, panel.unit), series, levels=levels, size=_SIZE)
