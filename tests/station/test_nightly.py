import json
import threading

import numpy as np
import pytest

from solarbop.config.load import load_plant
from solarbop.interfaces.link import Inputs, Now
from solarbop.station.history.recorder import Recorder
from solarbop.station.messages import Scan
from solarbop.station.nightly import NightlyCheck
from solarbop.station.nightly_job import check_history
from solarbop.station.nightly_result import stored_condition

EQUINOX_S, HOUR_S, DAY_S = 1_742_428_800, 3600, 86_400  # 20 March 2025
# On the equator at the equinox, troughs face the sun squarely all day.
PLANT = load_plant("turnhout", {"control.scan_s": 10}).moved_to(0.0, 0.0)
ESTIMATE_KW = 5.539 * (0.72 * 900 - 0.025 * 300 - 1.8e-9 * 300**4)
FLOW_M3H = ESTIMATE_KW / (2.12 * 100) / 706 * 3600  # Syltherm 800 from 270 to 370 °C


def record_days(data, ratios):
    """Seven sunny hours a day, with a scan each minute."""
    noise = np.random.default_rng(1)
    with Recorder(data, PLANT, []) as history:
        for day, ratio in ratios.items():
            for utc_s in range(EQUINOX_S + day * DAY_S + 9 * HOUR_S, EQUINOX_S + day * DAY_S + 16 * HOUR_S, 60):
                steady = {
                    "dni_wm2": 900, "ambient_temp_c": 20, "wind_speed_ms": 3, "flow_m3h": ratio * FLOW_M3H,
                    "field_inlet_temp_c": 270, "field_outlet_temp_c": 370,
                    **{f"loop{loop}_focus_feedback_pct": 100 for loop in (1, 2, 3)},
                }  # fmt: skip
                inputs = Inputs({name: value + noise.normal(0, 0.1) for name, value in steady.items()})
                history.scan(Scan(Now(float(utc_s), float(utc_s)), [], inputs, {}, "regular", {}, 0.0, 0.0))
        assert history.flush(60)


def night_s(day):
    return EQUINOX_S + day * DAY_S + 23 * HOUR_S


def result(data):
    return json.loads((data / "power-check" / "nightly.json").read_text(encoding="utf-8"))


def pass_night(nightly, day):
    nightly.tell(night_s(day) - 2 * HOUR_S)
    nightly.tell(night_s(day))
    nightly.wait(120)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Three clean days, two dirty ones, and after 40 days without sun two clean ones."""
    folder = tmp_path_factory.mktemp("data")
    record_days(folder, {0: 1, 1: 1, 2: 1, 3: 0.92, 4: 0.92, 45: 1, 46: 1})
    return folder


@pytest.fixture
def fresh(data):
    (data / "power-check" / "nightly.json").unlink(missing_ok=True)
    return data


def test_a_field_that_boils_is_not_checked(tmp_path):
    with NightlyCheck(load_plant("fresnel-direct-steam").moved_to(0.0, 0.0), tmp_path) as nightly:
        pass_night(nightly, 4)
    assert nightly.condition is None and not (tmp_path / "power-check").exists()


def test_dirty_mirrors_raise_a_low_alarm_that_outlives_a_restart(fresh):
    with NightlyCheck(PLANT, fresh) as nightly:
        assert nightly.condition is None
        pass_night(nightly, 4)
    assert (nightly.condition.name, nightly.condition.priority) == ("clean_mirrors", "low")
    found = result(fresh)
    assert (found["ratio"], found["baseline"]) == pytest.approx((0.92, 1), abs=0.015)
    assert (fresh / "power-check" / "report.html").is_file()
    assert NightlyCheck(PLANT, fresh).condition == nightly.condition


def test_only_sunny_hours_after_cleaning_clear_the_alarm(fresh):
    seen = []
    for day in (-1, 1, 2, 4, 40, 46):
        check_history(PLANT, fresh, night_s(day))
        seen.append((result(fresh)["state"], stored_condition(fresh) is not None))
    assert seen == [
        ("undecided", False), ("undecided", False), ("steady", False),
        ("drifted", True), ("undecided", True), ("steady", False),
    ]  # fmt: skip


@pytest.mark.parametrize("text", ["", "[]", '{"alarm": ', "{}"])
def test_a_damaged_result_does_not_keep_the_station_from_starting(tmp_path, text):
    (tmp_path / "power-check").mkdir()
    (tmp_path / "power-check" / "nightly.json").write_text(text)
    assert NightlyCheck(PLANT, tmp_path).condition is None


def test_a_check_that_fails_says_why(tmp_path):
    with NightlyCheck(PLANT, tmp_path) as nightly:
        pass_night(nightly, 0)
    assert nightly.condition.name == "power_check_failed"
    assert "history.sqlite" in nightly.condition.message


@pytest.mark.parametrize(
    ("longitude_deg", "start_h", "wanted", "hours"),
    [(0, 12, True, [22, 46]), (90, 12, True, [16, 40]), (0, 23, True, [24, 46]), (0, 12, False, [])],
)
def test_it_starts_once_in_each_night_of_the_site(tmp_path, monkeypatch, longitude_deg, start_h, wanted, hours):
    started = []
    monkeypatch.setattr(NightlyCheck, "_in_child", lambda _, utc_s: started.append((utc_s - EQUINOX_S) / HOUR_S))
    nightly = NightlyCheck(load_plant("turnhout", {"guarantee.nightly": wanted}).moved_to(0, longitude_deg), tmp_path)
    for utc_s in range(EQUINOX_S + start_h * HOUR_S, EQUINOX_S + 60 * HOUR_S, 600):
        nightly.tell(utc_s)
        nightly.wait(5)
    assert started == hours


def test_a_check_that_hangs_holds_up_no_scan_and_gets_no_twin(tmp_path, monkeypatch):
    released, started = threading.Event(), []
    monkeypatch.setattr(NightlyCheck, "_in_child", lambda _, utc_s: started.append(released.wait(30)))
    nightly = NightlyCheck(PLANT, tmp_path)
    for day in range(3):
        nightly.tell(night_s(day))
    released.set()
    nightly.wait(30)
    assert started == [True]
