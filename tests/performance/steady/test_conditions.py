import math

import numpy as np
import pytest

from solarbop.performance.steady.check import check_steady
from solarbop.performance.steady.live import conditions_now
from tests.performance.steady.rig import field, log, step

PLANT = field({"response_time_s": 180})  # 3 records of preparation, so the rig's usual log is exactly one window


def unmet(made, plant=PLANT):
    return {each.name: each.value for each in check_steady(plant, made).parts[0].conditions(0) if not each.met}


@pytest.mark.parametrize(
    ("name", "column", "inside", "outside", "value"),
    [
        ("irradiance", "dni_wm2", 501, 499, 499),
        ("irradiance_range", "dni_wm2", step(900, 924), step(900, 926), 26),
        ("gust", "wind_speed_ms", 5, lambda hour: np.where(hour == 12, 5.1, 2), 5.1),
        ("ambient", "ambient_temp_c", 4.9, 4.8, 4.8),
        ("ambient_range", "ambient_temp_c", step(20, 24.9), step(20, 25.1), 5.1),
        ("inlet_range", "field_inlet_temp_c", step(150, 152.9), step(150, 153.1), 310 / 98.14),
        ("rise_range", "field_outlet_temp_c", step(250, 255), step(250, 255.3), 530 / 103.18),
        ("flow_range", "flow_m3h", lambda hour: 12 + 0.6 * (hour - 12.1), lambda hour: 12 + 0.72 * (hour - 12.1), 5.8),
        ("focus", "focus_pct", 99.6, step(99, 100, at_h=11.55), 1),
        ("preparation", "field_outlet_temp_c", step(246, 250, 11.53), step(240, 250, 11.533), 1000 / 96.67),
        ("shade", "shaded", 0, lambda hour: hour == 12, 100 / 30),
        ("outlet_twins", "field_outlet_twin_temp_c", 252.7, 252.8, 2.8 / math.hypot(0.98, 0.98)),
        ("inlet_twins", "field_inlet_twin_temp_c", 147.3, 147.2, 2.8 / math.hypot(0.98, 0.98)),
        ("flow_twins", "flow_twin_m3h", 12.8, 13, 0.85 / (math.sqrt(2) * 0.0196 * 12.575)),
        ("dni_sums", "dni_twin_wm2", 917, 920, 2000 / 910),
    ],
)
def test_each_limit_lies_where_the_guideline_puts_it(name, column, inside, outside, value):
    assert unmet(log(**{column: inside})) == {}
    assert unmet(log(**{column: outside})) == {name: pytest.approx(value, rel=3e-3)}


def test_the_angle_of_incidence_at_the_equinox_is_the_latitude():
    assert unmet(log(), field(site={"latitude_deg": 29})) == {}
    assert unmet(log(), field(site={"latitude_deg": 35})) == {"incidence": pytest.approx(35, abs=0.1)}


def test_flow_and_sun_may_not_step_apart():
    apart = log(dni_wm2=step(900, 882), flow_m3h=step(12, 12.48))
    assert unmet(apart) == {"flow_step": pytest.approx(6, abs=0.01)}


def test_without_a_valid_window_it_says_what_the_nearest_one_missed_and_by_how_much():
    result = check_steady(PLANT, log(9, 14, wind_speed_ms=step(9, 5.5, at_h=12.5)))
    assert result.verdict == "undecided"
    assert "12:30 to 13:30" in result.reasons[0]
    assert result.reasons[1:] == ["Strongest wind logged: 5.50 m/s, and must be at most 5 m/s (0.50 m/s over)."]


@pytest.mark.parametrize(("column", "word"), [("focus_pct", "focus"), ("wind_speed_ms", "wind")])
def test_what_is_not_logged_is_not_met_unless_the_parties_vouch_for_it(column, word):
    assert f"the log has no {column}" in check_steady(PLANT, log(**{column: None})).reasons[1]
    vouched = field({"attested": [word]})
    assert check_steady(vouched, log(10, 13, **{column: None})).verdict == "pass"
    assert check_steady(vouched, log(10, 13, **{column: 50})).verdict == "undecided"


