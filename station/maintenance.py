"""Who has taken what out of service, locked the plant out or bypassed an instrument, why, and since when."""

from collections.abc import Callable

from solarbop.config.plant import Plant
from solarbop.controller.maintenance import LOCK_OUT, subjects
from solarbop.controller.orders import Order
from solarbop.controller.view import View
from solarbop.interfaces.link import Now
from solarbop.station.bypass_cost import BypassCosts
from solarbop.station.messages import BypassCost, BypassView, Entry, MaintenanceView, OutOfService, Request
from solarbop.station.retained import Bypass, Permit, State

ACTIONS = ("take_out", "put_back", "bypass", "end_bypass")
CHECKED_S = 60  # how often a bypass notes the clock on disk
CLOCK_STEP_S = 5  # less is no more than the clocks' jitter


class MaintenanceOrders:
    """Call `watch` before the requests of each scan. `out` and `bypass` are what to save."""

    def __init__(self, plant: Plant, view: View, order: Callable[[Order], None]) -> None:
        self._plant, self._view, self._order = plant, view, order
        self.costs = BypassCosts(plant)
        self.out: dict[str, Permit] = {}
        self._bypass: tuple[Bypass, BypassCost] | None = None
        self._left_s = 0.0  # of the bypass, by a clock that nobody sets
        self._watched_s: float | None = None

    @property
    def bypass(self) -> Bypass | None:
        """The controller times it too, and may have been the first to end it."""
        return self._bypass[0] if self._bypass and self._view.bypass else None

    def restore(self, state: State, time_s: float) -> list[Entry]:
        dropped = []
        for name, permit in state.out_of_service.items():
            try:
                self._order(Order("take_out", name))
                self.out = self.out | {name: permit}
            except ValueError as refusal:
                detail = f"The plant file has changed, so this is dropped: {refusal}"
                if name in subjects(self._plant):  # it is still there, and someone may be working on it
                    self._order(Order("stop"))
                    detail += " The plant is stopped."
                dropped.append(Entry(time_s, "station", f"put_back {name}", detail, old=_signed(permit)))
        if (bypass := state.bypass) and (why := self._resume(bypass, time_s)):
            dropped.append(Entry(time_s, "station", f"end_bypass {bypass.instrument}", why, old=_signed(bypass)))
        return dropped

    def _resume(self, bypass: Bypass, time_s: float) -> str:
        """Why not, if it cannot go on."""
        if time_s < bypass.checked - CLOCK_STEP_S:
            return "The clock was set back, so nobody knows how long it has lasted. The instrument counts again."
        if time_s >= bypass.until:
            return "Its time ran out while the station was off. The instrument counts again."
        try:
            self._begin(bypass, min(bypass.until - time_s, bypass.until - bypass.checked))
        except ValueError as refusal:
            return f"The plant file has changed, so this is dropped: {refusal}"
        return ""

    def watch(self, now: Now) -> list[Entry]:
        """A bypass ends at its time or after its length, whichever comes first."""
        self._left_s -= 0.0 if self._watched_s is None else now.monotonic_s - self._watched_s
        self._watched_s = now.monotonic_s
        if not (self._bypass and (bypass := self.bypass)):
            return []
        self._left_s = min(self._left_s, bypass.until - now.utc_s)
        if self._left_s <= 0:
            self._order(Order("end_bypass"))
            detail = f"{bypass.instrument}: its time is up, and it counts again."
            return [Entry(now.utc_s, "command", "end_bypass", detail)]
        set_back = bypass.until - now.utc_s > self._left_s + CLOCK_STEP_S
        if set_back or now.utc_s - bypass.checked >= CHECKED_S:
            until = now.utc_s + self._left_s if set_back else bypass.until
            self._bypass = bypass.model_copy(update={"until": until, "checked": now.utc_s}), self._bypass[1]
        return []

    def carry_out(self, request: Request, time_s: float) -> str:
        """What the answer adds to "Done." Raises ValueError, with a sentence for the person, if it is refused."""
        name, reason, held = request.name, request.note.strip(), self.out.get(request.name)
        if request.action in ("take_out", "bypass") and not reason:
            raise ValueError("Give a reason.")
        if request.action == "take_out":
            if held:
                raise ValueError(f"{held.user} has done that already: {held.reason}")
            self._order(Order("take_out", name))
            self.out = self.out | {name: Permit(user=request.user, reason=reason, since=time_s)}
        elif request.action == "put_back":
            if held is None:
                raise ValueError("It is not locked out." if name == LOCK_OUT else f"{name!r} is not out of service.")
            if name == LOCK_OUT and held.user != request.user and not request.overrules:
                raise ValueError(f"{held.user} has locked the plant out. Only they or an engineer can end that.")
            self._order(Order("put_back", name))
            self.out = {other: permit for other, permit in self.out.items() if other != name}
            return "The plant stays stopped until someone starts it." if name == LOCK_OUT else ""
        elif request.action == "bypass":
            if request.for_s is None:
                raise ValueError("Give the time for which it is to last.")
            times = {"since": time_s, "until": time_s + request.for_s, "checked": time_s}
            return self._begin(Bypass(instrument=name, user=request.user, reason=reason, **times), request.for_s)
        elif self.bypass is None or name not in ("", self.bypass.instrument):
            raise ValueError(f"{name or 'No instrument'} is {'not ' * bool(name)}bypassed.")
        else:
            self._order(Order("end_bypass"))
        return ""

    def _begin(self, bypass: Bypass, for_s: float) -> str:
        cost = self.costs.of(bypass.instrument)
        self._order(Order("bypass", bypass.instrument, for_s=for_s))
        self._bypass, self._left_s = (bypass, cost), for_s
        return cost["text"]

    def setting(self, request: Request) -> str:
        """Of what the request is about, for the audit trail."""
        if request.action in ("take_out", "put_back"):
            out, back = ("locked out", "free") if request.name == LOCK_OUT else ("out of service", "in service")
            return f"{out} {_signed(self.out[request.name])}" if request.name in self.out else back
        if bypass := self.bypass:
            return f"{bypass.instrument} bypassed for {self._left_s / 3600:.3g} h {_signed(bypass)}"
        return "no bypass"

    def view(self) -> MaintenanceView:
        out = {
            name: OutOfService(name=name, user=p.user, reason=p.reason, since=p.since) for name, p in self.out.items()
        }
        shown = None
        if self._bypass and (b := self.bypass):
            shown = BypassView(
                name=b.instrument, user=b.user, reason=b.reason, since=b.since, until=b.until, left_s=self._left_s,
                cost=self._bypass[1],
            )  # fmt: skip
        return MaintenanceView(lock_out=out.pop(LOCK_OUT, None), out_of_service=list(out.values()), bypass=shown)


def _signed(permit: Permit) -> str:
    return f"by {permit.user}: {permit.reason}"
