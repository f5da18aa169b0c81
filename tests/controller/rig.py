"""A real controller, brought into a mode by the simulator."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cache

from solarbop.config.load import load_plant
from solarbop.controller.controller import Controller
from solarbop.hil.scenarios.model import Run
from solarbop.hil.scenarios.openings import open_in, openings
from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.simulator import Simulator

PLANT = load_plant("turnhout")
OPENINGS = openings(PLANT)


@dataclass
class Running:
    controller: Controller
    values: dict
    time_s: float
    outputs: dict

    def step(self, after_s=1.0, quality=None, age_s=None, **changes):
        """A scan on the last readings, which tremble a little as live ones do."""
        self.time_s += after_s
        beat = self.values["cabinet_heartbeat"] = self.values["cabinet_heartbeat"] + 1
        live = {name: value if value in (0, 1) else value + beat % 2 * 1e-3 for name, value in self.values.items()}
        inputs = Inputs(live | changes, quality or {}, age_s or {})
        self.outputs = self.controller.step(inputs, Now(self.time_s, self.time_s))
        return self.outputs

    def copy(self):
        plant = self.controller._plant
        return deepcopy(self, {id(plant): plant})

    def events(self, *kinds):
        return [event for event in self.controller.take_events() if event.kind in kinds]

    @property
    def focus_pct(self):
        return max(self.outputs[f"loop{loop}_focus_pct"] for loop in (1, 2, 3))


def closed_loop(
    opening,
    seconds=0,
    sky="clear",
    seed=1,
    faults=(),
    each_scan=None,
    example="turnhout",
    equipment="ideal",
    **overrides,
):
    """`faults` are functions of the time at which the lead-in ends."""
    plant = load_plant(example, {"simulation.equipment": equipment} | overrides)
    opened = open_in(plant, Run(start_in=opening, sky=sky), seed)
    injected = [*opened.script.faults, *(fault(opened.zero_s) for fault in faults)]
    simulator, controller = Simulator(opened.plant, opened.weather, seed, injected), Controller(opened.plant)
    while simulator.time_s < opened.zero_s + seconds:
        values, time_s = dict(simulator.sample()), simulator.time_s
        outputs = controller.step(Inputs(values), Now(time_s, time_s))
        if each_scan and time_s >= opened.zero_s:
            each_scan(controller, outputs, simulator)
        simulator.accept(outputs)
        simulator.advance(1.0)
    return Running(controller, values, time_s, outputs), simulator


@cache
def _in_mode(opening, example, equipment):
    running, _ = closed_loop(opening, example=example, equipment=equipment)
    running.controller.take_events()
    return running


def in_mode(opening, example="turnhout", equipment="ideal"):
    return _in_mode(opening, example, equipment).copy()
