"""Long reads for export and replay, in short snapshots, so that the running station's log cannot pile up."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from solarbop.readers.errors import BadInput
from solarbop.readers.times import parse_time
from solarbop.station.history import store
from solarbop.station.history.blocks import Block
from solarbop.station.history.database import FILE, reading

_AT_ONCE = 60


class Period(NamedTuple):
    from_s: float = -1e15
    to_s: float = 1e15


class Shelf(NamedTuple):
    """Where a block is."""

    run: int
    first: int
    minute_s: int


class Archive:
    """The history as it stood when this was made."""

    def __init__(self, folder: Path) -> None:
        if not (folder / FILE).is_file():
            raise BadInput(f"{folder}: holds no {FILE}. Give the folder that `solarbop run` had as --data.")
        self.folder = folder
        with reading(folder) as db:
            self.unrolled = {Shelf(run, first, block.minute_s): block for run, first, block in store.unrolled(db)}
            rolled = db.execute("SELECT run, first, minute_s FROM blocks WHERE rolled = 1")
            self.shelves = sorted([*map(Shelf._make, rolled), *self.unrolled])
            last = db.execute("SELECT plant FROM runs ORDER BY id DESC LIMIT 1").fetchone()
        self.zone = ZoneInfo(json.loads(last[0])["site"]["time_zone"] if last else "UTC")

    def tags(self) -> dict[str, str]:
        """Of each signal, the last one that it was recorded with."""
        with reading(self.folder) as db:
            plants = db.execute("SELECT plant FROM runs GROUP BY plant ORDER BY max(id)").fetchall()
        entries = (entry for (plant,) in plants for entry in json.loads(plant).get("signal", {}).items())
        return {name: tag for name, entry in entries if (tag := " ".join((entry.get("tag") or "").split()))}

    def iso(self, time_s: float) -> str:
        try:
            return datetime.fromtimestamp(time_s, self.zone).isoformat(timespec="milliseconds")
        except (ValueError, OverflowError, OSError, TypeError):  # a clock gone wild
            return ""

    def period(self, start: str | None, end: str | None) -> Period:
        """Times without an offset are the plant's, and a bare time of day is on the last day recorded."""
        whole = Period()
        period = Period(
            whole.from_s if start is None else self._time_s(start, "--from"),
            whole.to_s if end is None else self._time_s(end, "--to"),
        )
        if period.from_s >= period.to_s:
            raise BadInput(f"--to: {end} is not after --from ({start}). Change one of them.")
        return period

    def within(self, period: Period) -> list[Shelf]:
        return [shelf for shelf in self.shelves if period.from_s - 60 < shelf.minute_s < period.to_s]

    def blocks(self, shelves: list[Shelf]) -> Iterator[tuple[Shelf, Block]]:
        """Leaves out those that have been purged meanwhile."""
        for start in range(0, len(shelves), _AT_ONCE):
            found = []
            with reading(self.folder) as db:
                for shelf in shelves[start : start + _AT_ONCE]:
                    if shelf in self.unrolled:
                        found.append((shelf, self.unrolled[shelf]))
                    elif row := db.execute("SELECT data FROM blocks WHERE run = ? AND first = ?", shelf[:2]).fetchone():
                        found.append((shelf, Block.decode(row[0])))
            yield from found

    def _time_s(self, text: str, option: str) -> float:
        day_s = time_s = float(self.shelves[-1].minute_s if self.shelves else 0)
        for _ in range(3):  # the offset is that of the time itself, in summer or winter
            offset = datetime.fromisoformat(self.iso(time_s) or self.iso(0)).utcoffset()
            time_s = parse_time(
                text, option=option, day_s=day_s, utc_offset_s=int(offset.total_seconds() if offset else 0)
            )
        return time_s
