"""The plant file's own outputs, such as a lamp or a fan. Each follows its expression, also through a trip."""

from collections.abc import Mapping, Sequence

from solarbop.config.catalogue.model import Catalogue, Interlock
from solarbop.controller.blocks import clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.formulas import formula
from solarbop.controller.sensing.process_state import ProcessState


class Followers:
    def __init__(self, catalogue: Catalogue) -> None:
        self._outputs = [(s, formula(s.value, catalogue)) for s in catalogue.signals.values() if s.role == "follower"]

    def drive(
        self, sent: Commands, process: ProcessState, held: Mapping[str, Sequence[float]], acting: Sequence[Interlock]
    ) -> None:
        for signal, value_of in self._outputs:
            value = held[signal.name][0] if signal.name in held else known(value_of(process), signal.if_unknown)
            if any(signal.name in row.shuts for row in acting):
                value = 0.0
            sent.parts[signal.name] = float(clamp(value, signal.low, signal.high))
