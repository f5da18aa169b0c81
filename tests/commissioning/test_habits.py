"""What a procedure allows healthy equipment, and what it does not."""

import pytest

from solarbop.commissioning.commission import commission
from solarbop.commissioning.person import Person
from solarbop.commissioning.rehearsal import rehearsal
from tests.commissioning.bench import record_in, rig_with, run, written

WORST = {"simulation.equipment": "worst"}
STORM = 'do = "Blow."\nact = { name = "calibrator", signal = "wind_speed_ms", value = 30 }\nundo = "Stop."\nwatch_s = 5'


def attempt_of(folder, name, overrides):
    plant, rig = rehearsal("turnhout", overrides=overrides)
    commission(plant, rig, Person(), folder / "out", [name])
    return record_in(folder).attempts[-1]


@pytest.mark.parametrize(("agreed", "verdict"), [({}, "pass"), ({"commissioning.travel_tolerance_pct": 10}, "fail")])
def test_the_slowest_healthy_valves_pass_unless_less_was_agreed(tmp_path, agreed, verdict):
    attempt = attempt_of(tmp_path, "valves", WORST | agreed)
    assert (attempt.verdict, "valve is slow" in attempt.message) == (verdict, verdict == "fail")


def test_a_drive_that_reports_running_while_it_coasts_has_not_stopped_late(tmp_path):
    attempt = attempt_of(tmp_path, "emergency-stop", WORST)
    reported, stopped = (step for step in attempt.steps if step.title.startswith("From the cause"))
    assert (attempt.verdict, stopped.limit) == ("pass", "at most 10 s")
    assert reported.value >= 29


def test_a_pump_that_is_still_driven_is_not_taken_for_one_that_coasts(tmp_path):
    head = '[let]\ncause = "time_s >= 0"\nshown_cause = "flow_m3h"\nstop_by_s = 8\n[[precondition]]\nuse = "pumping"'
    procedure = written(tmp_path, "manual = { pump_run = 0 }", head=head)
    procedure.write_text(procedure.read_text("utf-8") + '[[step]]\nuse = "pump-stop"\n', "utf-8")
    rig = rig_with()
    accept, ordered_s = rig.simulator.accept, []

    def with_a_sticky_contactor(outputs):
        if outputs["pump_run"]:
            ordered_s[:] = [rig.simulator.time_s]
        sticks = ordered_s and rig.simulator.time_s < ordered_s[0] + 12
        return accept({**outputs, "pump_run": 1.0, "pump_speed_pct": 60.0} if sticks else outputs)

    rig.simulator.accept = with_a_sticky_contactor
    verdict, attempt = run(tmp_path, rig, Person(), procedure)
    assert (verdict, [step.verdict for step in attempt.steps[-2:]]) == ("fail", ["pass", "fail"])
    assert "The pump stops late" in attempt.message


def test_a_move_waits_for_the_interlock_that_an_earlier_step_left(tmp_path):
    track = 'release = true\nmanual = { pump_run = 1, tracking = 1 }\nuntil = "tracking == 1"\nwithin_s = 10'
    verdict, attempt = run(tmp_path, rig_with(), Person(), written(tmp_path, STORM, track))
    assert (verdict, attempt.steps[-1].moves[-1]) == ("pass", "manual tracking = 1")


@pytest.mark.parametrize(("before", "verdict"), [(STORM, "pass"), ("watch_s = 5", "fail")])
def test_a_move_that_must_be_refused_fails_if_it_is_taken(tmp_path, before, verdict):
    procedure = written(tmp_path, before, "manual = { tracking = 1 }\nrefused = true")
    assert run(tmp_path, rig_with(), Person(), procedure)[0] == verdict
