"""For test rigs: a controller whose own code can be made to fail."""

from solarbop.controller.commands import Commands
from solarbop.controller.controller import Controller
from solarbop.controller.sensing.process_state import ProcessState


class BreakableController(Controller):
    broken = False

    def _request(self, process: ProcessState) -> Commands:
        if self.broken:
            raise RuntimeError("injected by the scenario")
        return super()._request(process)
