"""What the controller has to tell. The caller stamps and logs it, since a scan does no I/O."""

from typing import Literal, NamedTuple


class Event(NamedTuple):
    kind: Literal["mode", "alarm", "cleared", "trip", "command", "cabinet_trip"]
    name: str
    detail: str
