"""Which results of a record count now. Nothing is struck from the record: this is worked out each time."""

from collections.abc import Sequence
from typing import NamedTuple

from solarbop.commissioning.plan import Plan
from solarbop.commissioning.record import CLOSED, Attempt, Record, Result, Verdict
from solarbop.commissioning.revisions import Difference

NOT_PUT_BACK = "What was changed in the field has not been put back."
_STEPS_CHANGED = "Its steps have changed since it passed."


class Part(NamedTuple):
    """The last real verdict on one of `Plan.parts`. An attempt that decided nothing does not replace it."""

    verdict: Verdict = "not tested"
    results: Sequence[Result] = ()
    attempt: Attempt | None = None
    void: str = ""  # why its pass no longer counts


def judged(steps: Sequence[Result], whole: bool, why: str, left: Sequence[str] = ()) -> tuple[Verdict, str]:
    """`why` says why the steps are not `whole`."""
    missed = sorted((step for step in steps if step.verdict not in CLOSED), key=lambda step: step.verdict != "fail")
    if missed:
        more = f" ({len(missed) - 1} more steps have not passed.)" if len(missed) > 1 else ""
        return missed[0].verdict, f"{missed[0].title}: {missed[0].message}{more}"
    if not whole:
        return "not tested", why
    return ("not tested", NOT_PUT_BACK) if left else ("pass", "")


def not_run(plan: Plan, why: str) -> Attempt:
    return Attempt(
        name=plan.name, title=plan.title, purpose=plan.purpose, group=plan.procedure.content.group or "",
        sha256=plan.sha256, version="", time="", message=plan.inapplicable or why,
        verdict="not applicable" if plan.inapplicable else "not tested",
    )  # fmt: skip


def _by_part(plan: Plan, attempt: Attempt) -> dict[str, list[Result]]:
    found: dict[str, list[Result]] = {}
    for result in attempt.steps:
        if not result.precondition:
            found.setdefault(plan.part_of(result.round), []).append(result)
    return found


class Standing:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._differences: dict[str, Difference] = {}
        self._voids: dict[tuple[str, str, str], str] = {}

    def of(self, plan: Plan) -> Attempt:
        """The procedure as it stands. Where it resumes, its steps may be from several attempts."""
        attempts, parts = self._attempts(plan.name), self.parts(plan)
        if plan.inapplicable or not attempts:
            done = attempts and attempts[-1].verdict == "not applicable"
            return attempts[-1] if done and plan.inapplicable else not_run(plan, "It has not been run.")
        sources = [each for each in attempts if any(part.attempt is each for part in parts.values())]
        void = next((part.void for part in parts.values() if part.void), "")
        if not sources:
            return self._undecided(plan, attempts, void)
        source = sources[-1]
        steps = [step for step in source.steps if step.precondition and step.verdict in CLOSED]
        counted = [result for part in parts.values() for result in part.results]
        order = {name: place for place, name in enumerate(dict.fromkeys(task.round for task in plan.tasks))}
        steps += sorted(counted, key=lambda result: order.get(result.round, 0)) if len(parts) > 1 else counted
        passed = sum(part.verdict == "pass" for part in parts.values())
        left = source.to_undo if source is attempts[-1] else []  # what a later attempt left is an open point of its own
        verdict, message = judged(steps, passed == len(parts), "" if void else attempts[-1].ended, left)
        if verdict == "not tested" and passed < len(parts):
            count = f"{passed} of {len(parts)} {'signals' if plan.signals else 'parts'} have passed."
            message = " ".join(filter(None, (count, message, void and f"Void: {void}")))
        return source.model_copy(update={"steps": steps, "verdict": verdict, "message": message})

    def _undecided(self, plan: Plan, attempts: list[Attempt], void: str) -> Attempt:
        tried = next((attempt for attempt in reversed(attempts) if attempt.steps), attempts[-1])
        if void or tried.verdict != "not tested":
            return not_run(plan, f"Void: {void or _STEPS_CHANGED}")
        return tried

    def without_plan(self, name: str) -> Attempt:
        """Of a procedure whose file is not at hand, or that is no longer for this plant."""
        attempts = self._attempts(name)
        last = next((each for each in reversed(attempts) if each.verdict != "not tested"), attempts[-1])
        if last.verdict == "pass" and (void := self._void(last, None, "")):
            return last.model_copy(update={"verdict": "not tested", "message": f"Void: {void}", "steps": []})
        return last

    def parts(self, plan: Plan) -> dict[str, Part]:
        parts = dict.fromkeys(plan.parts, Part())
        for attempt in self._attempts(plan.name):
            found = _by_part(plan, attempt)
            for name in found.keys() & parts.keys():
                parts[name] = self._after(parts[name], plan, name, attempt, found[name])
        return parts

    def _after(self, before: Part, plan: Plan, name: str, attempt: Attempt, results: list[Result]) -> Part:
        if any(result.verdict == "fail" for result in results):  # no change of the plant file closes a failure
            return Part("fail", results, attempt)
        tasks, same = plan.parts[name], attempt.sha256 == plan.sha256
        if any(result.verdict not in CLOSED for result in results):
            return Part(results=results) if before.verdict == "not tested" and not before.void else before
        if not same and [result.sha256 for result in results] != [plan.sha256_of(task) for task in tasks]:
            if attempt.verdict != "pass":
                return before
            void = _STEPS_CHANGED
        elif len(results) != len(tasks):
            return before
        else:
            void = self._void(attempt, plan, name)
        if not void:
            return Part("pass", results, attempt)
        return before if before.verdict == "pass" else Part(void=void)

    def begun(self, plan: Plan, name: str) -> list[Result]:
        """The first steps of a part that was cut short, up to the last step at which it can go on.

        A part that has failed begins anew, since whatever mends it may alter the steps that had passed.
        """
        found = ((each, _by_part(plan, each).get(name)) for each in reversed(self._attempts(plan.name)))
        attempt, results = next(((each, results) for each, results in found if results), (None, []))
        if not attempt or any(result.verdict == "fail" for result in results) or self._void(attempt, plan, name):
            return []
        tasks, same, count = plan.parts[name], attempt.sha256 == plan.sha256, 0
        for result, task in zip(results, tasks, strict=False):
            if result.verdict not in CLOSED or not (same or result.sha256 == plan.sha256_of(task)):
                break
            count += 1
        places = range(count + 1) if count < len(tasks) else ()
        return results[: max((place for place in places if plan.can_go_on_at(tasks[place])), default=0)]

    def _attempts(self, name: str) -> list[Attempt]:
        return [attempt for attempt in self._record.attempts if attempt.name == name]

    def _void(self, attempt: Attempt, plan: Plan | None, part: str) -> str:
        revisions = self._record.revisions
        if not revisions or (then := attempt.plant_sha256 or revisions[0].plant_sha256) == revisions[-1].plant_sha256:
            return ""
        if then not in self._differences:
            old = next((each for each in revisions if each.plant_sha256 == then), None)
            self._differences[then] = Difference(old or revisions[0].model_copy(update={"keys": None}), revisions[-1])
        if (key := (then, attempt.name, part)) not in self._voids:
            self._voids[key] = self._differences[then].voids(plan, part)
        return self._voids[key]
