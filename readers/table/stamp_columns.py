"""Finds the columns of a table's dates and times, and the UTC offset that their headings name."""

import re
from collections.abc import Sequence

from solarbop.readers.errors import BadInput
from solarbop.readers.table.layout import Table
from solarbop.readers.table.spellings import is_stamp, read_offset_s

_STAMP_NAMES = (
    *("time", "timestamp", "time_stamp", "datetime", "date_time", "timestamps", "local_time"),
    *("zeit", "uhrzeit", "zeitstempel", "datum_zeit", "datum_uhrzeit", "tijd", "heure", "hora"),
)
_UTC_NAMES = ("time_utc", "timestamp_utc", "timestamps_utc", "datetime_utc", "utc")
_DATE_NAMES = ("date", "datum", "date_utc", "fecha")
TIME_NAMES = _STAMP_NAMES + _UTC_NAMES + _DATE_NAMES
_PART_NAMES = (
    *(("year", "jahr", "jaar"), ("month", "monat", "maand"), ("day", "tag", "dag")),
    *(("hour", "stunde", "uur"), ("minute", "min", "minuut"), ("second", "sec", "sekunde", "seconde")),
)
_LEAST_PARTS = 4

_TIME_OF_DAY = re.compile(r"\d\d?(?::\d\d|\.\d\d(?:\.\d\d)?$)")


def stamp_columns(table: Table) -> tuple[int, ...]:
    """By their names or, failing that, the only columns that begin with a date and with a time of day.

    Failing that too, those of the year, the month, the day and the hour, with any of minutes and seconds.
    """
    cells = [cell.strip() for cell in table.rows[0]]
    clock, day = table.find(*_STAMP_NAMES, *_UTC_NAMES), table.find(*_DATE_NAMES)
    if clock is None and day is None and not table.names[0]:  # pandas leaves the name of its index empty
        day = 0
    dates = [at for at, cell in enumerate(cells) if is_stamp(cell)]
    if day is None and len(dates) == 1:
        day = dates[0]
    clocks = [at for at, cell in enumerate(cells) if re.match(r"\d\d?:\d\d", cell)]
    if clock is None and day is not None and len(clocks) == 1 and ":" not in cells[day].replace("00:00:00", ""):
        clock = clocks[0]
    if clock is not None:
        return (day, clock) if day is not None and day != clock and _TIME_OF_DAY.match(cells[clock]) else (clock,)
    if day is None:
        parts = [table.find(*names) for names in _PART_NAMES]
        found = tuple(column for column in parts if column is not None)
        if len(found) >= _LEAST_PARTS and None not in parts[: len(found)]:
            return found
        raise BadInput(
            f"{table.path}, line {table.header_line}: no column is named time. "
            "Give that name to the column of dates and times."
        )
    return (day,)


def header_offset_s(table: Table, columns: Sequence[int]) -> int | None:
    for column in reversed(columns):
        named = re.search(r"(?:UTC|GMT) ?[+−-] ?[\d:]+|(?<![A-Z])UTC(?![A-Z])", table.headings[column].upper())
        for text in (table.units[column].upper(), named[0] if named else ""):
            if (offset_s := read_offset_s(text)) is not None:
                return offset_s
    return None
