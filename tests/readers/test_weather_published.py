import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from solarbop.readers.errors import BadInput
from solarbop.readers.weather import read_weather
from solarbop.readers.weather.published import read_published

BUNDLED = Path(pvlib.__file__).parent / "data"
GREENSBORO, MIAMI = BUNDLED / "723170TYA.CSV", BUNDLED / "12839.tm2"
PLANT, TUCSON = (51.3, 4.9), (32.23, -110.96)
SITES = {"lyngby": (55.79064, 12.52505), "graz": (47.047201, 15.436428), "tucson": TUCSON}


@pytest.fixture
def locate(request):
    def path(name):
        bundled = BUNDLED / name
        return bundled if bundled.exists() else request.getfixturevalue("shared") / "weather/native" / name

    return path


@pytest.fixture
def read_lines(tmp_path):
    def read(lines, **options):
        (tmp_path / "weather.txt").write_text("\n".join(lines))
        return read_weather(tmp_path / "weather.txt", plant_site=PLANT, **options)

    return read


def zenith_deg(time_s, site):
    stamps = pd.to_datetime(time_s, unit="s", utc=True)
    return pvlib.solarposition.spa_python(stamps, *site)["zenith"].to_numpy()


def unix(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    "name",
    [
        "723170TYA.CSV",
        "703165TY.csv",
        "12839.tm2",
        "pvgis-piedmont.csv",
        "pvgis-piedmont.epw",
        "nsrdb-psm3.csv",
        "midc-tucson.csv",
        "surfrad-alamosa.dat",
    ],
)
def test_the_three_irradiances_close_best_at_the_instants_given(locate, name):
    lines = locate(name).read_text().splitlines(keepends=True)
    record = read_published("".join(lines[: 1500 if name.endswith("tm2") else None]), locate(name))  # tm2 reads slowly
    dni, dhi, ghi = (record.columns[column][::7] for column in ("dni", "dhi", "ghi"))

    def error(shift_s):
        sun = np.cos(np.radians(zenith_deg(record.time_s[::7] + shift_s, record.site or TUCSON)))
        return np.mean((ghi - dhi - dni * sun.clip(0)) ** 2)

    # Measuring stations' sensors are not level enough to resolve less than ten minutes.
    shift_s = 600 if name.startswith(("midc", "surfrad")) else 180
    assert error(0) < min(error(-shift_s), error(shift_s))


@pytest.mark.parametrize(
    ("name", "begins", "site"),
    [
        ("723170TYA.CSV", "1987-01-01T00:00-05:00", (36.1, -79.95)),
        ("703165TY.csv", "1997-01-01T00:00-09:00", (55.317, -160.517)),
        ("12839.tm2", "1962-01-01T00:00-05:00", (25.8, -80.267)),
        ("pvgis-piedmont.csv", "2018-01-01T00:00Z", (45, 8)),
        ("pvgis-piedmont.epw", "2018-01-01T00:00Z", (45, 8)),
        ("nsrdb-psm3.csv", "2017-01-01T00:00-07:00", (40.53, -108.54)),
    ],
)
def test_a_year_spans_365_days_without_a_gap(locate, name, begins, site):
    weather = read_weather(locate(name), plant_site=PLANT)
    assert (weather.start_s, weather.end_s) == (unix(begins), unix(begins) + 365 * 86400)
    assert np.ptp(np.diff(weather.time_s)) < 0.001
    assert (weather.latitude_deg, weather.longitude_deg) == pytest.approx(site, abs=0.001)
    assert weather.notes[0].startswith("The site")


def test_the_users_site_beats_the_files():
    weather = read_weather(GREENSBORO, plant_site=PLANT, site=(36, -80))
    assert (weather.latitude_deg, weather.longitude_deg) == (36, -80)


def test_a_window_may_name_the_year_that_the_month_came_from():
    weather = read_weather(GREENSBORO, plant_site=PLANT, start="1980-12-30", end="1981-01-01")
    assert (weather.start_s, weather.end_s) == (unix("1987-12-30T05:00Z"), unix("1988-01-01T05:00Z"))


def test_tmy2_counts_in_tenths_and_may_have_a_space_in_its_name(read_lines):
    lines = MIAMI.read_text().splitlines()[:25]
    weather = read_lines([lines[0].replace("MIAMI      ", "MIAMI BEACH"), *lines[1:]])
    assert (weather.temp_air_c[0], weather.wind_speed_ms[0]) == (20.0, 6.7)  # written 0200 and 067


def test_an_ordinary_epw_holds_local_hours_that_end_at_the_stamp(read_lines):
    header = ["LOCATION,Delhi,-,IND,ISHRAE,421820,28.58,77.20,5.5,216", "DESIGN CONDITIONS,0"]
    header += ["COMMENTS,"] * 5 + ["DATA PERIODS,1,1,Data,Sunday,1/1,12/31"]
    row = "1999,3,1,{},60,?,{},5,50,99000,0,0,300,9999,{},9999,0,0,0,0,90,999" + ",0" * 10
    rows = [row.format(hour, 99.9 if hour == 3 else 15, 700 * (hour == 13)) for hour in range(1, 25)]
    weather = read_lines(header + rows)
    assert weather.time_s[weather.dni_wm2.argmax()] == unix("1999-03-01T12:30+05:30")
    assert (set(weather.temp_air_c), set(weather.wind_speed_ms)) == ({15}, {2})


