"""Shows that a change of the controller's code changes nothing that it does.

    python -m tools.golden record FOLDER    before the change
    python -m tools.golden check FOLDER [PART OF A NAME]    after it

`record` keeps every input, output and event of a morning and some faults on each example.
`check` feeds those inputs to the present controller, and names the first scan of each run that differs.
"""

import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from solarbop.config.load import examples, load_plant
from solarbop.controller.controller import Controller
from solarbop.controller.orders import carry_out
from solarbop.hil.campaign.plan import plan
from solarbop.hil.job import Job, opened_job, prepare
from solarbop.hil.scenarios.load import Scenario, library
from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.simulator import Simulator

PAIRS = 12


def jobs() -> Iterator[tuple[str, str, dict[str, Any], Job]]:
    """Each with its name, its example and its overrides."""
    for example in examples():
        yield f"{example}-morning", example, {}, prepare(example, start="04:00", end="10:00")
        plant = load_plant(example)
        for trial in plan(plant, PAIRS, 1, singles=False):
            yield f"{example}-{trial.name}", example, {}, opened_job(plant, Scenario(trial.name, trial.scenario))
    for name in library():
        if (scenario := Scenario.load(name)).content.run:
            yield f"turnhout-{name}", "turnhout", scenario.overrides, prepare("turnhout", scenario=name)


def record(folder: Path) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    for name, example, overrides, job in jobs():
        simulator, controller = Simulator(job.plant, job.weather, job.seed, job.script.faults), Controller(job.plant)
        scans, commands = [], sorted(job.script.commands)
        while (time_s := simulator.time_s) < job.weather.end_s:
            given = [commands.pop(0)[1] for at_s, _ in commands[:] if at_s <= time_s]
            values = dict(simulator.sample() or {})
            outputs, events = _scan(controller, time_s, given, values)
            scans.append((time_s, given, values, outputs, events))
            simulator.accept(outputs)
            simulator.advance(job.plant.control.scan_s)
        (folder / f"{name}.pickle").write_bytes(pickle.dumps((example, overrides, scans)))
    return 0


def check(folder: Path, part: str = "") -> int:
    paths, differing = sorted(path for path in folder.glob("*.pickle") if part in path.stem), 0
    for path in paths:
        example, overrides, scans = pickle.loads(path.read_bytes())
        controller = Controller(load_plant(example, overrides))
        for number, (time_s, given, values, outputs, events) in enumerate(scans):
            new_outputs, new_events = _scan(controller, time_s, given, values)
            if new_outputs != outputs or new_events != events:
                moved = {
                    name: (old, new_outputs.get(name)) for name, old in outputs.items() if new_outputs.get(name) != old
                }
                print(f"{path.stem}, scan {number}: {moved or ''} {events} -> {new_events}")
                differing += 1
                break
    print(f"{len(paths) - differing} of {len(paths)} runs match.")
    return int(differing > 0 or not paths)


def _scan(
    controller: Controller, time_s: float, commands: list[Any], values: dict[str, float]
) -> tuple[dict[str, float], list[tuple[str, str]]]:
    for command in commands:
        carry_out(controller, command)
    outputs = dict(controller.step(Inputs(values), Now(time_s, time_s)))
    return outputs, [(event.kind, event.name) for event in controller.take_events()]


if __name__ == "__main__":
    action, where, *rest = sys.argv[1:]
    sys.exit(record(Path(where)) if action == "record" else check(Path(where), *rest))
