"""The procedures for optional equipment pass on a sound plant, and find what was built wrong."""

import pytest

from solarbop.commissioning.choice import plans_for
from solarbop.commissioning.commission import commission
from solarbop.commissioning.person import Person
from solarbop.commissioning.simulated_rig import SimulatedRig
from solarbop.commissioning.tuning.tuning import refuse_untestable
from solarbop.config.load import load_plant
from solarbop.plant_sim.faults import Fault
from solarbop.readers.errors import BadInput
from tests.commissioning.bench import CLEAR, OPTIONS, PLANT, record_in, written

EQUIPPED = load_plant("turnhout", OPTIONS | {
    "simulation.start_fluid_temp_c": 280.0, "field.commands": "collector", "field.backup_defocus": True,
    "field.loop_flow_switches": True, "field.subfield": [{"loops": 2}, {"loops": 1}], "pump.standby": 1,
    "customer.handshake": True, "sensors.second_anemometer": True, "field.wash_position": True,
})  # fmt: skip


def verdicts(folder, names, *faults):
    rig = SimulatedRig(EQUIPPED, CLEAR, 1, [Fault(name, CLEAR.start_s, **more) for name, more in faults])
    commission(EQUIPPED, rig, Person(), folder / "out", names)
    return {attempt.name: (attempt.verdict, attempt.message) for attempt in record_in(folder).attempts}


def test_a_sound_plant_passes(tmp_path):
    names = ["pumps", "loop-flow-switches", "collectors", "remote-setpoint", "pump-changeover", "pump-trip"]
    assert verdicts(tmp_path, names) == dict.fromkeys(names, ("pass", ""))


@pytest.mark.parametrize(
    ("name", "fault", "more", "said"),
    [
        ("pumps", "pump_backwards", {}, "exchange two of its phases"),
        ("throttles", "valve_reversed", {"signal": "subfield2_valve_pct"}, "It is reversed"),
        ("tracker-faults", "forced", {"signal": "loop2_ok", "value": 1}, "Look for a bridge"),
        ("backup-defocus", "backup_defocus_dead", {}, "spring or weight"),
        ("io-handshake", "inverted", {"signal": "common_fault"}, "the way of common_fault"),
    ],
)
def test_a_defect_is_found(tmp_path, name, fault, more, said):
    verdict, message = verdicts(tmp_path, [name], (fault, more))[name]
    assert verdict == "fail" and said in message


def test_a_way_for_other_plants_leaves_this_plants_pass_standing(tmp_path):
    def plan(step, plant=PLANT):
        return plans_for(plant, [str(written(tmp_path, step))])[0]

    plain, varied = 'check = "True"', 'check = "True"\nwhere."pump.standby".check = "pump2_ok"'
    assert plan(varied).sha256 == plan(plain).sha256
    assert plan(varied, EQUIPPED).tasks[0].step.check == "pump2_ok"


def test_a_step_test_is_refused_where_its_model_cannot_hold():
    for plant, said in ((EQUIPPED, "by_collector"), (load_plant("ten-megawatt"), "an axis of its own")):
        with pytest.raises(BadInput, match=said):
            refuse_untestable(plant)
