"""Runs the table: which causes are confirmed, which have gone, and which are latched."""

import math
from collections.abc import Iterable, Sequence

from config.plant import Plant
from controller.events import Event
from controller.protection.interlock import Frost, Interlock, Response
from controller.protection.latch import Latch
from controller.protection.verdict import Verdict
from controller.sensing.seen import Seen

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

    def update(self, seen: Seen) -> None:
        present, rows = self.confirmed, self._table if seen.link_up else self._blind_table
        if seen.link_up and not self._has_looked and not seen.blind:
            self._has_looked = True
            self._assume_holds(seen)
        # Before the rows, so that a failure here is a software fault in this scan.
        lasting = _lasting(present.values(), seen) if present and seen.link_up else ()
        doubts: list[tuple[Interlock, Verdict]]
        try:
            doubts = [(row, verdict) for row in rows if not (verdict := row.safe(seen))]
        except Exception:
            doubts = self._one_by_one(rows, seen)
        if doubts or self.unproven:
            self.unproven = {row.name: verdict for row, verdict in doubts}
        due = [row for row, verdict in doubts if self._has_lasted(row, verdict, seen)]
        if self._unsafe_s:
            self._forget_settled(seen)
        if present:
            for row in [row for row in present.values() if seen.link_up or row.name in WITHOUT_INPUTS]:
                self._await_end(row, seen, row.name in self.unproven or row.name in lasting)
        for row in due:
            if row.name not in present:
                self._confirm(row, seen)
        if not seen.link_up:  # a cause has not gone just because nobody can look
            self._gone_since_s = {name: s for name, s in self._gone_since_s.items() if name in WITHOUT_INPUTS}
        latch = self.latch
        latch.age(seen.dt_s)
        if latch.causes and latch.restart_due(self.trips_present, seen.now_s):
            self._events.append(Event("command", "reset", f"By itself, as allowed after {latch.causes[0]}."))
            latch.reset()
        self.acting = list(present.values())
        if latch.causes:
            self.acting += [row for row in self._table if row.name in latch.causes]

    def _one_by_one(self, rows: list[Interlock], seen: Seen) -> list[tuple[Interlock, Verdict]]:
        """A row that fails is unknown, and is itself a fault. All the others still count."""
        verdicts = [_judged(row, seen) for row in rows]
        verdicts = [
            not seen.software_fault if row.name == "software_fault" else v
            for row, v in zip(rows, verdicts, strict=True)
        ]
        return [(row, verdict) for row, verdict in zip(rows, verdicts, strict=True) if not verdict]

    def _has_lasted(self, row: Interlock, verdict: Verdict, seen: Seen) -> bool:
        """Adds this scan to the row's unsafe time. Neither a safe nor an unknown scan starts the delay again."""
        name, timed = row.name, self._unsafe_s
        if verdict is None and _is_excused(row, seen) and (name not in timed or name in self._safe_since_s):
            return False
        if self._safe_since_s.pop(name, None) is not None:
            self._chattering.add(name)
        timed[name] = timed[name] + seen.dt_s if name in timed else 0.0
        return timed[name] >= row.delay_s - 1e-6

    def _forget_settled(self, seen: Seen) -> None:
        for name in [name for name in self._unsafe_s if name not in self.unproven]:
            looked = seen.link_up or name in WITHOUT_INPUTS
            if looked and seen.now_s - self._safe_since_s.setdefault(name, seen.now_s) >= self._settle_s:
                del self._unsafe_s[name], self._safe_since_s[name]
                self._chattering.discard(name)

    def _assume_holds(self, seen: Seen) -> None:
        """A restart must not end a storm: what may have stowed the field before it still has to go."""
        for row in self._table:
            if row.response is Response.STOW and row.gone and not _judged(row, seen, ending=True):
                self._confirm(row, seen)

    def _confirm(self, row: Interlock, seen: Seen) -> None:
        self.confirmed[row.name] = row
        latched = self.latch.causes
        # Unless it is latched, such a cause would go as the pump stops, and frost protection would start that again.
        stops_circulation = self.circulating and row.response is Response.TRIP and row.frost is Frost.NOTHING
        if row.name in latched or (not stops_circulation and any(cause in row.follows for cause in latched)):
            return
        found = f" ({seen.software_fault})" if row.name == "software_fault" else ""
        first = row.response is Response.TRIP and not latched
        self._events.append(Event("trip" if first else "alarm", row.name, f"{row.cause}{found}. {row.advice}"))
        if row.response is Response.TRIP:
            latched.append(row.name)

    def _await_end(self, row: Interlock, seen: Seen, lasts: bool) -> None:
        if lasts:
            self._gone_since_s.pop(row.name, None)
            return
        hold_s = math.inf if row.name in self._chattering else row.hold_s
        if seen.now_s - self._gone_since_s.setdefault(row.name, seen.now_s) >= hold_s:
            del self.confirmed[row.name], self._gone_since_s[row.name]
            self._events.append(Event("cleared", row.name, ""))


def _is_excused(row: Interlock, seen: Seen) -> bool:
    """From acting on unknown. A failed estimate is a trip already, but excuses no trip that would stop the pump."""
    return bool(row.covered_by) or (seen.blind and not (row.stops_pump and row.response is Response.TRIP))


def _lasting(rows: Iterable[Interlock], seen: Seen) -> list[str]:
    return [row.name for row in rows if row.gone and not _judged(row, seen, ending=True)]


def _judged(row: Interlock, seen: Seen, *, ending: bool = False) -> Verdict:
    try:
        return (row.gone if ending and row.gone else row.safe)(seen)
    except Exception as error:
        seen.software_fault = seen.software_fault or repr(error)
        return None
