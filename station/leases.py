"""Lends the plant to one test at a time, and takes back what it changed, however the test ends."""

import hashlib
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from solarbop.config.plant import Plant
from solarbop.controller.maintenance import LOCK_OUT
from solarbop.controller.manual import LONGEST_S
from solarbop.controller.orders import Order
from solarbop.controller.protection.tightening import limits_of
from solarbop.controller.view import View
from solarbop.station import maintenance
from solarbop.station.at_rest import RestHolds, holds_at_rest
from solarbop.station.messages import Entry, LeaseView, Reply, Request
from solarbop.station.operator_commands import OperatorCommands
from solarbop.station.retained import Setting

LIFE_S, LIFE_SCANS = 5.0, 3  # without renewal, in real time: whichever is longer
ENDED = "The lease has ended"
_TAKE_OVER = ("start", "stop", "setpoint", "manual", "auto")
_MOVES = (*_TAKE_OVER, "reset", "limit")


def life_s(plant: Plant) -> float:
    return max(LIFE_S, LIFE_SCANS * plant.control.scan_s)


def lease_id(token: str) -> str:
    """Names a lease to those who may look, without letting them use it."""
    return hashlib.sha256(token.encode()).hexdigest()[:16]


@dataclass
class _Lease:
    token: str
    user: str
    purpose: str
    since_s: float
    renewed_s: float
    # As it found them:
    started: bool
    setpoints: dict[str, float]
    settings: dict[str, Setting]
    # What its holder means to hold by hand. A trip ends manual control, but does not send anyone away from the pump.
    held: dict[str, float] = field(default_factory=dict)


