"""Turns --from and --to into the span to simulate."""

from solarbop.readers.errors import BadInput
from solarbop.readers.times import parse_time
from solarbop.readers.weather.series import Record


def choose_window(record: Record, start: str | None, end: str | None) -> tuple[float, float, list[str]]:
    """The span's start and end, and notes on it."""
    first_s, last_s = float(record.stamp_s[0]), float(record.stamp_s[-1]) + record.step_s
    notes = []

    def resolve(option: str, text: str, day_s: float) -> float:
        typed_s = parse_time(text, option=option, day_s=day_s, utc_offset_s=record.utc_offset_s)
        # A span's end belongs to the moment before it: midnight on 1 January ends December.
        before_s = 1 if option == "--to" else 0
        time_s = typed_s
        if not first_s <= typed_s <= last_s:
            time_s = _on_typical_year(record, typed_s - before_s) + before_s
        if not first_s <= time_s <= last_s or (option == "--from" and time_s == last_s):
            raise BadInput(
                f"{option} {text} is outside {record.path}, which runs from {record.show(first_s)} "
                f"to {record.show(last_s)}. Choose a time between those."
            )
        if time_s != typed_s:
            notes.append(f"{option} {text} is read as {record.show(time_s)} in the typical year.")
        return time_s

    start_s = first_s if start is None else resolve("--from", start, first_s)
    end_s = last_s if end is None else resolve("--to", end, start_s)
    if end_s <= start_s:
        raise BadInput(
            f"--to ({record.show(end_s)}) must be later than --from ({record.show(start_s)}). "
            "Swap them, or give --to a later date: a date alone means the midnight that begins it."
        )
    return start_s, end_s, notes


def _on_typical_year(record: Record, time_s: float) -> float:
    try:
        moment = record.local(time_s)
        if moment.year in record.moved_years:
            return moment.replace(year=record.local(record.stamp_s[0]).year).timestamp()
    except (ValueError, OverflowError):  # 29 February, or a year at the calendar's edge
        pass
    return time_s
