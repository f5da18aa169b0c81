"""The station's history as the log that the checks of performance take."""

import re
from pathlib import Path

import numpy as np

from solarbop.config.catalogue.names import feedback, focus_command
from solarbop.config.field_file import FieldFile
from solarbop.performance.logs.assemble import assemble
from solarbop.performance.logs.log import LOOP_OF_FOCUS, QUANTITIES, Log
from solarbop.performance.logs.part import Part
from solarbop.physics.fluid import Array
from solarbop.readers.errors import BadInput
from solarbop.readers.table import Stamps
from solarbop.readers.table.zones import offset_at_s
from solarbop.station.history import rollups
from solarbop.station.history.archive import Archive, Period
from solarbop.station.history.database import reading
from solarbop.station.history.reader import Reader

_FINE_FOR_S = 86_400  # of recording. Scans are slow to unpack, so a longer period comes from the roll-ups.
_PIECE_S = 3 * 3600
_LATEST_S = 7e9  # in the year 2191: past it, the clock had gone wild
_OF_A_COLLECTOR = re.compile(r"loop(\d+)_collector\d+_(?:in_)?focus")


def history_log(plant: FieldFile, archive: Archive, period: Period) -> Log:
    """Means of 10 s, of a minute if the period holds over a day, and of ten minutes where the scans are purged.

    Each is stamped at its end. Raises BadInput if the period is empty.
    """
    read, pieces_s = _contents(archive, period)
    names = list(_by_loop({name: np.empty(0) for name in read}))
    step_s = 10 if 60 * len(archive.within(period)) <= _FINE_FOR_S else 60
    times_s, offsets_s, means, coarse = [np.empty(0)], [np.empty(0)], [np.empty((len(names), 0))], False
    for piece_s in pieces_s:
        trend = Reader(archive.folder).trend(read, piece_s, piece_s + _PIECE_S, _PIECE_S // step_s)
        time_s = np.array(trend["time"], np.float64) + trend["step_s"]
        series = _by_loop({name: np.array(trend["series"][name]["mean"], np.float64) for name in read})
        values = np.array(list(series.values()), np.float64).reshape(len(names), len(time_s))
        kept = (time_s > period.from_s) & (time_s <= period.to_s) & ~np.isnan(values).all(axis=0)
        times_s.append(time_s[kept])
        offsets_s.append(np.full(kept.sum(), offset_at_s(archive.zone, piece_s)))
        means.append(values[:, kept])
        coarse |= trend["step_s"] == rollups.LASTING_S and bool(kept.any())
    time_s, offset_s = np.concatenate(times_s), np.concatenate(offsets_s)
    if len(time_s) < 2:
        raise BadInput(f"{archive.folder}: holds no readings of that period. Choose another --from and --to.")
    columns = dict(zip(names, np.concatenate(means, axis=1), strict=True))
    part = Part(archive.folder, Stamps(time_s + offset_s, offset_s), np.arange(len(time_s)), columns, ours=True)
    notes = ["The oldest rows are means of ten minutes: their scans are past retention."] * coarse
    return assemble(plant, [part], _source(archive.folder), notes=notes)


def _by_loop(series: dict[str, Array]) -> dict[str, Array]:
    """Collectors with signals of their own give their loop's focus: each by its status, or else by its command."""
    kept, lit = {}, dict[int, list[Array]]()
    for name, values in series.items():
        if not (own := _OF_A_COLLECTOR.fullmatch(name)):
            kept[name] = values
        elif not name.endswith("_in_focus"):
            status = series.get(name.replace("_focus", "_in_focus"), values)
            lit.setdefault(int(own[1]), []).append(np.where(np.isnan(status), values, status))
    for loop, collectors in lit.items():
        name, focus_pct = feedback(focus_command(loop)), 100 * np.mean(collectors, axis=0)
        earlier_pct = kept.get(name, kept.get(focus_command(loop), focus_pct))  # from before the plant file changed
        kept[name] = np.where(np.isnan(focus_pct), earlier_pct, focus_pct)
    return kept


def same_field_since_s(plant: FieldFile, archive: Archive) -> float:
    """The end of the last hour in which the history has a loop that this plant lacks."""
    with reading(archive.folder) as db:
        larger = {
            layout
            for layout, names in rollups.layouts(db).items()
            if any(_loop_of(name) > plant.loops for name in names)
        }
        last = db.execute("SELECT layout, max(start_s) FROM rollups WHERE step_s = 3600 GROUP BY layout").fetchall()
    return float(max((start_s + 3600 for layout, start_s in last if layout in larger), default=Period().from_s))


def _loop_of(name: str) -> int:
    """Zero for a signal that says nothing of a loop's focus."""
    return int(own[1]) if (own := _OF_A_COLLECTOR.fullmatch(name)) else LOOP_OF_FOCUS.get(name, 0)


def _contents(archive: Archive, period: Period) -> tuple[list[str], list[int]]:
    """The quantities that were recorded in the period, and where each piece of time begins that holds some."""
    from_s, to_s = max(period.from_s, 0), min(period.to_s, _LATEST_S)
    with reading(archive.folder) as db:
        query = "SELECT start_s, layout FROM rollups WHERE step_s = 3600 AND start_s > ? AND start_s < ?"
        hours, stored = db.execute(query, (from_s - 3600, to_s)).fetchall(), rollups.layouts(db)
    unrolled = {s.minute_s: block.names for s, block in archive.unrolled.items() if from_s - 60 < s.minute_s < to_s}
    layouts = [*(stored[layout] for layout in sorted({layout for _, layout in hours})), *unrolled.values()]
    every = dict.fromkeys(name for layout in layouts for name in layout)
    for command in every.keys() & LOOP_OF_FOCUS.keys():
        # A feedback that came or went in the period gives way to the command, which is there throughout.
        if any(command in layout and feedback(command) not in layout for layout in layouts):
            every.pop(feedback(command), None)
    starts_s = {start_s // _PIECE_S * _PIECE_S for start_s in [*(start_s for start_s, _ in hours), *unrolled]}
    return [name for name in every if name in QUANTITIES or _loop_of(name)], sorted(starts_s)


def _source(folder: Path) -> str:
    return f"the station's history in {folder.resolve().name}"
