"""What must outlive the process: latched trips, the operator's settings, maintenance, alarms, and what was learnt."""

import os
import threading
import time
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from solarbop.readers.versioned import Damaged, read_versioned
from solarbop.reports.output import put_in_place, sync_folder
from solarbop.station.upkeep.reminders import UpkeepState

FORMAT_VERSION = 1
RESERVED_BYTES = 32_768  # so that a trip can still be written when the disk is full
RETRY_S = 1


class Setting(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    value: float
    instead_of: float  # the plant file's value. Once that is edited, it counts again.


class Retained(BaseModel):
    """The controller's own figures, which mean nothing to the station."""

    model_config = ConfigDict(allow_inf_nan=False)

    time: float | None = None  # when they were taken, on the plant's clock
    plant_sha256: str = ""
    values: dict[str, float] = Field(default_factory=dict)


class Permit(BaseModel):
    """Times are Unix seconds on the plant's clock."""

    model_config = ConfigDict(allow_inf_nan=False)

    user: str
    reason: str
    since: float


class Bypass(Permit):
    instrument: str
    until: float
    checked: float  # a restart before this time has a clock that was set back


class State(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    format_version: int = FORMAT_VERSION
    latched: tuple[str, ...]
    started: bool = True
    left_stopped: str = ""  # why, if the station has stopped it and no operator
    setpoints: dict[str, Setting] = Field(default_factory=dict)
    pump_trim: float = Field(default=0, ge=-1, le=1)
    alarms: dict[str, Any] = Field(default_factory=dict)
    retained: Retained = Retained()
    out_of_service: dict[str, Permit] = Field(default_factory=dict)  # with the lock-out
    bypass: Bypass | None = None
    notifications: dict[str, Any] = Field(default_factory=dict)  # that have yet to be sent
    upkeep: UpkeepState = UpkeepState()
    last_entry: int = 0  # of the journal, so that a history which has been emptied is noticed
    simulated_time: float | None = None  # when this was written, if the cabinet was a simulated one


def read_state(folder: Path) -> State:
    try:
        return read_versioned(folder / "state.json", State, FORMAT_VERSION) or State(latched=())
    except (OSError, Damaged):
        return State(latched=("state_unreadable",))  # it may have held a trip


class StateWriter:
    """Writes the state in a thread of its own, so that a slow disk cannot hold up a scan."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "state.json"
        self._wanted: State | None = None
        self._compared: tuple[State, bool] | None = None
        self.given = self._saved = 0  # counts of the states that differed from the one before
        self._changed = threading.Condition()
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="state", daemon=True)
        self.problem: str | None = None

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exc_info: object) -> None:
        self.await_saved(self.given, time.monotonic() + 2 * RETRY_S)
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def keep(self, state: State, patience_s: float, simulated_time: float | None = None) -> None:
        """The time alone is no reason to write."""
        if (state, simulated_time is None) != self._compared:
            self._compared = (state, simulated_time is None)
            with self._changed:
                self._wanted = state.model_copy(update={"simulated_time": simulated_time})
                self.given += 1
                self._changed.notify_all()
            self.await_saved(self.given, time.monotonic() + patience_s)

    def await_saved(self, given: int, deadline_s: float) -> bool:
        """True once that state, or a later one, is on disk."""
        with self._changed:
            return self._changed.wait_for(lambda: self._saved >= given, deadline_s - time.monotonic())

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._saved < self.given)
                state, given = self._wanted, self.given
            if self._closed or state is None:
                return
            try:
                self._write(state.model_dump_json().encode().ljust(RESERVED_BYTES))
                self.problem = None
            except OSError as error:
                self.problem = f"{self._path.name} cannot be written ({error.strerror})."
            with self._changed:
                if self.problem:
                    self._changed.wait(RETRY_S)
                else:
                    self._saved = given
                    self._changed.notify_all()

    def _write(self, content: bytes) -> None:
        """Whole or not at all. Where there is no room for a second file, in place: a torn file counts as a trip."""
        draft = self._path.with_suffix(".draft")
        try:
            draft.write_bytes(content)
            put_in_place(draft, self._path)
        except OSError:
            with self._path.open("r+b") as file:
                file.write(content)
                file.truncate()
                file.flush()
                os.fsync(file.fileno())
            sync_folder(self._path.parent)  # it may have been this that failed, after the rename
