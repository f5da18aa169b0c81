"""The controller's end of a Modbus TCP link."""

import math
import queue
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, Self, TypeVar

from pymodbus.exceptions import ConnectionException, ModbusIOException

from solarbop.config.catalogue.model import Signal
from solarbop.config.io_map import Io
from solarbop.interfaces.io_check import check_io
from solarbop.interfaces.link import Inputs, Outputs, Quality
from solarbop.interfaces.modbus.address import endpoint
from solarbop.interfaces.modbus.logs import quieten_library
from solarbop.interfaces.modbus.registers import register_map
from solarbop.interfaces.modbus.session import Session, WrongCabinet

_RETRY_S = 0.5
_CHECK_S = 5.0  # finding which registers are missing takes many requests
_CALL_SHARE = 0.95  # the call gives up a little before its caller does, so that `problem` is set by then
_NO_MAP = Io()

_Result = TypeVar("_Result")
_Call = tuple[Callable[[Session], Any], float, Future[Any]]


class ModbusLink:
    """A `Link` that connects and reconnects in a thread of its own, from its construction until `close`.

    `problem` says why it is down. `clock` is the simulated Unix time and speed factor, and None on a real PLC.
    """

    def __init__(
        self,
        signals: Sequence[Signal],
        url: str,
        *,
        io: Io = _NO_MAP,
        timeout_s: float = 0.8,
        allow_unencrypted: bool = False,
        read_only: bool = False,
    ) -> None:
        self._endpoint = endpoint(url, allow_unencrypted=allow_unencrypted)
        check_io(signals, io)
        quieten_library()
        self.problem: str | None = f"The cabinet at {url} has not answered yet."
        self.clock: tuple[float, float] | None = None
        self._url, self._device_id, self._timeout_s, self._read_only = url, io.device_id, timeout_s, read_only
        registers = register_map(signals, io)
        self._inputs = [r for r in registers.values() if r.signal.direction == "input"]
        self._outputs = {name: r for name, r in registers.items() if r.signal.direction == "output" and not read_only}
        self._simulated = self._commands_refused = False
        self._unanswered_clocks = 0
        self._up, self._closed = threading.Event(), threading.Event()
        self._calls: queue.SimpleQueue[_Call | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="modbus-link", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exc_info: object) -> None:
        self.close()

    def wait_until_up(self, timeout_s: float) -> bool:
        return not self._closed.is_set() and self._up.wait(timeout_s)

    def read(self) -> Inputs:
        """A Bad signal is in `quality` and has no value."""
        return self._call(self._read) or Inputs({})

    def write(self, outputs: Outputs) -> bool:
        """Once a command is refused, the heartbeat is withheld until the commands are taken again."""
        frozen = dict(outputs)
        return not self._read_only and bool(self._call(lambda session: self._write(session, frozen)))

    def close(self) -> None:
        self._closed.set()
        self._calls.put(None)
        self._thread.join(self._timeout_s + _RETRY_S)

    def _call(self, call: Callable[[Session], _Result]) -> _Result | None:
        if self._closed.is_set() or not self._up.is_set():
            return None
        result: Future[_Result | None] = Future()
        self._calls.put((call, time.monotonic() + _CALL_SHARE * self._timeout_s, result))
        try:
            return result.result(self._timeout_s)
        except TimeoutError:
            return None

    def _run(self) -> None:
        while not self._closed.is_set():
            try:
                session = Session(*self._endpoint, self._device_id, self._timeout_s)
                try:
                    self._open(session)
                    self._serve(session)
                finally:
                    session.close()
            except Exception as error:  # a garbled reply can raise anything in the library
                self._go_down(_explain(error))
            self._closed.wait(_RETRY_S)
        self._go_down("is no longer linked: the link is closed.")

    def _open(self, session: Session) -> None:
        session.deadline_s = time.monotonic() + self._timeout_s
        session.read(self._inputs[:1])  # a frozen cabinet fails here, and soon
        session.deadline_s = time.monotonic() + max(self._timeout_s, _CHECK_S)
        session.check([*self._inputs, *self._outputs.values()])
        # Some PLCs meet an unknown address with silence. After two tries they are no longer asked.
        if self._simulated or self._unanswered_clocks < 2:
            self._unanswered_clocks += 1
            session.deadline_s = time.monotonic() + self._timeout_s
            clock = session.read_clock()
            self._unanswered_clocks, self._simulated = 0, clock is not None
            self.clock = clock if clock and math.isfinite(clock[0]) else None

    def _serve(self, session: Session) -> None:
        self.problem = None
        self._up.set()
        while not self._closed.is_set() and (queued := self._calls.get()):
            call, session.deadline_s, result = queued
            if time.monotonic() >= session.deadline_s:  # its caller has gone, and its commands are stale
                continue
            try:
                result.set_result(call(session))
            except Exception as error:
                self._go_down(_explain(error))
                result.set_result(None)
                return

    def _read(self, session: Session) -> Inputs:
        values = session.read(self._inputs)
        if self._simulated and (clock := session.read_clock()) and math.isfinite(clock[0]):
            self.clock = clock
        return Inputs(
            {name: value for name, value in values.items() if value is not None},
            {name: Quality.BAD for name, value in values.items() if value is None},
        )

    def _write(self, session: Session, outputs: dict[str, float]) -> bool:
        def put(values: Outputs) -> bool:
            # Checked here, because a PLC takes NaN like any other number.
            known = {self._outputs[name]: value for name, value in values.items() if name in self._outputs}
            valid = {register: value for register, value in known.items() if _is_valid(register.signal, value)}
            return session.write(valid) and len(valid) == len(values)

        heartbeat = {"heartbeat": outputs.pop("heartbeat")} if "heartbeat" in outputs else {}
        if outputs:
            self._commands_refused = True  # it stays so if the link fails half-way
            self._commands_refused = not put(outputs)
        return not self._commands_refused and put(heartbeat)

    def _go_down(self, what: str) -> None:
        self._up.clear()
        self.problem = f"The cabinet at {self._url} {what}"


def _is_valid(signal: Signal, value: float) -> bool:
    return signal.low <= value <= signal.high and (signal.type == "float" or value == int(value))


def _explain(error: Exception) -> str:
    match error:
        case WrongCabinet():
            return str(error)
        case TimeoutError() | ModbusIOException():
            return "did not answer in time. Check the network, io.device_id, and that its PLC runs."
        case ConnectionRefusedError():
            return "refused the connection. Check the URL, and that its server runs."
        case ConnectionError() | ConnectionException():
            return "dropped the connection. Its server may be restarting."
        case OSError():
            return f"cannot be reached ({error.strerror or error}). Check the URL and the network."
        case _:
            return f"gave a reply that is not Modbus TCP ({type(error).__name__}). Check the port."
