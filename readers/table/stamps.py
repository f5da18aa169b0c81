"""Reads a table's dates and times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solarbop.readers.errors import BadInput
from solarbop.readers.table.layout import Table
from solarbop.readers.table.spellings import day_and_clock, read_clock, read_day
from solarbop.readers.table.stamp_columns import header_offset_s, stamp_columns

_SPREADSHEET_EPOCH_DAYS = 25569
_COUNTED = re.compile(r"(\d{5}|\d{9,10}|\d{13})(?:[.,]\d+)?")
_EXAMPLE = "Write stamps like 2024-06-21T10:30:00+02:00."

Lines = Sequence[int] | NDArray[np.int64]


@dataclass(frozen=True)
class Stamps:
    clock_s: NDArray[np.float64]  # what the clock showed, counted as if it were UTC
    offset_s: NDArray[np.float64] | None  # None where the file names no offset
    offset_in_header: bool = False  # and not on the stamps


class Coded(NamedTuple):
    """A column of texts, as the distinct ones and each row's place among them."""

    texts: list[str]
    places: NDArray[np.integer]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Coded":
        seen: dict[str, int] = {}
        places = np.array([seen.setdefault(cell, len(seen)) for cell in cells])
        return cls(list(seen), places)

    def first_row(self, text: str) -> int:
        return int(np.array([other == text for other in self.texts])[self.places].argmax())


def read_stamps(table: Table) -> Stamps:
    """Each row's stamp, from one column or from a date column and a time column."""
    reader = StampReader(table)
    reader.add([table.cells(column) for column in reader.columns], table.lines)
    return reader.stamps()


def _joined(year: str, month: str, day: str, hour: str, minute: str = "0", second: str = "0") -> str:
    """An empty part stays empty, and so is refused."""
    minute, second = (part and part.zfill(2) for part in (minute, second))
    return f"{year}-{month}-{day} {hour}:{minute}:{second}"


@lru_cache(maxsize=2)
def _read_clocks(texts: tuple[str, ...]) -> NDArray[np.float64]:
    """A row of seconds and one of offsets. A ValueError holds the text that cannot be read."""
    return np.array([read_clock(text) for text in texts]).T


