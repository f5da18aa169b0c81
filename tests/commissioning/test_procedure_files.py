"""An engineer's own procedure: it runs, or each mistake is named with its line before anything moves."""

import re
from pathlib import Path

import pytest

from solarbop.commissioning.choice import plans_for
from solarbop.commissioning.person import Person
from solarbop.commissioning.procedure import library
from solarbop.config.load import examples, load_plant
from solarbop.readers.errors import BadInput
from tests.commissioning.bench import OPTIONS, OWN, PLANT, rig_with, run, written
from tests.controller.test_devices import device

MANUAL = (Path(__file__).parents[2] / "docs/commissioning/own-procedures.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_the_example_in_the_manual_passes_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "filter.toml").write_text(EXAMPLE, encoding=encoding, newline=newline)
    verdict, attempt = run(tmp_path, rig_with(), Person(), tmp_path / "filter.toml")
    assert (verdict, attempt.name, attempt.steps[2].limit) == ("pass", "filter", "at most 0.3 bar")


@pytest.mark.parametrize(
    ("step", "said"),
    [
        ('check = "flow_m3 > 1"', "line 7: step[1].check names 'flow_m3', which is not a signal"),
        ('chek = "True"', "line 7: step[1].chek is not a known key. Rename it to check"),
        ('check = "flow_m3h > 1,5"', "Write decimals with a point"),
        ('check = "flow_m3h >"', "is not an expression"),
        ('check = "flow_m3h.__class__"', "which is not a signal"),
        ("check = \"open('x')\"", "which is not a function"),
        ('check = "simulation.optics_factor == 1"', "which is not a signal"),
        ('check = "seen.tight"', "only `look` may"),
        ('measure = "flow_m3h"', "measures without a limit"),
        ('measure = "flow_m3h"\nat_least = 5\nat_most = 4', "nothing could pass"),
        ('measure = "flow_m3h"\nat_most = "dni_wm2"', "must be known beforehand"),
        ('measure = "flow_m3h"\nat_most = nan', "step[1].at_most"),
        ('limit = { "limits.trip_temp_c" = 405 }', "can only be lowered from 402"),
        ('limit = { "cabinet.trip_temp_c" = 300 }', "not a limit that can be tightened"),
        ("manual = { heartbeat = 1 }", "not an output that can be taken by hand"),
        ("watch_s = 1e9", "must be from 0 to 86400 s"),
        ('do = "x"\nact = { name = "kick" }', "nothing that the simulator can do"),
        ('for_each = "fans"', "which is not a list"),
        ('check = "True"\nwhere."flow_m3h > 1".check = "False"', "must be known beforehand"),
        ('command = "stop"', "judges nothing"),
        ('check = "True"\nwithout.flow_m3.check = "False"', "names 'flow_m3', which is not a signal"),
    ],
)
def test_a_mistake_is_named(tmp_path, step, said):
    with pytest.raises(BadInput) as error:
        run(tmp_path, rig_with(), Person(), written(tmp_path, step))
    assert "own.toml" in str(error.value)
    assert said in str(error.value)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        ("not 1 / (flow_m3h - flow_m3h) > 1", "not tested"),
        ("round(min(1, 1 / 0)) == 1", "not tested"),
        ("(-8) ** 0.5 != 0", "not tested"),
        ("10 ** 400 > 0", "not tested"),
        ("2 ** 3 == 8 and 'a' + 'b' == 'ab' and max(1, 2, 3) == 3", "pass"),
        ("not 2 < 1 < at(tripped, flow_m3h)", "pass"),
        ("+".join(["flow_m3h"] * 100) + " < 1e6", "pass"),
    ],
    ids=lambda value: value[:30],
)
def test_an_expression_means_what_it_did_in_the_first_release(tmp_path, check, verdict):
    assert run(tmp_path, rig_with(), Person(), written(tmp_path, f'check = "{check}"'))[1].verdict == verdict


def test_a_file_cannot_take_the_name_of_a_shipped_procedure(tmp_path):
    with pytest.raises(BadInput, match="would pass for the shipped pump"):
        plans_for(PLANT, [str(written(tmp_path, 'check = "True"', name="pump"))])


def test_a_procedure_that_is_not_due_runs_only_when_it_is_named():
    plant = load_plant("trough-hot-air")  # its dryer cannot take the field's whole power
    assert "steady" not in [plan.name for plan in plans_for(plant, ["operation"])]
    assert [plan.name for plan in plans_for(plant, ["steady"])] == ["steady"]


def test_each_shipped_procedure_fits_every_example_that_it_applies_to_and_applies_to_one():
    plants = [*map(load_plant, examples()), load_plant("turnhout", OWN | OPTIONS | device("mast", "wind_speed_ms"))]
    planned = {plan.procedure.family for plant in plants for plan in plans_for(plant) if not plan.inapplicable}
    assert planned == set(library())
