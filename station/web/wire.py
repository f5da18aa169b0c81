"""What passes between the scan's process and the web server's. Both read the same monotonic clock."""

from typing import NamedTuple

from station.messages import Reply, Request, Status

REQUEST_LIFE_S = 5.0


class Published(NamedTuple):
    status: Status
    at: float


class Asked(NamedTuple):
    ticket: int
    request: Request
    at: float


class Answered(NamedTuple):
    ticket: int
    reply: Reply


class Alive(NamedTuple):
    problem: str | None
