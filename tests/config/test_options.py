"""The plant file's keys for optional equipment."""

import pytest

from solarbop.config.catalogue import catalogue, signal_list
from solarbop.config.load import load_field, load_plant
from solarbop.readers.errors import BadInput

EVERYTHING = {
    "field.defocus": "by_collector", "field.reports_faults": True, "field.wash_position": True,
    "field.backup_defocus": True, "field.loop_flow_switches": True, "sensors.second_anemometer": True,
    "pump.standby": 3, "steam.handshake": True,
}  # fmt: skip


def addresses(plant):
    return {(signal.direction, signal.name): signal.address for signal in signal_list(plant)}


def test_options_move_no_address_and_steps_of_focus_alone_add_no_signal():
    plain = addresses(load_plant("kettle-steam"))
    assert addresses(load_plant("kettle-steam", {"field.defocus": "by_collector"})) == plain
    assert plain.items() - addresses(load_plant("kettle-steam", EVERYTHING)).items() == {(("input", "pump_ok"), 2)}


def test_an_older_file_may_keep_names_that_optional_equipment_now_uses():
    names = ("heat_release", "common_fault", "pump2_ok", "loop1_flow_ok", "wind", "superheater", "throttle_valve_shut")
    own = {f"signal.{name}": {"type": "bool", "description": "Ours"} for name in names}
    row = {"interlock.pump1_failed": {"safe": "pump2_ok", "response": "warn"}}
    found = catalogue(load_plant("turnhout", own | row))
    assert all(found.signals[name].own for name in names) and found.interlocks[-1].own
    with pytest.raises(BadInput, match=r"interlock\.pump1_failed is one of solarbop's own"):
        load_plant("turnhout", row | {"pump.standby": 1})


@pytest.mark.parametrize(
    ("example", "settings", "said"),
    [
        ("turnhout", {"field.commands": "collector"}, 'needs field.defocus = "by_collector"'),
        ("flat-plate-water", {"field.defocus": "by_loop"}, "is for a field that tracks"),
        ("fresnel-direct-steam", {"field.defocus": "by_loop"}, "does not go with a field that boils"),
        ("turnhout", {"field.subfield": [{"loops": 2}, {"loops": 2}]}, "has 4 loops in all, and .* has 3"),
        ("turnhout", {"field.subfield": [{"loops": 3}]}, "nothing to balance"),
        ("turnhout", {"field.subfield": [1, "two"]}, r"field\.subfield"),
        ("turnhout", {"pump.flow_control": "valve"}, r"pump\.valve_drop_bar is missing"),
        ("turnhout", {"pump.valve_drop_bar": 1}, "does not go with a pump whose speed sets its flow"),
        ("turnhout", {"customer.remote_max_temp_c": 282}, "without a handshake"),
        ("ten-megawatt", {"customer.remote_max_temp_c": 287}, "Use 286 or less"),
        ("ten-megawatt", {"sensors.absent": ["heat_release"]}, "must be able to shut the heat off"),
        ("ten-megawatt", {"sensors.absent": ["wind*"]}, "must stow in a storm"),
    ],
)
def test_what_does_not_fit_together_is_refused(example, settings, said):
    with pytest.raises(BadInput, match=said):
        load_plant(example, settings)


def test_a_check_of_performance_refuses_a_field_with_several_axes():
    with pytest.raises(BadInput, match="several axes"):
        load_field("ten-megawatt")


def test_the_sun_of_the_whole_field_is_its_subfields_by_their_aperture():
    plant, evening_s = load_plant("ten-megawatt"), 1_750_528_800  # 2025-06-21, 18:00 UTC
    first, _, turned = (sun.beam_share(evening_s) for sun in plant.subfield_suns())
    assert turned < first - 0.05
    assert plant.sun().beam_share(evening_s) == pytest.approx((9 * first + 3 * turned) / 12)
