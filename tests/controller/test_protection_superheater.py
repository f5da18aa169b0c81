"""Only flowing steam cools a superheater's rows, so they focus only while it is proven."""

from dataclasses import replace
from math import nan

import pytest

from solarbop.config.load import load_plant
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.protection.layer import Protection
from tests.controller.causes_steam import ROWS, SUPERHEATER

PLANT = load_plant("fresnel-superheater")  # its rows need 0.12 kg/s


def wished(valve_pct=50, stop_open=1):
    parts = dict.fromkeys(ROWS, 80) | {"steam_valve_pct": valve_pct, "steam_stop_open": stop_open}
    return Commands([100.0] * 3, True, 50.0, tracking=True, parts=parts)


@pytest.mark.parametrize(
    ("steam_kgs", "valve_pct", "stop_open", "flow_due", "focus_pct"),
    [
        (0.12, 0.5, 1, True, 80),
        (0.119, 50, 1, True, 0),
        (nan, 50, 1, True, 0),
        (0.5, 0, 1, True, 0),
        (0.5, 50, 0, True, 0),
        (0.5, 50, 1, False, 0),
    ],
)
def test_the_rows_need_the_meter_both_valves_and_flow_in_the_loops(
    steam_kgs, valve_pct, stop_open, flow_due, focus_pct
):
    protection = Protection(Design(PLANT), (), [])
    protection.protect(wished(), SUPERHEATER, wished())
    process = replace(SUPERHEATER, signal=SUPERHEATER.signal | {"steam_flow_kgs": steam_kgs}, flow_due=flow_due)
    sent = protection.protect(wished(valve_pct, stop_open), process, wished())
    assert [sent.get(row) for row in ROWS] == [focus_pct] * 2
