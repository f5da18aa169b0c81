"""Checks a plant's I/O map against its signal list."""

from collections.abc import Sequence

from config.io_map import Io
from interfaces.signals import Signal


def check_io(signals: Sequence[Signal], io: Io) -> None:
    """Raises BadInput with every problem."""
