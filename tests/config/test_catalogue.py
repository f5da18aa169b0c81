"""What a plant file may say of its instruments, signals and interlocks."""

import re
from pathlib import Path

import pytest

from solarbop.cli.plants import describe, validate
from solarbop.config.catalogue import catalogue
from solarbop.config.load import examples, load_plant
from solarbop.controller.cautions import cautions
from solarbop.hil.campaign.trial import Result
from solarbop.readers.errors import BadInput

BEARING = "[signal.bearing_temp_c]\nrange = [0, 150]\n"
ROW = BEARING + '[interlock.bearing_hot]\nresponse = "trip"\n'
PAGE = Path(__file__).parents[2] / "docs/epc/instruments.md"


@pytest.fixture
def with_lines(tmp_path):
    def write(text, example="turnhout"):
        (file := tmp_path / "plant.toml").write_text(f"{examples()[example]}\n{text}\n", encoding="utf-8")
        return file

    return write


def coverage(plant):
    return {protection.name: (protection.coverage, protection.missing) for protection in catalogue(plant).protections}


def test_standard_bop_has_the_eleven_analog_inputs_of_table_5_and_one_for_each_loop():
    signals = catalogue(load_plant("standard-bop")).signals
    assert [name for name, s in signals.items() if (s.direction, s.type) == ("input", "float")] == [
        "dni_wm2", "ambient_temp_c", "wind_speed_ms", "flow_m3h", "field_inlet_temp_c",
        "loop1_collector4_temp_c", "loop2_collector4_temp_c", "loop3_collector4_temp_c", "field_outlet_temp_c",
        "supply_temp_c", "return_temp_c", "suction_pressure_bar", "pump_pressure_bar", "tank_level_pct",
    ]  # fmt: skip
    assert (signals["nitrogen_ok"].type, signals["air_ok"].type, signals["flow_m3h"].label) == (
        "bool",
        "bool",
        "FT-08 (flow_m3h)",
    )


@pytest.mark.parametrize("example", [name for name in examples() if name != "standard-bop"])
def test_with_every_instrument_every_protection_is_full(example):
    assert set(coverage(load_plant(example)).values()) == {("full", ())}


def test_each_protection_names_the_instrument_that_would_restore_it():
    sensors = {"sensors.absent": ["*_twin_temp_c", "field_drop_bar", "loop2_focus_*"], "sensors.switches": ["air_*"]}
    found = coverage(load_plant("turnhout", sensors))
    assert found["loop_blocked"] == ("unavailable", ("field_drop_bar",))
    assert found["outlet_overtemperature"] == ("degraded", ("field_outlet_twin_temp_c",))
    assert found["tracker_stuck"] == ("degraded", ("loop2_focus_feedback_pct",))
    assert found["air_lost"] == ("degraded", ("air_pressure_bar",))
    assert found["low_flow"] == ("full", ())


