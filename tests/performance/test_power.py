"""The power check on made-up logs whose answer is known."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solarbop.config.load import load_field
from solarbop.performance.logs.log import Log
from solarbop.performance.power import formula, light
from solarbop.performance.power.check import check_power
from solarbop.performance.power.drift import drift
from solarbop.performance.power.findings import summary
from solarbop.performance.power.report import write_report
from solarbop.readers.errors import BadInput

EQUINOX_S = 1_742_428_800  # 20 March 2025, 00:00 UTC
DAY_S = 86_400
# One level row on the equator, of a collector that takes 80 % of any light and loses 2 W/m²K.
PLAIN = {
    "site.latitude_deg": 0.0, "site.longitude_deg": 0.0, "field.tilt_deg": 0.0, "field.rows": 1,
    "field.aperture_m2": 1000.0, "collector.eta0b": 0.8, "collector.kd": 1.0, "collector.a1_wm2k": 2.0,
    "collector.a2_wm2k2": 0.0, "collector.a5_jm2k": 7200.0, "collector.incidence_modifier": [1.0] * 10,
}  # fmt: skip
ESTIMATE_KW = 0.8 * 900 - 2 * 50
STEADY = {
    "field_inlet_temp_c": 50, "field_outlet_temp_c": 90, "ambient_temp_c": 20, "wind_speed_ms": 2, "flow_m3h": 13,
    "plane_beam_wm2": 800, "plane_diffuse_wm2": 100, "power_kw": 0.95 * ESTIMATE_KW, "shaded": 0, "focus_pct": 100,
}  # fmt: skip


def field(changes=None, **terms):
    return load_field("graz-fhw", {**PLAIN, **(changes or {}), "guarantee": terms})


def noons(days=6, step_s=60, **values):
    """10:00 to 14:00 of each day. A value of None leaves its column out."""
    time_s = (EQUINOX_S + DAY_S * np.arange(days)[:, None] + np.arange(36_000 + step_s, 50_401, step_s)).ravel()
    columns = {name: np.zeros(len(time_s)) + value for name, value in (STEADY | values).items() if value is not None}
    return Log(time_s.astype(float), columns, "made-up.csv")


def spoiled(log, rows, **values):
    columns = {name: column.copy() for name, column in log.columns.items()}
    for name, value in values.items():
        columns[name][rows] = value
    return replace(log, columns=columns)


def only(log, rows):
    return replace(log, time_s=log.time_s[rows], columns={name: each[rows] for name, each in log.columns.items()})


def test_task_55s_field_is_guaranteed_5_59_mw():
    parameters = {"field.aperture_m2": 13_200.0, "collector.a1_wm2k": 3.0, "collector.a2_wm2k2": 0.01}
    plant = field(
        {**parameters, "collector.a5_jm2k": 10_000.0, "collector.eta0b": 0.5},
        formula=1, eta0hem=0.8, pipe_factor=0.97, measurement_factor=0.9, other_factor=0.95,
    )  # fmt: skip
    warming_k = 5 * (np.arange(240) - 89.5) / 60  # 5 K an hour, through 70 °C at 11:30
    log = noons(
        1,
        field_inlet_temp_c=50 + warming_k,
        field_outlet_temp_c=90 + warming_k,
        ambient_temp_c=15,
        plane_global_wm2=900,
    )
    check = check_power(plant, log)
    assert check.valid[1]
    assert check.safety_factor == pytest.approx(0.829, abs=5e-4)
    assert check.estimated_kw[1] * check.safety_factor == pytest.approx(5593.917, rel=5e-4)  # the paper rounds


@pytest.mark.parametrize(
    ("above_ambient_k", "power_w"), [(0, 3654), (10, 3610), (30, 3522), (50, 3434), (70, 3346), (180, 2861)]
)
def test_the_power_table_of_the_t160_trough(above_ambient_k, power_w):
    plant = field({"collector.eta0b": 0.697, "collector.kd": 0.12, "collector.a1_wm2k": 0.73})
    gain_wm2 = formula.gain_wm2(plant, 2, {light.BEAM: 850, light.DIFFUSE: 150}, 1)
    assert 6.04 * (gain_wm2 - formula.loss_wm2(plant, above_ambient_k)) == pytest.approx(power_w, abs=1)


@pytest.mark.parametrize(("number", "gain_wm2"), [(1, 0.8 * 900 * (0.85 * 0.9 + 0.15 * 0.5)), (2, 616), (3, 576)])
def test_each_formula_takes_its_own_light(number, gain_wm2):
    changes = {"collector.kd": 0.5, "collector.incidence_modifier": [0.9] * 10, "collector.a8_wm2k4": 1e-7}
    check = check_power(field(changes, formula=number), noons())
    assert check.estimated_kw == pytest.approx(gain_wm2 - 100 - 0.625)


def test_the_formula_suits_the_field_and_the_log():
    trough, with_kd = load_field("turnhout"), load_field("turnhout", {"collector.kd": 0.12})
    both = ["dni_wm2", "dhi_wm2"]
    assert [formula.chosen(trough, both), formula.chosen(with_kd, both), formula.chosen(with_kd, both[:1])] == [3, 2, 3]
    assert [formula.chosen(field(), names) for names in ([light.GLOBAL], [light.GLOBAL, "dni_wm2"])] == [1, 2]


@pytest.mark.parametrize(
    "names", [("dni_wm2", "dhi_wm2"), ("dni_wm2", "ghi_wm2"), ("ghi_wm2", "dhi_wm2"), ("dni_wm2", light.GLOBAL)]
)
def test_any_two_irradiances_give_the_light_that_pvlib_finds_on_a_tilted_plane(names):
    import pandas as pd
    import pvlib

    log = noons(1, plane_beam_wm2=None, plane_diffuse_wm2=None)
    sun = pvlib.solarposition.get_solarposition(pd.to_datetime(log.time_s - 30, unit="s", utc=True), 30, 0)
    zenith_deg, azimuth_deg = sun.apparent_zenith.to_numpy(), sun.azimuth.to_numpy()
    sky = {"dni_wm2": np.full(240, 850.0), "dhi_wm2": np.full(240, 120.0)}
    sky["ghi_wm2"] = 850 * np.cos(np.radians(zenith_deg)) + 120
    plane = pvlib.irradiance.get_total_irradiance(
        40, 160, zenith_deg, azimuth_deg, 850, sky["ghi_wm2"], 120, albedo=0.2
    )
    sky[light.GLOBAL] = plane["poa_global"]
    plant = field({"site.latitude_deg": 30.0, "field.tilt_deg": 40.0, "field.azimuth_deg": 160.0})
    check = check_power(plant, replace(log, columns={**log.columns, **{name: sky[name] for name in names}}))
    assert check.estimated_kw == pytest.approx(0.8 * plane["poa_global"].reshape(4, 60).mean(axis=1) - 100, abs=0.5)


@pytest.mark.parametrize(
    ("rule", "rows", "values"),
    [
        ("incomplete", slice(60, 67), {"power_kw": np.nan}),
        ("incomplete", slice(70, 100), {"wind_speed_ms": np.nan}),
        ("irradiance", slice(60, 120), {"plane_beam_wm2": 599}),
        ("ambient_temp", slice(60, 120), {"ambient_temp_c": 4.9}),
        ("wind", slice(60, 120), {"wind_speed_ms": 10.1}),
        ("shading", 119, {"shaded": 1}),
        ("pump_stopped", 60, {"flow_m3h": 0.02}),
        ("defocused", slice(60, 63), {"focus_pct": 0}),
        ("temp_change", slice(90, 240), {"field_outlet_temp_c": 100.4}),
        ("", slice(60, 66), {"power_kw": np.nan}),
        ("", slice(60, 120), {"plane_beam_wm2": 600, "ambient_temp_c": 5, "wind_speed_ms": 10}),
    ],
)
def test_a_rule_removes_just_the_hour_that_breaks_it(rule, rows, values):
    assert check_power(field(), spoiled(noons(), rows, **values)).removed_by == ["", rule, *[""] * 22]


def test_the_limit_on_incidence_removes_the_outer_hours():
    assert check_power(field(max_incidence_deg=15.0), noons(1)).removed_by == ["incidence", "", "", "incidence"]


def test_troughs_shade_each_other_until_the_sun_clears_the_next_row():
    """Rows that cover 0.385 of the ground are clear above asin(0.385) = 22.6°: from 07:38 to 16:37 on this day."""
    time_s = EQUINOX_S + np.arange(21_660.0, 64_801, 60)
    columns = {name: np.full(720, float(value)) for name, value in STEADY.items() if "plane" not in name}
    log = Log(time_s, {**columns, "dni_wm2": np.full(720, 900.0)}, "made-up.csv")
    check = check_power(load_field("turnhout").moved_to(0, 0), log)
    assert check.removed_by == ["shading"] * 2 + [""] * 8 + ["shading"] * 2
    assert check.hours.shaded_minutes[[1, 10]] == pytest.approx([38, 23], abs=1)


@pytest.mark.parametrize(
    ("hours", "ratio", "verdict"),
    [(20, 0.901, "pass"), (20, 0.899, "fail"), (19, 1, "undecided"), (19, 0.5, "undecided")],
)
def test_a_verdict_takes_twenty_hours(hours, ratio, verdict):
    check = check_power(field(safety_factor=0.9), only(noons(power_kw=ratio * ESTIMATE_KW), slice(60 * hours)))
    assert (check.verdict, check.valid.sum(), check.ratio) == (verdict, hours, pytest.approx(ratio))


@pytest.mark.parametrize("step_s", [10, 90, 120, 300, 900, 3600])
def test_the_step_of_the_log_does_not_matter(step_s):
    check = check_power(field(), noons(step_s=step_s))
    assert (check.valid.sum(), check.ratio) == (24, pytest.approx(0.95))


def test_a_burst_of_rows_weighs_no_more_than_its_time():
    log = spoiled(noons(1, step_s=1), slice(0, 600), power_kw=100)
    thinned = only(log, (log.time_s % 60 == 0) | (np.arange(14_400) < 600))
    assert check_power(field(), thinned).hours.measured_kw[0] == pytest.approx((100 + 5 * 0.95 * ESTIMATE_KW) / 6)


def test_missing_rows_are_not_filled_in():
    assert check_power(field(), only(noons(), np.r_[:70, 80:1440])).removed_by[:3] == ["", "incomplete", ""]


def test_clock_hours_follow_a_zone_with_a_half_hour():
    check = check_power(field(), replace(noons(1), utc_offset_s=19_800))
    assert check.removed_by == ["incomplete", "", "", "", "incomplete"]


def test_sliding_hours_find_what_clock_hours_cut_in_two():
    log = spoiled(noons(1), np.r_[:90, 150:240], shaded=1)
    sliding = check_power(field(hours="sliding"), log)
    assert not check_power(field(), log).valid.any()
    assert sliding.hours.end_s[sliding.valid].tolist() == [EQUINOX_S + 12.5 * 3600]


def test_sliding_hours_decide_wherever_clock_hours_do():
    unsteady_ends = np.abs(np.arange(1200) % 240 - 120) > 30
    log = spoiled(noons(5), unsteady_ends & (np.arange(1200) % 2 == 0), power_kw=ESTIMATE_KW)
    assert check_power(field(hours="sliding"), log).valid.sum() == 20


@settings(max_examples=15)
@given(st.lists(st.integers(0, 479), max_size=6))
def test_sliding_hours_neither_overlap_nor_hold_a_shaded_minute(rows):
    log = spoiled(noons(2), rows, shaded=1)
    check = check_power(field(hours="sliding"), log)
    assert (np.diff(check.hours.end_s) >= 3600).all()
    before_end_s = check.hours.end_s[check.valid][:, None] - log.time_s[rows]
    assert not ((before_end_s >= 0) & (before_end_s < 3600)).any()


@pytest.mark.parametrize("flow_m3h", [13, None])
def test_stoppages_are_excused_in_the_open_or_counted(flow_m3h):
    log = spoiled(noons(flow_m3h=flow_m3h), slice(0, 240), power_kw=0, **({"flow_m3h": 0} if flow_m3h else {}))
    found = summary(check_power(field(), log))
    assert (found["verdict"], found["removed_hours"]["pump_stopped"]) == ("pass", 4)
    assert "0.792, which fails" in found["warnings"][0]
    counted = check_power(field(count_stoppages=True), log)
    assert (counted.verdict, counted.ratio) == ("fail", pytest.approx(0.95 * 20 / 24))


def test_hours_in_part_focus_count_only_where_too_few_are_in_full():
    def half_dumped(days):
        return spoiled(noons(days), np.arange(240 * days) % 240 >= 120, focus_pct=75, power_kw=0.95 * (540 - 100))

    short, long = (summary(check_power(field(), half_dumped(days))) for days in (6, 10))
    assert (short["valid_hours"], short["part_focused_hours"], short["ratio"]) == (24, 12, 0.95)
    assert "beyond ISO 24194" in short["warnings"][0]
    assert (long["valid_hours"], long["part_focused_hours"]) == (20, 0)
    assert check_power(field(min_focus_pct=100.0), half_dumped(6)).verdict == "undecided"


@pytest.mark.parametrize("hours", ["clock", "sliding"])
@pytest.mark.parametrize(
    ("global_wm2", "said"), [(930, ""), (np.nan, ""), (1100, "0.8 times.*looks better"), (740, "1.25 times.*worse")]
)
def test_a_beam_that_the_other_sensors_contradict_is_warned_of(hours, global_wm2, said):
    warnings = summary(check_power(field(hours=hours), noons(plane_global_wm2=global_wm2)))["warnings"]
    assert [bool(re.search(said, warning)) for warning in warnings] == [True] * bool(said)


def test_a_pass_that_rests_on_earlier_days_is_warned_of():
    plant, log = field(safety_factor=0.9), noons(days=12)
    assert summary(check_power(plant, log))["warnings"] == []
    found = summary(check_power(plant, spoiled(log, slice(7 * 240, None), power_kw=0.88 * ESTIMATE_KW)))
    assert found["verdict"] == "pass" and "0.880, which fails" in found["warnings"][0]


def test_a_dirty_pyrheliometer_shows_against_its_twin():
    log = noons(plane_beam_wm2=None, plane_diffuse_wm2=None, dni_wm2=810, dni_twin_wm2=900)
    check = check_power(load_field("turnhout").moved_to(0, 0), log)
    assert check.light_ratios == {("dni_twin_wm2",): pytest.approx(0.9)}


def test_pipe_losses_follow_the_standards_rule():
    check = check_power(field(pipe_length_m=500.0, pipe_volume_m3=4.0, measurement_factor=0.95), noons())
    loss_kw = 0.5056 * 500 * 50 / 1000  # 0.32 × 8^0.22 W/(m K)
    assert check.safety_factor == pytest.approx((1 - loss_kw / ESTIMATE_KW) * 0.95, abs=1e-5)


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"safety_factor": 0.9, "other_factor": 0.98}, "the whole or the parts"),
        ({"pipe_factor": 0.9, "pipe_loss_wk": 5.0}, "twice"),
        ({"pipe_length_m": 90.0}, "both, or neither"),
        ({"pipe_loss_wk": 1e5}, "pipe_ keys"),
        ({"formula": 4}, "formula"),
    ],
)
def test_terms_that_cannot_be_meant_are_refused(terms, said):
    with pytest.raises(BadInput, match=said):
        summary(check_power(field(**terms), noons()))


@pytest.mark.parametrize(
    ("log", "said"),
    [
        (noons(ambient_temp_c=None), "ambient_temp_c"),
        (noons(plane_beam_wm2=None), "plane_global_wm2"),
        (noons(step_s=14_400), "24 hours apart"),
    ],
)
def test_a_log_that_cannot_be_checked_is_told_why(log, said):
    with pytest.raises(BadInput, match=said):
        check_power(field(), log)


def test_the_hours_add_up_to_the_summary_and_names_stay_text(tmp_path):
    log = replace(spoiled(noons(), slice(60), wind_speed_ms=12), source="<b>log</b>")
    write_report(tmp_path, check_power(field(), log))
    found = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    with (tmp_path / "hours.csv").open(encoding="utf-8") as file:
        first, *rows = csv.DictReader(file)
    assert (first["start"], first["valid"], first["removed_by"]) == ("2025-03-20T10:00:00+00:00", "0", "wind")
    assert sum(float(row["guaranteed_kw"]) for row in rows) == pytest.approx(found["guaranteed_kwh"], abs=0.1)
    assert (found["verdict"], found["valid_hours"], found["ratio"]) == ("pass", 23, 0.95)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;log" in page
    assert all(f"{hour}\N{EN DASH}{hour + 1} h" in page for hour in range(10, 14))


@pytest.mark.parametrize("hours", ["clock", "sliding"])
@pytest.mark.parametrize(
    "log",
    [only(noons(), slice(1)), noons(power_kw=np.nan), noons(field_inlet_temp_c=np.nan), noons(field_outlet_temp_c=900)],
)
def test_a_hopeless_log_is_undecided_and_has_a_report(tmp_path, log, hours):
    assert write_report(tmp_path, check_power(field(hours=hours, pipe_loss_wk=9.0), log))["verdict"] == "undecided"


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"focus_pct": np.nan}, "focus_pct is known for 0 %"),
        ({"flow_m3h": np.where(np.arange(1440) < 900, 13, np.nan)}, "flow_m3h is known for 62 %"),
        ({"wind_speed_ms": 11}, '24 sunny hours missed the rule "Wind'),
        ({"plane_beam_wm2": 300}, "more sunny hours"),
    ],
)
def test_an_undecided_check_names_what_stood_in_its_way(values, said):
    assert said in summary(check_power(field(), noons(**values)))["reason"]


def drift_after(ratios, days_later=0, had_drifted=False, **terms):
    """A ratio for each day of four valid hours."""
    log = noons(len(ratios), power_kw=np.repeat(ratios, 240) * ESTIMATE_KW)
    return drift(check_power(field(**terms), log), log.time_s[-1] + days_later * DAY_S, had_drifted)


def test_dirt_shows_against_the_best_days_and_cleaning_clears_it():
    dirty = [0.98] * 5 + [0.92] * 3
    assert drift_after(dirty)[::2] == ("drifted", 0.92, 0.931)
    assert drift_after([*dirty, 0.98, 0.98, 0.98]).state == "steady"


def test_a_field_that_was_never_clean_is_judged_by_its_guarantee_or_a_stated_ratio():
    assert drift_after([0.8] * 6).state == "drifted"
    assert drift_after([0.8] * 6, clean_ratio=0.82).state == "steady"
    assert drift_after([0.92] * 6, clean_ratio=0.99).state == "drifted"


def test_a_ratio_just_over_the_limit_changes_nothing():
    ratios = [0.98] * 5 + [0.935] * 3
    assert [drift_after(ratios, had_drifted=had).state for had in (False, True)] == ["steady", "drifted"]


def test_too_few_or_too_old_hours_are_not_steady():
    assert drift_after([0.98] * 4).state == drift_after([0.98] * 6, days_later=31).state == "undecided"
