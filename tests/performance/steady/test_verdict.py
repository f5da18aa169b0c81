import math

import numpy as np
import pytest
from pydantic import ValidationError

from solarbop.performance.steady.check import check_steady
from solarbop.performance.steady.uncertainty import Band, coverage_factor, scatter_pct
from solarbop.readers.errors import BadInput
from tests.performance.steady.rig import at, field, log, step


@pytest.mark.parametrize(
    ("confidence_pct", "k"), [(68.27, 1), (90, 1.645), (95, 1.96), (95.45, 2), (99, 2.576), (99.73, 3)]
)
def test_coverage_factors_are_those_of_table_2(confidence_pct, k):
    assert coverage_factor(confidence_pct) == pytest.approx(k, abs=5e-4)


@pytest.mark.parametrize(
    ("value", "above", "reaches"), [(65.1, True, True), (64.9, False, True), (55.1, False, True), (54.9, False, False)]
)
def test_the_two_criteria_part_where_the_bands_touch(value, above, reaches):
    measured, reference = Band(value, 2), Band(60, 3)
    assert (measured.above(reference), measured.reaches(reference)) == (above, reaches)


def test_efficiency_reference_and_their_uncertainties_match_a_hand_calculation():
    found = check_steady(field(), log()).comparison
    measured_pct = math.sqrt(1.25**2 + 0.2**2 + 1 + 0.5**2 + 1 + 2 * 0.5**2)
    assert found.measured == pytest.approx((60, 1.96 * 0.6 * measured_pct), rel=1e-3)
    assert found.reference == pytest.approx((60, 1.96 * 0.6 * math.hypot(2 * 70 / 60, 2)), rel=1e-3)


def test_the_reference_counts_dirt_pipes_and_the_heat_that_warms_the_field():
    warming = log(field_inlet_temp_c=lambda h: 150 + 2 * (h - 12.1), field_outlet_temp_c=lambda h: 250 + 2 * (h - 12.1))
    plant = field({"cleanliness": 0.9, "pipe_loss_wk": 50, "response_time_s": 120}, collector={"a5_jm2k": 16_200})
    assert check_steady(plant, warming).comparison.reference.value == pytest.approx(63 - 10 - 1 - 1, abs=0.02)


@pytest.mark.parametrize(
    ("criterion", "share", "verdict"),
    [("overlap", 0.92, "pass"), ("overlap", 0.89, "fail"), ("above", 1.09, "fail"), ("above", 1.12, "pass")],
)
def test_the_agreed_criterion_decides(criterion, share, verdict):
    assert check_steady(field({"criterion": criterion}), log(11, 13, flow_m3h=12.15 * share)).verdict == verdict


@pytest.mark.parametrize("criterion", ["overlap", "above"])
def test_the_verdict_turns_at_the_least_ratio(criterion):
    plant = field({"criterion": criterion})
    least = check_steady(plant, log()).comparison.least_ratio(criterion)
    verdicts = [check_steady(plant, log(11, 13, flow_m3h=12.15 * (least + off))).verdict for off in (-0.002, 0.002)]
    assert verdicts == ["fail", "pass"]


def test_an_agreed_efficiency_replaces_the_model():
    result = check_steady(field({"reference_efficiency_pct": 70}), log())
    assert (result.verdict, result.comparison.reference) == ("fail", pytest.approx((70, 1.96 * 1.4), rel=1e-3))


def test_a_flattering_hour_is_not_preferred_to_noon():
    result = check_steady(field(), log(8, 14, flow_m3h=step(12.15, 0.8 * 12.15, at_h=10)))
    assert result.verdict == "fail"
    assert abs(result.comparison.trials[0].records["from_noon_h"].mean()) < 0.05
    assert result.comparison.ratio_range == pytest.approx((0.8, 1), abs=0.002)


def test_every_day_counts_once_and_more_days_do_not_improve_the_instruments():
    one, two = check_steady(field(), log()), check_steady(field(), log(11, 38, flow_m3h=step(12.15, 0.7 * 12.15, 24)))
    assert len(two.comparison.trials) == 2
    assert two.comparison.measured == pytest.approx([0.85 * each for each in one.comparison.measured], rel=1e-3)


def test_twins_are_averaged_and_lower_the_uncertainty_only_if_calibrated_apart():
    twinned = log(field_outlet_twin_temp_c=252)
    for independent, standard_k in ((False, 0.5), (True, 0.5 / math.sqrt(2))):
        found = check_steady(field({"uncertainty": {"twins_independent": independent}}), twinned).comparison
        assert found.measured.value == pytest.approx(60.6, abs=0.01)
        assert {entry.source: entry.standard for entry in found.budget}["Outlet temperature"] == standard_k