@pytest.mark.parametrize(
    ("absent", "said"),
    [
        (["wind_speed_ms"], "Add wind_speed_ms: the collectors must stow"),
        (["supply_*"], "Add supply_temp_c: nothing else keeps"),
        (["tank_level_pct"], "Add tank_level_pct, or a switch for it in sensors.switches"),
        (["loop2_coll*"], "Add loop2_collector4_temp_c: "),
        (["field_drop"], "Did you mean field_drop_bar?"),
        (["pump_run"], "is no instrument of this plant"),
    ],
)
def test_too_few_instruments_are_refused_with_the_least_to_add(absent, said):
    with pytest.raises(BadInput) as refusal:
        load_plant("turnhout", {"sensors.absent": absent})
    (problem,) = refusal.value.problems
    assert said in problem


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (ROW + 'safe = "bearing_temp < 95"', "names 'bearing_temp', which is no signal.*Did you mean bearing_temp_c"),
        (ROW + 'safe = "flow_m3h > min_flow_m3h"', "Did you mean .*limits.min_flow_m3h"),
        (ROW + 'safe = "bearing_temp_c < simulation.optics_factor"', "is no signal, derived value or key"),
        (ROW + 'safe = "bearing_temp_c < 195"', "could never act. bearing_temp_c reads from 0 to 150"),
        (ROW + 'safe = "bearing_temp_c < 95 or bearing_temp_c >= 95"', "could never act"),
        (ROW + 'safe = "2 * bearing_temp_c - abs(flow_m3h) <= 300"', "could never act"),
        (ROW + 'safe = "bearing_temp_c > 95 and bearing_temp_c < 40"', "could never clear"),
        (ROW + 'safe = "pump_ok and not pump_ok"', "could never clear"),
        (ROW + 'safe = "bearing_temp_c < 95"\nclear_when = "bearing_temp_c < -5"', "clear_when is never true"),
        (ROW + 'safe = "bearing_temp_c"', "uses the number bearing_temp_c as a condition"),
        (ROW + 'safe = "not proven(bearing_temp_c > 95)"', "unknown reading would pass as safe"),
        (ROW + 'safe = """pump_ok # why\nand fire_ok"""', "holds a #"),
        (ROW + 'safe = ["pump_ok", "fire_ok"]', "is a list. Join"),
        (ROW + 'safe = "not alarmed"', "makes true itself"),
        (ROW + 'safe = "pump_ok && fire_ok"', "in small letters"),
        (ROW + 'safe = "pump_ok = 1"', "Compare with =="),
        (ROW + 'safe = "bearing_temp_c < 95 °C"', "without their units"),
        (ROW + f'safe = "min({",".join(["flow_m3h"] * 108)})>1"', "longer than 1000"),
        (ROW + 'safe = "lamp"\n[signal.lamp]\ntype = "bool"\nvalue = "pump_ok"\nif_unknown = true', "would hide"),
        ("[signal.flow_m3_h]\nrange = [0, 120]", "is nearly flow_m3h"),
        ("[signal.focus_pct]\nrange = [0, 100]", "means something else"),
        ("[signal.flow_m3h]\nrange = [0, 33]", "leaves out 58.7 m³/h"),
        ("[signal.dni_wm2]\nrange = [0, 1.5]", "check its unit"),
        ("[signal.field_outlet_temp_c]\nresolution = 10", "too coarse"),
        (ROW + 'safe = "air_ok"', "needs air_ok, which this plant's instruments do not give"),
        (ROW + 'safe = "pump_ok"\ndelay_s = -1', "delay_s .* must be from 0"),
        (ROW + 'safe = "pump_ok"\nshuts = ["pump_run"]', "neither a valve nor an output of your own"),
        (ROW + 'safe = "pump_ok"\nsuppressed_by = ["fires"]', "Did you mean fire"),
        (ROW + 'safe = "pump_ok"\ndelay = 3', "Rename it to delay_s"),
        ('[interlock.low_flow]\nresponse = "warn"\nsafe = "pump_ok"', "a plant file cannot change"),
        ('[interlock.dry_out]\nresponse = "warn"\nsafe = "pump_ok"', "a plant file cannot change"),
        ('[signal.flow_m3]\ntag = "FT-1"', "Did you mean flow_m3h"),
        ('[signal."FT-1"]\nrange = [0, 1]', "no usable name"),
        ("[signal.coil_outlet_temp_c]\nrange = [0, 1]", "of a part that this plant lacks"),
        ("[signal.flow_m3h]\nrange = [120, 0]", "lower end first"),
        ("[signal.flow_m3h]\nresolution = 50", "over a tenth of its range"),
        ("[signal.flow_m3h]\nsimulated = 50", "cannot be changed"),
        ("[signal.fire_ok]\nrange = [0, 5]", "is not analog"),
        ('[signal.flow_m3h]\ntag = "A"\n[signal.fire_ok]\ntag = "a"', "is the tag of flow_m3h too"),
        ('[signal.lamp]\ntype = "bool"\nvalue = "tripped"', "no if_unknown"),
        ('[signal.fan_pct]\nrange = [0, 100]\nvalue = "flow_m3h"\nif_unknown = 101', "outside the signal's range"),
    ],
)  # fmt: skip
def test_a_wrong_entry_is_refused_with_its_line_and_its_remedy(with_lines, text, said):
    with pytest.raises(BadInput) as refusal:
        load_plant(with_lines(text))
    (problem,) = refusal.value.problems
    assert re.search(said, problem), problem
    assert int(re.search(r"plant.toml, line (\d+): ", problem)[1]) > len(examples()["turnhout"].splitlines())


