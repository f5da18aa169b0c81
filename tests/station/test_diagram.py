import random
from itertools import combinations

import pytest

from solarbop.config.catalogue import catalogue, signal_list, valve_strokes_s
from solarbop.config.load import load_plant
from solarbop.config.sections import Subfield
from solarbop.controller.maintenance import subjects
from solarbop.readers.errors import BadInput
from solarbop.station.web.page import render
from solarbop.station.web.page.diagram import lay_out
from solarbop.station.web.page.diagram.fitted import WORKED_OUT
from tests.commissioning.bench import OPTIONS
from tests.plants import DISTINCT


def check(plant):
    diagram, signals = lay_out(plant), catalogue(plant).signals.values()
    read = {name for readout in diagram.readouts for name in (readout.signal, *readout.also.split())}
    used = read | {item.signal for item in (*diagram.symbols, *diagram.boxes)}
    used |= {name for pipe in diagram.pipes for name in pipe.signals}
    used |= {name for cover in diagram.covers for name in cover.ok.split()}
    assert used - {"", *WORKED_OUT} <= {signal.name for signal in signals}
    driven = {signal.name for signal in signals if signal.direction == "output"} - {"cabinet_reset", "heartbeat"}
    marked = {readout.output for readout in diagram.readouts} | {n for c in diagram.covers for n in c.outputs.split()}
    assert marked - {""} == driven - {"present_power_ok"}
    parts = {name for cover in diagram.covers for name in cover.parts.split()}
    assert parts >= set(subjects(plant)) - {"lock_out", "wash", *["storage"] * bool(plant.accumulator)}
    assert {s.name for s in signals if s.replaces or s.own or s.of in valve_strokes_s(plant)} <= read
    assert all(0 < readout.x < diagram.width and 0 < readout.y < diagram.height for readout in diagram.readouts)


@pytest.mark.parametrize("example", DISTINCT)
def test_a_diagram_names_only_the_plants_signals_and_shows_every_actuator_and_switch(example):
    plant = load_plant(example)
    check(plant)
    inputs = [s.name for s in signal_list(plant) if s.direction == "input" and not (s.replaces or s.collector)]
    inputs = [name for name in inputs if catalogue(plant).signals[name].loop <= 3]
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


@pytest.mark.parametrize(("loops", "subfields"), [(3, 0), (6, 2), (31, 0), (20, 20), (100, 4)])
def test_every_loop_has_a_place_of_its_own_however_large_the_field(loops, subfields):
    plant = load_plant("turnhout", OPTIONS | {"pump.standby": 3, "field.loop_flow_switches": True})
    parts = [Subfield(loops=loops // subfields) for _ in range(subfields)]
    field = plant.field.model_copy(update={"loop_lengths_m": [300] * loops, "subfield": parts})
    check(plant := plant.model_copy(update={"field": field}))
    diagram = lay_out(plant)
    frames = [cover.frame for cover in diagram.covers]
    assert len(frames) >= 4 * loops and diagram.height < 1500
    for a, b in combinations(frames, 2):
        assert min(a.x + a.width - b.x, b.x + b.width - a.x, a.y + a.height - b.y, b.y + b.height - a.y) < 0.2


def test_a_command_is_marked_as_such_and_a_pipe_without_a_signal_as_unknown():
    diagram = lay_out(load_plant("standard-bop"))
    assert {r.signal for r in diagram.readouts if r.ordered} == {
        "exchanger_valve_pct", "loop1_focus_pct", "loop2_focus_pct", "loop3_focus_pct",
    }  # fmt: skip
    assert sum(pipe.unknown for pipe in diagram.pipes) == 2  # the customer's
    assert {"TT-02", "PS-16", "TV-03"} <= {tag.text for tag in diagram.tags}
