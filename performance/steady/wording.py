"""Times and loops, as the reports name them."""

from collections.abc import Sequence

from solarbop.performance.periods import moment
from solarbop.performance.steady.records import Records


def period_text(records: Records, utc_offset_s: int) -> str:
    start = moment(records["start_s"][0], utc_offset_s)
    end = moment(records["start_s"][-1] + records.length_s, utc_offset_s)
    return f"{start:%Y-%m-%d %H:%M} to {end:%H:%M %Z}"


def loops_text(loops: Sequence[int]) -> str:
    return f"loop{'s' * (len(loops) > 1)} {', '.join(map(str, loops))}"
