"""Procedures on plants that lack instruments, or have signals and interlocks of their own."""

import random
import re

import pytest

from solarbop.commissioning.choice import plans_for
from solarbop.commissioning.commission import commission
from solarbop.commissioning.derived import derived_of
from solarbop.commissioning.person import Person
from solarbop.commissioning.rehearsal import clear_days
from solarbop.commissioning.simulated_rig import SimulatedRig
from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.fitting import fitting_of
from solarbop.config.catalogue.problems import Problems
from solarbop.config.load import load_plant
from solarbop.plant_sim.faults import Fault
from solarbop.readers.errors import BadInput
from tests.commissioning.bench import OWN, record_in, report_in, summary_in, written
from tests.plants import DISTINCT


def accepted(example, share, seed):
    """Takes instruments away at random, and gives back those that the refusal names."""
    draw, fitting = random.Random(seed), fitting_of(load_plant(example), Problems())
    inputs = [s.name for s in fitting.possible.values() if s.direction == "input" and not s.replaces]
    gone = [name for name in inputs if draw.random() < share]
    switches = [name for name in gone if fitting.switches_for(name) and draw.random() < 0.5]
    while True:
        try:
            return load_plant(example, {"sensors.absent": gone, "sensors.switches": switches})
        except BadInput as refusal:
            named = set(re.findall(r"\w+", str(refusal))) & set(gone)
            assert named, refusal
            switches += [name for name in named if fitting.switches_for(name)]
            gone = [name for name in gone if name not in named]


@pytest.mark.parametrize("example", DISTINCT)
def test_every_procedure_can_be_planned_for_any_accepted_set_of_instruments(example):
    whole = {plan.name for plan in plans_for(load_plant(example, {"sensors.absent": [], "sensors.switches": []}))}
    for seed, share in enumerate((0.45, 1)):
        plant = accepted(example, share, seed)
        plans, absent = plans_for(plant), catalogue(plant).absent.keys() - derived_of(plant, float).keys()
        assert {plan.name for plan in plans} >= whole
        for plan in plans:
            assert not plan.names & absent, plan.name
            assert bool(plan.inapplicable) != any(task.limit and not task.precondition for task in plan.tasks)
            for why in filter(None, [plan.inapplicable, *(task.inapplicable for task in plan.tasks)]):
                assert set(re.findall(r"\w+", why)) & absent, why


def rehearsed(folder, example, changes, *asked, fault=None):
    plant = load_plant(example, {"simulation.start_fluid_temp_c": 280.0, **changes})
    weather = clear_days(plant, 1, "10:00")
    faults = [Fault(start_s=weather.start_s, **fault)] if fault else []
    verdict = commission(
        plant, SimulatedRig(plant, weather, 1, faults), Person(), folder / "out", list(map(str, asked))
    )
    return verdict, record_in(folder).attempts


def test_a_procedure_without_its_instrument_names_it_and_is_no_pass(tmp_path):
    verdict, [attempt] = rehearsed(tmp_path, "turnhout", {"sensors.absent": ["fire_ok"]}, "fire")
    assert (verdict, attempt.verdict, attempt.steps) == ("undecided", "not applicable", [])
    assert "fire_ok" in attempt.message
    assert "fire" not in summary_in(tmp_path)["open"]


def test_a_step_without_its_instrument_is_not_applicable_and_the_others_are_judged(tmp_path):
    steps = ('watch_s = 5\ncheck = "not mean(filter_drop_bar) > 1"', 'check = "time_s >= 5"')
    verdict, [attempt] = rehearsed(tmp_path, "standard-bop", {}, written(tmp_path, *steps))
    assert (verdict, [step.verdict for step in attempt.steps]) == ("pass", ["not applicable", "pass"])
    assert "filter_drop_bar" in attempt.steps[0].message
    assert rehearsed(tmp_path, "standard-bop", {}, written(tmp_path, steps[0]))[0] == "undecided"


