"""Runs the table: which causes are confirmed, which have gone, and which are latched."""

import math
from collections.abc import Iterable, Sequence

from solarbop.config.plant import Plant
from solarbop.controller.events import Event
from solarbop.controller.protection.interlock import Frost, Interlock, Response
from solarbop.controller.protection.latch import Latch
from solarbop.controller.protection.verdict import Verdict
from solarbop.controller.sensing.process_state import ProcessState

# Without inputs the other rows would all speak at once, and hide the real cause.
WITHOUT_INPUTS = ("software_fault", "link_lost", "frost_unprotected")
SETTLE_S, SETTLE_SCANS = 5, 4  # a cause that stays away for less than this chatters, and has not gone


class Causes:
    def __init__(self, table: list[Interlock], plant: Plant, latched: Sequence[str], events: list[Event]) -> None:
        self._table, self._events = table, events
        self._blind_table = [row for row in table if row.name in WITHOUT_INPUTS]
        self._settle_s = max(SETTLE_S, SETTLE_SCANS * plant.control.scan_s)
        # Of each row that has lately been unsafe: for how long in all, when last, and since when it has been safe.
        self._unsafe_s: dict[str, float] = {}
        self._safe_since_s: dict[str, float] = {}
        self._chattering: set[str] = set()
        self._gone_since_s: dict[str, float] = {}
        self.confirmed = {row.name: row for row in table if row.name in latched}
        self.unproven: dict[str, Verdict] = {}  # the rows that are not safe in this scan
        self._has_looked = False
        self.latch = Latch(plant.restart, latched)
        self.acting: list[Interlock] = []
        self.circulating = False  # against frost, in spite of the trip

    def use(self, table: list[Interlock]) -> None:
        """The same rows with other limits. What is confirmed or being timed stays so."""
        self._table, rows = table, {row.name: row for row in table}
        self.confirmed = {name: rows[name] for name in self.confirmed}

    @property
    def trips_present(self) -> list[str]:
        """Confirmed, waiting out their delay, or latched and not proven gone."""
        names = {
            *self.confirmed,
            *(name for name in self.unproven if name in self._unsafe_s or name in self.latch.causes),
        }
        return [row.name for row in self._table if row.name in names and row.response is Response.TRIP]

    @property
    def blind_pump_guards(self) -> list[str]:
        """The rows that would stop the pump, and cannot tell whether they should."""
        return [row.name for row in self._table if row.stops_pump and self.unproven.get(row.name, True) is None]

    def update(self, process: ProcessState) -> None:
        present, rows = self.confirmed, self._table if process.link_up else self._blind_table
        if process.link_up and not self._has_looked and not process.blind:
            self._has_looked = True
            self._assume_holds(process)
        # Before the rows, so that a failure here is a software fault in this scan.
        lasting = _lasting(present.values(), process) if present and process.link_up else ()
        doubts: list[tuple[Interlock, Verdict]]
        try:
            doubts = [(row, verdict) for row in rows if not (verdict := row.safe(process))]
        except Exception:
            doubts = self._one_by_one(rows, process)
        if doubts or self.unproven:
            self.unproven = {row.name: verdict for row, verdict in doubts}
        due = [row for row, verdict in doubts if self._has_lasted(row, verdict, process)]
        if self._unsafe_s:
            self._forget_settled(process)
        if present:
            for row in [row for row in present.values() if process.link_up or row.name in WITHOUT_INPUTS]:
                self._await_end(row, process, row.name in self.unproven or row.name in lasting)
        for row in due:
            if row.name not in present:
                self._confirm(row, process)
        if not process.link_up:  # a cause has not gone just because nobody can look
            self._gone_since_s = {name: s for name, s in self._gone_since_s.items() if name in WITHOUT_INPUTS}
        latch = self.latch
        latch.age(process.dt_s)
        if latch.causes and latch.restart_due(self.trips_present, process.now_s):
            self._events.append(Event("command", "reset", f"By itself, as allowed after {latch.causes[0]}."))
            latch.reset()
        self.acting = list(present.values())
        if latch.causes:
            self.acting += [row for row in self._table if row.name in latch.causes]

    def _one_by_one(self, rows: list[Interlock], process: ProcessState) -> list[tuple[Interlock, Verdict]]:
        """A row that fails is unknown, and is itself a fault. All the others still count."""
        verdicts = [_judged(row, process) for row in rows]
        verdicts = [
            not process.software_fault if row.name == "software_fault" else v
            for row, v in zip(rows, verdicts, strict=True)
        ]
        return [(row, verdict) for row, verdict in zip(rows, verdicts, strict=True) if not verdict]

    def _has_lasted(self, row: Interlock, verdict: Verdict, process: ProcessState) -> bool:
        """Adds this scan to the row's unsafe time. Neither a safe nor an unknown scan starts the delay again."""
        name, timed = row.name, self._unsafe_s
        if verdict is None and _is_excused(row, process) and (name not in timed or name in self._safe_since_s):
            return False
        if self._safe_since_s.pop(name, None) is not None:
            self._chattering.add(name)
        timed[name] = timed[name] + process.dt_s if name in timed else 0.0
        return timed[name] >= row.delay_s - 1e-6

    def _forget_settled(self, process: ProcessState) -> None:
        for name in [name for name in self._unsafe_s if name not in self.unproven]:
            looked = process.link_up or name in WITHOUT_INPUTS
            if looked and process.now_s - self._safe_since_s.setdefault(name, process.now_s) >= self._settle_s:
                del self._unsafe_s[name], self._safe_since_s[name]
                self._chattering.discard(name)

    def _assume_holds(self, process: ProcessState) -> None:
        """A restart must not end a storm: what may have stowed the field before it still has to go."""
        for row in self._table:
            if row.response is Response.STOW and row.gone and not _judged(row, process, ending=True):
                self._confirm(row, process)

    def _confirm(self, row: Interlock, process: ProcessState) -> None:
        self.confirmed[row.name] = row
        latched = self.latch.causes
        # Unless it is latched, such a cause would go as the pump stops, and frost protection would start that again.
        stops_circulation = self.circulating and row.response is Response.TRIP and row.frost is Frost.NOTHING
        if row.name in latched or (not stops_circulation and any(cause in row.follows for cause in latched)):
            return
        found = f" ({process.software_fault})" if row.name == "software_fault" else ""
        first = row.response is Response.TRIP and not latched
        self._events.append(Event("trip" if first else "alarm", row.name, f"{row.cause}{found}. {row.advice}"))
        if row.response is Response.TRIP:
            latched.append(row.name)

    def _await_end(self, row: Interlock, process: ProcessState, lasts: bool) -> None:
        if lasts:
            self._gone_since_s.pop(row.name, None)
            return
        hold_s = math.inf if row.name in self._chattering else row.hold_s
        if process.now_s - self._gone_since_s.setdefault(row.name, process.now_s) >= hold_s:
            del self.confirmed[row.name], self._gone_since_s[row.name]
            self._events.append(Event("cleared", row.name, ""))


def _is_excused(row: Interlock, process: ProcessState) -> bool:
    """From acting on unknown. A failed estimate is a trip already, but excuses no trip that would stop the pump."""
    return bool(row.covered_by) or (process.blind and not (row.stops_pump and row.response is Response.TRIP))


def _lasting(rows: Iterable[Interlock], process: ProcessState) -> list[str]:
    return [row.name for row in rows if row.gone and not _judged(row, process, ending=True)]


def _judged(row: Interlock, process: ProcessState, *, ending: bool = False) -> Verdict:
    try:
        return (row.gone if ending and row.gone else row.safe)(process)
    except Exception as error:
        process.software_fault = process.software_fault or repr(error)
        return None
