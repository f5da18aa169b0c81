import json
from pathlib import Path

import pytest

from solarbop.config.load import load_plant
from solarbop.controller.controller import Controller
from solarbop.controller.memory import Memory, recall
from solarbop.hil.scenarios.model import Run
from solarbop.hil.scenarios.openings import open_in
from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.simulator import Simulator
from tests.controller.rig import PLANT


def test_a_checkpoint_of_the_first_release_opens_and_the_plant_runs_on_as_it_did():
    """Regulation has changed since, so the commands are only near those that it gave."""
    stored = json.loads(Path(__file__).with_name("checkpoint_format_1.json").read_text())
    controller = Controller(PLANT)
    recall(controller, stored["checkpoint"])
    for time_s, values, outputs in stored["scans"]:
        given = controller.step(Inputs(values), Now(time_s, time_s))
        for name in ("pump_run", "pump_speed_pct", "loop1_focus_pct", "charge_valve_pct", "heartbeat"):
            assert given[name] == pytest.approx(outputs[name], rel=0.1 if name == "pump_speed_pct" else 0)
    assert outputs["loop1_focus_pct"] > 50  # so it is a running plant's


@pytest.mark.parametrize("example", ["turnhout", "kettle-steam", "fresnel-once-through", "trough-hot-air"])
def test_a_checkpoint_holds_all_that_was_learnt_of_real_equipment(example):
    opened = open_in(load_plant(example), Run(start_in="regular", sky="broken"), 3)
    simulator, first, second = Simulator(opened.plant, opened.weather, 3), *map(Controller, [opened.plant] * 2)
    memory = Memory(first)
    for scan in range(900):
        if scan == 700:
            recall(second, memory.checkpoint())
        inputs, now = Inputs(dict(simulator.sample())), Now(scan, simulator.time_s)
        outputs = first.step(inputs, now)
        assert scan < 700 or second.step(inputs, now) == outputs
        simulator.accept(outputs)
        simulator.advance(1.0)
    assert outputs["pump_run"] == 1
