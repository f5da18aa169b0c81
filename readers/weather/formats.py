"""Each publisher's format: how it looks, pvlib's reader for it, and what its stamps and units mean.

pvlib is handed text or a scratch copy, never the user's path: it would fetch a name that starts with "http".
"""

import io
import json
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pvlib import iotools

from solarbop.readers.table.order import usual_step_s
from solarbop.readers.table.titles import SHARE_BEFORE, stated_in
from solarbop.readers.weather.series import Floats, Site, on_span

COLUMNS = ("dni", "dhi", "ghi", "temp_air", "wind_speed")
_HOUR_S = 3600
_MIDC_ZONES_H = {"EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}
_MIDC_COLUMNS = {
    "dni": r"Direct (?!.*(?:UV|Horiz)).*\[W/m\^2\]",
    "dhi": r"Diffuse (?!.*UV).*\[W/m\^2\]",
    "ghi": r"Global (?!.*(?:UV|Normal|Tilt|Extra|\d-(?:South|North|East|West))).*\[W/m\^2\]",
    "temp_air": r"(?:Air Temperature|(?:Tower )?Dry Bulb Temp|Temperature @).*\[deg C\]",
    "wind_speed": r"(?:Avg )?Wind Speed (?!.*std).*\[m/s\]",
}
_DWD_COLUMNS = {"FG_LBERG": "ghi", "GS_10": "ghi", "FD_LBERG": "dhi", "DS_10": "dhi"}
_DWD_COLUMNS |= {"TT_10": "temp_air", "FF_10": "wind_speed"}
_NO_PVGIS_OFFSET = "This PVGIS file gives no irradiance time offset, so its sun may be half an hour out."


@dataclass(frozen=True)
class Parsed:
    frame: pd.DataFrame
    clock_s: Floats  # when each row's share of the span begins, by the file's clock
    offset_h: float
    lag_s: float
    site: Site | None
    notes: list[str] = field(default_factory=list)


def _index_s(frame: pd.DataFrame) -> Floats:
    return _seconds(pd.DatetimeIndex(frame.index).tz_localize(None))


def _seconds(stamps: Any) -> Floats:
    return np.asarray((stamps - pd.Timestamp(0)) / pd.Timedelta(seconds=1), dtype=np.float64)


def _site(meta: dict[str, float]) -> Site:
    return float(meta["latitude"]), float(meta["longitude"])


def _from_scratch_file(reader: Callable[[str], Any], text: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "weather")
        copy.write_text(text, encoding="ascii", errors="replace")
        return reader(str(copy))


def _tmy3(text: str) -> Parsed:
    """Averages over the hour that ends at the stamp."""
    # pvlib knows a column only by its exact heading, and SolarAnywhere writes "DNI (W/m^2))".
    site, names, body = text.split("\n", 2)
    names = re.sub(r"(?i)\b(DNI|GHI|DHI) *\(Wh?/m\^?[2²]\)*", lambda found: f"{found[1].upper()} (W/m^2)", names)
    frame, meta = iotools.read_tmy3(io.StringIO(f"{site}\n{names}\n{body}"))
    if odd := [name for name in frame.columns if re.match(r"(?:DNI|GHI|DHI|Dry-bulb|Wspd) *\((?!.*%)", name)]:
        raise ValueError(f"the heading {odd[0]!r} has another unit")
    # pvlib's index moves 28 February 24:00 of a leap year a day on, so the file's own columns are used.
    day_s = _seconds(pd.to_datetime(frame["Date (MM/DD/YYYY)"], format="%m/%d/%Y"))
    hour = frame["Time (HH:MM)"].str.split(":").str[0].to_numpy(dtype=float)
    return Parsed(frame, day_s + (hour - 1) * _HOUR_S, meta["TZ"], _HOUR_S / 2, _site(meta))


def _tmy2(text: str) -> Parsed:
    """Averages over the hour that ends at the stamp; temperature and wind in tenths."""
    head, body = text.split("\n", 1)
    place = re.search(r"-?\d+ +[NS] .*", head)
    # pvlib splits the header at spaces, which a name such as SAN DIEGO would upset.
    raw, meta = _from_scratch_file(iotools.read_tmy2, f"0 CITY ST {place[0] if place else ''}\n{body}")
    frame = raw.rename(columns=str.lower).assign(temp_air=raw["DryBulb"] / 10, wind_speed=raw["Wspd"] / 10)
    # pvlib's index gives every month the first row's year.
    stamps = pd.to_datetime(raw[["month", "day"]].assign(year=raw["year"] + 1900, hour=raw["hour"] - 1))
    return Parsed(frame, _seconds(stamps), meta["TZ"], _HOUR_S / 2, _site(meta))


def _epw(text: str) -> Parsed:
    """Averages over the interval that ends at the stamp, except where PVGIS wrote the file."""
    lines = text.rstrip().split("\n")
    rows = [row + "," * (34 - row.count(",")) for row in lines[8:]]  # older files lack the last of 35 fields
    frame, meta = iotools.read_epw(io.StringIO("\n".join(lines[:8] + rows)))
    hour_s = _index_s(frame)
    lag = re.search(r"Irradiance Time Offset \(h\): *(-?[\d.]+)", text[:5000])
    if lag or (meta["data_type"], meta["city"]) == ("ECMWF/ERA", "unknown"):
        # PVGIS counts its hours in UTC whatever zone the header names, and its offset from the hour's end.
        notes = ["PVGIS writes its EPW hours in UTC, so the zone in the header is ignored."]
        lag_s = (1 + float(lag[1])) * _HOUR_S if lag else _HOUR_S / 2
        return Parsed(frame, hour_s, 0, lag_s, _site(meta), notes if lag else [*notes, _NO_PVGIS_OFFSET])
    per_hour = int(lines[7].split(",")[2])
    step_s = _HOUR_S / per_hour
    within_hour = frame.groupby(level=0).cumcount().to_numpy() if per_hour > 1 else 0
    return Parsed(frame, hour_s + within_hour * step_s, meta["TZ"], step_s / 2, _site(meta))


def _pvgis_csv(text: str) -> Parsed:
    """Instants, at the UTC stamp plus the header's offset."""
    frame, meta = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv")
    return _pvgis(frame, meta["inputs"], meta["inputs"].get("irradiance time offset"))


def _pvgis_json(text: str) -> Parsed:
    frame, _ = iotools.read_pvgis_tmy(io.StringIO(text), pvgis_format="json")
    location = json.loads(text)["inputs"]["location"]
    return _pvgis(frame, location, location.get("irradiance_time_offset"))


def _pvgis(frame: pd.DataFrame, location: dict[str, float], lag_h: float | None) -> Parsed:
    notes = [_NO_PVGIS_OFFSET] if lag_h is None else []
    return Parsed(frame, _index_s(frame), 0, float(lag_h or 0) * _HOUR_S, _site(location), notes)


def _nsrdb(text: str) -> Parsed:
    """Instants at the stamp, which in an hourly file is half past."""
    keys, values, names, body = text.split("\n", 3)
    meta = dict(zip(keys.split(","), values.split(","), strict=False))
    for short, name in (("Tdry", "Temperature"), ("Wspd", "Wind Speed")):
        names = names.replace(short, name)
    if "Minute" not in names:  # the older files that come with SAM hold hourly averages
        names, body = f"Minute,{names}", re.sub(r"(?m)^(?=.)", "30,", body)
    # pvlib wants whole numbers for the zones and the elevation, which India's and SAM's files do not have.
    head = "Latitude,Longitude,Time Zone,Local Time Zone,Elevation\n0,0,0,0,0"
    frame, _ = iotools.read_nsrdb_psm4(io.StringIO(f"{head}\n{names}\n{body}"))
    clock_s = _index_s(frame)
    lag_s = clock_s[0] % (usual_step_s(clock_s) or _HOUR_S)
    site = float(meta["Latitude"]), float(meta["Longitude"])
    return Parsed(frame, clock_s - lag_s, float(meta["Time Zone"]), lag_s, site)


def _surfrad(text: str) -> Parsed:
    """Averages that end at the UTC stamp, each with a flag: 0 good, 1 bad, 2 questionable."""
    frame, meta = _from_scratch_file(iotools.read_surfrad, text)
    for name in COLUMNS:
        frame[name] = frame[name].where(frame[f"{name}_flag"] == 0)
    clock_s = _index_s(frame)
    # Every station is west of Greenwich, and the header counts west as positive.
    site = meta["latitude"], -abs(meta["longitude"])
    return Parsed(frame, clock_s, 0, -usual_step_s(clock_s) / 2, site)


def _midc(text: str) -> Parsed:
    """Averages that end at the stamp, in the local standard time that heads the time column."""
    names = text.split("\n", 1)[0].split(",")
    zone = next(name for name in names if name in _MIDC_ZONES_H)
    raw = "DOY" in names
    if raw and names.index(zone) == 2:  # pvlib looks for the zone in the fourth column
        text = re.sub(r"(?m)^(?=.)", "0,", text)
    frame = iotools.read_midc(io.StringIO(text.replace(zone, "UTC", 1)), raw_data=raw)
    notes = []
    for name, pattern in _MIDC_COLUMNS.items():
        sensors = [column for column in frame.columns if re.fullmatch(pattern, column)]
        if sensors:
            frame[name] = frame[sensors[0]]
        if len(sensors) > 1 and name not in ("ghi", "dhi"):
            notes.append(f"{name} is read from {sensors[0]!r}, the first of {len(sensors)} such columns.")
    clock_s, step_s = _index_s(frame), usual_step_s(_index_s(frame))
    clock_s, lag_s = on_span(clock_s, step_s, 1)
    return Parsed(frame, clock_s, _MIDC_ZONES_H[zone], lag_s, None, notes)


def _cams(text: str) -> Parsed:
    """Sums in Wh/m² over the interval that each row names, in UTC."""
    titles, names, body = _around_header(text, r"\W*Observation period,")
    stated = stated_in(titles)
    if stated.unclear_zone:
        raise ValueError(f"its times are in {stated.unclear_zone}; download it in universal time")
    # pvlib insists on a period in the header, which it does not use for sums.
    period = "# Summarization (integration) period: 0 year 0 month 0 day 1 h 0 min 0 s"
    names = names[names.index("Observation") :].replace('"', "")  # pvlib would search for them for ever
    table = f"{period}\n# {names}\n{body}".replace(",", ";")
    frame, _ = iotools.read_cams(io.StringIO(table), integrated=True)
    clock_s = _index_s(frame)
    span_s = _seconds(pd.to_datetime(frame["Observation period"].str.split("/").str[1])) - clock_s
    if not 0 < span_s.min() == span_s.max():
        raise ValueError("its intervals are not all equally long; download it with a step of an hour or less")
    for name in frame.columns.intersection(list(COLUMNS)):
        frame[name] = pd.to_numeric(frame[name], errors="coerce") * _HOUR_S / span_s
    return Parsed(frame, clock_s, 0, span_s[0] / 2, stated.site)


def _pvgis_hourly_csv(text: str) -> Parsed:
    titles, names, body = _around_header(text, "time,")
    rows = "\n".join(re.findall(r"(?m)^\d{8}:\d{4},.*", body))
    # pvlib reads the titles by their places, which a spreadsheet does not keep.
    frame, _ = iotools.read_pvgis_hourly(io.StringIO("-: 0\n" * 4 + f"{names}\n{rows}\n"), pvgis_format="csv")
    level = any(re.match(r"Slope\W+0(?:\.0*)? ?deg", line) for line in titles)
    return _pvgis_hourly(frame, stated_in(titles).site, level)


def _pvgis_hourly_json(text: str) -> Parsed:
    frame, meta = iotools.read_pvgis_hourly(io.StringIO(text), pvgis_format="json")
    slope = meta["inputs"]["mounting_system"].get("fixed", {}).get("slope", {}).get("value")
    return _pvgis_hourly(frame, _site(meta["inputs"]["location"]), slope == 0)


def _pvgis_hourly(frame: pd.DataFrame, site: Site | None, level: bool) -> Parsed:
    """Instants at the UTC stamp, which is some minutes past the hour. The light is that on the chosen plane."""
    if not level or "poa_direct" not in frame:
        raise ValueError("an hourly series gives DNI only if downloaded fixed, with slope 0 and radiation components")
    frame = frame.assign(ghi=frame["poa_direct"] + frame["poa_sky_diffuse"], dhi=frame["poa_sky_diffuse"])
    clock_s = _index_s(frame)
    lag_s = clock_s[0] % _HOUR_S
    return Parsed(frame, clock_s - lag_s, 0, lag_s, site)


def _solaranywhere(text: str) -> Parsed:
    """Averages that end at the stamp, unless the first line says otherwise, in local standard time."""
    first, body = text.split("\n", 1)
    place = re.search(r"(?:,-?[\d.]+){4}(?=,|$)", first)
    # pvlib splits the first line at every comma and colon, also within a name or a remark.
    head = f"0,-,-{place[0] if place else ''},LatLon Resolution: 0"
    frame, meta = _from_scratch_file(iotools.read_solaranywhere, f"{head}\n{body}")
    clock_s, marks = _index_s(frame), stated_in(first.split("/")).marks or "end"
    clock_s, lag_s = on_span(clock_s, usual_step_s(clock_s), SHARE_BEFORE[marks])
    return Parsed(frame, clock_s, meta["TZ"], lag_s, _site(meta))


def _dwd(text: str) -> Parsed:
    """Sums in J/cm² that end at the stamp. That is in UTC, but in CET for sums of ten minutes before 2000."""
    raw = pd.read_csv(io.StringIO(text), dtype={"MESS_DATUM": str}, na_values=["-999"])
    hourly = "FG_LBERG" in raw
    step_s = _HOUR_S if hourly else 600
    frame = raw.rename(columns=_DWD_COLUMNS)
    for name in ("ghi", "dhi"):
        frame[name] = pd.to_numeric(frame[name], errors="coerce") * 1e4 / step_s
    clock_s = _seconds(pd.to_datetime(raw["MESS_DATUM"].str.replace(":", ""), format="%Y%m%d%H%M"))
    if not hourly:
        clock_s = clock_s - _HOUR_S * (raw["MESS_DATUM"] < "2000").to_numpy()
    clock_s, lag_s = on_span(clock_s, step_s, 1)
    return Parsed(frame, clock_s, 0, lag_s, None)


def _around_header(text: str, begins: str) -> tuple[list[str], str, str]:
    lines = text.split("\n")
    at = next(at for at, line in enumerate(lines) if re.match(begins, line))
    return lines[:at], lines[at], "\n".join(lines[at + 1 :])


@dataclass(frozen=True)
class Format:
    name: str
    mark: str  # how the file begins
    header_lines: int | None  # None where only the rows' look tells them from header and footer
    row: str  # how a row begins
    parse: Callable[[str], Parsed]
    layout: Literal["commas", "spaces", "fixed", "json"] = "commas"
    mark_lines: int = 3  # how many the mark may span
    rows: int | None = None  # how many it must have


_MONTH_DAY = r"(?:0?[1-9]|1[0-2]){0}(?:0?[1-9]|[12]\d|3[01]){0}"
_YMDH = r"\d{4}," + _MONTH_DAY.format(",") + r"(?:[01]?\d|2[0-4]),"
_MDY = _MONTH_DAY.format("/") + r"\d{4},\d\d?:\d\d"
_ZONE = "(?:" + "|".join(_MIDC_ZONES_H) + ")"
_PVGIS = r"\W*Latitude \(decimal degrees\)"
FORMATS = (
    Format("TMY3", r".*\n\W*Date \(MM/DD/YYYY\)\W+Time \(HH:MM\)\W+ETR", 2, _MDY, _tmy3),
    Format("TMY2", r" ?\d{5} .* -?\d+ +[NS] +\d+ +\d+ +[EW] +\d+ +\d+", 1, r" \d{20}.{121}", _tmy2, "fixed"),
    Format("EPW", r"\W*LOCATION\W.*\n\W*DESIGN CONDITIONS", 8, _YMDH, _epw),
    Format("SolarAnywhere", r".*\n\W*ObservationTime\(LST\)", 2, _MONTH_DAY.format("/") + r"\d{4} ", _solaranywhere),
    Format(
        "CAMS",
        r'(?:.*\n)*?["# ]*Observation period\W.*\n"?\d{4}-\d\d-\d\dT[\d:.]+/',
        None,
        r"\d{4}-\d\d-\d\dT[\d:.]+/",
        _cams,
        mark_lines=150,
    ),
    Format("DWD", r"\W*STATIONS_ID\W+MESS_DATUM\W.*\b(?:FG_LBERG|GS_10)\b", 1, r"\d+,\d{10}:?\d\d,", _dwd),
    Format(
        "PVGIS hourly",
        rf'{_PVGIS}.*\n(?:.*\n)*?"?time"?[,;\t].*\bGb?\(i\)',
        None,
        r"\d{8}:\d{4},",
        _pvgis_hourly_csv,
        mark_lines=20,
    ),
    Format("PVGIS CSV", _PVGIS, None, r"\d{8}:\d{4},", _pvgis_csv, rows=8760),
    Format(
        "PVGIS hourly",
        r'\s*\{\s*"inputs"(?s:.*?)"mounting_system"',
        None,
        r'"time": *"\d',
        _pvgis_hourly_json,
        "json",
        mark_lines=40,
    ),
    Format("PVGIS JSON", r'\s*\{\s*"(?:inputs|outputs|meta)"', None, r'"time\(UTC\)": *"\d', _pvgis_json, "json"),
    Format("NSRDB", r"\W*Source\W(?=.*Latitude).*\n.*\n\W*Year\W+Month", 3, _YMDH, _nsrdb),
    Format(
        "SURFRAD",
        r".*\n *-?[\d.]+ +-?[\d.]+ +-?\d+ +m +version",
        2,
        r" *\d{4}(?: +\d+){5} ",
        _surfrad,
        "spaces",
    ),
    Format("MIDC", rf"\W*DATE \(MM/DD/YYYY\)\W+{_ZONE}\b", 1, _MDY, _midc),
    Format("MIDC", rf".{{0,30}}\bYear\W+DOY\W+{_ZONE}\b", 1, r"(?:[^,]*,)?\d{4},\d{1,3},\d{1,4},", _midc),
)
