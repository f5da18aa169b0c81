"""The simulator's record, the station's history and its exports need no map."""

import json
import math

import numpy as np
import pytest

from solarbop.cli.check_options import open_log
from solarbop.cli.history import export
from solarbop.config.load import load_plant
from solarbop.interfaces.link import Inputs, Now
from solarbop.readers.errors import BadInput
from solarbop.station.history import as_log
from solarbop.station.history.recorder import Recorder
from solarbop.station.messages import Scan

NOON = 1_718_971_200  # 2024-06-21T12:00:00Z
FOCUS = {"loop1_focus_feedback_pct": 100.0, "loop2_focus_feedback_pct": 100.0, "loop3_focus_feedback_pct": 0.0}


def record_at(folder, first_s):
    with Recorder(folder, load_plant("turnhout"), []) as history:
        for second in range(150):
            values = {"flow_m3h": 40.0, "field_inlet_temp_c": 280.0, "field_outlet_temp_c": 350 + second / 10}
            bad = {"flow_m3h": "frozen"} if second >= 120 else {}
            inputs = Inputs(values | FOCUS | {"dni_wm2": 800.0})
            history.scan(Scan(Now(float(second), float(first_s + second)), [], inputs, {}, "regular", bad, 0.0, 0.0))
    return folder


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return record_at(tmp_path_factory.mktemp("data"), NOON)


def test_a_history_gives_means_without_what_the_station_did_not_trust(data):
    _, log = open_log("turnhout", [data], start="14:00:20")
    assert (log.time_s[0], log.time_s[-1], log.utc_offset_s) == (NOON + 30, NOON + 150, 7200)
    assert log.columns["field_outlet_temp_c"][0] == pytest.approx(352.45)
    assert log.columns["focus_pct"][0] == pytest.approx(100 * (336 + 312) / 960)
    assert list(np.isnan(log.columns["power_kw"])) == [False] * 10 + [True] * 3


def test_a_long_history_comes_as_means_of_a_minute(data, monkeypatch):
    monkeypatch.setattr(as_log, "_FINE_FOR_S", 60)
    assert open_log("turnhout", [data])[1].columns["field_outlet_temp_c"] == pytest.approx([352.95, 358.95, 363.45])


def test_a_period_without_history_is_refused(data):
    with pytest.raises(BadInput, match="no readings"):
        open_log("turnhout", [data], start="2025-01-01")


def test_a_station_with_a_wrong_clock_has_no_irradiance(tmp_path):
    _, log = open_log("turnhout", [record_at(tmp_path, NOON + 12 * 3600)])
    assert np.isnan(log.columns["dni_wm2"]).all() and "disagrees with the sun" in log.notes[-1]


@pytest.mark.parametrize("name", ["export.csv", "export.parquet"])
def test_an_export_is_read_whatever_the_plant_file_maps(name, data, tmp_path):
    export(data, tmp_path / name)
    settings = ['log.columns.flow_m3h={column="FT1",unit="l/s"}', "log.time_zone=UTC+5", 'log.time_columns=["Zeit"]']
    _, log = open_log("turnhout", [tmp_path / name], settings=settings)
    assert list(log.time_s - NOON) == list(range(150))
    assert log.columns["flow_m3h"][0] == 40 and not math.isnan(log.columns["power_kw"][0]) and not log.simulated


def test_a_record_is_checked_under_the_sun_that_it_was_simulated_in(tmp_path):
    rows = [f"2024-06-21T03:0{minute}:00+00:00,regular,800,7,55\n" for minute in range(5)]
    (tmp_path / "record.csv").write_text("time,mode,dni_wm2,cabinet_heartbeat,true.flow_m3h\n" + "".join(rows))
    _, log = open_log("turnhout", [tmp_path / "record.csv"])
    assert log.simulated and list(log.columns) == ["dni_wm2"]
    assert "No summary.json" in log.notes[0] and "--site" in log.notes[-1]
    (tmp_path / "summary.json").write_text(json.dumps({"site": [-23.7, 133.9]}))
    for path in (tmp_path, tmp_path / "record.csv"):
        plant, log = open_log("turnhout", [path])
        assert (plant.site.longitude_deg, len(log.notes)) == (133.9, 1)
    assert open_log("turnhout", [tmp_path], site="0,120")[0].site.longitude_deg == 120


def test_hourly_weather_smeared_past_sunset_is_no_wrong_clock(tmp_path):
    """The sun sets on turnhout at 19:59 UTC on this day."""
    rows = [f"2024-06-21T20:{minute}:00+00:00,regular,{90 - minute},7,55\n" for minute in range(20, 40)]
    (tmp_path / "record.csv").write_text("time,mode,dni_wm2,cabinet_heartbeat,true.flow_m3h\n" + "".join(rows))
    assert not any("Doubtful" in note for note in open_log("turnhout", [tmp_path / "record.csv"])[1].notes)
