"""Finds the columns of a table's dates and times, and the UTC offset that their headings name."""

import re
from collections.abc import Sequence

from solarbop.readers.errors import BadInput, listed
from solarbop.readers.table.header import plain_name
from solarbop.readers.table.layout import Table
from solarbop.readers.table.spellings import is_stamp, read_offset_s
from solarbop.readers.table.titles import Marks, heading_marks

_STAMP_NAMES = (
    *("time", "timestamp", "time_stamp", "datetime", "date_time", "timestamps", "local_time"),
    *("zeit", "uhrzeit", "zeitstempel", "datum_zeit", "datum_uhrzeit", "tijd", "heure", "hora"),
)
_UTC_NAMES = ("time_utc", "timestamp_utc", "timestamps_utc", "datetime_utc", "utc")
_DATE_NAMES = ("date", "datum", "date_utc", "fecha")
_LAST_NAMES = ("t_stamp", "timestring", "time_string", "epoch", "unix_time", "unixtime")  # where nothing else is a time
TIME_NAMES = _STAMP_NAMES + _UTC_NAMES + _DATE_NAMES + _LAST_NAMES
_PART_NAMES = (
    *(("year", "jahr", "jaar"), ("month", "monat", "maand"), ("day", "tag", "dag")),
    *(("hour", "stunde", "uur"), ("minute", "min", "minuut"), ("second", "sec", "sekunde", "seconde")),
)
_LEAST_PARTS = 4

_TIME_OF_DAY = re.compile(r"\d\d?(?::\d\d|\.\d\d(?:\.\d\d)?$)")


def stamp_columns(table: Table, section: str = "") -> tuple[int, ...]:
    """By their names or, failing that, the only columns that begin with a date and with a time of day.

    Failing that too, those of the year, the month, the day and the hour, with any of minutes and seconds.
    `section` is the plant file's, whose time_columns settles a doubt.
    """
    cells = [cell.strip() for cell in table.rows[0]]
    clock, day = table.find(*_STAMP_NAMES, *_UTC_NAMES), table.find(*_DATE_NAMES)
    dates = [at for at, cell in enumerate(cells) if is_stamp(cell)]
    numbered = cells[0].isdigit() and len(cells[0]) < 8
    if clock is None and day is None and not table.names[0] and not numbered:  # pandas leaves its index unnamed
        day = 0
    if [heading_marks(table.names[at]) for at in dates] == ["start", "end"]:
        dates = dates[1:]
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
        if (day := table.find(*_LAST_NAMES)) is None:
            raise _no_time(table, dates, section)
    return (day,)


def _no_time(table: Table, dates: list[int], section: str) -> BadInput:
    headings = [f'"{table.headings[at][:60]}"' for at in dates]
    cause = f", and several hold times: {listed(headings)}" if headings else ""
    remedy = "Give that name to the column of dates and times."
    if section:
        example = headings[0] if headings else '"..."'
        remedy = f"Name the one to use in the plant file: {section}.time_columns = [{example}]."
    return BadInput(f"{table.path}, line {table.header_line}: no column is named time{cause}. {remedy}")


def header_marks(table: Table, columns: Sequence[int]) -> Marks | None:
    """By the time's heading. A Campbell logger stamps its means at their end."""
    below = {cell.strip() for row in table.above[1:] for cell in row}
    if "TS" in below or any("TOA5" in title for title in table.titles):
        return "end" if below & {"Avg", "Tot"} else None
    return heading_marks(plain_name(f"{table.headings[columns[-1]]} ()"))


def header_offset_s(table: Table, columns: Sequence[int]) -> int | None:
    for column in reversed(columns):
        named = re.search(r"(?:UTC|GMT) ?[+−-] ?[\d:]+|(?<![A-Z])UTC(?![A-Z])", table.headings[column].upper())
        for text in (table.units[column].upper(), named[0] if named else ""):
            if (offset_s := read_offset_s(text)) is not None:
                return offset_s
    return None
