import json
import math

import numpy as np
import pytest
from typer.testing import CliRunner

from solarbop.cli import app
from solarbop.config.load import load_field
from solarbop.performance.exchanger.check import check_exchanger, fitted
from solarbop.performance.exchanger.report import write_report
from solarbop.performance.logs.log import Log
from solarbop.physics.exchanger import log_mean_k
from solarbop.readers.errors import BadInput
from tests.performance.steady.rig import MIDNIGHT_S, field

LIMITS = {"min_inlet_temp_c": 80, "min_outlet_temp_c": 40, "min_capacity_ratio": 0.95, "max_capacity_ratio": 1.05}
EXAMPLE_2 = field(exchanger_guarantee={"power_kw": 5600, "max_lmtd_k": 3.5} | LIMITS)
EXAMPLE_4 = field(exchanger_guarantee={"power_kw": 4500, "max_lmtd_k": 5} | LIMITS)


def hourly(hours, step_s=60, **columns):
    rows = 3600 // step_s
    values = {name: np.repeat(each + np.zeros(hours), rows) for name, each in columns.items() if each is not None}
    return Log(MIDNIGHT_S + step_s * np.arange(hours * rows, dtype=float), values, "made.csv")


def balanced(ua_kwk, power_kw=(3500, 4000, 4500, 5000, 5500, 6000), **changes):
    """Equal capacity flows, so that both ends differ by power over UA."""
    power_kw = np.array(power_kw, dtype=float)
    columns = {
        "hot_line_temp_c": 90,
        "exchanger_outlet_temp_c": 50,
        "supply_temp_c": 90 - power_kw / ua_kwk,
        "return_temp_c": 50 - power_kw / ua_kwk,
        "exchanger_power_kw": power_kw,
    }
    return hourly(len(power_kw), **columns | changes)


def test_the_log_mean_of_unequal_equal_and_crossed_ends():
    found = log_mean_k(np.array([100.0, 3, 5, -5]), np.array([10.0, 3, -1, -1]))
    assert found == pytest.approx([90 / math.log(10), 3, math.nan, math.nan], nan_ok=True)


def test_example_2_an_exchanger_of_3_k_at_5600_kw_keeps_a_guarantee_of_3_5_k():
    result = check_exchanger(EXAMPLE_2, balanced(5600 / 3))
    assert (result.verdict, result.line.checked_k) == ("pass", pytest.approx(3))


@pytest.mark.parametrize(("lmtd_k", "verdict"), [(4.99, "pass"), (5.01, "fail")])
def test_example_4_the_line_must_pass_under_5_k_at_4500_kw(lmtd_k, verdict):
    assert check_exchanger(EXAMPLE_4, balanced(4500 / lmtd_k)).verdict == verdict


def test_the_line_and_its_interval_match_a_hand_calculation():
    # The residuals are -1/6, 1/3 and -1/6, and Student's t for one degree of freedom is 12.706.
    line = fitted(np.array([1000.0, 2000, 3000]), np.array([2.0, 4, 5]), 3000)
    assert line == pytest.approx((0.0015, 2 / 3, False, 31 / 6, 12.706 * math.sqrt(1 / 6 * 5 / 6)), rel=1e-4)


@pytest.mark.parametrize(("changes", "said"), [
    ({"hot_line_temp_c": 79, "supply_temp_c": 70}, "inlet is at least 80"),
    ({"exchanger_outlet_temp_c": 39, "return_temp_c": 30}, "outlet is at least 40"),
    ({"return_temp_c": 30}, "at most 1.05"),
    ({"supply_temp_c": 70}, "at least 0.95"),
    ({"supply_temp_c": 95}, "heat flows to the customer"),
    ({"exchanger_power_kw": 100}, "at least 1125 kW"),
    ({"step_s": 600}, "a row every 600 s"),
    ({"power_kw": [4500] * 4}, "4 of the log's 4 hours are valid, and 5 are needed"),
    ({"power_kw": [2000] * 6}, "too far from the guaranteed 4500 kW"),
])  # fmt: skip
def test_outside_the_guarantees_conditions_it_is_undecided_and_says_why(tmp_path, changes, said):
    summary = write_report(check_exchanger(EXAMPLE_4, balanced(1500, **changes)), tmp_path)
    assert summary["verdict"] == "undecided"
    assert said in " ".join(summary["reasons"])


