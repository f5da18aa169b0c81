"""A flow meter that stands still is tested with the pump, and must not be blamed for what the pump did not do."""

import pytest

from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.regulation.flow import FlowLoop
from solarbop.controller.sensing.liveness import Liveness
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.interfaces.link import Inputs


def test_a_pump_that_is_asked_for_more_than_it_can_give_still_moves_for_a_probe():
    loop = FlowLoop(Design(load_plant("turnhout")))  # 110 m³/h at full speed
    assert loop.speed_pct(ProcessState(1, 1), 150, 0) == 100
    assert loop.speed_pct(ProcessState(2, 1, probe=-0.1), 150, 100) == pytest.approx(90)


@pytest.mark.parametrize(("against_steam", "frozen"), [(True, ""), (False, "frozen")])
def test_speed_that_holds_the_flow_against_steam_does_not_freeze_the_meter(against_steam, frozen):
    plant = load_plant("fresnel-once-through")
    liveness, validation, sent = Liveness(Design(plant)), Validation(plant), Commands.at_rest(1)
    for second in range(90):
        more = 1 + second / 200
        readings = {"cabinet_heartbeat": second, "heartbeat_ok": 1, "flow_m3h": 2.5, "field_drop_bar": more}
        validation.check(Inputs(readings), second)
        sent.pump_run, sent.pump_speed_pct = True, 42 * more
        process = ProcessState(second, 1, signal=validation.trusted, slowest_speed_pct=sent.pump_speed_pct)
        process.parts["meant_share"] = 1 / more if against_steam else 1
        liveness.watch_flow(process, process, validation, sent)
    assert validation.channel["flow_m3h"].frozen == frozen
