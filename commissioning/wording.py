"""How a step is put to the engineer beforehand: its title, its limit, and all that it will do."""

from collections.abc import Iterator, Mapping

from solarbop.commissioning.procedure import Step
from solarbop.commissioning.scope import Scope
from solarbop.commissioning.tags import tagged
from solarbop.commissioning.values import filled, shown

_LATER = "…"  # for a value that is known only once the step runs
_TAKEN = "a value taken from the plant at that step"


def worded(
    step: Step, numbers: Mapping[str, float], scope: Scope, precondition: bool, inapplicable: str
) -> tuple[str, str, str]:
    title, limit = scope.text(step.title, _LATER), "" if inapplicable else _limit(step, numbers, scope)
    head = f"{'Precondition: ' * precondition}{title}{f' ({limit})' if limit else ''}."
    why = [f"Not applicable. {inapplicable}"] if inapplicable else []
    return title, limit, tagged(" ".join([head, *_doings(step, scope), *why]), scope.tags)


def _limit(step: Step, numbers: Mapping[str, float], scope: Scope) -> str:
    low, high, unit = numbers.get("at_least"), numbers.get("at_most"), scope.text(step.unit, _LATER)
    if low is not None and high is not None:
        return f"{shown(low)} to {shown(high, unit)}"
    if step.measure is not None:
        return f"at most {shown(high, unit)}" if low is None else f"at least {shown(low, unit)}"
    if step.acceptance_test_s is not None:
        return f'the criterion "{scope("acceptance.criterion")}"'
    if step.check is not None or step.ask or step.refused:
        return "yes"
    if step.until is None:
        return ""
    if numbers.get("within_s") == 0:
        return f"for {shown(numbers.get('for_s', 0), 's')}"
    return f"within {shown(numbers['within_s'], 's')}" if "within_s" in numbers else "while it waits"


def _doings(step: Step, scope: Scope) -> Iterator[str]:
    def values(formulas: dict[str, str]) -> str:
        return ", ".join(
            f"{tagged(name, scope.tags)} to {filled('{' + text + '}', scope, _TAKEN)}"
            for name, text in formulas.items()
        )

    for text, given in (
        ("Commands: {}.", step.command), ("Restores {}.", ", ".join(step.restore)),
        ("Tightens {}.", values(step.limit)), ("Sets {}.", values(step.setpoint)),
        ("Sets by hand {}." + " That must be refused." * step.refused, values(step.manual)),
        ("Gives back {}.", ", ".join(step.auto)),
        ("You: {}", scope.text(step.do, _LATER)), ("Asks: {}", scope.text(step.ask, _LATER)),
    ):  # fmt: skip
        if given:
            yield text.format(given)