def test_pvgis_gives_the_same_weather_in_all_three_forms(locate, read_lines):
    table = pd.read_csv(locate("pvgis-piedmont.csv"), skiprows=17, nrows=8760)
    document = {
        "inputs": {"location": {"latitude": 45, "longitude": 8, "irradiance_time_offset": 0.1761}},
        "outputs": {"months_selected": [], "tmy_hourly": table.to_dict("records")},
        "meta": {"inputs": {}},
    }
    forms = [read_weather(locate(f"pvgis-piedmont.{form}"), plant_site=PLANT) for form in ("csv", "epw")]
    for weather in (*forms, read_lines([json.dumps(document, indent=1)])):
        assert weather.time_s[0] == pytest.approx(unix("2018-01-01T00:10:34Z"), abs=1)
        assert weather.dni_wm2 == pytest.approx(table["Gb(n)"].to_numpy())


def test_an_nsrdb_leap_year_without_its_leap_day_has_no_gap(read_lines):
    hours = pd.date_range("2019-01-01 00:30", periods=8760, freq="h")
    header = ["Source,Latitude,Longitude,Time Zone", "NSRDB,28.6,77.2,5.5", "Year,Month,Day,Hour,Minute,DNI"]
    weather = read_lines(header + list(hours.strftime("2020,%m,%d,%H,%M,0")))
    assert (weather.start_s, weather.end_s) == (unix("2019-01-01T00:00+05:30"), unix("2020-01-01T00:00+05:30"))
    assert weather.time_s[0] == weather.start_s + 1800


def test_surfrad_instants_match_the_files_own_zenith(locate):
    weather = read_weather(locate("surfrad-alamosa.dat"), plant_site=PLANT)
    written_deg = np.loadtxt(locate("surfrad-alamosa.dat"), skiprows=2)[:, 7]
    error_deg = zenith_deg(weather.time_s, (weather.latitude_deg, weather.longitude_deg)) - written_deg
    assert np.std(error_deg[written_deg < 75]) < 0.02  # half a minute would make it 0.04
    assert weather.end_s - weather.start_s == 86400


def test_a_flagged_surfrad_value_is_not_used(locate, read_lines):
    lines = locate("surfrad-alamosa.dat").read_text().splitlines()
    cells = lines[1142].split()
    lines[1142] = " ".join([*cells[:12], "5.0", "1", *cells[14:]])
    assert read_lines(lines).dni_wm2[1140] == pytest.approx(float(cells[12]), rel=0.05)


def test_midc_has_no_site_so_a_forgotten_one_draws_a_warning(locate):
    assert read_weather(locate("midc-tucson.csv"), plant_site=PLANT).notes[0].startswith("Warning:")
    weather = read_weather(locate("midc-tucson.csv"), plant_site=PLANT, site=TUCSON)
    assert (weather.start_s, weather.notes) == (unix("2018-10-18T00:00-07:00"), ())


@pytest.mark.parametrize(
    ("header", "row"), [("DATE (MM/DD/YYYY),PST", "07/04/2020,12:0{}"), ("Year,DOY,PST", "2020,186,120{}")]
)
def test_midc_keeps_standard_time_in_summer(read_lines, header, row):
    rows = [row.format(minute) + ",900" for minute in range(3)]
    weather = read_lines([f"{header},Direct Normal [W/m^2]", *rows], site=(36.1, -115.1))
    assert weather.time_s[0] == unix("2020-07-04T19:59:30Z")


def test_a_publishers_file_that_a_spreadsheet_saved_again_reads_the_same(read_lines):
    lines = GREENSBORO.read_text().splitlines()[:50]
    again = read_lines(["My copy", *(line.replace(",", ";").replace(".", ",") + ";;" for line in lines)])
    original = read_lines(lines)
    assert list(again.time_s) == list(original.time_s)
    assert list(again.temp_air_c) == list(original.temp_air_c)


@pytest.mark.parametrize("path", [GREENSBORO, MIAMI])
def test_a_row_cut_short_is_refused_by_its_line(read_lines, path):
    lines = path.read_text().splitlines()[:30]
    with pytest.raises(BadInput, match="line 30: is not a whole TMY"):
        read_lines([*lines[:-1], lines[-1][:40]])


def test_a_damaged_header_is_refused(read_lines):
    lines = GREENSBORO.read_text().splitlines()[:30]
    with pytest.raises(BadInput, match="not on Earth"):
        read_lines([lines[0].replace("36.1", "361."), *lines[1:]])


def test_every_measured_day_reads_unchanged_and_without_notes(shared):
    paths = sorted((shared / "weather/days").glob("*.csv"))
    assert paths
    for path in paths:
        weather = read_weather(path, plant_site=SITES.get(path.name.split("-")[0], (37.70, -105.92)))
        assert list(weather.dni_wm2) == list(pd.read_csv(path).dni.clip(0))
        assert (weather.end_s - weather.start_s, weather.notes) == (86400, ())