def test_a_lost_reading_does_no_harm_but_a_lost_minute_does():
    assert unmet(log(ambient_temp_c=lambda hour: np.where(hour == 12, np.nan, 20))) == {}
    assert "complete" in unmet(log(ambient_temp_c=lambda hour: np.where(abs(hour - 12.01) < 0.01, np.nan, 20)))


@pytest.mark.parametrize(("made", "said"), [
    (log(11.5, 12.5), "lasts 60 min. Preparation and test need 66 min"),
    (log(12, 12), "lasts 0 min"),
    (log(12, 12.001), "lasts 0 min"),
    (log(6, 18, step_s=300), "a row every 300 s"),
    (log(0, 3), "Lowest Gb cos θ: 0.00 W/m²"),
    (log(flow_m3h=0), "mass flow over its mean: unknown"),
    (log(field_outlet_temp_c=140), "rise over its mean: unknown"),
    (log(dni_wm2=math.nan), "Records with values missing: 100 %"),
])  # fmt: skip
def test_a_useless_log_is_undecided(made, said):
    result = check_steady(PLANT, made)
    assert result.verdict == "undecided"
    assert said in " ".join(result.reasons)
    assert any(each.remaining_s > 0 for each in conditions_now(PLANT, made))


def test_a_window_never_spans_a_gap():
    made = log(11, 13)
    kept = np.abs(made.time_s - made.time_s.mean()) > 240
    holed = type(made)(made.time_s[kept], {name: values[kept] for name, values in made.columns.items()}, "made.csv")
    assert "lasts 56 min" in check_steady(PLANT, holed).reasons[0]
    assert {each.remaining_s for each in conditions_now(PLANT, holed)} == {600}


def test_a_slow_field_is_prepared_for_two_response_times_and_tested_for_three():
    plan = check_steady(field({"response_time_s": 1800}), log()).parts[0].plan
    assert (plan.preparation, plan.test) == (30, 45)


def test_the_response_time_is_estimated_from_the_heat_capacity():
    # 405 kJ/K over 5.4 kW/K are 75 s.
    assert check_steady(field(), log()).parts[0].plan.response == (
        pytest.approx(75 * math.log(10), abs=0.1),
        "estimated",
    )


@pytest.mark.parametrize("rising", [False, True])
def test_the_response_time_is_measured_from_a_step_of_the_focus_at_a_held_flow(rising):
    def outlet_c(hour):
        left = np.exp(-np.maximum(hour - 12, 0) * 3600 / 200)
        return 150 + 100 * (1 - left if rising else left)

    changes = {"field_outlet_temp_c": outlet_c, "focus_pct": step(*((0, 100) if rising else (100, 0)), at_h=12.001)}
    response = check_steady(field(), log(**changes)).parts[0].plan.response
    assert response == (pytest.approx(200 * math.log(10), abs=11), "measured")
    assert (
        check_steady(field(), log(**changes, flow_m3h=step(12, 6, 12.02))).parts[0].plan.response.origin == "estimated"
    )


def test_a_running_test_counts_down_and_a_gust_sets_back_only_its_own_condition():
    def now(to_h):
        gusty = log(11, to_h, wind_speed_ms=lambda hour: np.where(hour == 11.5, 7, 2))
        found = {each.name: each for each in conditions_now(PLANT, gusty)}
        assert (check_steady(PLANT, gusty).verdict == "pass") == (not any(each.remaining_s for each in found.values()))
        return [(found[name].met, found[name].value, found[name].remaining_s / 60) for name in ("gust", "ambient")]

    assert now(11.4) == [(True, 2, 42), (True, 20, 42)]
    assert now(12.0) == [(False, 7, 32), (True, 20, 6)]
    assert now(12.51) == [(False, 7, 2), (True, 20, 0)]
    assert now(12.54) == [(True, 2, 0), (True, 20, 0)]
