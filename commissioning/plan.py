"""A procedure as it will be run on one plant."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

from solarbop.commissioning.facts import Item
from solarbop.commissioning.procedure import Procedure, Step

ANY_TRIP = "any"


@dataclass(frozen=True)
class Task:
    """A step for this plant, and for one item of its list."""

    step: Step
    place: str
    item: Item
    round: str  # names the steps that repeat together, with their item. Empty outside a list
    precondition: bool
    numbers: dict[str, float]  # its limits and times
    names: tuple[str, ...]  # the signals that it is judged by
    title: str
    limit: str
    text: str  # all that it will do
    inapplicable: str = ""  # why it judges nothing on this plant
    note: str = ""  # which instruments it does without
    set_up: "tuple[Task, ...] | None" = None  # None where it rests on the steps before it


@dataclass(frozen=True)
class Plan:
    procedure: Procedure
    title: str
    purpose: str
    trips: list[str]
    let: dict[str, str]
    tasks: list[Task]
    names: frozenset[str]  # every signal that it reads
    due: bool  # else it runs only when it is named
    inapplicable: str = ""  # why it cannot be run on this plant

    @property
    def name(self) -> str:
        return self.procedure.name

    @property
    def moves(self) -> bool:
        return any(step.moves for step in self.steps)

    @cached_property
    def steps(self) -> list[Step]:
        """All that it may do, also where it is resumed."""
        return [each.step for task in self.tasks for each in (task, *(task.set_up or ()))]

    @cached_property
    def sha256(self) -> str:
        """A pass counts only for the steps that were passed."""
        steps = (task.step.model_dump_json(exclude_defaults=True) for task in self.tasks)
        return hashlib.sha256("".join([self.procedure.sha256, *steps]).encode()).hexdigest()

    def sha256_of(self, task: Task) -> str:
        text = self.procedure.sha256 + task.step.model_dump_json(exclude_defaults=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @cached_property
    def parts(self) -> dict[str, list[Task]]:
        """What passes on its own: each round of a procedure that resumes and, under "", all other steps together."""
        parts: dict[str, list[Task]] = {}
        for task in self.tasks:
            if not task.precondition:
                parts.setdefault(self.part_of(task.round), []).append(task)
        return parts

    def can_go_on_at(self, task: Task) -> bool:
        """Without the steps before it, which have passed in an attempt that was cut short."""
        return task.set_up is not None or self.only_asks

    def part_of(self, round_name: str) -> str:
        return round_name if self.procedure.content.resumes else ""

    @cached_property
    def signals(self) -> dict[str, str]:
        """Of an I/O check: the signal that each part is about, by the part's name."""
        if self.procedure.content.group != "io":
            return {}
        items = {name: tasks[0].item for name, tasks in self.parts.items() if name}
        return {name: str(item["item"]) for name, item in items.items() if "item.description" in item}

    @cached_property
    def only_asks(self) -> bool:
        """It is a list of questions, and neither moves nor reads the plant."""
        steps = [task.step for task in self.tasks]
        return not (self.moves or self.names or any(s.keep or s.until or s.watch_s or not s.ask for s in steps))
