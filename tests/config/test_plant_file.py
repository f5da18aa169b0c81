import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from solarbop.config.fluids import fluid_of
from solarbop.config.limits import ORDERED
from solarbop.config.load import examples, load_field, load_plant, parse_overrides
from solarbop.config.plant import Plant
from solarbop.readers.errors import BadInput

TURNHOUT = examples()["turnhout"]


def line_of(text, start):
    return next(number for number, line in enumerate(text.split("\n"), 1) if line.startswith(start))


def problems(tmp_path, text):
    (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    with pytest.raises(BadInput) as caught:
        load_plant(tmp_path / "plant.toml")
    return [problem.replace(str(tmp_path / "plant.toml"), "plant.toml") for problem in caught.value.problems]


@pytest.mark.parametrize("name", examples())
def test_each_example_is_valid_and_knows_its_name(name):
    assert load_field(name, {"field.subfield": []}).name == name


def test_a_file_stored_in_format_1_still_opens():
    plant = load_plant(Path(__file__).parent / "format_1.toml")
    assert (plant.field.aperture_m2, plant.limits.trip_temp_c, plant.storage.heat_capacity_mjk) == (5539, 402, 162)


def test_every_problem_is_named_in_one_pass_with_its_line_and_remedy(tmp_path):
    text = TURNHOUT.replace("trip_temp_c = 402", "trip_temp_c = 415").replace("row_pitch_m =", "row_pich_m =")
    text = text.replace("eta0b = 0.72", "eta0b = 72").replace('"S800"', '"Helisol"')
    found = problems(tmp_path, text)
    assert len(found) == 5
    assert (
        f"plant.toml, line {line_of(text, 'trip_temp_c = 415')}: limits.trip_temp_c (415) must be below "
        "cabinet.trip_temp_c (410), or the hard-wired chain would act first. Change one of them."
    ) in found
    joined = "\n".join(found)
    assert (
        f"line {line_of(text, 'row_pich_m')}: field.row_pich_m is not a known key. Rename it to row_pitch_m" in joined
    )
    assert f"line {line_of(text, '[field]')}: field.row_pitch_m is missing" in joined
    assert f"line {line_of(text, 'eta0b')}: collector.eta0b (72) must be less than or equal to 1" in joined
    assert "fluid.coolprop ('Helisol') is not a liquid" in joined


@pytest.mark.parametrize(("low", "high"), [pair[:2] for pair in ORDERED])
def test_no_setting_can_put_a_pair_of_limits_out_of_order(low, high):
    section, key = high.split(".")
    with pytest.raises(BadInput, match=re.escape(low)):
        load_plant("turnhout", {low: getattr(getattr(load_plant("turnhout"), section), key)})


def test_a_program_cannot_go_round_the_limits_by_building_the_model_itself():
    data = load_plant("turnhout").model_dump()
    data["limits"]["trip_temp_c"] = 411.0
    with pytest.raises(ValidationError, match="hard-wired chain"):
        Plant.model_validate(data)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_file_saved_by_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "plant.toml").write_bytes(TURNHOUT.replace("\n", "\r\n").encode(encoding))
    assert load_plant(tmp_path / "plant.toml") == load_plant("turnhout")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("eta0b = 0.72", "eta0b = 0,72", "decimal point"),
        ('name = "turnhout"', "name = “turnhout”", "curly quotes"),
        ("setpoint_c = 380", "setpoint_c = 380 °C", "number alone"),
        ("setpoint_c = 380", 'setpoint_c = "380"', "Remove the quotes"),
        ("setpoint_c = 380", "setpoint_c = nan", "finite"),
        ("setpoint_c = 380", "setpoint_c = true", "valid number"),
        ("scan_s = 1", "scan_s = 1\nscan_s = 2", "once"),
        ("format_version = 1", "format_version = 2", "Upgrade solarbop"),
        ("aperture_m2 = 5539", "aperture_m2 = 553.9", "does not fit"),
        ("min_flow_kgs = 2.85", "min_flow_kgs = 1", "would trip"),
        ('"link_lost", ', '"fire", ', "restart.causes"),
    ],
)
def test_a_slip_gets_its_cause_and_line(tmp_path, old, new, said):
    (found,) = problems(tmp_path, TURNHOUT.replace(old, new))
    assert said in found
    assert re.match(r"plant.toml, line \d+: ", found)


def test_an_empty_file_is_called_empty(tmp_path):
    assert problems(tmp_path, "\n") == ["plant.toml: is empty. Check that it was saved."]


def test_an_oversized_file_is_refused(tmp_path):
    assert "limit of 1 MB" in problems(tmp_path, TURNHOUT + "#" * 10**6)[0]


def test_overrides_are_toml_or_else_text():
    assert parse_overrides(["a.b=1.5", "c = pi", "d=[1, 2]"]) == {"a.b": 1.5, "c": "pi", "d": [1, 2]}
    with pytest.raises(BadInput, match="KEY=VALUE"):
        parse_overrides(["control.setpoint_c"])


def test_a_users_own_fluid_table_is_used():
    table = {
        "temp_c": [0, 400], "density_kgm3": [900, 600], "heat_capacity_kjkgk": [1.6, 2.4],
        "conductivity_wmk": [0.13, 0.07], "viscosity_mpas": [10, 0.3],
    }  # fmt: skip
    plant = load_plant("turnhout", {"fluid": {"name": "ours", "max_temp_c": 425, "table": table}})
    assert fluid_of(plant.fluid).heat_capacity_jkgk(200) == pytest.approx(2000)


KEYS = [
    f"{name}.{key}"
    for name, keys in load_plant("turnhout").model_dump().items()
    if isinstance(keys, dict)
    for key in keys
]
VALUES = st.one_of(st.floats(), st.integers(), st.text(max_size=5), st.booleans(), st.lists(st.integers(), max_size=2))


@given(st.dictionaries(st.sampled_from(KEYS + [key.split(".")[0] for key in KEYS]), VALUES, min_size=1, max_size=3))
def test_any_value_gives_a_plant_or_a_placed_problem(overrides):
    overrides.pop("fluid.coolprop", None)  # an unknown name costs the import of CoolProp
    try:
        assert load_plant("turnhout", overrides).limits.trip_temp_c < 550
    except BadInput as error:
        assert error.problems
        assert all(problem.startswith(("turnhout", "--set")) for problem in error.problems)
