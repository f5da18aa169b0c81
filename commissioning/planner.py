"""Fits a procedure to a plant: each step with its limits, and every mistake found, before anything moves."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import NamedTuple

from solarbop.commissioning.facts import Item, lists_of
from solarbop.commissioning.names import Names, one_of
from solarbop.commissioning.plan import ANY_TRIP, Plan, Task
from solarbop.commissioning.procedure import Deed, Procedure, Step, library, shared_steps
from solarbop.commissioning.scope import Scope
from solarbop.commissioning.values import Unknown, braces
from solarbop.commissioning.wording import worded
from solarbop.config.catalogue import interlocks
from solarbop.config.catalogue.names import focus_commands
from solarbop.config.expression import Malformed
from solarbop.config.plant import Plant
from solarbop.controller.manual import Manual
from solarbop.controller.protection.tightening import check, limits_of
from solarbop.controller.setpoints import ranges
from solarbop.readers.errors import BadInput

ALL_LOOPS = "focus_pct"
LONGEST_S = 86_400
MAX_STEPS = 10_000
_LIVE = ("until", "look", "check", "measure", "against")
_TIMES = ("for_s", "within_s", "watch_s", "acceptance_test_s")
_TEXTS = ("title", "say", "do", "undo", "ask", "hint", "trip_hint", "unit")


def plan_of(procedure: Procedure, plant: Plant) -> Plan | None:
    """None where it does not apply. Raises BadInput."""
    return _Planner(procedure, plant).plan()


class _Source(NamedTuple):
    step: Step
    procedure: Procedure
    key: str
    precondition: bool


class _Planner:
    def __init__(self, procedure: Procedure, plant: Plant) -> None:
        self.procedure, self.plant, self.let = procedure, plant, dict(procedure.content.let)
        self.scope, self.lists = Scope(plant, self.let), lists_of(plant)
        self.names = Names(plant, self.scope)

    def plan(self) -> Plan | None:
        procedure, content = self.procedure, self.procedure.content
        with _at(procedure, "applies"):
            if not self.names.fixed(content.applies):
                return None
        for name in content.let:
            with _at(procedure, f"let.{name}"):
                self.names.check_new(name)
        with _at(procedure, "trips"):
            if procedure.name not in library():
                for name in content.trips:  # a shipped one may name those of other plants
                    one_of(name, [ANY_TRIP, *(row.name for row in interlocks(self.plant))], "a cause of this plant")
        sources = [*self._sources(procedure, "precondition", True), *self._sources(procedure, "step", False)]
        tasks = list(self._tasks(sources))
        if all(task.precondition for task in tasks):
            return None
        if not any(task.limit and not task.precondition for task in tasks):
            raise BadInput(f"{procedure.file.label}: judges nothing. Give a step a measure, check, ask or until.")
        with _at(procedure, "due"):
            due = bool(self.names.fixed(content.due))
        return Plan(procedure, self.let, tasks, frozenset(self.names.read), due)

    def _sources(self, procedure: Procedure, table: str, precondition: bool) -> Iterator[_Source]:
        for index, step in enumerate(getattr(procedure.content, table)):
            key = f"{table}.{index}"
            if not step.use:
                yield _Source(step, procedure, key, precondition)
                continue
            with _at(procedure, f"{key}.when"):
                if step.when is not None and not self.names.fixed(step.when):
                    continue
            with _at(procedure, f"{key}.use"):
                one_of(step.use, list(shared_steps()), "a shared list of steps")
            shared = shared_steps()[step.use]
            self.let.update(shared.content.let | self.let)
            yield from self._sources(shared, "step", precondition)

    def _tasks(self, sources: list[_Source]) -> Iterator[Task]:
        count = 0
        for block, (each, members) in enumerate(groupby(sources, lambda source: source.step.for_each)):
            together = list(members)
            with _at(together[0].procedure, f"{together[0].key}.for_each"):
                items = self._items(each)
                if (count := count + len(items) * len(together)) > MAX_STEPS:
                    raise Malformed(f"makes more than {MAX_STEPS} steps. Split the procedure")
            for item in items:
                self.scope.item = item
                for source in together:
                    with _at(source.procedure, f"{source.key}.when"):
                        wanted = source.step.when is None or self.names.fixed(source.step.when)
                    if wanted:
                        yield self._task(source, f"{block} {item['item']}" if item else "")

    def _items(self, each: str | list[float | str] | None) -> list[Item]:
        if isinstance(each, str):
            one_of(each, list(self.lists), "a list")
            return self.lists[each]
        return [{}] if each is None else [{"item": value} for value in each]

    def _task(self, source: _Source, round_name: str) -> Task:
        step, procedure, key, precondition = source
        fitted: dict[str, object] = {}
        numbers: dict[str, float] = {}
        judged_by: dict[str, None] = {}
        if step.ask:
            self.names.kept.add("answer")
        for name in ("keep", *(name for name in Step.model_fields if name != "keep")):  # a title may show it
            if name in step.model_fields_set:
                with _at(procedure, f"{key}.{name}"):
                    before, self.names.read = self.names.read, {}
                    fitted[name] = self._fitted(name, getattr(step, name), numbers)
                    judged_by |= self.names.read if name in _LIVE and name != "look" else {}
                    self.names.read |= before
        step = step.model_copy(update=fitted)
        with _at(procedure, key):
            if numbers.get("at_least", -1e300) > numbers.get("at_most", 1e300):
                raise Malformed("has an at_least above its at_most, so nothing could pass. Change one of them")
            title, limit, text = worded(step, numbers, self.scope, precondition)
        place = f"{procedure.file.place(key)}: {_shown_key(key)}"
        return Task(
            step, place, self.scope.item, round_name, precondition, numbers, tuple(judged_by), title, limit, text
        )

    def _fitted(self, key: str, value: object, numbers: dict[str, float]) -> object:
        """The value with the item filled in, once it has been checked."""
        if isinstance(value, str) and key in ("at_least", "at_most", *_TIMES):
            self.names.fixed(value)
            numbers[key] = self.scope.number(self.names.filled(value))
            if key in _TIMES and not 0 <= numbers[key] <= LONGEST_S:
                raise Malformed(f"({numbers[key]:g}) must be from 0 to {LONGEST_S} s. Change it")
        elif isinstance(value, str) and key in _LIVE:
            return self.names.checked(value, looks=key == "look")
        elif isinstance(value, str) and key in _TEXTS:
            for formula in braces(value):
                self.names.checked(formula)
        elif isinstance(value, list) and key in ("plot", "levels"):
            return [self.names.checked(formula) for formula in value]
        elif isinstance(value, list) and key in ("auto", "restore"):
            return [target for name in value for target in self._targets(key, name)]
        elif isinstance(value, dict):
            formulas = {t: self.names.checked(text) for name, text in value.items() for t in self._targets(key, name)}
            for target, formula in formulas.items() if key == "limit" else ():
                self._tighter(target, formula)
            self.names.kept.update(formulas if key == "keep" else ())
            return formulas
        elif isinstance(value, Deed):
            if signal := self.names.filled(value.signal):
                one_of(signal, list(self.scope.signals), "a signal of this plant")
            return value.model_copy(update={"signal": signal, "value": value.value and self.names.checked(value.value)})
        return value

    def _targets(self, key: str, name: str) -> list[str]:
        name = self.names.filled(name)
        if key == "keep":
            self.names.check_new(name)
            if name in self.let:
                raise Malformed(f"({name}) is named under [let] already. Choose another name")
        elif key in ("manual", "auto"):
            if name == ALL_LOOPS:
                return focus_commands(self.plant)
            one_of(name, Manual(self.plant, []).actuators, "an output that can be taken by hand")
        elif key == "setpoint":
            one_of(name, list(ranges(self.plant)), "a setpoint")
        else:
            one_of(name, list(limits_of(self.plant)), "a limit that can be tightened")
        return [name]

    def _tighter(self, key: str, formula: str) -> None:
        try:
            value = self.scope.number(formula)
        except Unknown:  # the station decides, when the time comes
            return
        try:
            check(self.plant, key, value)
        except ValueError as refusal:
            raise Malformed(f"is refused: {refusal} A test may only make a limit tighter") from None


def _shown_key(key: str) -> str:
    table, *rest = key.split(".")
    return ".".join([f"{table}[{int(rest[0]) + 1}]", *rest[1:]]) if table in ("step", "precondition") else key


@contextmanager
def _at(procedure: Procedure, key: str) -> Iterator[None]:
    try:
        yield
    except Malformed as error:
        raise BadInput(f"{procedure.file.place(key)}: {_shown_key(key)} {error}.") from None
