import json
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from solarbop.config.load import examples, load_field
from solarbop.performance.fit.fitting import fit_log
from solarbop.performance.fit.report import shown, write_report
from solarbop.performance.fit.summary import summary
from solarbop.readers.errors import BadInput

PLATES = {"eta0b": 0.70, "kd": 0.85, "a1_wm2k": 2.6, "a2_wm2k2": 0.012, "a5_jm2k": 9000}
TROUGH = {"example": "turnhout", "collector__a5_jm2k": 1100}
FRESNEL = {**TROUGH, "field__kind": "fresnel", "collector__transversal_modifier": [1.0] * 10}


def figures(plant, log):
    return summary(fit_log(plant, log), log)


def changed(log, **columns):
    return replace(log, columns={name: each for name, each in {**log.columns, **columns}.items() if each is not None})


def assert_recovered(s, truth, rel):
    assert s["verdict"] == "pass"
    for name, true in truth.items():
        found = s["parameters"][name]
        assert abs(found["value"] - true) <= min(found["half_width"], rel * true), name


def test_flat_plates_give_back_all_five_parameters(field, made_log):
    s = figures(field(), made_log(field(), **PLATES))
    assert_recovered(s, PLATES, 0.02)
    assert s["modifier"]["correction_factor"] == pytest.approx(0.70 / 0.745, abs=0.002)
    assert not s["modifier"]["replaced"]
    assert s["warnings"] == []


def test_a_trough_over_a_wide_range_of_temperature_tells_a1_from_a8(field, made_log):
    truth, plant = {"eta0b": 0.66, "a1_wm2k": 0.1, "a8_wm2k4": 2.5e-9}, field(**TROUGH)
    assert_recovered(figures(plant, made_log(plant, mean_c=(220, 170), **truth)), truth, 0.02)


def test_at_nearly_one_temperature_a1_is_held_and_the_total_loss_is_still_right(field, made_log):
    plant = field(**TROUGH)
    s = figures(plant, made_log(plant, mean_c=(320, 4), a1_wm2k=0.0325, a8_wm2k4=2.34e-9))
    assert s["parameters"]["a1_wm2k"] == {"value": 0.025, "half_width": None, "plant_file": 0.025, "fitted": False}
    assert "cannot tell a1 from a8" in s["warnings"][0]
    assert s["heat_loss"]["value_wm2"] == pytest.approx(1.3 * s["heat_loss"]["plant_file_wm2"], rel=0.01)


def test_a_loss_that_comes_out_negative_is_set_to_zero(field, made_log, tmp_path):
    log = made_log(field(), a2_wm2k2=-0.004)
    s = write_report(tmp_path, fit_log(field(), log), log)
    assert "set to zero" in s["warnings"][0]
    assert tomllib.loads((tmp_path / "collector.toml").read_text("utf-8"))["collector"]["a2_wm2k2"] == 0


def test_only_the_listed_parameters_are_fitted(field, made_log):
    s = figures(field(fit__parameters=["a1_wm2k"]), made_log(field(), a1_wm2k=3))
    assert [name for name, found in s["parameters"].items() if found["fitted"]] == ["eta0b", "a1_wm2k"]


def test_calibration_widens_the_interval_by_its_share(field, made_log):
    found = figures(field(fit__calibration_uncertainty_pct=3), made_log(field()))["parameters"]["eta0b"]
    assert found["half_width"] == pytest.approx(0.03 * 0.745, rel=0.05)


def test_a_fresnel_collectors_two_modifiers_are_found_and_the_plant_file_takes_them(field, made_log, tmp_path):
    plant = field(**FRESNEL, site__latitude_deg=28, site__longitude_deg=15)
    along = [1, 0.98, 0.94, 0.88, 0.80, 0.70, 0.58, 0.42, 0.2, 0]
    across = [1, 1.0, 1.02, 1.05, 1.10, 1.18, 1.30, 1.45, 1.5, 1.5]
    log = made_log(plant, (-90, -40, 0, 40, 90), eta0b=0.62, incidence_modifier=along, transversal_modifier=across)
    s = write_report(tmp_path, fit_log(plant, log), log)
    assert_recovered(s, {"eta0b": 0.62}, 0.01)
    text = examples()["turnhout"]
    section = text[text.index("[collector]") : text.index("[fluid]")]
    (tmp_path / "p.toml").write_text(text.replace(section, (tmp_path / "collector.toml").read_text("utf-8")), "utf-8")
    fitted = load_field(tmp_path / "p.toml", {"field.kind": "fresnel"}).collector
    assert fitted.eta0b == pytest.approx(0.62, rel=0.01)
    assert fitted.incidence_modifier[:6] == pytest.approx(along[:6], abs=0.01)
    assert fitted.transversal_modifier[:7] == pytest.approx(across[:7], abs=0.015)


def test_one_seasons_sun_cannot_tell_eta0b_from_a_wrong_modifier(field, made_log):
    plant = field(**FRESNEL, site__latitude_deg=36, site__longitude_deg=15)
    s = figures(plant, made_log(plant, (43, 44), incidence_modifier=[1, 0.95, 0.88, 0.8, 0.7, 0.6, 0.5, 0.3, 0, 0]))
    found = s["parameters"]["eta0b"]
    assert 0.02 < abs(found["value"] - 0.72) < found["half_width"]
    assert "determines η0b Kb at its angles" in s["reason"]
    assert any("cannot tell η0b from the modifier" in warning for warning in s["warnings"])


