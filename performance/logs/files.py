"""Reads the mapped columns of each file."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from solarbop.config.logger import Logger
from solarbop.performance.logs.log import QUANTITIES, TWINS, unit_of
from solarbop.performance.logs.mapping import ColumnMap, column_headed, known_names, map_columns
from solarbop.performance.logs.part import Part
from solarbop.performance.logs.simulated import RECORD
from solarbop.performance.logs.suggest import as_toml, suggest_map
from solarbop.readers.errors import BadInput
from solarbop.readers.table import Table
from solarbop.readers.table.layout import NoTable
from solarbop.readers.table.numbers import Remedies
from solarbop.readers.table.stamps import StampReader
from solarbop.readers.table.stream import Stream, sheets_of

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".parquet")
_USUAL_CODES = (-99999, -9999.9, -9999, -999.9, -999, -99.9, 9999, 99999, -32768, -32767, 32767, 65535)
_TAGS = {"tag", "tagname", "tag_name", "varname", "variable", "name", "signal", "sensor", "entity_id"}
_VALUES = {"value", "varvalue", "wert", "waarde", "valeur", "valor", "state"}
_EXPECTED = "Give a table with a line of column names, and a date and time on each row."
_ORDER_HINT = 'Set log.date_order to "day_first" or "month_first" in the plant file.'
_REMEDIES = Remedies(
    for_mark='Set log.decimal_mark to "." or "," in the plant file.',
    for_text="Correct the cell or, if it is an error code, add it to log.error_codes in the plant file.",
)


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
    head = stream.head
    found = map_columns(logger, head)
    ours = {"mode", "cabinet_heartbeat"} <= set(head.names)
    suggested = {} if ours else suggest_map(head, [source.column for source in found.sources.values()], found.sources)
    if not found.sources:
        raise NoTable(*_nothing_mapped(head, as_toml(suggested)))
    day_first = None if logger.date_order is None else logger.date_order == "day_first"
    stamps = StampReader(head, _time_columns(logger, head), day_first, _ORDER_HINT)
    _refuse_double_use(head, found, stamps.columns)
    readings = stream.read(
        stamps,
        [source.column for source in found.sources.values()],
        flags=[source.column for name, source in found.sources.items() if not unit_of(name)],
        decimal_mark=logger.decimal_mark,
        codes=[code for code in logger.error_codes if isinstance(code, str)],
        remedies=_REMEDIES,
    )
    part = Part(head.path, readings.stamps, readings.lines, {}, notes=list(readings.notes), ours=ours)
    part.simulated = any(heading.startswith("true.") for heading in head.headings)
    part.suggestion = as_toml(suggested)
    part.remedies = {name: f"Add to [log.columns] in the plant file: {lines[0]}" for name, lines in suggested.items()}
    part.remedies |= {} if ours else found.absent
    flow = found.sources.get("flow_m3h")
    if flow and not ours and (flow.mapped or "flow_m3h" not in logger.columns):
        part.flow_meter = logger.flow_meter or (None if flow.mapped else "inlet")
    codes = np.array([*_USUAL_CODES, *_numeric(logger.error_codes)], np.float64)
    for name, source in found.sources.items():
        shared = sum(other.column == source.column for other in found.sources.values()) > 1
        values = readings.columns[source.column] if shared else readings.columns.pop(source.column)
        if (coded := np.isin(values, codes) | np.isinf(values)).any():
            where = f"{coded.sum():,}, first {values[coded][0]:g} on line {part.lines[coded.argmax()]}"
            part.notes.append(f"Error codes in {name} ({where}) count as missing.")
            values[coded] = np.nan
        part.columns[name], part.units[name] = source.convert(values), source.unit
    return part


def _numeric(codes: Sequence[float | str]) -> Iterator[float]:
    for code in codes:
        with suppress(ValueError):
            yield float(code)


def _time_columns(logger: Logger, head: Table) -> list[int]:
    """Empty if they are to be found by their names. Our own files have theirs, whatever the logger's are."""
    columns = [column_headed(head, heading) for heading in logger.time_columns]
    if None in columns and "time" not in head.names:
        raise BadInput(
            f"{head.path}, line {head.header_line}: no column is headed {logger.time_columns[columns.index(None)]!r}. "
            "Correct log.time_columns in the plant file."
        )
    return [] if None in columns else [column for column in columns if column is not None]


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


def _nothing_mapped(head: Table, suggestion: str) -> list[str]:
    if not suggestion and _TAGS & set(head.names) and _VALUES & set(head.names):
        return [
            f"{head.path}, line {head.header_line}: has a row for each tag and time. "
            "Export it with a column for each tag, or pivot it in a spreadsheet."
        ]
    shown = ", ".join(filter(None, head.headings))[:300]
    problem = (
        f"{head.path}, line {head.header_line}: none of the columns is known ({shown}). "
        "Name them under [log.columns] in the plant file."
    )
    return [problem, suggestion or f"The quantities are {', '.join(QUANTITIES)}."]
