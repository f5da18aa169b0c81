"""What a procedure may do with a plant, whether it is real or simulated."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Literal, Protocol

from solarbop.hil.hands import Act
from solarbop.station.frame import Frame
from solarbop.station.messages import Reply

Move = Literal["start", "stop", "reset", "setpoint", "manual", "auto", "limit"]


class StandIn(Protocol):
    """The simulator, in the place of the person in the field."""

    def do(self, acts: Sequence[Act]) -> None:
        """In place of all earlier acts. They end with the lease."""

    def look(self) -> Mapping[str, float]:
        """What that person would find now."""


class LeaseLost(Exception):
    """The station has already restored all that the lease had changed."""


class Rig(Protocol):
    @property
    def simulated(self) -> bool:
        """Whether the plant is, even if the station is a real one."""

    @property
    def stand_in(self) -> StandIn | None: ...

    def scan(self) -> Frame:
        """The next scan, with none left out. It waits for it. Raises NoLink if the station is gone, and LeaseLost."""

    def catch_up(self) -> None:
        """Drop the scans that wait to be read, as after a person took their time."""

    def lease(self, purpose: str) -> AbstractContextManager[None]:
        """Limits, setpoints, manual outputs, start and stop are restored when it ends, however it ends."""

    def move(self, move: Move, name: str = "", value: float | None = None) -> Reply:
        """Within a lease. A `limit` is named by its key in the plant file, and None restores it."""

    def tell_left(self, procedure: str, text: str, left: bool) -> None:
        """So that the operators hear of what is still to be put back, even if this program dies."""
