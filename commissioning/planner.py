"""Fits a procedure to a plant: each step with its limits, and every mistake found, before anything moves."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from solarbop.commissioning.facts import Item, lists_of
from solarbop.commissioning.instruments import Instruments, NotFitted
from solarbop.commissioning.names import Names, one_of
from solarbop.commissioning.plan import ANY_TRIP, Plan, Task
from solarbop.commissioning.procedure import Deed, Procedure, Step, library, shared_steps, usual_others
from solarbop.commissioning.scope import Scope
from solarbop.commissioning.tags import tagged
from solarbop.commissioning.values import Unknown, braces
from solarbop.commissioning.wording import worded
from solarbop.config.catalogue import interlocks
from solarbop.config.catalogue.coverage import listed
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
_VERDICT = ("ask", "look", "check", "measure")  # a step that cannot do these still does the rest
_ACCEPTANCE_TEST_NEEDS = ("flow_m3h", "field_inlet_temp_c", "field_outlet_temp_c", "ambient_temp_c")


def plan_of(procedure: Procedure, plant: Plant) -> Plan | None:
    """None where it does not apply. Raises BadInput."""
    return _Planner(procedure, plant).plan()


class _Source(NamedTuple):
    step: Step
    procedure: Procedure
    key: str
    precondition: bool
    missing: tuple[str, ...] = ()  # for want of which it takes another step's place


class _Planner:
    def __init__(self, procedure: Procedure, plant: Plant) -> None:
        self.procedure, self.plant, self.let = procedure, plant, dict(procedure.content.let)
        self.scope, self.lists = Scope(plant, self.let, procedure.facts), lists_of(plant)
        self.lists |= procedure.subject.lists if procedure.subject else {}
        self.names, self.instruments = Names(plant, self.scope), Instruments(self.scope)

    def plan(self) -> Plan | None:
        procedure, content = self.procedure, self.procedure.content
        with _at(procedure, "applies"):
            if not self.names.fixed(content.applies):
                return None
        for name in content.let:
            with _at(procedure, f"let.{name}"):
                self.names.check_new(name)
        with _at(procedure, "trips"):
            trips = [name for text in content.trips for name in self.names.filled(text).split(", ") if name]
            if procedure.family not in library():
                for name in trips:  # a shipped one may name those of other plants
                    one_of(name, [ANY_TRIP, *(row.name for row in interlocks(self.plant))], "a cause of this plant")
        with _at(procedure, "due"):
            due = bool(self.names.fixed(content.due))
        with _at(procedure, "title"):
            title, purpose = (
                self.scope.text(text) if content.each else tagged(text, self.scope.tags)
                for text in (content.title, content.purpose)
            )
        tasks, why = [], procedure.subject.untestable if procedure.subject else ""
        try:
            if not why:
                sources = [*self._sources(procedure, "precondition", True), *self._sources(procedure, "step", False)]
                tasks = list(self._tasks(sources))
        except NotFitted as lack:
            why = tagged(str(lack), self.scope.tags)
        trips += [name for task in tasks for each in (task, *(task.set_up or ())) for name in each.step.trips]
        steps = [task for task in tasks if not task.precondition]
        if not (why or steps):
            return None
        if not (why or any(task.limit for task in steps)):
            if not (why := " ".join(dict.fromkeys(filter(None, (task.inapplicable for task in steps))))):
                raise BadInput(f"{procedure.file.label}: judges nothing. Give a step a measure, check, ask or until.")
            tasks = []
        return Plan(procedure, title, purpose, trips, self.let, tasks, frozenset(self.names.read), due, why)

    def _sources(self, procedure: Procedure, table: str, precondition: bool) -> Iterator[_Source]:
        for index, step in enumerate(getattr(procedure.content, table)):
            source = _Source(step, procedure, key := f"{table}.{index}", precondition)
            if not step.use:
                yield source
                continue
            if (ways := list(self._ways(source)) if self._is_wanted(source) else []) != [source]:
                yield from ways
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
                yield from self._round(together, f"{block} {item['item']}" if item else "")

    def _round(self, sources: list[_Source], name: str) -> list[Task]:
        """Where a round cannot be done, one step says so. Outside a round, that ends the whole procedure."""
        wanted = [source for source in sources if self._is_wanted(source)]
        try:
            if wanted and (item := self.scope.item.get("item")) in self.scope.absent:
                raise NotFitted([str(item)])
            return [self._with_set_up(way, name) for source in wanted for way in self._ways(source)]
        except NotFitted as lack:
            first = wanted[0]
            if not name or first.precondition:
                raise
            return [self._worded(first, Step(title=first.step.title), name, {}, (), lack)]

    def _with_set_up(self, source: _Source, round_name: str) -> Task:
        """A set-up that this plant lacks the instruments for only means that the step cannot be resumed."""
        set_up = None
        if (steps := source.step.set_up) is not None and not source.precondition:
            with suppress(NotFitted):
                ways = self._in_its_place(source._replace(precondition=True), "set_up", steps, ())
                set_up = tuple(self._task(way, round_name) for way in ways)
        return replace(self._task(source, round_name), set_up=set_up)

    def _is_wanted(self, source: _Source) -> bool:
        with _at(source.procedure, f"{source.key}.when"):
            return source.step.when is None or bool(self.names.fixed(source.step.when))

    def _ways(self, source: _Source) -> Iterator[_Source]:
        """The step, or those that take its place on this plant."""
        for formula, steps in source.step.where.items():
            with _at(source.procedure, f"{source.key}.where"):
                if not self.names.fixed(formula):
                    continue
            yield from self._in_its_place(source, f"where.{formula}", steps, ())
            return
        for formula, steps in source.step.without.items():
            with _at(source.procedure, f"{source.key}.without"):
                if not (missing := self.instruments.missing(self.names.filled(formula))):
                    self.names.checked(formula)
                    continue
            yield from self._in_its_place(source, f"without.{formula}", steps, missing)
            return
        yield source

    def _in_its_place(self, source: _Source, way: str, steps: list[Step], lacks: tuple[str, ...]) -> Iterator[_Source]:
        for index, step in enumerate(steps):
            other = source._replace(step=step, key=f"{source.key}.{way}.{index}", missing=(*source.missing, *lacks))
            if self._is_wanted(other):
                yield from self._ways(other)

    def _items(self, each: str | list[float | str] | None) -> list[Item]:
        if isinstance(each, str):
            one_of(each, list(self.lists), "a list")
            return self.lists[each]
        return [{}] if each is None else [{"item": value} for value in each]

    def _task(self, source: _Source, round_name: str) -> Task:
        step, procedure, key, precondition, _ = source
        fitted: dict[str, object] = {}
        numbers: dict[str, float] = {}
        judged_by: dict[str, None] = {}
        done_without, lack = dict.fromkeys(source.missing), None
        usual = usual_others() if procedure.family in library() or procedure is not self.procedure else {}
        with _at(self.procedure, "without"):
            self.instruments.begin(usual | self.procedure.content.without)
        if step.ask:
            self.names.kept.add("answer")
        for name in ("keep", *(name for name in Step.model_fields if name != "keep")):  # a title may show it
            if name in step.model_fields_set:
                with _at(procedure, f"{key}.{name}"):
                    before, self.names.read, self.instruments.replaced = self.names.read, {}, {}
                    try:
                        fitted[name] = self._fitted(name, getattr(step, name), numbers)
                    except NotFitted as error:
                        if name == "against":
                            fitted |= {"plot": [], "against": None}
                        elif name in _VERDICT and not precondition:
                            lack = error
                        else:
                            raise
                    judged_by |= self.names.read if name in _LIVE and name != "look" else {}
                    done_without |= (
                        self.instruments.replaced if name in (*_LIVE, "keep", "act", "acceptance_test_s") else {}
                    )
                    self.names.read |= before
        if lack:
            fitted |= {name: Step.model_fields[name].default for name in _VERDICT}
            if step.ask:
                self.instruments.lost["answer"] = lack.missing
        elif step.ask:
            self.instruments.lost.pop("answer", None)
        if step.act and isinstance(deed := fitted["act"], Deed) and step.act.signal in self.scope.absent:
            told = (name for name in ("title", "do", "undo") if name in fitted)
            fitted |= {name: str(fitted[name]).replace(step.act.signal, deed.signal) for name in told}
        source = source._replace(missing=tuple(done_without))
        return self._worded(source, step.model_copy(update=fitted), round_name, numbers, tuple(judged_by), lack)

    def _worded(
        self, source: _Source, step: Step, round_name: str, numbers: dict[str, float], names: tuple[str, ...],
        lack: NotFitted | None,
    ) -> Task:  # fmt: skip
        scope, precondition = self.scope, source.precondition
        with _at(source.procedure, source.key):
            if numbers.get("at_least", -1e300) > numbers.get("at_most", 1e300):
                raise Malformed("has an at_least above its at_most, so nothing could pass. Change one of them")
            why = tagged(str(lack or ""), scope.tags)
            title, limit, text = worded(step, numbers, scope, precondition, why)
        note = (
            tagged(f"Done without {listed(source.missing)}.", scope.tags)
            if source.missing and not (lack or precondition)
            else ""
        )
        place = f"{source.procedure.file.place(source.key)}: {_shown_key(source.key)}"
        return Task(step, place, scope.item, round_name, precondition, numbers, names, title, limit, text, why, note)

    def _formula(self, text: str, looks: bool = False) -> str:
        return self.names.checked(self.instruments.formula(self.names.filled(text)), looks)

    def _text(self, key: str, text: str) -> str:
        """What the person is to do or answer needs its values. Other texts may say that one is unknown."""
        for formula in braces(text):
            with suppress(*() if key in ("do", "undo", "ask") else (NotFitted,)):
                if (other := self._formula(formula)) != formula:
                    text = text.replace(f"{{{formula}}}", f"{{{other}}}")
        return text

    def _formulas(self, key: str, given: dict[str, str]) -> dict[str, str]:
        formulas = {}
        for name, text in given.items():
            for target in self._targets(key, name):
                try:
                    formulas[target] = self._formula(text)
                    self.instruments.lost.pop(target, None)
                except NotFitted as lack:
                    if key != "keep":
                        raise
                    self.instruments.lost[target] = lack.missing
        return formulas

    def _fitted(self, key: str, value: object, numbers: dict[str, float]) -> object:
        """The value with the item filled in, once it has been checked."""
        if isinstance(value, str) and key in ("at_least", "at_most", *_TIMES):
            self.names.fixed(value)
            if key == "acceptance_test_s":
                if missing := [name for name in _ACCEPTANCE_TEST_NEEDS if name in self.scope.absent]:
                    raise NotFitted(missing)
                self.instruments.replaced |= dict.fromkeys(self.scope.needs.get("focus_pct", ()))
            numbers[key] = self.scope.number(self.names.filled(value))
            if key in _TIMES and not 0 <= numbers[key] <= LONGEST_S:
                raise Malformed(f"({numbers[key]:g}) must be from 0 to {LONGEST_S} s. Change it")
        elif isinstance(value, str) and key in _LIVE:
            return self._formula(value, looks=key == "look")
        elif isinstance(value, str) and key in _TEXTS:
            return self._text(key, value)
        elif isinstance(value, list) and key in ("plot", "levels"):
            drawn = []
            for formula in value:
                with suppress(NotFitted):
                    drawn.append(self._formula(formula))
            return list(dict.fromkeys(drawn))
        elif isinstance(value, list) and key == "trips":
            for name in (value := list(map(self.names.filled, value))):
                one_of(name, [row.name for row in interlocks(self.plant)], "a cause of this plant")
        elif isinstance(value, list) and key in ("auto", "restore"):
            return [target for name in value for target in self._targets(key, name)]
        elif isinstance(value, dict) and key not in ("where", "without"):
            formulas = self._formulas(key, value)
            for target, formula in formulas.items() if key == "limit" else ():
                self._tighter(target, formula)
            self.names.kept.update(formulas if key == "keep" else ())
            return formulas
        elif isinstance(value, Deed):
            if signal := self.instruments.signal(self.names.filled(value.signal)):
                one_of(signal, list(self.scope.signals), "a signal of this plant")
            return value.model_copy(update={"signal": signal, "value": value.value and self._formula(value.value)})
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
