"""One date, time of day or UTC offset, however it is spelt. All texts are in upper case."""

import math
import re
from datetime import date
from functools import lru_cache

_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    *("JAN JÄN ENE", "FEB FÉV FEV", "MAR MÄR MRZ MRT MAA", "APR AVR ABR", "MAY MAI MEI", "JUN JUIN", "JUL JUIL"),
    *("AUG AOÛ AOU AGO", "SEP", "OCT OKT", "NOV", "DEC DEZ DÉC DIC"),
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONES_H = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
_CLOCK_START = re.compile(
    r"(?:(?<=\d)T|(?<![\s_])[\s_]++)(?=\d\d?:\d\d|\d\d?\.\d\d(?:\.\d\d)?$)|(?<=\d)T(?=\d)"
    r"|(?<=\d)-(?=\d\d:\d\d:\d\d)"  # a PLC's, after IEC 61131-3
)
_CLOCK = re.compile(r"(\d\d?)[:.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?\s*(?:([AP])\.?M\.?)?\s*(.*)")
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d\d?)(?::?([0-5]\d))?")
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*")


def day_and_clock(stamp: str) -> tuple[str, str]:
    """The two parts of a stamp, in upper case. A date alone has the time 00:00."""
    plain = stamp.upper().strip(" '=\"").removeprefix("DT#")
    if re.fullmatch(r"\d{8}[ :_]?\d{4,6}", plain):
        return plain[:8], plain[8:].lstrip(" :_")
    day, *clock = _CLOCK_START.split(plain, maxsplit=1)
    return day, clock[0] if clock else "00:00"


def read_day(text: str, *, day_first: bool) -> int | None:
    """Days since 1970."""
    plain = re.sub(r"(?<=\d)(?:ST|ND|RD|TH)\b|\b(?:AT|DE)\b", "", _WEEKDAY.sub("", text))
    fields = re.findall(r"\d+|[A-ZÄÉÛ]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", plain))
    if len(fields) != 3 or ":" in plain:
        return None
    if len(fields[0]) == 4 and fields[0].isdigit():
        year, month, day = fields
    elif fields[0].isalpha():
        month, day, year = fields
    elif fields[1].isalpha() or day_first or "." in plain:  # nobody puts the month first between points
        day, month, year = fields
    else:
        month, day, year = fields
    try:
        if len(year) == 2 and not ("-" in plain and month.isdigit()):  # 17-07-16 may have its year first
            year = ("20" if int(year) < 69 else "19") + year
        number = (_MONTHS.get(month[:4]) or _MONTHS[month[:3]]) if month.isalpha() else int(month)
        found = date(int(year), number, int(day))
    except (ValueError, OverflowError, KeyError):
        return None
    return found.toordinal() - _EPOCH if 1900 <= found.year < 2200 else None


@lru_cache(maxsize=20_000)  # a day of stamps five seconds apart
def read_clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the UTC offset or NaN. Raises ValueError."""
    match = _CLOCK.fullmatch(text)
    if not match:
        raise ValueError(text)
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if match[4]:
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (match[4] == "P")
    clock_s = hour * 3600 + minute * 60 + second
    offset_s = read_offset_s(match[5]) if match[5] else math.nan
    if minute > 59 or second > 60 or clock_s > 86400 or offset_s is None:
        raise ValueError(text)
    return clock_s, offset_s


@lru_cache(maxsize=32)
def read_offset_s(text: str) -> int | None:
    if text in _ZONES_H:
        return _ZONES_H[text] * 3600
    match = _OFFSET.fullmatch(text.replace("−", "-"))
    if not match or int(match[2]) > 14:
        return None
    return (int(match[2]) * 3600 + int(match[3] or 0) * 60) * (-1 if match[1] == "-" else 1)


def is_stamp(cell: str) -> bool:
    day = day_and_clock(cell)[0] if len(cell) < 60 else ""
    return len(day) >= 6 and any(read_day(day, day_first=first) is not None for first in (True, False))
