"""A log's own clock, for showing times and for --from and --to."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from solarbop.performance.logs.part import Part
from solarbop.physics.fluid import Array
from solarbop.readers.errors import BadInput
from solarbop.readers.times import parse_time


class Clock:
    def __init__(self, parts: Sequence[Part]) -> None:
        """Goes by the files that have the most quantities."""
        most = max(len(part.columns) for part in parts)
        leading = [part for part in parts if len(part.columns) == most]
        time_s = np.concatenate([part.time_s for part in leading])
        order = np.argsort(time_s, kind="stable")
        offset_s = np.concatenate([part.stamps.clock_s for part in leading])[order] - time_s[order]
        changes = np.flatnonzero(np.abs(np.diff(offset_s, prepend=np.inf)) > 1)
        self._changes_s, self._offsets_s = time_s[order[changes]], offset_s[changes].round()

    def offset_s(self, time_s: float) -> int:
        return int(self._offsets_s[max(int(np.searchsorted(self._changes_s, time_s, side="right")) - 1, 0)])

    def show(self, time_s: float) -> str:
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(time_s))
        return moment.astimezone(timezone(timedelta(seconds=self.offset_s(time_s)))).isoformat(timespec="minutes")

    def window(self, time_s: Array, start: str | None, end: str | None, source: str) -> slice:
        """The rows from `start` to `end`, both included. A bare time of day is on the first day."""
        start_s = time_s[0] if start is None else self._parse(start, "--from", time_s[0])
        end_s = time_s[-1] if end is None else self._parse(end, "--to", max(start_s, time_s[0]))
        if start is not None and end is not None and end_s <= start_s:
            raise BadInput(
                f"--to ({self.show(end_s)}) must be later than --from ({self.show(start_s)}). "
                "Swap them, or give --to a later date: a date alone means the midnight that begins it."
            )
        rows = slice(int(np.searchsorted(time_s, start_s)), int(np.searchsorted(time_s, end_s, side="right")))
        if rows.stop - rows.start < 2:
            raise BadInput(
                f"{source}: runs from {self.show(time_s[0])} to {self.show(time_s[-1])}, and has no rows "
                "between --from and --to. Choose times within it."
            )
        return rows

    def _parse(self, text: str, option: str, day_s: float) -> float:
        time_s = day_s
        for _ in range(3):  # the offset is that of the time itself, in summer or winter
            time_s = parse_time(text, option=option, day_s=day_s, utc_offset_s=self.offset_s(time_s))
        return time_s
