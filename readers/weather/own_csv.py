"""Reads a table of weather: time,dni,dhi,ghi,temp_air,wind_speed, or columns that the plant file maps to those."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from solarbop.readers.errors import BadInput
from solarbop.readers.table import TIME_NAMES, Stamps, Table, parse_table, read_numbers
from solarbop.readers.table.column_units import unit_in_force
from solarbop.readers.table.header import plain_name
from solarbop.readers.table.headings import column_headed, not_headed, stamp_reader
from solarbop.readers.table.numbers import numeric_codes, remedies_in
from solarbop.readers.table.order import usual_step_s
from solarbop.readers.table.stamp_columns import header_marks
from solarbop.readers.table.titles import SHARE_BEFORE, Stated, stated_in
from solarbop.readers.table.zones import SkippedTime, offsets_s, zone_named
from solarbop.readers.units import Reading
from solarbop.readers.weather.layout import UNITS, Layout
from solarbop.readers.weather.plausible import marked_missing
from solarbop.readers.weather.series import Floats, Record, on_span

_NAMES = {
    "dni": ("dni", "dni_wm2", "dni_w_m2", "direct_normal", "direct_normal_irradiance", "bni"),
    "dhi": ("dhi", "dhi_wm2", "dhi_w_m2", "diffuse_horizontal", "diffuse_horizontal_irradiance", "dif"),
    "ghi": ("ghi", "ghi_wm2", "ghi_w_m2", "global_horizontal", "global_horizontal_irradiance"),
    "temp_air": (
        *("temp_air", "tempair", "temp_air_c", "air_temp", "air_temperature", "temperature"),
        *("ambient_temp_c", "airtc", "airt_c", "t2m", "temperature_2m", "temp"),
    ),
    "wind_speed": (
        *("wind_speed", "windspeed", "wind_speed_ms", "wind_speed_m_s", "wind"),
        *("ws_ms", "ws_ms_s_wvt", "ws10m", "wind_speed_10m", "ws"),
    ),
}
# A logger adds how it treated the readings, and a person may add the unit.
_ENDINGS = ("avg", "mean", "wh_m2", "kw_m2", "w_m2", "c", "degc", "degf", "m_s", "km_h", "kmh", "mph")
_ALIASES = {
    name: (*names, *(f"{alias}_{ending}" for alias in names for ending in _ENDINGS)) for name, names in _NAMES.items()
}
_EXPECTED = (
    "Give a CSV with the columns time,dni,dhi,ghi,temp_air,wind_speed (only time and dni are required), name its own "
    'under [weather.columns] in the plant file (dni = "..."), or give a TMY2, TMY3, EPW, PVGIS, NSRDB, SURFRAD, MIDC, '
    "CAMS, Solargis, SolarAnywhere or DWD file as its publisher wrote it."
)
_SET_ZONE = 'Set weather.time_zone in the plant file, such as "UTC+01:00" or "Europe/Vienna".'


def read_own_csv(text: str, path: Path, layout: Layout) -> Record:
    headings = [*layout.time_columns, *(mapped.heading for mapped in layout.columns.values())]
    known = {*TIME_NAMES, *(alias for aliases in _ALIASES.values() for alias in aliases), *map(plain_name, headings)}
    table = parse_table(text, path, known=known - {""}, expected=_EXPECTED)
    if table.names[:2] == ("day", "time") and table.rows[0][0].strip().isdecimal() and len(table.rows[0][0]) < 4:
        raise BadInput(
            f"{path}, line {table.header_line}: counts days and has no dates, as a Solargis typical year does. "
            "Put a column Date in the place of Day, with dates of a year that is no leap year, or get it as TMY3."
        )
    table = replace(table, decimal_marks=frozenset(layout.decimal_mark or ""))
    found, stated, notes = _columns(table, layout), stated_in(table.titles), list(table.notes)
    reader = stamp_reader(table, "weather", layout.time_columns, layout.date_order)
    reader.add([table.cells(column) for column in reader.columns], table.lines)
    stamps = reader.stamps()
    offset_s = _offsets_s(table, stamps, stated, layout, notes)
    if assumed := offset_s is None:
        notes.append("The stamps have no UTC offset and are read as UTC.")
    offset_s = np.zeros_like(stamps.clock_s) if offset_s is None else offset_s
    rows = ~np.isnan(offset_s)
    if not rows.any():
        raise table.refusal(0, f"the stamps are of the hour that comes twice when summer time ends. {_SET_ZONE}")
    stamp_s, offset_s = (stamps.clock_s - offset_s)[rows], offset_s[rows]
    if np.ptp(offset_s):
        notes.append("The stamps' UTC offset changes; outputs, --from and --to use the earliest row's.")
    step_s, first_offset_s, lag_s = usual_step_s(stamp_s), int(offset_s[stamp_s.argmin()]), 0.0
    columns = {name: _values(table, name, column, layout, step_s, notes)[rows] for name, column in found.items()}
    if (marks := layout.stamps or header_marks(table, reader.columns) or stated.marks) in ("start", "end"):
        clock_s, lag_s = on_span(stamp_s + first_offset_s, step_s, SHARE_BEFORE[marks])
        stamp_s = clock_s - first_offset_s
        notes.append(f"A stamp marks the {marks} of its interval, and its values are placed in the middle.")
    return Record(
        path=path,
        format="CSV",
        stamp_s=stamp_s,
        lines=np.array(table.lines)[rows],
        columns=columns,
        utc_offset_s=first_offset_s,
        lag_s=lag_s,
        site=stated.site,
        offset_assumed=assumed,
        codes=stated.codes,
        notes=tuple(notes),
    )


def _columns(table: Table, layout: Layout) -> dict[str, int]:
    found = {}
    for name, aliases in _ALIASES.items():
        mapped = layout.columns.get(name)
        column = column_headed(table, mapped.heading) if mapped else None
        if column is None and (column := table.find(*aliases)) is None and mapped:
            problem = not_headed(table, mapped.heading, f"weather.columns.{name}")
            if name == "dni" or any(column_headed(table, each.heading) is not None for each in layout.columns.values()):
                raise BadInput(f"{table.path}, line {table.header_line}: {problem}")
        if column is not None:
            found[name] = column
    if len(set(found.values())) < len(found):
        raise BadInput(f"{table.path}: one column is taken for two quantities. Correct [weather.columns].")
    if "dni" not in found and not {"ghi", "dhi"} <= found.keys():
        raise BadInput(
            f"{table.path}, line {table.header_line}: has no dni column, nor both ghi and dhi to give it "
            f"(the columns are {', '.join(table.names)[:200]}). {_EXPECTED}"
        )
    return found


def _offsets_s(table: Table, stamps: Stamps, stated: Stated, layout: Layout, notes: list[str]) -> Floats | None:
    """An offset on the stamps holds. Next come weather.time_zone, the time's heading, and a title."""
    given = zone_named(layout.time_zone or "")
    if stamps.offset_s is not None and not (stamps.offset_in_header and given):
        return stamps.offset_s
    if (zone := given or stated.zone) is None:
        if stated.unclear_zone:
            raise BadInput(
                f"{table.path}: gives its clock as {stated.unclear_zone!r}, which leaves the offset from UTC, "
                f"or summer time, in doubt. {_SET_ZONE}"
            )
        return None
    notes.append(f"The stamps are read as {zone}, which {'weather.time_zone' if given else 'the file'} names.")
    try:
        offset_s = offsets_s(stamps.clock_s, zone)
    except SkippedTime as skipped:
        raise table.refusal(skipped.row, f"clocks in {zone} skip this time for summer time. {_SET_ZONE}") from None
    if (twice := np.isnan(offset_s)).any():
        notes.append(f"Rows in the hour that came twice when summer time ended ({twice.sum()}) are left out.")
    return offset_s


def _values(table: Table, name: str, column: int, layout: Layout, step_s: float, notes: list[str]) -> Floats:
    words = [code for code in layout.error_codes if isinstance(code, str)]
    values = read_numbers(table, column, codes=words, remedies=remedies_in("weather"))
    values[np.isin(values, list(numeric_codes(layout.error_codes)))] = np.nan
    mapped = layout.columns.get(name)
    given = mapped.unit if mapped and column_headed(table, mapped.heading) == column else None
    unit = unit_in_force(table, column, UNITS[name], given, f"weather.columns.{name}")
    converted = unit.applied(values, step_s)
    if unit.reading == Reading():
        return values
    notes.append(f"{name} is converted from {unit.unit}" + f" in {step_s / 60:g} min" * unit.reading.summed + ".")
    # A code is in no unit.
    return np.where(marked_missing(name, values, stated_in(table.titles).codes), np.nan, converted)
