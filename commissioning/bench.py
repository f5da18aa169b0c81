"""The plant and the person, as the steps of one procedure reach them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from solarbop.commissioning.person import Person, Question
from solarbop.commissioning.plan import ANY_TRIP, Plan
from solarbop.commissioning.record import SIMULATOR, Answer, Attempt, Book, Tightened, stamp
from solarbop.commissioning.rig import Rig
from solarbop.commissioning.scope import MAX_SCANS, Scope
from solarbop.commissioning.values import Unknown
from solarbop.config.catalogue import interlocks
from solarbop.config.plant import Plant
from solarbop.hil.hands import Act
from solarbop.station.frame import Frame

_OF_A_PART = ("pump_trip", "pump_dead", "loop_blocked", "tracker_stuck", "tracker_fault")  # the value says which


class Tripped(Exception):
    """For a cause that the procedure does not bring about."""

    def __init__(self, plant: Plant, cause: str) -> None:
        told = [f" {row.cause}. {row.advice}" for row in interlocks(plant) if row.name == cause]
        super().__init__(f"The plant tripped on {cause}, which is no part of the test.{''.join(told)}")


@dataclass
class Setting:
    """What all procedures of a run share."""

    plant: Plant
    rig: Rig
    person: Person
    book: Book
    wait_s: float  # for the sun
    consented: bool = False
    weather: str = ""  # of a rehearsal
    last_s: float = math.inf  # no wait for the sun goes past this time


class Bench:
    def __init__(self, setting: Setting, plan: Plan, attempt: Attempt) -> None:
        self.setting, self.attempt = setting, attempt
        self.rig, self.person = setting.rig, setting.person
        self.scope = scope = Scope(setting.plant, plan.let, plan.procedure.facts)
        self.expected = plan.trips
        self.guarding = self.excused = False
        self._names = plan.names.union(scope.sources, ["customer_flow_m3h", "customer_flow_ok", "flow_m3h"])
        self._acts: dict[tuple[str, str], tuple[str, Act]] = {}  # each with its round
        self._undos: dict[str, str] = {}
        self._simulated: set[str] = set()  # the undos of the stand-in, whose acts end with the lease

    @property
    def now(self) -> Frame:
        return self.scope.frame or self.scan()

    def scan(self) -> Frame:
        self.person.check()
        scope = self.scope
        scope.frame = frame = self.rig.scan()
        if len(scope.window) >= MAX_SCANS:
            scope.window, scope.thinned = scope.window[::2], True
        values = frame.values  # a day's record of every signal would fill the memory
        few = {name: values[name] for name in self._names if name in values} if scope.window else values
        scope.window.append(replace(frame, values=few))
        if self.guarding and self.unexpected(frame):
            raise Tripped(self.setting.plant, self.unexpected(frame)[0])
        return frame

    def unexpected(self, frame: Frame) -> list[str]:
        if not frame.latched or ANY_TRIP in self.expected:
            return []
        return [cause for cause in frame.latched if cause not in self.expected]

    def day_is_over(self) -> bool:
        """The sun has gone, or the customer has stopped taking heat."""
        try:
            return bool(self.scope(f"{self.scope.sun} < commissioning.min_beam_wm2 or mode == 'stagnation'"))
        except Unknown:
            return False

    def record_anew(self) -> None:
        """From a scan that shows the plant just before the step acts."""
        self.rig.catch_up()
        self.scope.window, self.scope.thinned = [], False
        self.scan()

    def answer(self, question: Question, simulated: Callable[[], bool | float] | None) -> Answer:
        """By the stand-in if there is one and it can; else by the person, if there is one."""
        if self.rig.stand_in and simulated:
            return Answer(question=question.text, answer=simulated(), by=SIMULATOR, time=stamp(self.now.time_s))
        reply = None
        if self.person.present:
            self.person.ask(question)
            paused = self.setting.book.record.origin.rehearsal
            while (reply := self.person.reply(0.2 if paused else 0)) is None:
                self.person.check()
                if not paused:
                    self.scan()
        answer, name = reply or (None, "nobody")
        return Answer(question=question.text, answer=answer, by=name, time=stamp(self.now.time_s))

    def have_done(self, text: str, act: Act | None, undo: str, round_name: str) -> Answer:
        known = undo in self._undos
        if undo and not known:  # saved first, so that even a killed process leaves it as an open point
            self._undos[undo] = round_name
            if act and self.rig.stand_in:
                self._simulated.add(undo)
            self._save_undos()

        def simulated() -> bool:
            if act and self.rig.stand_in:
                key = (act.name, str(act.value) if act.name in _OF_A_PART else act.signal)
                self._acts[key] = (round_name, act)
                self.rig.stand_in.do([each for _, each in self._acts.values()])
            return True

        answer = self.answer(Question(f"{text} Done?", "yes_no"), simulated if act else None)
        if undo and not known and not answer.answer:
            del self._undos[undo]
            self._save_undos()
        return answer

    def take_over(self, undos: list[str]) -> None:
        """What an earlier attempt left."""
        self._undos = dict.fromkeys(undos, "")
        self.attempt.to_undo = list(undos)

    def release(self, round_name: str | None = None) -> list[Answer]:
        """Have put back what was done in the field: in this round, or else all."""
        kept = {key: entry for key, entry in self._acts.items() if round_name not in (None, entry[0])}
        if self.rig.stand_in and kept != self._acts:
            self._acts = kept
            self.rig.stand_in.do([act for _, act in kept.values()])
        answers = []
        for text in [text for text, made_in in reversed(self._undos.items()) if round_name in (None, made_in)]:
            by_hand = text not in self._simulated and self.person.present
            answers.append(self.answer(Question(f"{text} Done?", "yes_no"), None if by_hand else lambda: True))
            if answers[-1].answer:
                del self._undos[text]
                self._save_undos()
        return answers

    def _save_undos(self) -> None:
        if (left := [text for text in self._undos if text not in self._simulated]) != self.attempt.to_undo:
            before, self.attempt.to_undo = self.attempt.to_undo, left
            self.setting.book.save()
            for text in [text for text in (*before, *left) if (text in before) != (text in left)]:
                self.rig.tell_left(self.attempt.name, text, text in left)

    def will_tighten(self, key: str) -> None:
        """Saved first, so that the record follows the limit up even if the process is killed."""
        if all(limit.key != key for limit in self.attempt.tightened):
            self.attempt.tightened.append(Tightened(key=key))
            self.setting.book.save()
