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

from solarbop.readers.weather.series import Floats, Site, usual_step_s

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
    frame, meta = iotools.read_tmy3(io.StringIO(text))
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
    if clock_s[0] % 86400 == step_s:  # the day's first row ends one step after midnight
        return Parsed(frame, clock_s - step_s, _MIDC_ZONES_H[zone], step_s / 2, None, notes)
    return Parsed(frame, clock_s, _MIDC_ZONES_H[zone], -step_s / 2, None, notes)


@dataclass(frozen=True)
class Format:
    name: str
    mark: str  # how the file begins
    header_lines: int | None  # None where only the rows' look tells them from header and footer
    row: str  # how a row begins
    parse: Callable[[str], Parsed]
    layout: Literal["commas", "spaces", "fixed", "json"] = "commas"


_MONTH_DAY = r"(?:0?[1-9]|1[0-2]){0}(?:0?[1-9]|[12]\d|3[01]){0}"
_YMDH = r"\d{4}," + _MONTH_DAY.format(",") + r"(?:[01]?\d|2[0-4]),"
_MDY = _MONTH_DAY.format("/") + r"\d{4},\d\d?:\d\d"
_ZONE = "(?:" + "|".join(_MIDC_ZONES_H) + ")"
FORMATS = (
    Format("TMY3", r".*\n\W*Date \(MM/DD/YYYY\)\W+Time \(HH:MM\)\W+ETR", 2, _MDY, _tmy3),
    Format("TMY2", r" ?\d{5} .* -?\d+ +[NS] +\d+ +\d+ +[EW] +\d+ +\d+", 1, r" \d{20}.{121}", _tmy2, "fixed"),
    Format("EPW", r"\W*LOCATION\W.*\n\W*DESIGN CONDITIONS", 8, _YMDH, _epw),
    Format("PVGIS CSV", r"\W*Latitude \(decimal degrees\)", None, r"\d{8}:\d{4},", _pvgis_csv),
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
