"""Runs procedures one after the other, each within a lease, and keeps their record."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext, suppress
from importlib.metadata import version
from itertools import groupby
from time import monotonic

from solarbop.commissioning.bench import Bench, Setting
from solarbop.commissioning.person import Person, Question
from solarbop.commissioning.plan import ANY_TRIP, Plan, Task
from solarbop.commissioning.record import Answer, Attempt, Result, stamp
from solarbop.commissioning.remainder import remainder
from solarbop.commissioning.report import Printer
from solarbop.commissioning.rig import LeaseLost
from solarbop.commissioning.standing import Standing, judged, not_run
from solarbop.commissioning.steps import StepRun
from solarbop.commissioning.tags import tagged
from solarbop.config.catalogue import interlocks
from solarbop.controller.protection.tightening import limits_of
from solarbop.interfaces.link import NoLink
from solarbop.station.frame import Frame

LISTED = 20
OVERNIGHT_S = 12 * 3600
RESET_S = 300  # for a cause to go, as when a collector must cool
RESET_EVERY_S = 15.0
REHEARSAL_PRINT_S = 5  # its steps follow each other faster than a report can be written
UNFINISHED = "It is still under way, or the program was killed or lost its power."


class Run:
    def __init__(self, setting: Setting, printer: Printer, plans: Sequence[Plan]) -> None:
        self._setting, self._printer, self._plans = setting, printer, plans
        self._counted: dict[str, Attempt] = {}
        self._printed_s, self._ended = -math.inf, ""

    def carry_out(self, named: Collection[str], again: bool, chosen: Mapping[str, Sequence[str]]) -> str:
        """The verdict. What has passed whole is repeated if it is `named`, and what has passed in part goes on.

        `chosen` has the only parts to do, for some procedures.
        """
        setting, standing = self._setting, self._printer.standing
        repeated = {plan.name for plan in self._plans if again or plan.name in named}
        untidy = {attempt.name for attempt, _ in setting.book.record.left()}
        for plan in self._plans:
            if (stands := standing.of(plan)).verdict == "pass" and plan.name not in {*repeated, *chosen, *untidy}:
                self._counted[plan.name] = stands
        setting.book.on_save = self._keep_up
        setting.book.save()
        try:
            for plan in self._plans:
                if passed := self._counted.get(plan.name):
                    setting.person.say(f"{plan.title}: passed at {passed.time}, and is not repeated.")
                else:
                    self._attempt(plan, again, plan.name in repeated, chosen.get(plan.name))
                setting.person.procedure(self._counted[plan.name])
                if self._counted[plan.name].verdict == "fail" and not setting.rig.simulated:
                    setting.consented = False  # it was given for a plant that was thought to be sound
        except (KeyboardInterrupt, NoLink, LeaseLost) as end:
            self._ended = _why(end, setting.person)
            setting.person.say(f"{self._ended} The same command resumes the work.")
        if any(not limit.put_back for attempt in setting.book.record.attempts for limit in attempt.tightened):
            with suppress(KeyboardInterrupt, NoLink):
                setting.rig.catch_up()
                _note_limits(setting, setting.rig.scan())
        setting.book.on_save = lambda: None
        setting.book.save()
        return self._print()

    def _attempt(self, plan: Plan, again: bool, named: bool, only: Sequence[str] | None) -> None:
        setting, standing = self._setting, self._printer.standing
        stands = standing.of(plan)
        if "Void: " in stands.message:
            setting.person.say(f"{plan.title}: {stands.message}")
        anew = only is None and (again or (named and stands.verdict == "pass"))
        for last in (False, True):
            attempting = _Attempting(setting, plan, None if anew else standing, only)
            self._counted[plan.name] = attempting.attempt
            attempting.run()
            if last or not attempting.worth_another_day():
                break
            setting.person.say(f"{plan.title}: is tried again when the sun and the demand are back.")

    def _keep_up(self) -> None:
        record = self._setting.book.record
        failed = record.attempts and record.attempts[-1].verdict == "fail"
        if failed or not record.origin.rehearsal or monotonic() - self._printed_s >= REHEARSAL_PRINT_S:
            self._print()

    def _print(self) -> str:
        why = f"It was not reached. {self._ended}".strip()
        summary = self._printer.print([self._counted.get(plan.name) or not_run(plan, why) for plan in self._plans])
        self._printed_s = monotonic()
        return str(summary["verdict"])


def _why(end: BaseException, person: Person) -> str:
    """Who ended it, and why. Whoever has left may have taken their login along, so their reason comes first."""
    if isinstance(end, NoLink | LeaseLost):
        try:
            person.check()
        except KeyboardInterrupt as left:
            end = left
    if isinstance(end, KeyboardInterrupt):
        return str(end) or f"It was broken off with Ctrl-C by {person.name or 'the caller'}."
    return str(end) if isinstance(end, NoLink | LeaseLost) else f"An error ended it: {end or type(end).__name__}"


def _note_limits(setting: Setting, frame: Frame) -> None:
    """Those that any attempt tightened, and that this scan shows at the plant file's value."""
    for attempt in setting.book.record.attempts:
        for limit in attempt.tightened:
            if not limit.put_back and limit.key not in frame.tightened:
                limit.put_back, limit.value = stamp(frame.time_s), limits_of(setting.plant).get(limit.key)