class StampReader:
    """Takes a table's rows a batch at a time. One order of day and month must fit them all."""

    def __init__(self, first: Table, columns: Sequence[int] = (), day_first: bool | None = None, hint: str = ""):
        """`columns` is the stamp's, or the date's and the time's. `hint` says how else to settle the order."""
        self.columns = tuple(columns) or stamp_columns(first)
        self._path, self._hint = first.path, hint
        self._orders = [0, 1] if day_first is None else [0 if day_first else 1]
        self._header_offset_s = header_offset_s(first, self.columns)
        counted = len(self.columns) == 1 and _COUNTED.fullmatch(first.rows[0][self.columns[0]].strip())
        self.counted = bool(counted)
        self._digits = len(counted[1]) if counted else 0
        self._days: dict[str, tuple[int | None, int | None, int]] = {}  # read day first, month first; first line
        self._batches: list[tuple[Coded, NDArray[np.float64], NDArray[np.float64]]] = []
        self._bare: dict[bool, tuple[int, str]] = {}  # the first stamp without an offset, and the first with one

    def add(self, cells: Sequence[list[str]], lines: Lines) -> None:
        """`cells` has a list for each of `columns`."""
        if self.counted:
            self._add_counted(cells[0], lines)
            return
        texts = cells[0]
        if len(cells) == 2:
            if "" in cells[1]:
                raise self._refusal(lines[cells[1].index("")], "has a date but no time. Fill it in or remove the row.")
            days = {cell: day_and_clock(cell)[0] for cell in set(cells[0])}
            texts = [f"{days[day]} {clock}" for day, clock in zip(*cells, strict=True)]
        elif len(cells) > 2:
            texts = [_joined(*parts) for parts in zip(*cells, strict=True)]
        day_texts, clock_texts = zip(*map(day_and_clock, texts), strict=True)
        self.add_parts(Coded.of(day_texts), Coded.of(clock_texts), lines)

    def add_parts(self, days: Coded, clocks: Coded, lines: Lines) -> None:
        """Adds nothing if it raises."""
        new, first_rows = {}, np.unique(days.places, return_index=True)[1]
        for text, first_row in zip(days.texts, first_rows, strict=True):
            if text in self._days or text in new:
                continue
            line = int(lines[first_row])
            new[text] = (read_day(text, day_first=True), read_day(text, day_first=False), line)
            if new[text][:2] == (None, None):
                raise self._refusal(line, f"{text[:40]!r} is not a date from 1900 to 2199. {_EXAMPLE}")
        try:
            clock_s, offset_s = _read_clocks(tuple(clocks.texts))[:, clocks.places]
        except ValueError as error:
            line = lines[clocks.first_row(text := error.args[0])]
            raise self._refusal(line, f"the time {text[:40]!r} cannot be read. {_EXAMPLE}") from None
        bare = np.isnan(offset_s)
        for row in (bare.argmin(), bare.argmax()):
            stamp = f"{days.texts[days.places[row]]} {clocks.texts[clocks.places[row]]}"
            self._bare.setdefault(bool(bare[row]), (int(lines[row]), stamp))
        self._days |= new
        self._batches.append((days, clock_s, offset_s))

    def stamps(self) -> Stamps:
        order = self._order()
        clock_s = np.concatenate(
            [
                np.array([self._days[text][order] for text in days.texts], np.float64)[days.places] * 86400 + within_s
                for days, within_s, _ in self._batches
            ]
        )
        if False not in self._bare and self._header_offset_s is None:
            return Stamps(clock_s, None)
        offset_s = np.concatenate([offset_s for _, _, offset_s in self._batches])
        if self._header_offset_s is not None:
            offset_s[np.isnan(offset_s)] = self._header_offset_s
        elif True in self._bare:
            line, stamp = self._bare[True]
            raise self._refusal(line, f"{stamp!r} has no UTC offset but other rows have one. {_EXAMPLE}")
        return Stamps(clock_s, offset_s, False not in self._bare)

    def _add_counted(self, texts: list[str], lines: Lines) -> None:
        """Stamps that are one number: a spreadsheet's days, or Unix seconds or milliseconds."""
        form = re.compile(rf"\d{{{'9,10' if self._digits in (9, 10) else self._digits}}}(?:[.,]\d+)?")
        for row, text in enumerate(texts):
            if not form.fullmatch(text):
                raise self._refusal(lines[row], f"the time {text[:40]!r} is not written like the first. {_EXAMPLE}")
        count = np.array([float(text.replace(",", ".")) for text in texts])
        bare = self._digits == 5
        if bare and (count[0] < _SPREADSHEET_EPOCH_DAYS or count.max() > 73050 or (count % 1 == 0).all()):
            raise self._refusal(lines[0], f"the time {texts[0]!r} has no date. {_EXAMPLE}")
        clock_s = count / (1000 if self._digits == 13 else 1)
        if bare:
            clock_s = np.round((count - _SPREADSHEET_EPOCH_DAYS) * 86400)
        self._days[""] = (0, 0, 0)
        self._bare.setdefault(bare, (int(lines[0]), texts[0]))
        offset_s = np.full_like(count, np.nan if bare else 0)
        self._batches.append((Coded([""], np.zeros(len(count), np.int8)), clock_s, offset_s))

    def _order(self) -> int:
        orders = [order for order in self._orders if all(days[order] is not None for days in self._days.values())]
        doubtful = [(text, days) for text, days in self._days.items() if days[0] != days[1]]
        if not orders:
            text, days = next(item for item in doubtful if item[1][self._orders[0]] is None)
            unlike = "other rows" if len(self._orders) == 2 else "the order that is set"
            first = "day" if self._orders[0] else "month"
            raise self._refusal(days[2], f"{text!r} has the {first} first, unlike {unlike}. {_EXAMPLE}")
        if len(orders) == 2 and doubtful:
            text, days = doubtful[0]
            remedy = self._hint or _EXAMPLE
            raise self._refusal(days[2], f"{text!r} is ambiguous: it could be day/month or month/day. {remedy}")
        return orders[0]

    def _refusal(self, line: int, problem: str) -> BadInput:
        return BadInput(f"{self._path}, line {line}: {problem}")
