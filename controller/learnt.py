"""What the controller has found out about its equipment."""

from typing import NamedTuple


class Learnt(NamedTuple):
    subject: str  # a signal's name
    what: str
    value: float
    unit: str
