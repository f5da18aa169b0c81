"""Stuck sensors, wrong units and wrong clocks are noticed, and a sound log raises no doubt."""

import numpy as np
import pandas as pd
import pytest
from sunpeek_exampledata import DEMO_DATA_PATH_1YEAR

from solarbop.readers.errors import BadInput

MORNING = slice(990, 1035)  # 08:00 to 09:30 UTC on 2 May, in sunshine


def test_the_real_year_raises_no_false_alarm(graz):
    log = graz(DEMO_DATA_PATH_1YEAR)
    assert len(log.time_s) == 365 * 1440
    assert [note.split(" outside")[0].split(" (")[0] for note in log.notes] == [
        "Values of plane_diffuse_wm2",  # the file has it down to -417 W/m²
        "Gaps in the log",
    ]
    assert np.isnan(log.columns["power_kw"]).sum() == 30 * 1440  # the file's empty days


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_a_coarse_logger_raises_no_false_alarm(decimals, days, read):
    log = read(days.assign(vf=3600 * days.vf).round(decimals), columns__flow_m3h__unit="m³/h")
    assert not any("stuck" in note for note in log.notes)


def test_a_meters_offset_is_not_taken_for_a_running_pump(days, read):
    days.loc[days.index[:120], "te_in"] = 280.0
    assert not any("stuck" in note for note in read(days[:150]).notes)


@pytest.mark.parametrize(
    ("column", "name"),
    [
        ("te_out", "field_outlet_temp_c"),
        ("te_in", "field_inlet_temp_c"),
        ("vf", "flow_m3h"),
        ("rd_bti", "plane_beam_wm2"),
        ("te_amb", "ambient_temp_c"),
    ],
)
def test_a_sensor_that_sticks_for_a_while_is_left_out_for_that_while(column, name, days, read):
    days.loc[days.index[MORNING], column] = days[column].iloc[MORNING.start]
    log = read(days)
    assert list(np.flatnonzero(np.isnan(log.columns[name]))) == list(range(MORNING.start, MORNING.stop))
    assert any(f"{name} is stuck" in note and "from 2017-05-02T08:00" in note for note in log.notes)


@pytest.mark.parametrize(
    ("column", "value", "name"),
    [("te_in", 333.15, "field_inlet_temp_c"), ("rd_dti", 0, "plane_diffuse_wm2"), ("rd_dni", 800, "dni_wm2")],
)
def test_a_sensor_that_never_moves_is_stuck_and_is_not_taken_for_a_wrong_clock(column, value, name, days, read):
    assert np.isnan(read(days.assign(**{column: value})).columns[name]).all()


def test_what_is_rightly_constant_is_kept(days, read):
    days.loc[days.index[:120], "te_in"] = 280.0  # at night, with the pump off
    days = days.assign(ve_wind=2.0, vf=np.where(days.vf > 1e-3, 2e-3, 0))
    log = read(days, columns__flow_m3h__may_be_constant=True)
    assert not np.isnan(log.columns["power_kw"] + log.columns["wind_speed_ms"]).any()
    assert any("wind_speed_ms is 2 m/s throughout" in note for note in log.notes)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({}, {"columns__field_outlet_temp_c__unit": "°C"}, "read as °C, field_outlet_temp_c.*As K"),
        ({"te_amb": lambda days: days.te_amb - 273.15}, {}, "read as K, ambient_temp_c.*As °C"),
        ({"vf": lambda days: days.vf * 3600}, {}, "read as m³/s, flow_m3h.*m³/h"),
        ({}, {"columns__flow_m3h__unit": "m³/h"}, "flow_m3h read as m³/h.*As m³/s"),
        ({"vf": lambda days: days.vf * 60_000}, {"columns__flow_m3h__unit": "m³/h"}, "As l/min"),
        ({"rd_bti": lambda days: days.rd_bti.clip(0) / 1000}, {}, "plane_beam_wm2 never passes.*kW/m²"),
        ({"rd_bti": lambda days: days.rd_bti / 1000}, {}, "plane_beam_wm2 never passes.*kW/m²"),
        ({}, {"columns__dni_wm2__unit": "kW/m²"}, "read as kW/m², dni_wm2.*As W/m²"),
        (
            {},
            {"columns__field_inlet_temp_c__column": "te_out", "columns__field_outlet_temp_c__column": "te_in"},
            "swap",
        ),
    ],
)
def test_a_wrong_unit_is_refused_and_the_right_one_named(change, settings, message, days, read):
    with pytest.raises(BadInput, match=message):
        read(days.assign(**change), **settings)


def test_a_field_that_is_only_poor_or_at_rest_is_not_refused(days, read):
    assert any("As l/s" in note for note in read(days.assign(vf=days.vf * 1000), columns__flow_m3h__unit="m³/h").notes)
    at_rest = days.assign(vf=7e-7 + np.random.default_rng(1).normal(0, 2e-8, len(days)))
    assert read(at_rest).columns["power_kw"].max() < 1


def test_a_heat_meter_that_disagrees_with_the_flow_is_doubted(days, read, clean):
    log = read(days.assign(power_kw=1.15 * clean.columns["power_kw"]))
    assert any("heat meter, which is used, gives 1.15 times" in note for note in log.notes)


@pytest.mark.parametrize(("hours", "way"), [(1, "ahead"), (-1, "behind"), (2, "ahead"), (-7, "behind")])
def test_a_clock_that_disagrees_with_the_sun_is_refused(hours, way, days, read):
    with pytest.raises(BadInput, match=rf"clock disagrees with the sun.*{way}.*log\.time_zone"):
        read(days.shift(freq=pd.Timedelta(hours=hours)))


def test_a_wrong_clock_shows_in_a_log_of_midday_alone(days, read):
    midday = days.between_time("08:00", "14:00")
    assert len(read(midday).time_s) == len(midday)
    with pytest.raises(BadInput, match="about 60 min ahead"):
        read(midday.shift(freq="1h"))


def test_hourly_means_stamped_at_their_end_are_no_wrong_clock(days, read):
    assert len(read(days.resample("1h", label="right").mean()).time_s) == 48


def test_the_plant_files_zone_corrects_a_header_that_is_wrong(days, read, clean):
    assert list(read(days.shift(freq="1h"), time_zone="UTC+1").time_s) == list(clean.time_s)
