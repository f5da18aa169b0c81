"""The commands that would explain what the plant is doing, for a controller that did not give them."""

import math
from collections.abc import Mapping

from solarbop.config.catalogue import valve_strokes_s
from solarbop.config.catalogue.names import collector_signal, feedback, focus_commands
from solarbop.config.parts.superheater import row_focus_commands
from solarbop.config.plant import Plant
from solarbop.controller.blocks import clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.sensing.process_state import IN_FOCUS_PCT


def as_found(plant: Plant, values: Mapping[str, float]) -> Commands:
    """An unknown reading explains nothing. The interlocks answer for it."""

    def read(name: str, high: float = 100.0) -> float:
        return clamp(known(values.get(name, math.nan), 0.0), 0.0, high)

    found = Commands([read(feedback(name)) for name in focus_commands(plant)])
    for loop in range(plant.trackers * plant.field.commands_collectors):
        for place in range(1, plant.field.steps + 1):
            lit = read(collector_signal(loop + 1, place, "in_focus"))
            found.set(collector_signal(loop + 1, place, "focus"), lit)
            found.focus_pct[loop] += 100 * lit / plant.field.steps
    for pump in plant.pumps:
        found.set("pump{number}_run".format(**pump), read("pump{number}_running".format(**pump)))
    found.tracking = max(found.focus_pct, default=0) > IN_FOCUS_PCT
    for name in (*valve_strokes_s(plant), *row_focus_commands(plant.superheater)):
        found.set(name, read(feedback(name)))
    if values.get("pump_running", read("flow_m3h", math.inf) >= plant.limits.min_flow_m3h or read("flow_ok")) == 1:
        full_m3h = plant.pump.full_speed_flow_m3h
        found.pump_run = True
        found.pump_speed_pct = min(
            100 * (read("flow_m3h", full_m3h) + read("discharge_flow_m3h", full_m3h)) / full_m3h, 100
        )
    return found
