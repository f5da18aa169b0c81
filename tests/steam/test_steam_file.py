from pathlib import Path

import pytest

from solarbop.config.catalogue import signal_list
from solarbop.config.load import examples, load_plant
from solarbop.controller.cautions import cautions
from solarbop.readers.errors import BadInput

SMALL = Path(__file__).parent / "small-kettle.toml"


def problems(plant, overrides=None):
    with pytest.raises(BadInput) as caught:
        load_plant(plant, overrides)
    return "\n".join(caught.value.problems)


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("steam.boiler_pressure_bar", 6.2, "the boiler would keep the solar steam out"),
        ("steam.max_pressure_bar", 7.5, "steam.max_pressure_bar (7.5) must be below steam.switch_pressure_bar (7.4)"),
        ("kettle.relief_pressure_bar", 12, "kettle.switch_pressure_bar (12.2) must be below kettle.relief_pressure"),
        ("kettle.pressure_bar", 6.3, "Use at least 6.6"),
        ("kettle.low_trip_level_pct", 12, "kettle.low_switch_level_pct (15) must be below kettle.low_trip_level_pct"),
        ("kettle.high_alarm_level_pct", 85, "kettle.high_alarm_level_pct (85) must be below kettle.high_trip_level"),
        ("kettle.swell_pct", 32, "from 34 to 66 %"),
        ("kettle.water_m3", 8, "would span 6.6 to 9.4 m³, which is outside the kettle"),
        ("kettle.conductivity_uscm", 400, "a blowdown of over a fifth"),
        ("steam.feedwater_temp_c", 190, "over the 184 °C at which the kettle boils"),
        ("control.decouple_temp_c", 180, "under the 184.1 °C at which the kettle boils"),
        ("fluid.coolprop", "Water", "lets the field's water boil at 139 °C"),
        ("limits.supply_trip_temp_c", 200, "does not go with [steam]"),
    ],
)
def test_a_contradiction_is_named(key, value, said):
    assert said in problems("kettle-steam", {key: value})


@pytest.mark.parametrize(
    ("section", "said"),
    [("steam", "[steam] is missing, which [kettle] needs"), ("kettle", "Nothing raises the steam for [steam]")],
)
def test_a_missing_section_is_named(tmp_path, section, said):
    tables = examples()["kettle-steam"].split("\n\n")
    path = tmp_path / "plant.toml"
    path.write_text("\n\n".join(text for text in tables if not text.lstrip("[").startswith(section)), encoding="utf-8")
    assert said in problems(path)


def test_a_plant_without_an_accumulator_has_no_signal_for_one():
    names = [{signal.name for signal in signal_list(load_plant(plant))} for plant in ("kettle-steam", SMALL)]
    assert [sum("accumulator" in name for name in each) for each in names] == [5, 0]


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("steam.boiler_kw", 1500, "gives 1500 of the 1700 kW"),
        # 0.7 × 3600 m² × 850 W/m², over 2762.8 − 440.3 kJ/kg.
        ("kettle.rated_steam_kgs", 0.5, "about 0.92 kg/s"),
        # 0.73 kg/s for 4 s, into 4 m³ whose steam gains 0.5 kg/m³ for each bar.
        ("steam.volume_m3", 4, "may rise by 1.5 bar"),
    ],
)
def test_a_plant_that_will_fall_short_gets_a_note(key, value, said):
    assert list(cautions(load_plant("kettle-steam"))) == []
    (note,) = cautions(load_plant("kettle-steam", {key: value}))
    assert said in note