def test_hours_that_warm_up_or_swing_are_removed():
    made = balanced(1500, power_kw=[4500] * 7)
    for name in ("hot_line_temp_c", "exchanger_outlet_temp_c", "supply_temp_c", "return_temp_c"):
        made.columns[name][:60] += np.linspace(-3, 3, 60)
    made.columns["exchanger_power_kw"][60:90] = 3000
    result = check_exchanger(EXAMPLE_4, made)
    assert result.hours.columns["start_s"][0] == MIDNIGHT_S + 7200
    assert (result.verdict, result.line.through_origin) == ("pass", True)


def test_without_a_bypass_the_fields_sensors_give_both_temperatures_and_the_power():
    made = hourly(5, field_outlet_temp_c=90, field_inlet_temp_c=50, supply_temp_c=86, return_temp_c=46, flow_kgs=56.25)
    hours = check_exchanger(EXAMPLE_4, made).hours.columns
    assert (hours["power_kw"][0], hours["lmtd_k"][0]) == pytest.approx((56.25 * 2 * 40, 4))


def test_behind_a_bypass_the_outlet_follows_from_the_balance_unless_a_storage_helps():
    water = {"customer_density_kgm3": 1000, "customer_heat_capacity_kjkgk": 4}
    plant = field(exchanger_guarantee={"power_kw": 1000, "max_lmtd_k": 40} | water)
    made = hourly(
        6, hot_line_temp_c=200, supply_temp_c=100, return_temp_c=90, customer_flow_m3h=90,
        flow_kgs=10, exchanger_valve_feedback_pct=50, power_kw=1500,
    )  # fmt: skip
    made.columns["power_kw"][10:15] = 600
    result = check_exchanger(plant, made)  # 1,000 kW cool 5 kg/s by 100 K
    assert result.hours.columns["outlet_temp_c"] == pytest.approx([100] * 5)
    assert result.line.checked_k == pytest.approx(90 / math.log(10))
    assert "energy balance" in " ".join(result.assumptions)
    with pytest.raises(BadInput, match="behind a bypass"):
        check_exchanger(EXAMPLE_4, made)


@pytest.mark.parametrize(("valve_pct", "flow_kgs", "verdict"), [(50, 10, "undecided"), (100, 5, "fail")])
def test_an_exchanger_does_not_fail_on_the_guess_that_its_valve_is_linear(valve_pct, flow_kgs, verdict):
    water = {"customer_density_kgm3": 1000, "customer_heat_capacity_kjkgk": 4}
    made = hourly(
        6, hot_line_temp_c=200, supply_temp_c=100, return_temp_c=90, customer_flow_m3h=90,
        flow_kgs=flow_kgs, exchanger_valve_feedback_pct=valve_pct, power_kw=1500,
    )  # fmt: skip
    plant = field(exchanger_guarantee={"power_kw": 1000, "max_lmtd_k": 35} | water)
    assert check_exchanger(plant, made).verdict == verdict
    made.columns["return_temp_c"][:] = np.nan  # as when its sensor is stuck
    assert check_exchanger(plant, made).verdict == "undecided"


def test_a_missing_guarantee_or_column_is_named():
    with pytest.raises(BadInput, match=r"Add an \[exchanger_guarantee\]"):
        check_exchanger(load_field("graz-fhw").model_copy(update={"exchanger": None}), balanced(1500))
    with pytest.raises(BadInput, match=r"made.csv.*has no return_temp_c"):
        check_exchanger(EXAMPLE_4, balanced(1500, return_temp_c=None))


@pytest.mark.parametrize(("outlet_c", "code"), [(268, 0), (280, 1)])
def test_the_command_falls_back_on_a_whole_plants_design_data(tmp_path, outlet_c, code):
    rows = [
        f"2025-06-21T{8 + minute // 60:02}:{minute % 60:02}Z,"
        + ",".join(f"{value + minute % 3 / 100:.2f}" for value in (380, outlet_c, 280, 260, 1800))
        for minute in range(300)
    ]
    header = "time,hot_line_temp_c,exchanger_outlet_temp_c,supply_temp_c,return_temp_c,exchanger_power_kw"
    (tmp_path / "log.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    done = CliRunner().invoke(
        app, ["check", "exchanger", "turnhout", str(tmp_path / "log.csv"), "--out", str(tmp_path)]
    )
    assert done.exit_code == code, done.output
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["guaranteed_lmtd_k"] == pytest.approx(1800 / 50 * 3.5 / 3)
    assert "design data stand in" in (tmp_path / "report.html").read_text(encoding="utf-8")
