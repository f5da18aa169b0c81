"""What is left to do of a procedure, by what the record holds."""

from collections.abc import Sequence
from typing import NamedTuple

from solarbop.commissioning.plan import Plan, Task
from solarbop.commissioning.record import Result
from solarbop.commissioning.standing import Standing


class Remainder(NamedTuple):
    kept: list[Result]  # that have passed before
    tasks: list[Task]
    taken_up: list[Task]  # those at which a part that was cut short goes on, and which need their set-up


def remainder(plan: Plan, standing: Standing | None, only: Sequence[str] | None) -> Remainder:
    """Without a `standing`, all of it. `only` has the parts to do, even if they have passed."""
    parts = standing.parts(plan) if standing else {}
    done = {name: part.results for name, part in parts.items() if part.verdict == "pass" and name not in (only or ())}
    if len(done) < len(plan.parts):  # the steps outside the rounds may lead up to them
        done.pop("", None)
    taken_up = []
    for name, part in parts.items():
        is_next = part.verdict != "pass" and (only is None or name in only) and (name or len(parts) == 1)
        if standing and is_next and (begun := standing.begun(plan, name)):
            done[name] = begun
            taken_up.append(plan.parts[name][len(begun)])
    tasks = plan.tasks
    if only is not None:
        tasks = [task for task in tasks if task.precondition or not task.round]
        tasks += [task for name in only for task in plan.parts[name]]
    skipped = {id(task) for name, results in done.items() for task in plan.parts[name][: len(results)]}
    tasks = [task for task in tasks if id(task) not in skipped]
    kept = [result for results in done.values() for result in results]
    return Remainder(kept, [] if all(task.precondition for task in tasks) else tasks, taken_up)
