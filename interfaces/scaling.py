"""Between a PLC's numbers and engineering units. Nothing read is clamped, so a broken wire stays out of range."""

from solarbop.config.catalogue.model import Signal
from solarbop.config.io_map import Point


def from_raw(signal: Signal, point: Point, raw: float) -> float:
    if signal.type == "bool":
        return 1.0 - raw if point.invert else raw
    low, high = _range(signal, point)
    if point.raw_low is not None and point.raw_high is not None:
        raw = low + (raw - point.raw_low) * (high - low) / (point.raw_high - point.raw_low)
    return low + high - raw if point.invert else raw


def to_raw(signal: Signal, point: Point, value: float) -> float:
    if signal.type == "bool":
        return 1.0 - value if point.invert else value
    low, high = _range(signal, point)
    if point.invert:
        value = low + high - value
    if point.raw_low is not None and point.raw_high is not None:
        value = point.raw_low + (value - low) * (point.raw_high - point.raw_low) / (high - low)
    return value


def _range(signal: Signal, point: Point) -> tuple[float, float]:
    return (signal.low if point.low is None else point.low, signal.high if point.high is None else point.high)
