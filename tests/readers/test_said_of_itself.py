"""What titles and headings say, and what only looks as if they did."""

import json
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib.location import Location

from solarbop.config.load import load_field
from solarbop.performance.logs.read import read_log
from solarbop.readers.codes import dropouts, small_codes
from solarbop.readers.errors import BadInput
from solarbop.readers.table import TIME_NAMES, parse_table, read_numbers, read_stamps
from solarbop.readers.table.column_units import written_unit
from solarbop.readers.table.titles import Stated, stated_in
from solarbop.readers.weather import read_weather

SITE = (47.6, 9.4)


def hours(count):
    return timezone(timedelta(hours=count))


def table(text):
    return parse_table(text, Path("log.csv"), known={*TIME_NAMES, "x"}, expected="")


@pytest.mark.parametrize(
    ("titles", "said"),
    [
        (["#Time - Time of measurement, time reference UTC+5.5, time step 15 min"], Stated(hours(5.5))),
        (["# Time reference: Universal time (UT)"], Stated(UTC)),
        (["Time Zone;-7;;"], Stated(hours(-7))),
        (["Time zone: CET"], Stated(unclear_zone="CET")),
        (["Time zone: 60"], Stated(unclear_zone="60")),
        (["Time zone: UTC+1 with daylight saving"], Stated(unclear_zone="UTC+1 with daylight saving")),
        (["Exported 2025-06-17 10:00 UTC", "Start of period: 2025-06-01", "Missing rows: 12"], Stated()),
        (["Lat: 33.9 S, Lon: 70,6° W"], Stated(site=(-33.9, -70.6))),
        (["Latitude: 47°36'", "Longitude: 9°24'"], Stated()),
        (["#TEMP [deg_C], no data value -99", "Averaging Method: End of Period"], Stated(marks="end", codes=(-99,))),
    ],
)
def test_titles(titles, said):
    assert stated_in(titles) == said


@pytest.mark.parametrize(
    ("head", "unit", "written"),
    [
        ("time;Flow l/min", "m³/h", "l/min"),
        ("time;flow_l_h", "m³/h", "l/h"),
        ("time;Flow (FT10)", "m³/h", ""),
        ("time;Flow (kg_h)", "m³/h", "kg_h"),
        ("time;Flow [l/s] mean", "m³/h", "l/s"),
        ("time;TC_Avg(1)\nTS;Deg F\n;Avg", "°C", "Deg F"),
        ("time;Temp, °F (LGR S/N: 2041)", "°C", "°F"),
        ("time;Tin\n;DB10.DBD4", "°C", ""),
        ("time;Tair;Tin;Flow\n;Aussen;TempIn;Solar.Flow", "°C", ""),
        ("time;T_K", "°C", ""),
        ("time;Power kWh", "kW", ""),
        ("Temperatures in °F\ntime;Tin", "°C", "°F"),
        ("Tout in K\ntime;Tin;Tout", "°C", ""),
        ("Design temperature 350 °F\ntime;Tin", "°C", ""),
    ],
)
def test_units(head, unit, written):
    cells = ";1" * head.split("time")[1].split("\n")[0].count(";")
    assert written_unit(table(f"{head}\n2025-06-17 10:00{cells}"), 1, unit).unit == written


def test_a_decimal_comma_is_not_taken_for_a_row_number():
    with pytest.raises(BadInput, match="decimal commas"):
        table("No,time,x\n1,2025-06-17 10:00,5,3")


def test_two_units_for_one_column_are_refused():
    with pytest.raises(BadInput, match="both in °C and in °F"):
        written_unit(table("time;x [°C]\n;°F\n2025-06-17 10:00;1"), 1, "°C")


@pytest.mark.parametrize(
    ("torn", "kept"),
    [
        ("2025-06-17 10:30;12025-06-17 10:31;131;5", False),
        ("2025-06-17 10:2025-06-17 10:31;131;5", False),
        ("2025-06-17 1", False),
        ("30;5", False),
        ("2025-06-17 10:30;13", True),
    ],
)
def test_a_torn_row_gives_no_value(torn, kept):
    rows = [f"2025-06-17 10:{minute:02};{100 + minute};5" for minute in range(60)]
    read = table("\n".join(["time;x;y", *rows[:30], torn, *rows[32:]]))
    np.testing.assert_array_equal(read_numbers(read, 1), [*range(100, 130), *[np.nan] * kept, *range(132, 160)])
    assert len(read_stamps(read).clock_s) == 58 + kept
    assert "line 32" in read.notes[0]


def test_codes_are_told_from_readings():
    def codes(*values):
        return np.flatnonzero(small_codes(np.array(values, float), light=True)).tolist()

    def drops(*values):
        live = [60 + n / 10 for n in range(20)]
        return (np.flatnonzero(dropouts(np.array([*live, *values, *live], float), 30)) - 20).tolist()

    assert codes(-2, 0, 800, -9, -9, 810) == [3, 4]
    assert codes(-7, -8, -9, -8, 0) == []
    assert codes(0, 800, -1, -1, 810) == [2, 3]
    assert codes(-1, 0, 800, -1, 810) == []
    assert drops(200, 200, 200) == [0, 1, 2]
    assert drops(0) == [0]
    assert drops(112.4, 98.1) == []  # a hot slug, as the pump starts


@pytest.fixture(scope="module")
def sky():
    """Hourly means on 17 June, by the UTC start of their hour."""
    starts = pd.date_range("2025-06-17", periods=24, freq="h", tz="UTC")
    place, middles = Location(*SITE, altitude=400), starts + pd.Timedelta("30min")
    found = place.get_clearsky(middles, model="simplified_solis")
    ghi = found.dhi + found.dni * np.cos(np.radians(place.get_solarposition(middles).zenith))
    return list(zip(starts, ghi, found.dni, found.dhi, strict=True))


