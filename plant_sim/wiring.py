"""Applies the faults of signals to the values that pass, in either direction."""

import numpy as np

from solarbop.config.catalogue.model import Signal
from solarbop.plant_sim.faults import ActiveFaults, Fault

# From the instrument to the cabinet.
_ORDER = ("calibrator", "scaled", "inverted", "swapped")
_OF_ACTUATORS = ("valve_stuck", "valve_reversed", "slow_actuator")


class Wiring:
    def __init__(self, signals: list[Signal], random: np.random.Generator) -> None:
        self._random = random
        self._signals = {signal.name: signal for signal in signals}
        self._held: dict[Fault, float] = {}

    def update(self, faults: ActiveFaults, values: dict[str, float]) -> None:
        """`values` are the last ones passed: what a signal that freezes now will keep."""
        ours = [fault for fault in faults.all if fault.signal in self._signals and fault.name not in _OF_ACTUATORS]
        ours.sort(key=lambda fault: _ORDER.index(fault.name) if fault.name in _ORDER else len(_ORDER))
        self._held = {
            fault: self._held.get(fault, values.get(fault.signal, 0.0))
            if fault.name == "frozen"
            else faults.value(fault)
            for fault in ours
        }

    def corrupt(self, values: dict[str, float]) -> None:
        for fault, number in self._held.items():
            signal, value = self._signals[fault.signal], values[fault.signal]
            match fault.name:
                case "frozen" | "forced" | "calibrator":
                    value = number
                case "open_circuit" | "loose_wire" if fault.name == "open_circuit" or self._random.random() < number:
                    value = signal.low - (signal.high - signal.low) / 4 if signal.type == "float" else 0.0
                case "offset":
                    value += number
                case "scaled":
                    value = signal.low + (value - signal.low) * number
                case "inverted":
                    value = signal.low + signal.high - value
                case "swapped":
                    other = self._signals[fault.other]
                    value, values[other.name] = (
                        _carried(values[other.name], other, signal),
                        _carried(value, signal, other),
                    )
            values[signal.name] = value


def _carried(value: float, source: Signal, target: Signal) -> float:
    """A wire carries a share of its range, and knows nothing of units."""
    return target.low + (value - source.low) / (source.high - source.low) * (target.high - target.low)
