"""A plant that is brought into service once, and then copied for each thing that may happen to it."""

from copy import deepcopy
from functools import cache

from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.faults import Fault
from tests.controller.rig import closed_loop


@cache
def _in_service(example, **settings):
    running, simulator = closed_loop("regular", 600, example=example, **{"simulation.deviations": False} | settings)
    running.controller.take_events()
    return running.controller, simulator


class Story:
    def __init__(self, example, **settings):
        self.controller, self.simulator = deepcopy(_in_service(example, **settings))
        self.harms = set()

    def run(self, seconds, *faults):
        """Each fault is its name, or a dict of Fault's keys. Gives the true values at the end, with the commands."""
        simulator, keys = self.simulator, [{"name": fault} if isinstance(fault, str) else fault for fault in faults]
        simulator.set_faults([Fault(start_s=simulator.time_s, **each) for each in keys])
        for _ in range(seconds):
            time_s = simulator.time_s
            simulator.accept(self.controller.step(Inputs(dict(simulator.sample())), Now(time_s, time_s)))
            simulator.advance(1.0)
            self.harms |= simulator.truth.harm.keys()
        return simulator.look() | simulator.truth._asdict() | simulator.truth.parts

    @property
    def complaints(self):
        return [event.name for event in self.controller.take_events() if event.kind in ("trip", "alarm")]