def published(sky):
    hour, half = timedelta(hours=1), timedelta(minutes=30)
    pvgis = [{"time": f"{t + half:%Y%m%d:%H%M}", "Gb(i)": ghi - dhi, "Gd(i)": dhi, "Int": 0} for t, ghi, _, dhi in sky]
    inputs = {"location": {"latitude": 47.6, "longitude": 9.4}, "mounting_system": {"fixed": {"slope": {"value": 0}}}}
    return {
        "DWD": [
            "STATIONS_ID;MESS_DATUM;QN_592;ATMO_LBERG;FD_LBERG;FG_LBERG;eor",
            *(f"  2712;{t + hour:%Y%m%d%H:%M};  1; -999; {dhi * 0.36:.2f}; {g * 0.36:.2f};eor" for t, g, _, dhi in sky),
        ],
        "SolarAnywhere": [
            '0,"Lake, Side",NA,1,47.6,9.4,400,"Data Version: 3.6 / Averaging Method: End of Period"',
            "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,Direct Normal Irradiance (DNI) W/m2",
            *(f"{t + 2 * hour:%m/%d/%Y %H:%M},{ghi:.0f},{dni:.0f}" for t, ghi, dni, _ in sky),
        ],
        "CAMS": [
            "# Time reference: Universal time (UT)",
            "# Observation period;Clear sky BNI;BNI",
            *(f"{t:%Y-%m-%dT%H:%M:%S}.0/{t + hour:%Y-%m-%dT%H:%M:%S}.0;1.0;{dni:.4f}" for t, _, dni, _ in sky),
        ],
        "PVGIS hourly": [json.dumps({"inputs": inputs, "outputs": {"hourly": pvgis}, "meta": {"inputs": {}}})],
    }


@pytest.fixture
def read(tmp_path):
    def run(lines):
        (tmp_path / "weather").write_text("\n".join(lines), encoding="utf-8")
        return read_weather(tmp_path / "weather", plant_site=SITE)

    return run


@pytest.mark.parametrize("name", ["DWD", "SolarAnywhere", "CAMS", "PVGIS hourly"])
def test_a_publishers_hour_is_placed_at_its_middle(name, sky, read):
    weather = read(published(sky)[name])
    assert weather.source == f"weather ({name})"
    assert weather.time_s[6] == datetime(2025, 6, 17, 6, 30, tzinfo=UTC).timestamp()
    assert weather.dni_wm2[6] == pytest.approx(sky[6][2], rel=0.01)


@pytest.mark.parametrize("marks", ['# "', "## ", ""])
def test_cams_is_read_whatever_stands_before_its_headings(marks, sky, read):
    zone, headings, *rows = published(sky)["CAMS"]
    assert read([zone, marks + headings[2:], *rows]).dni_wm2[6] == pytest.approx(sky[6][2], rel=0.01)


def test_publishers_files_that_cannot_give_the_sun_are_refused(sky, read):
    with pytest.raises(BadInput, match="True solar time"):
        read(["# Time reference: True solar time (TST)", *published(sky)["CAMS"][1:]])
    with pytest.raises(BadInput, match="True solar time"):  # also with a title of someone's own in between
        read(["# Time reference: True solar time (TST)", "Our site", *published(sky)["CAMS"][1:]])
    with pytest.raises(BadInput, match="slope 0"):
        read([published(sky)["PVGIS hourly"][0].replace('"value": 0', '"value": 35')])


def test_dni_alone_shows_a_clock_that_is_an_hour_out(read):
    times = pd.date_range("2025-06-17", periods=288, freq="5min", tz="UTC")
    dni = Location(*SITE, altitude=400).get_clearsky(times, model="simplified_solis").dni
    with pytest.raises(BadInput, match=r"lasts past sunset.*weather\.time_zone"):
        read(["time,dni", *(f"{t + timedelta(hours=1):%Y-%m-%d %H:%M},{value:.0f}" for t, value in dni.items())])


def test_sums_without_a_unit_get_a_warning(read):
    times = pd.date_range("2025-06-17", periods=96, freq="15min", tz="UTC", name="time")
    sums = Location(*SITE, altitude=400).get_clearsky(times, model="simplified_solis") / 4
    assert "Wh/m2" in " ".join(read(sums.to_csv().splitlines()).notes)
    assert "Wh/m2" not in " ".join(read((4 * sums).to_csv().splitlines()).notes)


def test_a_typical_year_that_counts_days_is_refused_with_a_remedy_that_works(read):
    with pytest.raises(BadInput, match="counts days and has no dates"):
        read(["Day;Time;DNI", "168;10:30;800", "168;11:30;810"])
    assert read(["Date;Time;DNI", "17.06.2025;10:30;800", "17.06.2025;11:30;810"]).dni_wm2.tolist() == [800, 810]


@pytest.mark.parametrize("slip", ["field_inlet_tmep_c", ""])
def test_a_tag_that_is_misspelt_in_one_row_is_counted_and_told(tmp_path, slip):
    tags = ("field_inlet_temp_c", "field_outlet_temp_c", "another")
    rows = [f"2025-06-17T10:{minute:02}Z,{tag},{50 + minute / 10}" for minute in range(40) for tag in tags]

    def notes():
        (path := tmp_path / "log.csv").write_text("\n".join(["time,tag,value", *rows]))
        return [note for note in read_log(load_field("graz-fhw"), [path]).notes if "rare tag" in note]

    assert notes() == []
    rows[30] = rows[30].replace(tags[0], slip)
    assert f"(1, first {slip!r} on line 32)" in notes()[0]