class Leases:
    """Every request passes here before it is carried out. Call `watch` before each scan."""

    def __init__(
        self,
        plant: Plant,
        commands: OperatorCommands,
        view: View,
        clock: Callable[[], float] = time.monotonic,
        left_stopped: str = "",
    ) -> None:
        self._commands, self._view, self._clock = commands, view, clock
        self._limits, self._life_s = limits_of(plant), life_s(plant)
        self._lease: _Lease | None = None
        self._last = ("", "")  # the token of the lease that ended last, and why
        self._left_stopped = left_stopped or None
        self._rests = RestHolds(view)

    @property
    def id(self) -> str:
        """Empty while nobody holds a lease."""
        return lease_id(self._lease.token) if self._lease else ""

    @property
    def user(self) -> str:
        return self._lease.user if self._lease else ""

    @property
    def why_ended(self) -> str:
        return self._last[1]

    @property
    def problem(self) -> str | None:
        return self._left_stopped

    @property
    def problem_after_restart(self) -> str:
        """What `problem` should be if the station died now."""
        if self._rests.who and self._view.started:
            return f"The plant is left stopped: the station was restarted while {self._rests.who}."
        if self._lease and self._lease.started and not self.kept()[0]:
            return f"A test by {self._lease.user} has left the plant stopped: the station was restarted."
        return "" if self._view.started else self._left_stopped or ""

    def kept(self) -> tuple[bool, dict[str, Setting]]:
        """Start and setpoints, as they should be if the station died now."""
        if lease := self._lease:
            return lease.started and self._view.started and not holds_at_rest(lease.held), lease.settings
        return self._view.started and not self._rests.who, self._commands.settings()

    def view(self) -> LeaseView | None:
        if (lease := self._lease) is None:
            return None
        changes = [f"{key} is {value:g}, not {self._limits[key]:g}" for key, value in self._view.tightened.items()]
        changes += [f"{key} is {self._view.setpoints[key]:g}, not {was:g}" for key, was in self._moved(lease).items()]
        changes += [f"{name} is held at {value:g}" for name, (value, _) in self._view.manual.items()]
        if self._view.started != lease.started:
            changes.append("the plant is started" if self._view.started else "the plant is stopped")
        return LeaseView(user=lease.user, purpose=lease.purpose, since=lease.since_s, changes=changes)

    def handle(self, request: Request, outputs: Mapping[str, float], time_s: float) -> tuple[Reply, list[Entry]]:
        before = self._follow_holds(time_s)
        reply, entries = self._handle(request, outputs, time_s)
        return reply, [*before, *entries]

    def _handle(self, request: Request, outputs: Mapping[str, float], time_s: float) -> tuple[Reply, list[Entry]]:
        lease = self._lease
        if request.action == "lease":
            return self._take(request, time_s)
        if request.action == "end_lease":
            if lease is None:
                return Reply(False, "Refused: No test holds the plant."), []
            return Reply(True, "Done."), self.end(f"{request.user} ended it", time_s, request.user)
        if not request.lease:
            return self._from_outside(request, outputs, time_s)
        if lease is None or (request.lease, request.user) != (lease.token, lease.user):
            why = self.why_ended if request.lease == self._last[0] else "the station does not know it"
            return Reply(False, f"{ENDED}: {why}."), []
        lease.renewed_s = self._clock()
        match request.action:
            case "renew":
                return Reply(True, "Done."), []
            case "release":
                return Reply(True, "Done."), self.end("the test is over", time_s, may_start=True)
            case "abort":
                return Reply(True, "Done."), self.end("the test was broken off", time_s)
        return self._move(lease, request, outputs, time_s)

    def watch(self, time_s: float) -> list[Entry]:
        view = self._view
        if view.started:
            self._left_stopped = None
        stopped = self._follow_holds(time_s)
        if (lease := self._lease) is None:
            return stopped
        if self._clock() - lease.renewed_s > self._life_s:
            return self.end(f"it was not renewed for {self._life_s:g} s", time_s)
        # A test of the link itself changes none of these, and so goes on.
        if not view.process.link_up and (view.tightened or lease.held or self._moved(lease)):
            return self.end("the link to the cabinet was lost", time_s)
        for name, (value, left_s) in view.manual.items():
            if left_s < LONGEST_S / 2:  # it lasts as long as the lease
                self._commands.order(Order("manual", name, value, LONGEST_S))
        return []

    def _follow_holds(self, time_s: float) -> list[Entry]:
        """A trip ends every hold. A test's count until the trip is reset, and a person's at rest becomes a stop."""
        if self._lease and not self._commands.tripped:
            self._lease.held = {name: value for name, value in self._lease.held.items() if name in self._view.manual}
        if (who := self._rests.lost()) and self._commands.tripped and self._view.started:
            self._commands.order(Order("stop"))
            self._left_stopped = f"The plant is left stopped: it tripped while {who}."
            return [Entry(time_s, "station", "stop", self._left_stopped, old="started", new="stopped")]
        return []

    def end(
        self, why: str, time_s: float, user: str = "", *, may_start: bool = False, stop: bool = False
    ) -> list[Entry]:
        """After a test that did not end in order, nobody knows who is beside the plant, so nothing may start."""
        if (lease := self._lease) is None:
            return []
        view, user = self._view, user or lease.user
        may_start = may_start and view.process.link_up  # or it would start whenever the link came
        started = not stop and (lease.started if may_start else self.kept()[0])
        undo = [
            *(Request(user, "limit", key, self._limits[key]) for key in view.tightened),
            *(Request(user, "setpoint", key, was) for key, was in self._moved(lease).items()),
            *(Request(user, "auto", name) for name in view.manual if name in lease.held),
            *([Request(user, "start" if started else "stop")] if started != view.started else []),
        ]
        entries = [Entry(time_s, "lease", "ended", f"{lease.purpose}: {why}.", user)]
        for request in undo:
            reply, entry = self._commands.handle(request, {}, time_s, without_link=True)
            entries.append(entry._replace(kind="lease", detail="Restored." if reply.done else reply.message))
        if lease.started and not started:
            self._left_stopped = f"A test by {lease.user} has left the plant stopped: {why}."
        self._lease, self._last = None, (lease.token, why)
        return entries

    def _take(self, request: Request, time_s: float) -> tuple[Reply, list[Entry]]:
        view, refusal = self._view, ""
        if self._lease:
            refusal = f"{self._lease.user} holds the plant for a test ({self._lease.purpose}). Wait, or end it."
        elif not request.lease:
            refusal = "A lease needs a token."
        elif LOCK_OUT in view.out_of_service:
            refusal = "The plant is locked out."
        elif not view.process.link_up:
            refusal = "There is no link to the cabinet."
        elif view.manual:
            refusal = f"Someone holds {', '.join(view.manual)} by hand. Go back to automatic first."
        if refusal:
            reply = Reply(False, f"Refused: {refusal}")
            return reply, [Entry(time_s, "lease", "refused", f"{request.note}: {refusal}", request.user)]
        self._lease = _Lease(
            request.lease, request.user, request.note, time_s, self._clock(),
            view.started, view.setpoints, self._commands.settings(),
        )  # fmt: skip
        return Reply(True, "Done."), [Entry(time_s, "lease", "taken", request.note, request.user)]

    def _move(
        self, lease: _Lease, request: Request, outputs: Mapping[str, float], time_s: float
    ) -> tuple[Reply, list[Entry]]:
        if request.action not in _MOVES:
            return Reply(False, f"Refused: A test cannot {request.action}."), []
        if request.value is None and request.action in ("limit", "setpoint"):
            found = self._limits if request.action == "limit" else lease.setpoints
            request = replace(request, value=found.get(request.name, 0.0))  # an unknown name is refused next
        reply, entry = self._commands.handle(replace(request, for_s=LONGEST_S), outputs, time_s)
        if reply.done and request.action == "manual":
            lease.held[request.name] = self._view.manual[request.name][0]
        elif reply.done and request.action == "auto":
            lease.held.pop(request.name, None)
        elif reply.done and request.action == "stop":
            lease.held.clear()
        return reply, [entry._replace(kind="lease")]

    def _from_outside(self, request: Request, outputs: Mapping[str, float], time_s: float) -> tuple[Reply, list[Entry]]:
        """A person's own command stands, and ends the test: its results would no longer mean anything."""
        if request.action == "limit":
            return Reply(False, "Refused: A limit can only be tightened within a lease."), []
        reply, entry = self._commands.handle(request, outputs, time_s)
        lease = self._lease
        if reply.done:
            self._rests.hear(request)
        if lease and lease.held and reply.done and request.action == "reset" and self._commands.tripped:
            ended = self.end(f"{request.user} reset a trip that had ended its holds", time_s, request.user, stop=True)
            return Reply(True, f"{reply.message} This has ended the test, and stopped the plant."), [entry, *ended]
        if not (lease and reply.done and request.action in (*_TAKE_OVER, *maintenance.ACTIONS)):
            return reply, [entry]
        if request.action == "setpoint":
            lease.setpoints[request.name] = self._view.setpoints[request.name]
        elif request.action in ("manual", "auto"):
            lease.held.pop(request.name, None)
        elif request.action in ("start", "stop") or request.locks_out:
            lease.started = request.action == "start"
        why = f"{request.user} gave the command {entry.name}"
        ended = self.end(why, time_s, request.user, may_start=request.action == "start")
        return Reply(True, f"{reply.message} This has ended the test."), [entry, *ended]

    def _moved(self, lease: _Lease) -> dict[str, float]:
        now = self._view.setpoints
        return {key: was for key, was in lease.setpoints.items() if now[key] != was}
