"""Whoever runs the procedures: what they are told, and what they answer."""

from pathlib import Path
from typing import Literal, NamedTuple

from solarbop.commissioning.record import Attempt, Result

Kind = Literal["consent", "yes_no", "number"]


class Question(NamedTuple):
    text: str
    kind: Kind
    unit: str = ""


class Reply(NamedTuple):
    answer: bool | float | None  # None skips the step
    name: str


class Person:
    """This one is absent: it hears nothing, and cannot answer."""

    present = False
    name = ""

    def say(self, text: str) -> None: ...

    def announce(self, title: str, purpose: str, steps: list[str], more: int) -> None:
        """`more` steps repeat those listed, for other items."""

    def begin(self, step: str) -> None: ...

    def progress(self, text: str) -> None: ...

    def step(self, procedure: str, result: Result) -> None: ...

    def procedure(self, attempt: Attempt) -> None: ...

    def done(self, verdict: str, report: Path) -> None: ...

    def ask(self, question: Question) -> None:
        """It does not wait, so that the plant is watched while they think."""

    def reply(self, wait_s: float) -> Reply | None:
        """To the last question, once there is one."""
        return None

    def check(self) -> None:
        """Raises KeyboardInterrupt once they have left."""
