"""Runs procedures one after the other, each within a lease, and keeps their record."""

from collections.abc import Collection, Sequence
from contextlib import nullcontext
from importlib.metadata import version
from itertools import groupby

from solarbop.commissioning.bench import Bench, Setting
from solarbop.commissioning.person import Question
from solarbop.commissioning.plan import ANY_TRIP, Plan, Task
from solarbop.commissioning.record import CLOSED, Answer, Attempt, Result, stamp
from solarbop.commissioning.rig import LeaseLost
from solarbop.commissioning.steps import StepRun
from solarbop.commissioning.tags import tagged
from solarbop.config.catalogue import interlocks
from solarbop.interfaces.link import NoLink

LISTED = 20
OVERNIGHT_S = 12 * 3600
RESET_S = 300  # for a cause to go, as when a collector must cool
RESET_EVERY_S = 15.0


def run_all(setting: Setting, plans: Sequence[Plan], again: Collection[str] = ()) -> list[Attempt | None]:
    """The attempt that counts for each plan. What has passed is not repeated, unless it is named in `again`."""
    person, book = setting.person, setting.book
    counted: dict[str, Attempt] = {}
    for plan in plans:
        earlier = book.record.latest(plan.name)
        if earlier and earlier.sha256 == plan.sha256 and earlier.verdict == "pass" and plan.name not in again:
            counted[plan.name] = earlier
    try:
        for plan in plans:
            if plan.name in counted:
                person.say(f"{plan.title}: passed at {counted[plan.name].time}, and is not repeated.")
            else:
                for last in (False, True):
                    attempting = _Attempting(setting, plan, plan.name not in again)
                    counted[plan.name] = attempting.attempt
                    attempting.run()
                    if last or not attempting.worth_another_day():
                        break
                    person.say(f"{plan.title}: is tried again when the sun and the demand are back.")
            person.procedure(counted[plan.name])
            if counted[plan.name].verdict == "fail" and not setting.rig.simulated:
                setting.consented = False  # it was given for a plant that was thought to be sound
    except (KeyboardInterrupt, NoLink, LeaseLost) as end:
        setting.ended = _why(end)
        person.say(f"{setting.ended} The same command resumes the work.")
    return [counted.get(plan.name) for plan in plans]


def _why(end: BaseException) -> str:
    return "It was interrupted." if isinstance(end, KeyboardInterrupt) else str(end) or "The lease was lost."


def _announced(plan: Plan) -> list[str]:
    """Every step that moves the plant. Of a long list that does not, the first round stands for the rest."""
    firsts: dict[str, str] = {}
    return [
        task.text
        for task in plan.tasks
        if firsts.setdefault(task.round.partition(" ")[0], task.round) == task.round
        or len(plan.tasks) <= LISTED
        or task.step.commands
    ]


class _Attempting:
    def __init__(self, setting: Setting, plan: Plan, resume: bool) -> None:
        content, earlier = plan.procedure.content, setting.book.record.latest(plan.name)
        self._setting, self._plan = setting, plan
        self._left = earlier.to_undo if earlier else []
        self._earlier = earlier.steps if earlier and earlier.sha256 == plan.sha256 and resume else []
        self.attempt = Attempt(
            name=plan.name, title=plan.title, purpose=plan.purpose, group=content.group or "",
            sha256=plan.sha256, version=version("solarbop"), time=stamp(), weather=setting.weather,
        )  # fmt: skip
        self._bench = Bench(setting, plan, self.attempt)

    def run(self) -> None:
        setting, plan, attempt, bench = self._setting, self._plan, self.attempt, self._bench
        listed = _announced(plan)
        setting.person.announce(plan.title, attempt.purpose, listed, len(plan.tasks) - len(listed))
        bench.record_anew()
        attempt.time = stamp(bench.now.time_s)
        setting.book.record.attempts.append(attempt)
        bench.take_over(self._left)
        ended = ""
        try:
            setting.book.save()
            if plan.inapplicable:
                attempt.verdict, ended = "not applicable", plan.inapplicable
            elif not plan.moves or self._consent(
                f'"{plan.title}" moves the plant, as listed. Go ahead?', beforehand=True
            ):
                with setting.rig.lease(plan.title) if plan.moves else nullcontext():
                    ended = self._within_lease()
            elif setting.person.present:
                ended = "Consent was not given, so nothing was moved."
            else:
                ended = "It moves the plant, and nobody is there to consent. Run it in a terminal, or pass --yes."
        except (KeyboardInterrupt, NoLink, LeaseLost) as end:
            ended = _why(end)
            raise
        except BaseException:
            ended = attempt.message
            raise
        finally:
            self._conclude(ended)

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
            whole = self._steps()
        finally:
            bench.guarding = False
        attempt.answers += bench.release()
        if self._plan.moves and bench.now.latched:
            for key in {key for task in self._plan.tasks for key in task.step.limit}:
                bench.rig.move("limit", key, None)
            self._reset(ours=True)
        return "" if whole else "Not every step was reached."

    def _steps(self) -> bool:
        """Whether all were carried out. A round that halts does not hold up the next."""
        bench, whole = self._bench, True
        for name, members in groupby(self._plan.tasks, lambda task: task.round):
            tasks, earlier = list(members), [result for result in self._earlier if result.round == name]
            passed = len(earlier) == len(tasks) and all(result.verdict in CLOSED for result in earlier)
            if name and passed and self._plan.procedure.content.resumes and not tasks[0].precondition:
                self.attempt.steps += earlier
            elif not all(map(self._step, tasks)):
                whole = False
                if not name or tasks[0].precondition or bench.unexpected(bench.now):
                    return False
            if name:
                guarding, bench.guarding = bench.guarding, False
                self.attempt.answers += bench.release(name)
                bench.guarding = guarding
        return whole

    def _step(self, task: Task) -> bool:
        setting, bench = self._setting, self._bench
        result = Result(
            title=task.title, time=stamp(bench.now.time_s), limit=task.limit,
            precondition=task.precondition, round=task.round,
        )  # fmt: skip
        setting.person.begin(task.title)
        try:
            return StepRun(bench, task, result).run()
        except BaseException as end:
            result.verdict, result.message = "not tested", _why(end)
            raise
        finally:
            result.message = tagged(f"{result.message} {task.note}".strip(), bench.scope.tags)
            result.moves = [tagged(move, bench.scope.tags) for move in result.moves]
            self.attempt.steps.append(result)
            setting.book.save()
            setting.person.step(self._plan.name, result)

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

    def _conclude(self, ended: str) -> None:
        attempt = self.attempt
        if self._setting.rig.stand_in:
            attempt.to_undo = []
        missed = sorted(
            (step for step in attempt.steps if step.verdict not in CLOSED), key=lambda s: s.verdict != "fail"
        )
        if missed:
            more = f" ({len(missed) - 1} more steps have not passed.)" if len(missed) > 1 else ""
            attempt.verdict, attempt.message = missed[0].verdict, f"{missed[0].title}: {missed[0].message}{more}"
        elif ended or attempt.to_undo:
            attempt.message = ended or "What was changed in the field has not been put back."
        else:
            attempt.verdict, attempt.message = "pass", ""
        for text in attempt.to_undo:
            self._setting.person.say(f"Still to do in the field: {text}")
        self._setting.book.save()
