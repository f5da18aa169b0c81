"""A link to a cabinet in the same process."""

from solarbop.interfaces.link import Inputs, Outputs, Terminals


class DirectLink:
    def __init__(self, terminals: Terminals) -> None:
        self._terminals = terminals

    def read(self) -> Inputs:
        return Inputs(self._terminals.sample() or {})

    def write(self, outputs: Outputs) -> bool:
        return self._terminals.accept(outputs)
