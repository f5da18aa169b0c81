import re

import pytest

from solarbop.cli.plants import validate
from solarbop.config.catalogue import catalogue, interlocks
from solarbop.config.catalogue.reach import limits_on_signals, out_of_reach
from solarbop.config.load import examples, load_plant
from solarbop.readers.errors import BadInput

# Each lies within the span of another limit on the same signals.
INNER = {"supply_defocus", "storage_defocus", "storage_bypass", "vessel_pressure_rising"}
QUANTITY = re.compile(r"(?:[Oo]ver|[Uu]nder|past) (-?[\d.]+) (?:°C|bar|m/s|m³/h|µS/cm|%(?! of| behind))")


def mapped(signal, low, high):
    return {f"io.signals.{signal}": {"raw_low": 0, "raw_high": 27648, "low": low, "high": high}}


@pytest.mark.parametrize("example", examples())
def test_every_limit_that_an_interlock_names_is_checked_and_the_examples_reach_theirs(example):
    plant = load_plant(example)
    checked = list(limits_on_signals(catalogue(plant)))
    for row in interlocks(plant):
        values = [limit.value for limit in checked if limit.row.name == row.name]
        for named in map(float, QUANTITY.findall(row.cause)):
            on_a_switch = any(catalogue(plant).signals[name].replaces for name in row.instruments)
            switched_off = on_a_switch or (row.name == "low_pressure" and named == 0)
            assert row.name in INNER or switched_off or pytest.approx(named, abs=0.5) in values, row.cause
    assert list(out_of_reach(plant, catalogue(plant))) == []


@pytest.mark.parametrize(
    ("example", "settings", "limit"),
    [
        ("turnhout", mapped("field_outlet_twin_temp_c", 0, 400), "402 °C of the interlock outlet_overtemperature"),
        ("turnhout", mapped("field_outlet_temp_c", 0, 402), "402 °C"),
        ("turnhout", mapped("suction_pressure_bar", 10, 25), "9 bar of the interlock low_pressure"),
        ("turnhout", {"limits.max_level_pct": 100}, "100 % of the interlock high_level"),
        ("turnhout", {"limits.min_pressure_bar": 0}, "0 bar of the interlock low_pressure"),
        ("kettle-steam", mapped("vessel_level_twin_pct", 30, 100), "25 % of the interlock vessel_low_level"),
        ("fresnel-direct-steam", mapped("vessel_level_pct", 5, 100), "4 % of the interlock drum_empty"),
        ("flat-plate-drainback", mapped("hot_line_temp_c", 10, 200), "4 °C"),
    ],
)
def test_a_limit_at_or_beyond_the_end_of_a_range_is_found(example, settings, limit):
    plant = load_plant(example, settings)
    ((_, sentence),) = out_of_reach(plant, catalogue(plant))
    assert f"cannot pass the {limit}" in sentence


def test_validate_names_the_line_of_a_file_that_still_loads(tmp_path):
    text = examples()["turnhout"] + "\n[io.signals]\nwind_speed_ms = { raw_low = 0, raw_high = 9, low = 0, high = 18 }"
    (file := tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    load_plant(file)
    with pytest.raises(BadInput) as refusal:
        validate(str(file))
    assert list(refusal.value.problems) == [
        f"{file}, line {len(text.splitlines())}: wind_speed_ms reads from 0 to 18 m/s, so it cannot pass the 20 m/s "
        "of the interlock wind_gust. Correct its low and high in [io.signals], change limits.gust_wind_ms, "
        "or fit an instrument with a wider range."
    ]
