"""Keeps a session with the cabinet open, and says why when it cannot."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from solarbop.interfaces.link import Inputs, Outputs
from solarbop.interfaces.opcua.address import HEARTBEAT
from solarbop.interfaces.opcua.handshake import NotAdmitted
from solarbop.interfaces.opcua.points import Place
from solarbop.interfaces.opcua.security import ClientSecurity
from solarbop.interfaces.opcua.session import Session, WrongCabinet
from solarbop.interfaces.opcua.values import is_valid_command

_RETRY_S = 0.5
_RETRY_UNADMITTED_S = 5.0  # each attempt costs a PLC its slow RSA, and a line in its security log

_Result = TypeVar("_Result")


class Connection:
    """Lives on one event loop. Other threads may look at `up`, `problem` and `clock`.

    After a call times out nothing is sent but a ping, until the server answers that in time. A write that is
    already on its way cannot be recalled, but no others queue up behind it, and a short stall costs no
    session. Deadlines are in monotonic time.
    """

    def __init__(self, places: Sequence[Place], url: str, timeout_s: float, security: ClientSecurity | None) -> None:
        self.up = threading.Event()
        self.problem: str | None = f"The cabinet at {url} has not answered yet."
        self.clock: tuple[float, float] | None = None
        self._places = places
        self._security = security
        self._retry_s = _RETRY_S
        self._outputs = {place.signal.name: place.signal for place in places if place.signal.direction == "output"}
        self._url = url
        self._timeout_s = timeout_s
        self._session: Session | None = None
        self._failure: Exception | None = None
        self._failed = asyncio.Event()
        self._commands_refused = False

    async def run(self, stop: asyncio.Event) -> None:
        while not stop.is_set():
            session = Session(self._places, self._url, self._timeout_s, self._security)
            self._retry_s = _RETRY_S
            await _until(stop, self._hold(session))
            await session.close(self._timeout_s)
            await _wait(stop, self._retry_s)
        self._go_down(f"The link to {self._url} is closed.")

    async def read(self, deadline_s: float) -> Inputs:
        return await self._call(self._read, deadline_s) or Inputs({})

    async def write(self, outputs: Outputs, deadline_s: float) -> bool:
        return bool(await self._call(lambda session: self._write(session, outputs), deadline_s))

    async def _hold(self, session: Session) -> None:
        """Returns when the session is of no more use."""
        try:
            await session.open()
            while True:
                self._failure = None
                self._failed.clear()
                self._session, self.problem = session, None
                self.up.set()
                while not await _wait(self._failed, session.ping_interval_s):
                    await session.ping()
                if self._failure is not None and not isinstance(self._failure, TimeoutError):
                    return
                await self._wait_until_prompt(session)
        except Exception as error:  # asyncua's errors share no base class
            if isinstance(error, NotAdmitted):
                self._retry_s = _RETRY_UNADMITTED_S
            self._go_down(self._explain(error))
        finally:
            self._session = None

    async def _wait_until_prompt(self, session: Session) -> None:
        """A server that keeps answering late stays down, and does not flicker."""
        clock = asyncio.get_running_loop().time
        while True:
            asked_s = clock()
            await session.ping()
            if clock() - asked_s < self._timeout_s:
                return

    async def _call(self, call: Callable[[Session], Awaitable[_Result]], deadline_s: float) -> _Result | None:
        session = self._session
        if session is None or asyncio.get_running_loop().time() >= deadline_s:
            return None
        try:
            async with asyncio.timeout_at(deadline_s):
                return await call(session)
        except Exception as error:
            if session is self._session:
                self._failure = error
                self._failed.set()
                self._go_down(self._explain(error))
            return None

    async def _read(self, session: Session) -> Inputs:
        inputs, clock = await session.read()
        if clock is not None or not session.has_clock:
            self.clock = clock
        return inputs

    async def _write(self, session: Session, outputs: Outputs) -> bool:
        # Checked here too, because a PLC takes NaN like any other number.
        valid = {
            name: value
            for name, value in outputs.items()
            if name in self._outputs and is_valid_command(self._outputs[name], value)
        }
        heartbeat = {HEARTBEAT: valid.pop(HEARTBEAT)} if HEARTBEAT in valid else {}
        invalid = outputs.keys() - valid.keys() - heartbeat.keys()
        together = not (invalid or self._commands_refused) and session.takes_at_once(len(outputs))
        refused = invalid | await session.write(valid | heartbeat if together else valid)
        if outputs.keys() - {HEARTBEAT}:
            self._commands_refused = bool(refused - {HEARTBEAT})
        if together or not heartbeat:
            return not refused
        return not self._commands_refused and not await session.write(heartbeat)

    def _go_down(self, problem: str) -> None:
        self._session, self.problem = None, problem
        self.up.clear()

    def _explain(self, error: Exception) -> str:
        match error:
            case WrongCabinet() | NotAdmitted():
                what = str(error)
            case TimeoutError():
                what = "did not answer in time. Check the network, and that its PLC runs."
            case ConnectionRefusedError():
                what = "refused the connection. Check the URL, and that its server runs."
            case ConnectionError():
                what = "dropped the connection. Its server may be restarting."
            case OSError():
                what = f"cannot be reached ({error.strerror or error}). Check the URL and the network."
            case _:
                what = f"turned a request down ({str(error) or type(error).__name__}). Check its server's log."
        return f"The cabinet at {self._url} {what}"


async def _wait(event: asyncio.Event, timeout_s: float) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout_s):
            await event.wait()
    return event.is_set()


async def _until(stop: asyncio.Event, work: Awaitable[None]) -> None:
    tasks = {asyncio.ensure_future(work), asyncio.ensure_future(stop.wait())}
    _, pending = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    # Python 3.11's wait_for, which asyncua uses, can swallow a cancellation.
    while pending:
        for task in pending:
            task.cancel()
        _, pending = await asyncio.wait(pending, timeout=0.1)
