"""Minimum, mean and maximum of each signal, and the heat, by intervals of the wall clock.

A row's data is four little-endian float32 for each name of its layout: minimum, mean, maximum and count.
"""

import json
import sqlite3
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solarbop.station.history.blocks import POWERS, Block, Table
from solarbop.station.history.database import Damaged

STEPS_S = (60, 600, 3600, 21_600)  # the first is kept as long as the scans, the others for years
LASTING_S = STEPS_S[1]

# Whether some of the scans of a lasting roll-up `r` are past their retention.
THINNED = f"""r.step_s = {LASTING_S} AND r.scans > (SELECT total(scans) FROM rollups m
    WHERE m.step_s = 60 AND m.start_s >= r.start_s AND m.start_s < r.start_s + r.step_s AND m.layout = r.layout)"""


class Heat(NamedTuple):
    collected_kwh: float | None = None
    delivered_kwh: float | None = None
    covered_s: float = 0.0  # while each that the plant measures was known

    def plus(self, other: "Heat", share: float = 1.0) -> "Heat":
        def add(mine: float | None, theirs: float | None) -> float | None:
            return mine if theirs is None else (mine or 0.0) + share * theirs

        return Heat(add(self[0], other[0]), add(self[1], other[1]), self.covered_s + share * other.covered_s)


def heat_of(block: Block, from_s: float = -np.inf, to_s: float = np.inf) -> Heat:
    within = (block.utc_s >= from_s) & (block.utc_s < to_s)
    kwh = block.trusted()[within, :2] * block.lasts_s[within, None] / 3600
    known = ~np.isnan(kwh)
    collected, delivered = (float(np.nansum(kwh[:, i])) if known[:, i].any() else None for i in (0, 1))
    metered = [power not in block.notes[0].get("unmetered", ()) for power in POWERS]
    return Heat(collected, delivered, float(block.lasts_s[within][known[:, metered].all(axis=1)].sum()))


def singly(values: Table) -> Table:
    """Each value as a roll-up of itself."""
    return np.stack([values, values, values, ~np.isnan(values)], axis=-1)


def combine(parts: Table, slots: NDArray[np.int64], size: int) -> Table:
    """Merges `parts` (part, name, 4) that share a slot, into (slot, name, 4). An empty slot is NaN."""
    merged = np.full((size, *parts.shape[1:]), np.nan)
    merged[..., 3] = 0
    if len(slots):
        order = np.argsort(slots, kind="stable")
        used, starts = np.unique(slots[order], return_index=True)
        low, mean, high, count = np.moveaxis(parts[order], -1, 0)
        with np.errstate(all="ignore"):
            total = np.add.reduceat(np.where(count > 0, mean * count, 0), starts)
            count = np.add.reduceat(count, starts)
            low, high = np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
            merged[used] = np.stack([low, np.clip(total / count, low, high), high, count], axis=-1)
    return merged


def unpack(data: bytes, names: int, columns: list[int] | None = None) -> Table:
    if len(data) % (16 * names):
        raise Damaged("a roll-up is damaged")
    values = np.frombuffer(data, "<f4").reshape(-1, names, 4)
    return (values if columns is None else values[:, columns]).astype(np.float64)


def layouts(db: sqlite3.Connection) -> dict[int, list[str]]:
    return {layout: json.loads(names) for layout, names in db.execute("SELECT id, names FROM layouts")}


def layout_of(db: sqlite3.Connection, names: list[str]) -> int:
    db.execute("INSERT OR IGNORE INTO layouts (names) VALUES (?)", [json.dumps(names)])
    return int(db.execute("SELECT id FROM layouts WHERE names = ?", [json.dumps(names)]).fetchone()[0])


def roll_up(db: sqlite3.Connection, block: Block, served_s: float) -> None:
    """Adds to what the intervals hold already, so a time that comes twice loses nothing."""
    layout, new, new_heat = layout_of(db, block.names), singly(block.trusted()), heat_of(block)
    for step_s in STEPS_S:
        key = (step_s, block.minute_s // step_s * step_s, layout)
        parts, heat, scans = new, new_heat, len(new)
        if old := db.execute(
            "SELECT data, scans, collected_kwh, delivered_kwh, covered_s FROM rollups "
            "WHERE step_s = ? AND start_s = ? AND layout = ?",
            key,
        ).fetchone():
            parts = np.concatenate([new, unpack(old[0], len(block.names))])
            heat, scans = heat.plus(Heat(*old[2:])), scans + old[1]
        merged = combine(parts, np.zeros(len(parts), np.int64), 1)
        data = merged.clip(-3e38, 3e38).astype("<f4").tobytes()
        db.execute("REPLACE INTO rollups VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", (*key, served_s, scans, *heat, data))
