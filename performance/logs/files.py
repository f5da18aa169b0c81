"""Reads the mapped columns of each file."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from solarbop.config.logger import Logger
from solarbop.performance.logs.log import LOOP_OF_FOCUS, QUANTITIES, TWINS, unit_of
from solarbop.performance.logs.mapping import ColumnMap, known_names, map_columns
from solarbop.performance.logs.part import Mask, Part
from solarbop.performance.logs.simulated import RECORD
from solarbop.performance.logs.suggest import as_toml, suggest_map
from solarbop.physics.fluid import Array
from solarbop.readers.codes import AIR_LEAP_K, dropouts, small_codes
from solarbop.readers.errors import BadInput
from solarbop.readers.table import Table
from solarbop.readers.table.header import plain_name
from solarbop.readers.table.headings import stamp_reader
from solarbop.readers.table.layout import NoTable
from solarbop.readers.table.numbers import numeric_codes, remedies_in
from solarbop.readers.table.order import usual_step_s
from solarbop.readers.table.stamp_columns import header_marks
from solarbop.readers.table.stamps import StampReader
from solarbop.readers.table.stream import Readings, Stream, sheets_of
from solarbop.readers.table.tagged import read_tagged, stray_notes, tagged_columns
from solarbop.readers.table.titles import stated_in

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".parquet")
_USUAL_CODES = (-99999, -9999.9, -9999, -999.9, -999, -99.9, 9999, 99999, -32768, -32767, 32767, 65535)
_COLDEST_K = 60  # below freezing
_EXPECTED = "Give a table with a line of column names, and a date and time on each row."


def read_parts(logger: Logger, paths: Sequence[Path]) -> tuple[list[Part], list[str]]:
    """Also gives notes on the sheets, and the files in a folder, that hold no log."""
    parts, notes = list[Part](), []
    for given in dict.fromkeys(paths):
        refused, count = [], len(parts)
        for path, blocks in (sheet for file in _files(given) for sheet in sheets_of(file)):
            try:
                parts.append(_read_part(logger, Stream(path, blocks, known=known_names(logger), expected=_EXPECTED)))
            except NoTable as error:
                refused.append(error)
                notes.append(f"{path.name} holds no rows of the log and is left out.")
        if len(parts) == count:
            raise max(refused, key=lambda error: len(error.problems), default=BadInput(f"{given}: is empty."))
    return parts, notes


def _files(path: Path) -> list[Path]:
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        return [path]
    try:
        names = sorted(file.name for file in path.iterdir() if file.is_file())
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if RECORD in names and "summary.json" in names:
        return [path / RECORD]
    files = [path / name for name in names if name.lower().endswith(_SUFFIXES) and not name.startswith(("~$", "."))]
    if not files:
        raise BadInput(f"{path}: holds no log. Give a folder with files that end in {', '.join(_SUFFIXES)}.")
    return files


def _read_part(logger: Logger, stream: Stream) -> Part:
    head, found, stamps, readings = _read(logger, stream)
    ours = _is_ours(head)
    suggested = {} if ours else suggest_map(head, [source.column for source in found.sources.values()], found.sources)
    stated = stated_in(head.titles)
    part = Part(head.path, readings.stamps, readings.lines, {}, notes=list(readings.notes), ours=ours, stated=stated)
    part.marks = None if ours else logger.stamps or header_marks(stream.head, stamps.columns) or stated.marks
    part.simulated = any(heading.startswith("true.") for heading in head.headings)
    part.suggestion = as_toml(suggested)
    part.remedies = {name: f"Add to [log.columns] in the plant file: {lines[0]}" for name, lines in suggested.items()}
    part.remedies |= {} if ours else found.absent
    flow = found.sources.get("flow_m3h")
    if flow and not ours and (flow.mapped or "flow_m3h" not in logger.columns):
        part.flow_meter = logger.flow_meter or (None if flow.mapped else "inlet")
    for name, source in found.sources.items():
        shared = sum(other.column == source.column for other in found.sources.values()) > 1
        values = readings.columns[source.column] if shared else readings.columns.pop(source.column)
        step_s = usual_step_s(part.stamps.clock_s[~np.isnan(values)]) if source.unit.needs_step else 0
        if (coded := _coded(logger, part, name, values)).any():
            where = f"{coded.sum():,}, first {values[coded][0]:g} on line {part.lines[coded.argmax()]}"
            part.notes.append(f"Error codes in {name} ({where}) count as missing.")
            values[coded] = np.nan
        if source.unit.reading.summed:
            part.notes.append(f"{name} is read as a sum, in {source.unit.unit}, over {step_s / 60:g} min.")
        part.columns[name], part.units[name] = source.unit.applied(values, step_s), source.unit.unit
    return part


def _read(logger: Logger, stream: Stream) -> tuple[Table, ColumnMap, StampReader, Readings]:
    """The header has a column for each tag, also where the file has a row for each."""
    head, found = stream.head, map_columns(logger, stream.head)
    tagged = None if found.sources else tagged_columns(head)
    if not found.sources and not tagged:
        raise _nothing_mapped(head)
    stamps = stamp_reader(head, "log", logger.time_columns, logger.date_order)
    mark, remedies = logger.decimal_mark, remedies_in("log")
    codes = [code for code in logger.error_codes if isinstance(code, str)]
    if tagged:
        known = known_names(logger) | set(LOOP_OF_FOCUS)
        head, readings, seen = read_tagged(
            stream,
            tagged,
            stamps,
            lambda tag: plain_name(tag) in known,
            decimal_mark=mark,
            codes=codes,
            remedies=remedies,
        )
        if readings is None or not (found := map_columns(logger, head)).sources:
            raise _nothing_mapped(head)
        _refuse_double_use(head, found, ())
        strays = stray_notes(seen, {head.headings[source.column] for source in found.sources.values()})
        return head, found, stamps, replace(readings, notes=(*readings.notes, *strays))
    _refuse_double_use(head, found, stamps.columns)
    columns = [source.column for source in found.sources.values()]
    flags = [source.column for name, source in found.sources.items() if not unit_of(name)]
    readings = stream.read(stamps, columns, flags=flags, decimal_mark=mark, codes=codes, remedies=remedies)
    if not len(readings.lines):
        raise NoTable(f"{head.path}: has no whole row. Export the data again.")
    return head, found, stamps, readings


def _is_ours(head: Table) -> bool:
    return {"mode", "cabinet_heartbeat"} <= set(head.names)


def _coded(logger: Logger, part: Part, name: str, values: Array) -> Mask:
    """A title's code that a thermometer could really read is one only where the values leap to it."""
    unit, stated = unit_of(name), part.stated.codes
    sure = [code for code in stated if unit != "°C" or abs(code) > _COLDEST_K]
    coded: Mask = np.isin(values, [*_USUAL_CODES, *numeric_codes(logger.error_codes), *sure]) | np.isinf(values)
    if part.ours or unit == "kW" or (unit == "°C" and not stated):  # a field that cools does give -9 kW
        return coded
    rest = np.where(coded, np.nan, values)
    if unit == "°C":
        return coded | (dropouts(rest, AIR_LEAP_K, stated) & np.isin(values, stated))
    return coded | small_codes(rest, light=unit == "W/m²")


def _refuse_double_use(head: Table, found: ColumnMap, stamps: Sequence[int]) -> None:
    """One sensor may serve field and exchanger, but not both ends of the field, and it is not its own twin."""
    firsts = {twin: first for first, twin in TWINS.items()}
    uses = {(column, ""): "the time" for column in stamps}
    for name, source in found.sources.items():
        first = firsts.get(name, name)
        place = "field" if first in ("field_inlet_temp_c", "field_outlet_temp_c") else first
        other = uses.get((source.column, "")) or uses.setdefault((source.column, place), name)
        if other != name:
            raise BadInput(
                f"{head.path}: {head.headings[source.column]!r} is taken for both {other} and {name}. "
                "Correct [log.columns] in the plant file."
            )


def _nothing_mapped(head: Table) -> NoTable:
    suggestion = "" if _is_ours(head) else as_toml(suggest_map(head, (), ()))
    shown = ", ".join(filter(None, head.headings))[:300]
    problem = (
        f"{head.path}, line {head.header_line}: none of the columns is known ({shown}). "
        "Name them under [log.columns] in the plant file."
    )
    return NoTable(problem, suggestion or f"The quantities are {', '.join(QUANTITIES)}.")
