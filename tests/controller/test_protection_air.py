from dataclasses import replace
from math import nan

import pytest

from solarbop.controller.commands import Commands
from solarbop.controller.protection.layer import Protection
from tests.controller.beliefs import AIR_HEATER as WELL
from tests.controller.beliefs import design_of


def after(seconds, **changes):
    events = []
    protection = Protection(design_of("air"), (), events)
    parts = {"fan_run": 1.0, "fan_speed_pct": 70.0, "air_damper_pct": 90.0}
    sent = Commands([100.0] * 3, True, 50.0, 60.0, tracking=True, parts=parts)
    protection.causes.update(WELL)
    for now_s, dt_s in ((1, 1), (1 + seconds, seconds)):
        requested = Commands([100.0] * 3, True, 50.0, 60.0, tracking=True, parts=dict(parts))
        sent = protection.protect(requested, replace(WELL, now_s=now_s, dt_s=dt_s, **changes), sent)
    drives = [sent.get(name) for name in ("exchanger_valve_pct", "air_damper_pct", "fan_run")]
    return [event.name for event in events], drives


def test_a_healthy_air_heater_is_left_alone():
    assert after(60) == ([], [60, 90, 1])
    assert after(60, supply_ahead_c=152, signal=WELL.signal | {"coil_outlet_temp_c": 200}) == ([], [60, 90, 1])


def test_a_fan_that_gives_no_air_trips_after_three_seconds_and_keeps_the_oil_out_of_the_coil():
    assert after(2.9, parts={"fan_answers": 0}) == ([], [60, 90, 1])
    assert after(3, parts={"fan_answers": 0}) == (["fan_failed"], [0, 0, 0])


@pytest.mark.parametrize("coil_c", [200.1, nan])
def test_a_coil_too_hot_is_cooled_by_the_air_with_its_oil_shut_off(coil_c):
    assert after(0, signal=WELL.signal | {"coil_outlet_temp_c": coil_c}) == (["coil_bypass"], [0, 90, 1])


@pytest.mark.parametrize("supply_c", [152.1, nan])
def test_a_supply_too_hot_is_bypassed_on_both_sides(supply_c):
    assert after(0, supply_ahead_c=supply_c) == (["supply_bypass", "air_bypass"], [0, 0, 1])
