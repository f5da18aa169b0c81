"""Whoever holds the pump or the trackers at 0 may be standing beside them."""

from collections.abc import Mapping

from solarbop.controller.view import View
from solarbop.station.messages import Request

AT_REST = ("pump_run", "tracking")


def holds_at_rest(held: Mapping[str, float]) -> bool:
    return any(held.get(name) == 0 for name in AT_REST)


class RestHolds:
    """Those that people have taken outside a lease. It remembers one that the controller has dropped until `lost`."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._users: dict[str, str] = {}

    @property
    def who(self) -> str:
        """Such as "ana held pump_run at 0", or empty."""
        return " and ".join(f"{user} held {name} at 0" for name, user in self._users.items())

    def hear(self, request: Request) -> None:
        """Of a request that was carried out."""
        if request.action == "stop" or request.locks_out:
            self._users.clear()
        elif request.action == "manual" and request.name in AT_REST and request.value == 0:
            self._users[request.name] = request.user
        elif request.action in ("manual", "auto"):
            self._users.pop(request.name, None)

    def lost(self) -> str:
        """`who`, if a hold has ended since the last call without anybody's command."""
        who, held = self.who, self._view.manual
        self._users = {name: user for name, user in self._users.items() if name in held}
        return who if who != self.who else ""