def test_an_instrument_is_never_compared_with_itself_for_want_of_its_twin():
    plant = load_plant("kettle-steam", {"sensors.absent": ["vessel_level_twin_pct"]})
    tasks = [task for plan in plans_for(plant, ["data-link", "feedwater"]) for task in plan.tasks]
    assert [task.title for task in tasks if task.inapplicable] == [
        "vessel_level_pct agrees with its twin", "vessel_level_twin_pct against the gauge glass",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("procedure", "fault", "said"),
    [
        ("valves", {"name": "slow_actuator", "signal": "exchanger_valve_pct"}, "exchanger valve TV-03 is slow"),
        ("trackers", {"name": "slow_actuator", "signal": "loop2_focus_pct", "value": 2}, "defocus of loop 2 is slow"),
        ("minimum-flow", {"name": "slow_actuator", "signal": "loop2_focus_pct"}, "The defocus is slow"),
        ("switch-air_ok", {"name": "forced", "signal": "air_ok", "value": 1}, "PS-20 (air_ok) did not move"),
    ],
)
def test_a_defect_is_found_with_few_instruments(tmp_path, procedure, fault, said):
    verdict, [attempt] = rehearsed(tmp_path, "standard-bop", {}, procedure, fault=fault)
    assert verdict == "fail"
    assert said in attempt.message


def test_the_record_has_the_protections_and_the_tags(tmp_path):
    verdict, attempts = rehearsed(tmp_path, "standard-bop", {}, "switch")
    assert (verdict, [attempt.name for attempt in attempts]) == ("pass", ["switch-nitrogen_ok", "switch-air_ok"])
    assert "Shut PS-16 (nitrogen_ok) off" in next(a.question for step in attempts[0].steps for a in step.answers)
    assert attempts[0].steps[-2].value == pytest.approx(10, abs=1)  # the delay of nitrogen_lost
    protections = {each.name: (each.coverage, each.missing) for each in record_in(tmp_path).protections}
    assert protections["loop_blocked"] == ("unavailable", ["field_drop_bar"])
    assert protections["low_flow"] == ("full", [])
    assert re.search(r">unavailable</td>\s*<td><div>Loop blocked .*\s*<td[^>]*>field_drop_bar<", report_in(tmp_path))


def test_the_tolerance_of_an_input_follows_its_resolution():
    def limit(changes):
        [plan] = plans_for(load_plant("turnhout", changes), ["io-inputs"])
        return next(task.limit for task in plan.tasks if task.title == "tank_level_pct at 12 mA")

    assert limit({"signal.tank_level_pct.resolution": 5}) == "47.45 to 52.55 %"
    assert limit({"signal.tank_level_pct.resolution": 0.1}) == "49.5 to 50.5 %"


def test_own_signals_and_interlocks_are_checked(tmp_path):
    verdict, attempts = rehearsed(tmp_path, "turnhout", OWN, "io-own-outputs", "interlock")
    assert verdict == "pass"
    lamp, bearing = ({step.title: step for step in attempt.steps} for attempt in attempts)
    assert lamp["H1 (lamp) arrives at its top"].verdict == "pass"
    assert bearing["With bearing_temp_c at 97.5 °C, the time until it acts"].value == pytest.approx(5, abs=1)


def test_an_own_interlock_whose_wire_is_scaled_wrongly_fails(tmp_path):
    fault = {"name": "scaled", "signal": "bearing_temp_c", "value": 0.5}
    assert rehearsed(tmp_path, "turnhout", OWN, "interlock", fault=fault)[0] == "fail"


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ({"safe": "not focused or bearing_temp_c < 95", "response": "defocus"}, "pass"),
        ({"safe": "not pump_running or lid_ok", "response": "trip"}, "pass"),
        ({"safe": "lid_ok or bearing_temp_c < 95", "response": "stow", "shuts": ["lamp"], "hold_s": 400}, "pass"),
        ({"safe": "lid_ok and bearing_temp_c < 95", "clear_when": "bearing_temp_c < 60", "response": "trip"}, "pass"),
        ({"safe": "ambient_temp_c < 45 and suction_pressure_bar > 5", "response": "warn"}, "pass"),
        ({"safe": "not focused or flow_m3h > 12", "response": "warn"}, "not applicable"),
    ],
)
def test_a_test_is_derived_from_a_condition_or_the_record_says_that_none_can_be(tmp_path, row, verdict):
    changes = OWN | {"signal.lid_ok.type": "bool"} | {f"interlock.mine.{key}": value for key, value in row.items()}
    _, [attempt] = rehearsed(tmp_path, "turnhout", changes, "interlock-mine")
    assert attempt.verdict == verdict, attempt.message
