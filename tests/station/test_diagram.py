import re

import pytest

from solarbop.config.catalogue import signal_list, valve_strokes_s
from solarbop.config.catalogue.names import feedback
from solarbop.config.load import examples, load_plant
from solarbop.station.web.page.diagram import lay_out


@pytest.mark.parametrize("example", examples())
def test_a_diagram_names_only_the_plants_signals_and_shows_every_actuator(example):
    plant = load_plant(example)
    diagram, signals = lay_out(plant), signal_list(plant)
    used = {item.signal for item in (*diagram.readouts, *diagram.symbols, *diagram.boxes)}
    used |= {name for pipe in diagram.pipes for name in re.findall(r"\w+", pipe.flow)}
    assert used - {"", "collected_kw", "delivered_kw"} <= {signal.name for signal in signals}
    driven = {signal.name for signal in signals if signal.direction == "output"} - {"cabinet_reset", "heartbeat"}
    assert {readout.output for readout in diagram.readouts} - {""} == driven
    assert set(map(feedback, valve_strokes_s(plant))) <= used
    assert all(0 < readout.x < diagram.width and 0 < readout.y < diagram.height for readout in diagram.readouts)
