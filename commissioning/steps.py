"""Carries out one step, and judges it."""

from collections.abc import Iterator
from contextlib import suppress

from solarbop.commissioning.acceptance import run_acceptance_test
from solarbop.commissioning.bench import Bench, Tripped
from solarbop.commissioning.panels import panels_of
from solarbop.commissioning.person import Question
from solarbop.commissioning.plan import Task
from solarbop.commissioning.record import Answer, Result, Verdict
from solarbop.commissioning.rig import Move
from solarbop.commissioning.values import Never, Unknown, shown
from solarbop.config.expression import Malformed
from solarbop.hil.hands import Act

PROGRESS_S = 60
TRIES, TRY_EVERY_S = 30, 30  # for an interlock to let go of an output
SHORT_WAIT_S = 120  # once the sun has been waited for in vain
_DEMAND_ENDED = (
    "lowest(customer_flow_m3h) < 0.05 * highest(customer_flow_m3h) if fitted('customer_flow_m3h') "
    "else fitted('customer_flow_ok') and lowest(customer_flow_ok) == 0"
)
# A loop that swings is at each of its stops for less than half the time.
_TOO_MUCH_SUN = (
    "highest(mode == 'overheat_protection') or fitted('flow_m3h') and "
    "share_pct(flow_m3h > 0.95 * highest_flow_m3h and twins.outlet_c > setpoint_c) > 50"
)
_TOO_LITTLE_SUN = (
    "fitted('flow_m3h') and share_pct(flow_m3h < 1.1 * lowest_flow_m3h and twins.outlet_c < setpoint_c) > 50"
)
_ANOTHER_HOUR = "Try at another hour; in a rehearsal, with --from or --weather."


class Halt(Exception):
    """The steps that follow rest on this one."""

    def __init__(self, verdict: Verdict, message: str) -> None:
        self.verdict, self.message = verdict, message


