"""A procedure as it will be run on one plant."""

import hashlib
from dataclasses import dataclass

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
        return any(task.step.moves for task in self.tasks)

    @property
    def sha256(self) -> str:
        """A pass counts only for the steps that were passed."""
        steps = (task.step.model_dump_json(exclude_defaults=True) for task in self.tasks)
        return hashlib.sha256("".join([self.procedure.sha256, *steps]).encode()).hexdigest()
