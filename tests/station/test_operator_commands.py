import pytest

from solarbop.config.load import load_plant
from solarbop.controller.controller import Controller
from solarbop.controller.view import View
from solarbop.station.messages import Request
from solarbop.station.operator_commands import OperatorCommands
from solarbop.station.retained import Setting, State
from tests.controller.rig import PLANT, in_mode


@pytest.mark.parametrize(("in_file_c", "in_force_c"), [(380, 370), (360, 360)])
def test_an_edited_plant_file_wins_over_an_older_setting(in_file_c, in_force_c):
    plant = load_plant("turnhout", {"control.setpoint_c": in_file_c})
    controller = Controller(plant)
    state = State(latched=(), setpoints={"control.setpoint_c": Setting(value=370, instead_of=380)})
    OperatorCommands(plant, controller).restore(state, 0)
    assert View(controller).setpoints["control.setpoint_c"] == in_force_c


def test_manual_control_is_refused_without_a_link():
    plant = load_plant("turnhout")
    reply, entry = OperatorCommands(plant, Controller(plant)).handle(Request("ana", "manual", "pump_run", 1), {}, 0)
    assert (reply.done, entry.user, entry.detail) == (False, "ana", "Refused: There is no link to the cabinet.")


def test_a_reset_is_refused_to_the_operators_face_while_the_cause_stands():
    running = in_mode("shutdown")
    commands, reset = OperatorCommands(PLANT, running.controller), Request("ana", "reset")
    running.step(fire_ok=0)
    assert commands.handle(reset, {}, 0)[0] == (False, "Refused: This is still so: A fire detector has opened.")
    running.step()
    assert commands.handle(reset, {}, 0)[0].done
    running.step()
    assert running.controller.latched == ()