def test_each_rule_drops_its_hours_and_all_hours_are_accounted_for(field, made_log):
    log = made_log(field(), **PLATES)
    hour = (log.time_s - log.time_s[0]) / 3600 + 4

    def during(begin, name, value, otherwise=None):
        return np.where((hour >= begin) & (hour < begin + 1), value, log.columns.get(name, otherwise))

    spoilt = changed(
        log,
        flow_kgs=during(8, "flow_kgs", 0),
        ambient_temp_c=during(9, "ambient_temp_c", np.nan),
        wind_speed_ms=during(10, "wind_speed_ms", 12),
        focus_pct=during(11, "focus_pct", 50, 100),
        power_kw=during(13, "power_kw", 20),
    )
    s = figures(field(), spoilt)
    assert_recovered(s, PLATES, 0.02)
    for reason in ("no_flow", "value_missing", "wind", "partly_in_focus", "outlier"):
        assert s["dropped_hours"][reason] == pytest.approx(1, abs=0.2), reason
    assert s["valid_hours"] + sum(s["dropped_hours"].values()) == pytest.approx(30 * 24 + 14, abs=0.05)


@pytest.mark.parametrize(
    ("column", "factor", "cause"),
    [("flow_kgs", 0, "Only 0 valid"), ("dni_wm2", 0, "Only 0 valid"), ("power_kw", 1000, "which no collector has")],
)
@pytest.mark.parametrize("along_loop", [False, True])
def test_a_useless_log_is_undecided_and_leaves_nothing_to_copy(
    field, made_log, tmp_path, column, factor, cause, along_loop
):
    log = made_log(field(), days=[60])
    log = changed(log, **{column: factor * log.columns[column]})
    (tmp_path / "collector.toml").write_text("[collector]\neta0b = 0.5\n")
    write_report(tmp_path, fit_log(field(fit__along_loop=along_loop), log), log)
    s = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert s["verdict"] == "undecided"
    assert cause in s["reason"]
    assert tomllib.loads((tmp_path / "collector.toml").read_text("utf-8")) == {}


def test_a_field_that_was_often_out_of_focus_unlogged_is_undecided(field, made_log):
    plant = field(**TROUGH)
    log = made_log(plant, mean_c=(300, 30))
    stowed = log.time_s // 3600 % 3 == 0
    assert figures(plant, changed(log, power_kw=log.columns["power_kw"] * ~stowed))["verdict"] == "undecided"


def test_hourly_rows_are_undecided(field, made_log):
    log = made_log(field())
    hourly = replace(log, time_s=log.time_s[::180], columns={name: each[::180] for name, each in log.columns.items()})
    assert "a row every 60 minutes" in figures(field(), hourly)["reason"]


def test_a_row_each_second_gives_the_same_as_a_coarser_log(field, made_log):
    log = made_log(field(), days=[60], **PLATES)
    time_s = np.arange(log.time_s[0], log.time_s[-1])
    columns = {name: np.interp(time_s, log.time_s, each) for name, each in log.columns.items()}
    fit = fit_log(field(), replace(log, time_s=time_s, columns=columns))
    assert fit.equation.samples.step_s == 10
    assert_recovered(summary(fit, log), PLATES, 0.03)


def test_a_heat_meter_alone_will_do(field, made_log):
    s = figures(field(fit__along_loop=True), changed(made_log(field(), **PLATES), flow_kgs=None))
    assert_recovered(s, PLATES, 0.03)
    assert "has no flow" in s["warnings"][0]


@pytest.mark.parametrize("column", ["ambient_temp_c", "dni_wm2", "plane_diffuse_wm2"])
def test_a_missing_column_is_named(field, made_log, column):
    with pytest.raises(BadInput, match=f"made.csv: has no {column}"):
        fit_log(field(), changed(made_log(field(), days=[60]), **{column: None}))


def test_a_trough_is_fitted_without_diffuse_light_and_says_so(field, made_log):
    plant = field("hogslatten")
    s = figures(plant, changed(made_log(plant, kd=0, eta0b=0.65), plane_diffuse_wm2=None))
    assert s["parameters"]["eta0b"]["value"] == pytest.approx(0.65, abs=0.003)
    assert not s["parameters"]["kd"]["fitted"] and "no diffuse irradiance" in " ".join(s["warnings"])


def test_the_users_text_stays_text(field, made_log, tmp_path):
    plant = field(name="<script>x</script>")
    log = replace(made_log(plant), source="a\n[b]<img>.csv")
    write_report(tmp_path, fit_log(plant, log), log)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script>" not in page
    assert "<img>" not in page
    assert list(tomllib.loads((tmp_path / "collector.toml").read_text("utf-8"))) == ["collector"]


def test_a_value_is_shown_to_the_digits_of_its_interval():
    assert shown(0.71234, 0.0171) == "0.712 ± 0.017"
    assert shown(6781.2, 368) == "6,780 ± 370"
    assert shown(2.078e-9, 4.2e-10) == "(2.08 ± 0.42)e-09"