class StepRun:
    def __init__(self, bench: Bench, task: Task, result: Result) -> None:
        self._bench, self._task, self._result = bench, task, result
        self._scope, self._step = bench.scope, task.step
        self._missed: Verdict = "not tested" if task.precondition else task.step.otherwise

    def run(self) -> bool:
        """Fills the result. False if the steps that follow cannot go on."""
        result, self._scope.item = self._result, self._task.item
        goes_on = False
        try:
            self._act()
            self._wait()
            result.title = self._text(self._step.title) if self._step.watch_s else result.title
            goes_on = True
            self._judge()
            if self._task.inapplicable and result.verdict == "pass":
                result.verdict, result.message = "not applicable", self._task.inapplicable
                result.measured, result.value = "", None
        except Halt as halt:
            self._miss(halt.verdict, halt.message)
        except Never as never:
            result.measured = "never"
            self._miss(self._missed, f"It came {never}.")
        except Unknown as unknown:
            result.verdict, result.message = "not tested", f"No verdict without data: {unknown}."
        except Tripped as trip:
            goes_on = False
            result.verdict = "not tested" if self._task.precondition else "fail"
            result.message = str(trip)
            with suppress(Malformed):
                result.message = f"{trip} {self._text(self._step.trip_hint)}".strip()
        except Malformed as error:
            goes_on = False
            result.verdict, result.message = "not tested", f"{self._task.place} {error}."
        self._plot()
        return goes_on and not (result.verdict != "pass" and self._task.precondition)

    def _text(self, text: str) -> str:
        return self._scope.text(text)

    def _act(self) -> None:
        bench, step, scope, result = self._bench, self._step, self._scope, self._result
        if step.say:
            bench.person.say(self._text(step.say))
        for name, formula in step.keep.items():
            scope.kept.pop(name, None)
            scope.kept[name] = scope(formula)
        result.title = self._text(step.title)
        for key in step.limit:
            bench.will_tighten(key)
        if step.moves:
            bench.record_anew()
        if step.release:
            for answer in bench.release():
                self._confirmed(answer)
        for move, name, value in list(self._moves()):
            self._move(move, name, value)
        if step.do:
            act = None
            if deed := step.act:
                act = Act(deed.name, deed.signal, None if deed.value is None else scope.number(deed.value))
            self._confirmed(bench.have_done(self._text(step.do), act, self._text(step.undo), self._task.round))
        if step.moves:
            bench.scan()  # times count from the first scan that shows it

    def _move(self, move: Move, name: str, value: float | None) -> None:
        bench, result = self._bench, self._result
        told = f"{move} {name}".strip() + ("" if value is None else f" = {shown(value)}")
        reply = bench.rig.move(move, name, value)
        if move == "manual" and self._step.refused:
            result.moves.append(f"{told}: {reply.message}")
            result.measured = shown(not reply.done)
            if reply.done:
                raise Halt(self._missed, f"{name} = {shown(value)} was accepted, and must be refused.")
            return
        # An interlock holds for minutes after its cause, which may have been the last test's calibrator.
        for _ in range(TRIES if move == "manual" else 0):
            if reply.done or bench.now.latched or not bench.now.active:
                break
            bench.person.progress(f"{result.title}: waits for an interlock. {reply.message}")
            for _ in self._scans(TRY_EVERY_S):
                pass
            bench.record_anew()
            reply = bench.rig.move(move, name, value)
        if not reply.done:
            raise Halt("not tested", reply.message)
        result.moves.append(told)

    def _moves(self) -> Iterator[tuple[Move, str, float | None]]:
        step, number = self._step, self._scope.number
        if step.command:
            yield step.command, "", None
        yield from (("limit", name, None) for name in step.restore)
        yield from (("limit", name, number(formula)) for name, formula in step.limit.items())
        yield from (("setpoint", name, number(formula)) for name, formula in step.setpoint.items())
        yield from (("manual", name, number(formula)) for name, formula in step.manual.items())
        yield from (("auto", name, None) for name in step.auto)

    def _confirmed(self, answer: Answer) -> None:
        self._result.answers.append(answer)
        if not answer.answer:
            raise Halt("not tested", f"Not confirmed: {answer.question}")

    def _wait(self) -> None:
        bench, numbers = self._bench, self._task.numbers
        if self._step.until is not None:
            self._until(self._step.until)
        if "watch_s" in numbers:
            bench.record_anew()
            for _ in self._scans(numbers["watch_s"]):
                pass
        if "acceptance_test_s" in numbers:
            run_acceptance_test(
                bench, numbers["acceptance_test_s"], "pump_speed_pct" in self._step.manual, self._result
            )

    def _scans(self, span_s: float) -> Iterator[float]:
        """The seconds that have passed, at each scan."""
        bench = self._bench
        start_s, told_s = bench.now.elapsed_s, 0.0
        yield 0.0
        while (passed_s := bench.now.elapsed_s - start_s) < span_s:
            if passed_s - told_s >= PROGRESS_S:
                told_s = passed_s
                bench.person.progress(
                    f"{self._result.title}: {passed_s / 60:.0f} of {span_s / 60:.0f} min. {self._now()}"
                )
            yield bench.scan().elapsed_s - start_s

    def _now(self) -> str:
        return ", ".join(map(self._reading, self._task.names[:4]))

    def _reading(self, name: str) -> str:
        value, signal = self._text(f"{{{name}}}"), self._scope.signals.get(name)
        return f"{self._text(name)} is {value} {signal.unit if signal and value != 'unknown' else ''}".rstrip()

    def _until(self, formula: str) -> None:
        setting, numbers = self._bench.setting, self._task.numbers
        open_s = min(setting.wait_s, max(setting.last_s - self._bench.now.time_s, SHORT_WAIT_S))
        within_s, for_s = numbers.get("within_s", open_s), numbers.get("for_s", 0.0)
        since_s: float | None = None
        unknown: Unknown | None = None
        for passed_s in self._scans(within_s + for_s):
            try:
                holds, unknown = self._scope(formula), None
            except Unknown as error:
                holds, unknown = False, error
            since_s = None if not holds else passed_s if since_s is None else since_s
            if since_s is not None and passed_s - since_s >= for_s:
                self._result.measured, self._result.value = shown(since_s, "s"), since_s
                return
        if "within_s" not in numbers:
            setting.wait_s = min(setting.wait_s, SHORT_WAIT_S)
        if unknown and not isinstance(unknown, Never):
            raise unknown
        verdict = self._missed if "within_s" in numbers else "not tested"
        self._result.measured, self._result.value = "never", None
        if self._step.measure is not None and not self._step.ask:
            with suppress(Unknown):
                self._measure(self._step.measure)
        raise Halt(
            verdict, f"Not so within {shown(within_s, 's')}" + (f": {self._now()}." if self._task.names else ".")
        )

    def _judge(self) -> None:
        step, result = self._step, self._result
        if step.ask:
            self._ask()
        if step.measure is not None:
            if not self._measure(step.measure):
                self._miss(self._missed, f"{result.measured}, and must be {result.limit}.")
        elif step.check is not None or step.ask:
            holds = self._scope(step.check or "answer")
            if holds not in (0, 1):
                raise Malformed("has a check that gives neither yes nor no. Compare it with something")
            result.measured, result.value = shown(bool(holds)), None
            if not holds:
                self._miss(self._missed, "")

    def _measure(self, formula: str) -> bool:
        numbers, value = self._task.numbers, self._scope.number(formula)
        self._result.measured, self._result.value = shown(value, self._text(self._step.unit)), value
        return numbers.get("at_least", value) <= value <= numbers.get("at_most", value)

    def _ask(self) -> None:
        bench, step, scope = self._bench, self._step, self._scope
        number = step.measure is not None

        def looked() -> bool | float:
            scope.seen = bench.rig.stand_in.look() if bench.rig.stand_in else {}
            try:
                return round(scope.number(step.look or ""), 3) if number else bool(scope(step.look or ""))
            finally:
                scope.seen = {}

        scope.kept.pop("answer", None)
        question = Question(self._text(step.ask), "number" if number else "yes_no", self._text(step.unit))
        answer = bench.answer(question, None if step.look is None else looked)
        self._result.answers.append(answer)
        if answer.answer is None:
            raise Unknown(f"the question was not answered ({answer.by})")
        scope.kept["answer"] = answer.answer

    def _miss(self, verdict: Verdict, message: str) -> None:
        try:
            message = f"{message} {self._text(self._step.hint)}".strip()
            if verdict == "fail" and (excuse := self._excuse()):
                verdict, message, self._bench.excused = "not tested", excuse, True
        except Unknown as unknown:
            verdict, message = "not tested", f"{message} Sun or demand is in doubt: {unknown}."
        except Malformed as error:
            message = f"{message} {self._task.place} {error}."
        self._result.verdict, self._result.message = verdict, message or "It is not so."

    def _excuse(self) -> str:
        """Why a miss is not the plant's fault, if the sun or the customer went away meanwhile."""
        scope, needed_wm2 = self._scope, self._bench.setting.plant.commissioning.min_beam_wm2
        if self._step.needs_sun and (least_wm2 := scope.number(f"lowest({scope.sun})")) < needed_wm2:
            return f"Too little sun: it fell to {least_wm2:.0f} W/m², and the step needs {needed_wm2:g}."
        if self._step.needs_sun and scope("trackers and highest(mode == 'stagnation')"):
            return "The field had to stow, since there was nowhere for its heat to go."
        if "setpoint_c" in self._task.names and scope("not trackers"):
            if scope(_TOO_MUCH_SUN):
                return f"The field gave more heat than the customer took, and it cannot defocus. {_ANOTHER_HOUR}"
            if scope(_TOO_LITTLE_SUN):
                return f"Even at its lowest flow, the field could not reach the setpoint. {_ANOTHER_HOUR}"
        if self._step.needs_demand and scope(_DEMAND_ENDED):
            return "The customer stopped taking heat."
        return ""

    def _plot(self) -> None:
        step, task = self._step, self._task
        measured = step.measure is not None and not step.ask and not task.precondition
        wanted = task.names[:6] if measured or (self._result.verdict == "fail" and not step.ask) else ()
        formulas = [name for name in wanted if name != "time_s"] if step.plot is None else step.plot
        try:
            self._result.panels = panels_of(self._scope, formulas, step.against, step.levels)
        except Malformed as error:
            self._result.message += f" {task.place} {error}."
