"""Says what kind of mistake makes an input show something else than what was applied to it in the field."""

from collections.abc import Mapping

from solarbop.commissioning.values import shown
from solarbop.config.catalogue.model import Signal
from solarbop.station.frame import Frame

_SAME = 0.01  # of the range
_MOVED = 0.03


def miswiring(signals: Mapping[str, Signal], name: str, wanted: float, before: Frame, now: Frame) -> str:
    def share(signal: Signal, value: float | None) -> float:
        return float("nan") if value is None else (value - signal.low) / (signal.high - signal.low)

    def shares(signal: Signal) -> tuple[float, float]:
        return share(signal, before.values.get(signal.name)), share(signal, now.values.get(signal.name))

    signal = signals.get(name)
    if signal is None or name not in now.values:
        return f"{name} does not arrive. Check its address and its wires."
    applied, (was, got) = share(signal, wanted), shares(signal)
    if abs(got - applied) < 1e-3:
        return ""
    for other in signals.values():
        other_was, other_got = shares(other)
        alike = other is not signal and (other.direction, other.type) == (signal.direction, signal.type)
        if alike and abs(other_got - applied) < _SAME and abs(other_got - other_was) > _MOVED > abs(got - was):
            return f"{other.name} answered in the place of {name}: their wires are swapped."
    if got < -_SAME:
        return f"{name} is below its range: its circuit is open."
    if abs(got + applied - 1) < _SAME and abs(got - was) > _MOVED:
        return f"{name} is inverted: it runs the wrong way round."
    if signal.type == "bool" and wanted:
        return f"{name} stays at 0. Look for a cut wire, or a contact that is the wrong way round."
    if not abs(got - was) > _SAME / 2:
        return f"{name} did not move. Look for a bridge, a forced value, or wires that end at another input."
    span = f"{shown(signal.low)} to {shown(signal.high, signal.unit)}"
    if applied > _SAME:
        return f"{name} shows {got / applied:.2f} times the share applied: its scaling is not that of {span}."
    return f"{name} is off by {shown(now.values[name] - wanted, signal.unit)} at its zero. Its range must be {span}."
