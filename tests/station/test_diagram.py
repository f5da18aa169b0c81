import random

import pytest

from solarbop.config.catalogue import catalogue, signal_list, valve_strokes_s
from solarbop.config.load import examples, load_plant
from solarbop.readers.errors import BadInput
from solarbop.station.web.page import render
from solarbop.station.web.page.diagram import lay_out


def check(plant):
    diagram, signals = lay_out(plant), signal_list(plant)
    read = {name for readout in diagram.readouts for name in (readout.signal, *readout.also.split())}
    used = read | {item.signal for item in (*diagram.symbols, *diagram.boxes)}
    used |= {name for pipe in diagram.pipes for name in pipe.signals}
    assert used - {"", "collected_kw", "delivered_kw"} <= {signal.name for signal in signals}
    driven = {signal.name for signal in signals if signal.direction == "output"} - {"cabinet_reset", "heartbeat"}
    assert {readout.output for readout in diagram.readouts} - {""} == driven
    assert {s.name for s in signals if s.replaces or s.own or s.of in valve_strokes_s(plant)} <= read
    assert all(0 < readout.x < diagram.width and 0 < readout.y < diagram.height for readout in diagram.readouts)


@pytest.mark.parametrize("example", examples())
def test_a_diagram_names_only_the_plants_signals_and_shows_every_actuator_and_switch(example):
    plant = load_plant(example)
    check(plant)
    inputs = [s.name for s in signal_list(plant) if s.direction == "input" and not s.replaces and not s.collector]
    chance = random.Random(1)
    for name in chance.sample(inputs, len(inputs)):  # until nothing more may go
        for key in chance.sample(["absent", "switches"], 2):
            sensors = plant.sensors.model_copy(update={key: [*getattr(plant.sensors, key), name]})
            try:
                catalogue(fewer := plant.model_copy(update={"sensors": sensors}))
            except BadInput:
                continue
            check(plant := fewer)
            break
    assert len(catalogue(plant).absent) > 8 and render(plant)


def test_a_command_is_marked_as_such_and_a_pipe_without_a_signal_as_unknown():
    diagram = lay_out(load_plant("standard-bop"))
    assert {r.signal for r in diagram.readouts if r.ordered} == {
        "exchanger_valve_pct", "loop1_focus_pct", "loop2_focus_pct", "loop3_focus_pct",
    }  # fmt: skip
    assert sum(pipe.unknown for pipe in diagram.pipes) == 2  # the customer's
    assert {"TT-02", "PS-16", "TV-03"} <= {tag.text for tag in diagram.tags}
