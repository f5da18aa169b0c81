"""Times and durations as people type them in options and scenarios."""

import re
from datetime import datetime, timedelta, timezone

from solarbop.readers.errors import BadInput

_TIME = re.compile(
    r"(?P<date>\d{4}-\d\d-\d\d|\d{8})?"
    r"(?:(?(date)[T ]+)(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?|(?(date)(?:\d\d){1,3}|(?!)))"
    r" ?(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?"
)
_UNITS_S = {"d": 86400, "h": 3600, "min": 60, "m": 60, "s": 1}
_PART = r"(\d+(?:\.\d+)?|\.\d+)\s*(d|h|min|m|s)\s*"


def parse_time(text: str, *, option: str, day_s: float, utc_offset_s: int) -> float:
    """Unix seconds of an ISO 8601 date or date-time, or of a bare "10:30" on the local day of `day_s`.

    A time with no offset of its own is local, at `utc_offset_s`. A date alone is the midnight that begins it.
    """
    local = timezone(timedelta(seconds=utc_offset_s))
    match = _TIME.fullmatch(text.strip().upper())
    try:
        if not match or not match[0]:
            raise ValueError
        date = match["date"] or datetime.fromtimestamp(day_s, local).date().isoformat()
        clock = re.sub(r"^(\d):", r"0\1:", match["clock"] or "00:00")
        day_ends = clock in ("24:00", "24:00:00")
        zone = (match["zone"] or "").replace("UTC", "Z")
        moment = datetime.fromisoformat(f"{date}T{'00:00' if day_ends else clock}{zone}")
        return moment.replace(tzinfo=moment.tzinfo or local).timestamp() + 86400 * day_ends
    except (ValueError, OverflowError):
        raise BadInput(
            f"{option}: {text!r} is not a time. Write a date (2024-06-21), a date and time "
            "(2024-06-21T10:30, with Z or +02:00 if you like) or a time of day (10:30)."
        ) from None


def parse_duration(text: str) -> float:
    """Seconds in a duration such as "4h30m", "90s", "2d" or "1.5h"."""
    plain = text.strip().lower()
    if len(plain) <= 40 and re.fullmatch(f"(?:{_PART})+", plain):
        parts = [(float(number), _UNITS_S[unit]) for number, unit in re.findall(_PART, plain)]
        units_s = [unit_s for _, unit_s in parts]
        if units_s == sorted(set(units_s), reverse=True):
            return sum(number * unit_s for number, unit_s in parts)
    raise ValueError(
        f"{text!r} is not a duration. Write numbers with the units d, h, m or s, largest first, "
        'such as "4h30m", "90s" or "1.5h".'
    )