@pytest.mark.parametrize(
    "safe",
    [
        "known(bearing_temp_c)", "abs(2 * bearing_temp_c - 33.3) > 0.001", "bearing_temp_c - ambient_temp_c < 199",
        "not focused or flow_m3h >= limits.min_flow_m3h", "pump_speed_pct == 0 or 20 < bearing_temp_c < 95",
        "bearing_temp_c / flow_m3h < 1000",
    ],
)  # fmt: skip
def test_a_row_that_can_act_and_clear_is_valid(with_lines, safe):
    validate(str(with_lines(f'{ROW}safe = "{safe}"')))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('safe = "flow_m3h > 20"\nfrost = "heat"', ["no reset can end it"]),
        ('safe = "not flow_due or flow_m3h > 20"', ["stops frost protection too"]),
        ('safe = "not flow_due or flow_m3h > 20"\nfrost = "nothing"', []),
    ],
)
def test_validate_warns_of_what_a_trip_of_ones_own_does_by_the_way(with_lines, keys, said):
    plant = load_plant(with_lines(f'[interlock.slow]\nresponse = "trip"\n{keys}'))
    found = [caution for caution in cautions(plant) if "The trip slow" in caution]
    assert len(found) == len(said)
    assert all(words in caution for words, caution in zip(said, found, strict=True))


def test_among_many_loops_the_pressure_drop_is_no_full_protection():
    # One of ten shut raises the drop by (10 / 9) ** 1.75 = 1.2 at most.
    plant = load_plant("turnhout", {"field.loop_lengths_m": [96] * 10})
    assert coverage(plant)["loop_blocked"] == ("degraded", ())
    assert "blocked_loop_among_many" in [risk.name for risk in catalogue(plant).risks]


def test_a_range_that_would_blind_a_shipped_row_does_not_load(with_lines):
    with pytest.raises(BadInput, match=r"cannot pass the 20 m/s of the interlock wind_gust\. Correct its range"):
        load_plant(with_lines("[signal.wind_speed_ms]\nrange = [0, 18]"))


def test_a_users_words_stay_words_in_the_matrix(with_lines, capsys):
    describe(str(with_lines(ROW + 'safe = "pump_ok"\nadvice = "a | <b>{limits.trip_temp_c}\\nc"')))
    assert "| a \\| \\<b\\>{limits.trip_temp_c} c |" in capsys.readouterr().out


def test_the_manuals_entries_are_valid(with_lines):
    entries = [
        text
        for text in re.findall(r"```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S)
        if "[sensors]" not in text
    ]
    assert len(entries) >= 3
    validate(str(with_lines("\n".join(entries))))


@pytest.mark.parametrize(
    ("faults", "violation", "risks"),
    [
        (["loop_blocked"], "focus_without_flow", ["blocked_loop_unseen"]),
        (["loop_blocked"], "customer_limit", []),
        (["offset supply_temp_c -30"], "customer_limit", ["supply_reads_low"]),
        (["offset supply_temp_c +30"], "customer_limit", []),
        (["fire", "tracker_stuck"], "fluid_limit", ["stuck_tracker_without_cooling", "stuck_tracker_unseen"]),
        (["pump_trip"], "fluid_limit", []),
        (["frozen loop1_focus_pct"], "cabinet_on_temperature", ["lost_defocus_unseen"]),
        (["frozen loop1_focus_pct"], "fluid_limit", []),
    ],
)
def test_a_violation_is_predicted_only_by_a_risk_of_its_own_fault_and_kind(faults, violation, risks):
    result = Result("", "", faults, "", None, [], [], {}, 0, 0, 0, {violation: ""})
    assert result.foretold_by(catalogue(load_plant("standard-bop")).risks) == risks
    assert result.foretold_by(catalogue(load_plant("turnhout")).risks) == risks[:1] * (len(faults) > 1)
