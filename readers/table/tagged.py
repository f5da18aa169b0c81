"""Reads a table that has a row for each tag and time as one that has a column for each tag."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solarbop.readers.errors import BadInput
from solarbop.readers.table.header import UNIT, plain_name
from solarbop.readers.table.layout import Table
from solarbop.readers.table.numbers import Remedies
from solarbop.readers.table.stamps import StampReader, Stamps
from solarbop.readers.table.stream import Readings, Stream

_TAGS = (
    *("tag", "tagname", "tag_name", "tagpath", "tag_path", "varname", "var_name", "variable", "signal", "sensor"),
    *("entity_id", "datapoint", "datenpunkt", "point", "item", "channel", "kanal", "field", "name"),
)
_VALUES = ("value", "varvalue", "var_value", "wert", "messwert", "waarde", "valeur", "valor", "state")
_UNITS = ("unit", "units", "uom", "einheit", "eenheid", "unité", "unidad")
_QUALITIES = ("validity", "valid", "quality", "qualität", "status")
_GOOD = re.compile(r"$|good.*|gut|ok|true|wahr|valid|gültig", re.IGNORECASE)
_WHOLE = re.compile(r"[0-9]{1,10}(?:[.,][0-9]{1,10})?(?:[eE]\+?0?[0-9])?")
_MOST_TAGS = 2000
_RARE = 0.05  # of the rows that the most frequent of the mapped tags has
_MOST_CELLS = 100_000_000


class Tagged(NamedTuple):
    tag: int
    value: int
    unit: int | None
    quality: int | None


class Seen(NamedTuple):
    rows: int
    first_line: int


def tagged_columns(head: Table) -> Tagged | None:
    tag, value = head.find(*_TAGS), head.find(*_VALUES)
    return None if tag is None or value is None else Tagged(tag, value, head.find(*_UNITS), head.find(*_QUALITIES))


def read_tagged(
    stream: Stream,
    at: Tagged,
    stamps: StampReader,
    wanted: Callable[[str], bool],
    *,
    decimal_mark: str | None,
    codes: Collection[str],
    remedies: Remedies,
) -> tuple[Table, Readings | None, dict[str, Seen]]:
    """A header with every tag, the readings of those that are `wanted`, if any is, and where each tag was seen."""
    tags: dict[str, int] = {}
    taken: dict[str, bool] = {}
    counts, first_lines = Counter[str](), dict[str, int]()
    units: dict[tuple[str, str], None] = {}
    qualities: dict[str, int] = {}
    tag_of_row, quality_of_row = list[int](), list[int]()

    def keep(row: list[str], line: int) -> bool:
        tag = row[at.tag].strip()
        if tag not in taken:
            taken[tag], first_lines[tag] = wanted(tag), line
            if taken[tag] or len(tags) < _MOST_TAGS:
                tags[tag] = len(tags)
        counts[tag] += 1
        if at.unit is not None and tag in tags and len(units) < 2 * _MOST_TAGS:
            units[tag, row[at.unit]] = None
        if taken[tag]:
            tag_of_row.append(tags[tag])
            quality_of_row.append(0 if at.quality is None else qualities.setdefault(row[at.quality], len(qualities)))
        return taken[tag]

    long = stream.read(
        stamps, [at.value], flags=[at.value], decimal_mark=decimal_mark, codes=codes, remedies=remedies, keep=keep
    )
    head = _head(stream.head, list(tags), units)
    seen = {tag: Seen(counts[tag], line) for tag, line in first_lines.items()}
    if not tag_of_row:
        return head, None, seen
    values, notes = long.columns[at.value], list(long.notes)
    if at.quality is not None and (bad := ~_good(stream.head, at.quality, list(qualities))[quality_of_row]).any():
        where = f"{bad.sum():,}, first on line {long.lines[bad.argmax()]}"
        notes.append(f"Values that {stream.head.headings[at.quality]!r} marks as bad ({where}) count as missing.")
        values = np.where(bad, np.nan, values)
    return head, _widened(head, replace(long, notes=tuple(notes)), np.array(tag_of_row), values), seen


def stray_notes(seen: Mapping[str, Seen], used: Collection[str]) -> list[str]:
    """A tag that is misspelt in a few rows takes their values along. It shows by being so much rarer than the rest."""
    usual = max(seen[tag].rows for tag in used)
    strays = {tag: each for tag, each in seen.items() if tag not in used and each.rows <= max(1, _RARE * usual)}
    if not strays:
        return []
    tag, first = next(iter(strays.items()))
    where = f"{sum(each.rows for each in strays.values()):,}, first {tag[:40]!r} on line {first.first_line}"
    return [f"Rows with a rare tag that is not mapped ({where}) are left out. If it is misspelt, correct it."]


def _head(long: Table, tags: list[str], units: Collection[tuple[str, str]]) -> Table:
    """A tag's first unit and its last make two units rows, so that a change of unit is refused."""
    lasts, firsts = dict(units), dict(reversed(list(units)))
    below = [[each.get(tag, "") for tag in tags] for each in (firsts, lasts)]
    bracketed = (found[1] if (found := UNIT.search(tag)) else firsts.get(tag, "") for tag in tags)
    names = tuple(map(plain_name, tags))
    return replace(long, names=names, headings=tuple(tags), units=tuple(bracketed), above=(tags, *below), rows=[])


def _good(head: Table, column: int, marks: list[str]) -> NDArray[np.bool_]:
    """WinCC's Validity is 1 for a good value. OPC DA's quality is 192 and over, and OPC UA's status is 0."""
    marks = [mark.strip() for mark in marks]
    counts = {mark: round(float(mark.replace(",", "."))) for mark in marks if _WHOLE.fullmatch(mark)}
    numbers = set(counts.values())
    if head.names[column].startswith("valid"):
        good = {1}
    elif numbers & (opc_da := set(range(192, 220))):
        good = opc_da
    elif len(numbers) < 2:
        good = numbers
    elif 0 in numbers and min(numbers - {0}) > 255:
        good = {0}
    else:
        raise BadInput(
            f"{head.path}, line {head.header_line}: {head.headings[column]!r} holds {sorted(numbers)[:5]}, and it is "
            "not known which of them marks a good value. Export only the good values, or this column as words."
        )
    return np.array([bool(_GOOD.fullmatch(mark)) or counts.get(mark) in good for mark in marks])


def _widened(head: Table, long: Readings, tags: NDArray[np.int64], values: NDArray[np.float64]) -> Readings:
    """Neighbouring rows of one time become one row, unless that would hide a tag's second value."""
    clock_s, offset_s = long.stamps.clock_s, long.stamps.offset_s
    opens = np.diff(clock_s, prepend=np.inf) != 0
    if offset_s is not None:
        opens |= np.diff(offset_s, prepend=np.inf) != 0
    if len(np.unique(np.cumsum(opens) * len(head.names) + tags)) < len(tags):
        opens[:] = True
    rows, present = np.cumsum(opens) - 1, np.unique(tags).tolist()
    if (rows[-1] + 1) * len(present) > _MOST_CELLS:
        raise BadInput(f"{head.path}: has too many rows for one tag each. Export it with a column for each tag.")
    columns = {tag: np.full(rows[-1] + 1, np.nan) for tag in present}
    for tag, column in columns.items():
        column[rows[tags == tag]] = values[tags == tag]
    stamps = Stamps(clock_s[opens], None if offset_s is None else offset_s[opens], long.stamps.offset_in_header)
    return Readings(stamps, long.lines[opens], columns, long.notes)
