"""Starts the power check each night in a process of its own, and holds its alarm. No call waits for it."""

import multiprocessing
import os
import pickle
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Self

import structlog

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.names import sun_signal
from solarbop.config.plant import Plant
from solarbop.station.alarms.alarm import Condition
from solarbop.station.nightly_result import FOLDER, RESULT, stored_condition

log = structlog.get_logger()

DUSK_S, NIGHT_S = 22 * 3600, 6 * 3600  # in mean solar time
SETTLE_S = 3600  # so that a station which restarts over and over does not start a check each time
PATIENCE_S = 1800
NICENESS = 15
_DAY_S = 86_400
_NEEDED = ("flow_m3h", "field_inlet_temp_c", "field_outlet_temp_c", "ambient_temp_c")

_FAILED = "Control goes on, but nothing watches the field's yield. It is tried again each night."


class NightlyCheck:
    def __init__(self, plant: Plant, data: Path) -> None:
        self._plant, self._data = plant, data
        self._began_s: float | None = None
        self._night: float | None = None
        self._thread: threading.Thread | None = None
        self._process: BaseProcess | None = None
        self._closed = False
        asked = plant.guarantee.nightly and not plant.boils
        lacking = [name for name in (*_NEEDED, sun_signal(plant)) if asked and name in catalogue(plant).absent]
        self.why_not = f"There is no nightly power check: it needs {', '.join(lacking)}." if lacking else ""
        self._wanted = asked and not lacking
        self.condition = stored_condition(data) if self._wanted else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        if process := self._process:
            process.kill()  # its files are replaced whole, or not at all
        self.wait(2)

    def tell(self, utc_s: float) -> None:
        """The time, at each scan."""
        self._began_s = utc_s if self._began_s is None else min(self._began_s, utc_s)
        night, since_dusk_s = divmod(utc_s + 240 * self._plant.site.longitude_deg - DUSK_S, _DAY_S)
        due = night != self._night and since_dusk_s < NIGHT_S and utc_s - self._began_s >= SETTLE_S
        if due and self._wanted and not (self._thread and self._thread.is_alive()):
            self._night = night
            self._thread = threading.Thread(target=self._check, args=(utc_s,), name="nightly", daemon=True)
            self._thread.start()

    def wait(self, timeout_s: float) -> None:
        """Until a check that has begun is over. Not for the scan loop."""
        if self._thread:
            self._thread.join(timeout_s)

    def _check(self, utc_s: float) -> None:
        try:
            problem = self._in_child(utc_s)
        except Exception as error:  # out of memory, processes or files
            problem = repr(error)
        if self._closed:
            return
        stored = stored_condition(self._data)
        failed = Condition("power_check_failed", f"The nightly power check failed: {problem}", _FAILED, "low")
        self.condition = stored or (failed if problem else None)
        if problem:
            log.warning("power_check_failed", problem=problem)
        else:
            log.info("power_check", result=str(self._data / FOLDER / RESULT))

    def _in_child(self, utc_s: float) -> str:
        """What went wrong, or nothing."""
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe(duplex=False)
        with ours:
            with theirs:
                job = pickle.dumps((self._plant, self._data, utc_s))
                process = context.Process(target=_child, args=(job, theirs), name="nightly", daemon=True)
                process.start()
            self._process = process
            try:
                return str(ours.recv()) if not self._closed and ours.poll(PATIENCE_S) else "it took too long."
            except EOFError:
                return "its process ended early, perhaps for want of memory."
            finally:
                process.kill()
                process.join(2)


def _child(job: bytes, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError, AttributeError):
        os.nice(NICENESS)
    try:
        from solarbop.station.nightly_job import check_history

        check_history(*pickle.loads(job))
        pipe.send("")
    except Exception as error:
        pipe.send(str(error) or repr(error))
