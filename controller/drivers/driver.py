"""What the scan asks of a driver."""

from collections.abc import Iterator, Mapping, Sequence

from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.learnt import Learnt
from solarbop.controller.modes import Mode
from solarbop.controller.sensing.process_state import ProcessState

Held = Mapping[str, Sequence[float]]  # the outputs that are taken by hand, each with its value first


class Driver:
    """Each step does nothing until a driver says otherwise. None may give more than protection has allowed."""

    def observe(self, process: ProcessState, sent: Commands, held: Held) -> None:
        """After the estimates, while the link is up."""

    def request(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        """What the equipment itself needs. Protection has yet to run."""

    def drive(self, sent: Commands, process: ProcessState, held: Held) -> None:
        """After protection, in every scan."""

    def take_over(self, process: ProcessState, found: Commands) -> None:
        """From a plant that is found running."""

    def refit(self, design: Design) -> None:
        """To the same plant with other instruments."""

    def reset(self) -> None:
        """A person has given a reset."""

    def learnt(self) -> Iterator[Learnt]:
        yield from ()

    def retained(self) -> dict[str, float]:
        """What a restart should not lose. A name that begins with `count.` outlives a change of the plant file too."""
        return {}

    def recall(self, name: str, value: float, age_s: float) -> None:
        """It is offered every retained figure, and takes those that it knows."""