def _announced(tasks: Sequence[Task]) -> list[str]:
    """Every step that moves the plant. Of a long list that does not, the first round stands for the rest."""
    firsts: dict[str, str] = {}
    return [
        task.text
        for task in tasks
        if firsts.setdefault(task.round.partition(" ")[0], task.round) == task.round
        or len(tasks) <= LISTED
        or task.step.commands
    ]


class _Attempting:
    def __init__(self, setting: Setting, plan: Plan, standing: Standing | None, only: Sequence[str] | None) -> None:
        """It keeps what has passed by `standing`, and does the rest, or `only` these parts."""
        content, earlier = plan.procedure.content, setting.book.record.latest(plan.name)
        self._setting, self._plan = setting, plan
        self._left = earlier.to_undo if earlier else []
        self.attempt = Attempt(
            name=plan.name, title=plan.title, purpose=plan.purpose, group=content.group or "",
            sha256=plan.sha256, version=version("solarbop"), time=stamp(), weather=setting.weather,
            plant_sha256=setting.plant.sha256, message=UNFINISHED, ended=UNFINISHED,
        )  # fmt: skip
        self._kept, self._tasks, self._taken_up = remainder(plan, standing, only)
        self._bench = Bench(setting, plan, self.attempt)

    def run(self) -> None:
        setting, plan, attempt, bench = self._setting, self._plan, self.attempt, self._bench
        tasks = [each for task in self._tasks for each in (*self._set_up(task), task)]
        listed = _announced(tasks)
        setting.person.announce(plan.title, attempt.purpose, listed, len(tasks) - len(listed))
        if self._kept:
            setting.person.say(f"{plan.title}: {len(self._kept)} steps have passed before, and are not repeated.")
        bench.record_anew()
        _note_limits(setting, bench.now)
        attempt.steps += self._kept
        attempt.time = stamp(bench.now.time_s)
        setting.book.record.attempts.append(attempt)
        bench.take_over(self._left)
        ended = ""
        try:
            setting.book.save()
            if plan.inapplicable:
                return
            if not self._tasks:  # all that is open is to put things back
                attempt.answers += bench.release()
            elif not plan.moves or self._consent(
                f'"{plan.title}" moves the plant, as listed. Go ahead?', beforehand=True
            ):
                with setting.rig.lease(plan.title) if plan.moves else nullcontext():
                    ended = self._within_lease()
            elif setting.person.present:
                ended = f"Consent was not given by {attempt.answers[-1].by}, so nothing was moved."
            else:
                ended = "It moves the plant, and nobody is there to consent. Run it in a terminal, or pass --yes."
        except BaseException as end:
            ended = _why(end, setting.person)
            raise
        finally:
            self._judge(ended)
            for text in attempt.to_undo:
                setting.person.say(f"Still to do in the field: {text}")
            setting.book.save()

    def worth_another_day(self) -> bool:
        if self.attempt.verdict != "not tested" or not self.attempt.steps or self._setting.wait_s < OVERNIGHT_S:
            return False
        return self._bench.excused or (self._bench.scope.sun in self._plan.names and self._bench.day_is_over())

    def _consent(self, text: str, *, beforehand: bool) -> bool:
        setting, bench = self._setting, self._bench
        if beforehand and setting.consented:
            by = f"{setting.person.name or 'the caller'}, with --yes"
            answer = Answer(question=text, answer=True, by=by, time=stamp(bench.now.time_s))
        else:
            asked = setting.person.present and not setting.book.record.origin.rehearsal
            answer = bench.answer(Question(text, "consent"), None if asked else lambda: True)
        self.attempt.answers.append(answer)
        return answer.answer is True

    def _within_lease(self) -> str:
        """Why it ended early, if it did."""
        bench, attempt = self._bench, self.attempt
        attempt.answers += bench.release()
        if attempt.to_undo:
            return "What an earlier attempt changed in the field has not been put back."
        bench.record_anew()
        if self._plan.moves and ANY_TRIP not in bench.expected and not self._reset(ours=False):
            return f"The plant is tripped: {', '.join(bench.now.latched)}. Mend the cause, and reset it."
        bench.guarding = self._plan.moves
        try:
            self._steps()
        finally:
            bench.guarding = False
        attempt.answers += bench.release()
        if self._plan.moves and bench.now.latched:
            for key in {key for step in self._plan.steps for key in step.limit}:
                bench.rig.move("limit", key, None)
            self._reset(ours=True)
        return ""

    def _steps(self) -> None:
        """A round that halts does not hold up the next."""
        bench = self._bench
        for name, members in groupby(self._tasks, lambda task: task.round):
            tasks = list(members)
            if not all(map(self._step, tasks)) and (not name or tasks[0].precondition or bench.unexpected(bench.now)):
                return
            if name:
                guarding, bench.guarding = bench.guarding, False
                self.attempt.answers += bench.release(name)
                bench.guarding = guarding

    def _step(self, task: Task) -> bool:
        setting, bench = self._setting, self._bench
        result = Result(
            title=task.title, time=stamp(bench.now.time_s), limit=task.limit,
            precondition=task.precondition, round=task.round, sha256=self._plan.sha256_of(task),
        )  # fmt: skip
        setting.person.begin(task.title)
        try:
            return self._prepared(task, result) and StepRun(bench, task, result).run()
        except BaseException as end:
            result.verdict, result.message = "not tested", _why(end, setting.person)
            raise
        finally:
            result.message = tagged(f"{result.message} {task.note}".strip(), bench.scope.tags)
            result.moves = [tagged(move, bench.scope.tags) for move in result.moves]
            self.attempt.steps.append(result)
            self._judge(UNFINISHED)
            setting.book.save()
            setting.person.step(self._plan.name, result)

    def _set_up(self, task: Task) -> Sequence[Task]:
        return (task.set_up or ()) if any(task is each for each in self._taken_up) else ()

    def _prepared(self, task: Task, result: Result) -> bool:
        """What a set-up sends and asks is recorded with the step that it serves."""
        for each in self._set_up(task):
            done = Result(title=each.title, time=result.time)
            done.moves, done.answers = result.moves, result.answers
            if not StepRun(self._bench, each, done).run():
                result.verdict, result.message = "not tested", f"It could not be set up. {done.title}: {done.message}"
                return False
        return True

    def _reset(self, *, ours: bool) -> bool:
        """A trip that the procedure has declared is reset. Any other needs a person's word, and --yes is not that."""
        bench = self._bench
        causes, start_s, asked_s = bench.now.latched, bench.now.elapsed_s, -RESET_EVERY_S
        if not causes:
            return True
        hold_s = max(
            (row.hold_s for row in interlocks(self._setting.plant) if row.own and row.name in causes), default=0
        )
        if not (ours and set(causes) <= set(bench.expected)):
            text = f"The plant is tripped: {', '.join(causes)}. Is it safe to reset it?"
            if not self._consent(text, beforehand=False):
                return False
            bench.record_anew()
            start_s = bench.now.elapsed_s
        while (latched := bench.now.latched) and (passed_s := bench.now.elapsed_s - start_s) < RESET_S + hold_s:
            if not set(latched) <= {*causes, *bench.expected}:
                return self._reset(ours=False)
            if passed_s - asked_s >= RESET_EVERY_S:
                asked_s = passed_s
                bench.rig.move("reset")
            bench.scan()
        return not latched

    def _judge(self, ended: str) -> None:
        """After each step, so that the verdict is true whenever the program is killed."""
        attempt, plan = self.attempt, self._plan
        done = sum(not step.precondition for step in attempt.steps)
        to_do = sum(map(len, plan.parts.values()))
        attempt.ended = "" if ended == UNFINISHED and done == to_do else ended
        if plan.inapplicable:
            attempt.verdict, attempt.message = "not applicable", plan.inapplicable
        else:
            why = ended or f"{done} of its {to_do} steps have been done."
            attempt.verdict, attempt.message = judged(attempt.steps, done == to_do, why, attempt.to_undo)
