"""Reads time,dni,dhi,ghi,temp_air,wind_speed."""

from pathlib import Path

import numpy as np

from solarbop.readers.errors import BadInput
from solarbop.readers.table import TIME_NAMES, Table, parse_table, read_numbers, read_stamps
from solarbop.readers.units import Conversion, conversion, is_unit, units_like
from solarbop.readers.weather.series import Floats, Record

_NAMES = {
    "dni": ("dni", "dni_wm2", "dni_w_m2", "direct_normal", "direct_normal_irradiance"),
    "dhi": ("dhi", "dhi_wm2", "dhi_w_m2", "diffuse_horizontal", "diffuse_horizontal_irradiance"),
    "ghi": ("ghi", "ghi_wm2", "ghi_w_m2", "global_horizontal", "global_horizontal_irradiance"),
    "temp_air": ("temp_air", "tempair", "temp_air_c", "air_temp", "air_temperature", "temperature"),
    "wind_speed": ("wind_speed", "windspeed", "wind_speed_ms", "wind_speed_m_s", "wind"),
}
_UNITS = {"temp_air": "°C", "wind_speed": "m/s"}
_EXPECTED = (
    "Give a CSV with the columns time,dni,dhi,ghi,temp_air,wind_speed (only time and dni are required), "
    "or a TMY2, TMY3, EPW, PVGIS, NSRDB, SURFRAD or MIDC file as its publisher wrote it."
)


def read_own_csv(text: str, path: Path) -> Record:
    known = {*TIME_NAMES, *(alias for aliases in _NAMES.values() for alias in aliases)}
    table = parse_table(text, path, known=known, expected=_EXPECTED)
    found = {name: at for name, aliases in _NAMES.items() if (at := table.find(*aliases)) is not None}
    if "dni" not in found and not {"ghi", "dhi"} <= found.keys():
        raise BadInput(
            f"{path}, line {table.header_line}: has no dni column, nor both ghi and dhi to give it "
            f"(the columns are {', '.join(table.names)[:200]}). {_EXPECTED}"
        )
    stamps = read_stamps(table)
    notes = list(table.notes)
    columns = {name: _in_product_units(table, name, column, notes) for name, column in found.items()}
    if stamps.offset_s is None:
        offset_s = np.zeros_like(stamps.clock_s)
        notes.append("The stamps have no UTC offset and are read as UTC.")
    else:
        offset_s = stamps.offset_s
    stamp_s = stamps.clock_s - offset_s
    if np.ptp(offset_s):
        notes.append("The stamps' UTC offset changes; outputs, --from and --to use the earliest row's.")
    return Record(
        path=path,
        format="CSV",
        stamp_s=stamp_s,
        lines=np.array(table.lines),
        columns=columns,
        utc_offset_s=int(offset_s[stamp_s.argmin()]),
        offset_assumed=stamps.offset_s is None,
        notes=tuple(notes),
    )


def _in_product_units(table: Table, name: str, column: int, notes: list[str]) -> Floats:
    values, written = read_numbers(table, column), table.units[column]
    if not is_unit(written):
        return values
    unit = _UNITS.get(name, "W/m²")
    if (convert := conversion(written, unit)) is None:
        raise BadInput(
            f"{table.path}, line {table.header_line}: the unit of {name}, {written[:30]!r}, is not known. "
            f"Give it in one of {', '.join(units_like(unit))}."
        )
    if convert != Conversion():
        notes.append(f"{name} is converted from {written}.")
    return convert(values)