def test_scatter_is_the_standard_error_of_the_mean_and_more_for_a_drift():
    alternating, drifting = np.array([0.99, 1.01] * 15), np.array([0.99] * 15 + [1.01] * 15)
    assert scatter_pct(alternating) == pytest.approx(1 / math.sqrt(29))
    assert scatter_pct(drifting) > 4 * scatter_pct(alternating)


@pytest.mark.parametrize(("changes", "said"), [
    ({"field_inlet_temp_c": 198, "field_outlet_temp_c": 202, "flow_m3h": 12.15 * 25 * 0.8}, "larger temperature rise"),
    ({"flow_m3h": 121.5}, "600 % is impossible"),
])  # fmt: skip
def test_a_vague_or_impossible_measurement_passes_nothing(changes, said):
    result = check_steady(field(), log(**changes))
    assert result.verdict == "undecided"
    assert said in result.reasons[0]


def test_parts_of_a_field_are_weighted_and_all_are_needed():
    first, second = {"loops": [2], "start": at(10), "end": at(12)}, {"loops": [1, 3], "start": at(12), "end": at(14)}
    in_parts = log(10, 14, flow_m3h=step(12.15 * 0.25 * 0.8, 12.15 * 0.75), focus_pct=step(25, 75))
    whole = check_steady(field({"part": [first, second]}), in_parts)
    assert (whole.verdict, whole.comparison.ratio) == ("pass", pytest.approx(0.25 * 0.8 + 0.75, abs=1e-3))
    half = check_steady(field({"part": [second]}), in_parts)
    assert half.verdict == "undecided"
    assert "covers loop 2" in half.reasons[0]
    with pytest.raises(BadInput, match="names loop 4, and the field has 3"):
        check_steady(field({"part": [first | {"loops": [4]}]}), in_parts)


@pytest.mark.parametrize(
    "light", [{"plane_diffuse_wm2": 100}, {"plane_global_wm2": 900}, {"dhi_wm2": 100, "dni_wm2": 800}]
)
def test_a_fixed_field_counts_diffuse_light_and_needs_no_focus(light):
    plant = field(field={"kind": "fixed", "tilt_deg": 0}, collector={"kd": 0.9})
    found = check_steady(plant, log(focus_pct=None, plane_beam_wm2=800, **{"dni_wm2": None} | light)).comparison
    assert (found.measured.value, found.reference.value) == pytest.approx((60, (0.7 * 890 - 90) / 9), abs=0.01)


def test_global_light_alone_will_do_for_a_fixed_field():
    plant = field(field={"kind": "fixed", "tilt_deg": 0}, collector={"kd": 0.9})
    found = check_steady(plant, log(focus_pct=None, dni_wm2=None, plane_global_wm2=900)).comparison
    reference_pct = (0.7 * 900 * (0.85 + 0.15 * 0.9) - 90) / 9
    assert (found.measured.value, found.reference.value) == pytest.approx((60, reference_pct), abs=0.01)


def test_a_fresnel_field_is_judged_by_its_longitudinal_angle():
    plant = field(field={"kind": "fresnel"}, collector={"transversal_modifier": [1] * 10})
    morning = check_steady(plant, log(8, 9.2))  # the sun is over 40° from the zenith
    assert morning.comparison.measured.value == pytest.approx(60, abs=0.01)


@pytest.mark.parametrize("meter", [{"flow_kgs": 2.7}, {"power_kw": 540}])
def test_a_mass_flow_or_a_heat_meter_gives_the_same_efficiency(meter):
    assert check_steady(field(), log(flow_m3h=None, **meter)).comparison.measured.value == pytest.approx(60, abs=0.01)


def test_each_missing_column_is_named():
    with pytest.raises(BadInput, match=r"(?s)made.csv.*ambient_temp_c.*dni_wm2"):
        check_steady(field(), log(dni_wm2=None, ambient_temp_c=None))


@pytest.mark.parametrize("terms", [
    {"uncertainty": {"flow_pct": 1.45}},
    {"uncertainty": {"temp_k": 1.1}},
    {"part": [{"loops": [1], "start": at(12), "end": at(11)}]},
    {"part": [{"loops": [1], "start": at(h), "end": at(h + 1)} for h in (1, 5)]},
    {"part": [{"loops": [loop], "start": at(1), "end": at(5)} for loop in (1, 2)]},
])  # fmt: skip
def test_poor_instruments_and_muddled_parts_are_refused(terms):
    with pytest.raises(ValidationError):
        field(terms)
