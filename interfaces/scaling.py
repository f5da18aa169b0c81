"""Between a PLC's numbers and engineering units. Nothing read is clamped, so a broken wire stays out of range."""

from dataclasses import replace

from solarbop.config.io_map import Point
from solarbop.config.plant import Plant
from solarbop.interfaces.signals import Signal


def instrument(plant: Plant, signal: Signal) -> Signal:
    """The signal with the range of the instrument that is mapped to it, which is what 4 to 20 mA stand for."""
    low, high = _range(signal, plant.io.signals.get(signal.name, Point()))
    return replace(signal, low=low, high=high)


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
