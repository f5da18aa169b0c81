"""Answers a command once its effect and its audit entry are on disk. The waiting is done in a thread of its own."""

import queue
import threading
import time
from collections.abc import Callable
from typing import NamedTuple, Self

from solarbop.station.history.recorder import Recorder
from solarbop.station.messages import Reply
from solarbop.station.retained import StateWriter
from solarbop.station.web.wire import SAVE_S

_SLOW = "The disk does not answer."


class _Owed(NamedTuple):
    answer: Callable[[Reply, bool], None]
    reply: Reply
    states: int
    entries: int
    deadline_s: float


class Confirmations:
    def __init__(self, state_writer: StateWriter, recorder: Recorder, patience_s: float = SAVE_S) -> None:
        self._state_writer, self._recorder, self._patience_s = state_writer, recorder, patience_s
        self._owed: queue.SimpleQueue[_Owed | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="confirmations", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exc_info: object) -> None:
        self._owed.put(None)
        self._thread.join(self._patience_s + 1)

    def once_saved(self, reply: Reply, answer: Callable[[Reply, bool], None]) -> None:
        """Waits for all that state writer and recorder have been given. `answer` also learns whether it is saved."""
        deadline_s = time.monotonic() + self._patience_s
        self._owed.put(_Owed(answer, reply, self._state_writer.given, self._recorder.entries_given, deadline_s))

    def _run(self) -> None:
        while owed := self._owed.get():
            journalled = self._recorder.await_entries(owed.entries, owed.deadline_s)
            if not self._state_writer.await_saved(owed.states, owed.deadline_s):
                owed.answer(not_saved(owed.reply, self._state_writer.problem or _SLOW), False)
            elif not journalled:
                owed.answer(_not_audited(owed.reply, self._recorder.problem or _SLOW), False)
            else:
                owed.answer(owed.reply, True)


def not_saved(reply: Reply, problem: str) -> Reply:
    return _amended(reply, f"It acts, but is not saved, so a restart of the station may undo it. {problem}")


def _not_audited(reply: Reply, problem: str) -> Reply:
    return _amended(reply, f"It acts, but its entry in the audit trail is not saved. {problem}")


def _amended(reply: Reply, warning: str) -> Reply:
    return reply._replace(message=f"{warning} {reply.message.removeprefix('Done.').strip()}".strip())
