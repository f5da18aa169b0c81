"""Reads a few columns of a table of any length, a block of lines at a time."""

import io
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from solarbop.readers.errors import BadInput
from solarbop.readers.excel import is_workbook, stream_sheets
from solarbop.readers.table.layout import Table, parse_head, with_rows
from solarbop.readers.table.numbers import USUAL_REMEDIES, Remedies, decimal_marks, read_numbers
from solarbop.readers.table.quick import Spelling, read_block
from solarbop.readers.table.stamps import StampReader, Stamps
from solarbop.readers.text import block_text, read_blocks

_TRUTHS = {"true": "1", "wahr": "1", "yes": "1", "on": "1", "false": "0", "falsch": "0", "no": "0", "off": "0"}
_MOST_BLANKS = 50
_FOOTER_BYTES = 8192


@dataclass(frozen=True)
class Readings:
    stamps: Stamps
    lines: NDArray[np.int64]
    columns: dict[int, NDArray[np.float64]]
    notes: tuple[str, ...]


def sheets_of(path: Path) -> Iterator[tuple[Path, Iterator[bytes]]]:
    """Each table that a file may hold: its name in messages, and its blocks of lines."""
    if is_workbook(path):
        for title, pieces in stream_sheets(path):
            yield path.with_name(f"{path.name}, sheet {title}"), map(str.encode, pieces)
    else:
        yield path, _parquet_blocks(path) if path.suffix.lower() == ".parquet" else read_blocks(path)


class Stream:
    """`head` has the header and the first row. Raises NoTable if there are none."""

    def __init__(self, path: Path, blocks: Iterator[bytes], *, known: Collection[str], expected: str) -> None:
        marked = _marking_last(blocks)
        first, last = next(marked)
        self.head = parse_head(block_text(first).split("\n"), path, known=known, expected=expected, any_names=True)
        self._blocks = chain([(first.split(b"\n", self.head.lines[0] - 1)[-1], last)], marked)
        self._known = known
        self._marks: frozenset[str] = frozenset()
        self._blanks: dict[str, None] = {}

    def read(
        self,
        stamps: StampReader,
        columns: Sequence[int],
        *,
        flags: Collection[int] = (),
        decimal_mark: str | None = None,
        codes: Collection[str] = (),
        remedies: Remedies = USUAL_REMEDIES,
        keep: Callable[[list[str], int], bool] | None = None,
    ) -> Readings:
        """`flags` are the columns that may hold true and false. `codes` and `remedies` are those of read_numbers.

        `keep` is asked of each row in turn, with its line, whether to read it.
        """
        self._marks, line = frozenset(decimal_mark or ""), self.head.lines[0]
        parts = {column: bytearray() for column in columns}  # these grow in place, where joined arrays would be copied
        lines, notes = bytearray(), dict[str, str]()
        for block, last in self._blocks:
            values = None if keep else self._quickly(block, line, list(parts), stamps)
            if values is None:
                texts = block_text(block).split("\n")
                table = with_rows(self.head, texts, line, known=self._known, last=last)
                if keep:
                    kept = list(map(keep, table.rows, table.lines))
                    table = replace(table, rows=[*compress(table.rows, kept)], lines=[*compress(table.lines, kept)])
                values = self._tolerantly(table, list(parts), stamps, flags, codes, remedies)
                lines += np.array(table.lines, np.int64).tobytes()
                notes |= {note[:10]: note for note in table.notes if note[:10] not in notes}  # one of each kind
                line += len(texts) - 1
            else:
                lines += np.arange(line, line + len(values[0]), dtype=np.int64).tobytes()
                line += len(values[0])
            for part, more in zip(parts.values(), values, strict=True):
                part.extend(more.tobytes())
        if self._blanks:
            shown = ", ".join(repr(word[:20]) for word in list(self._blanks)[:5])
            notes[""] = f"Cells with text in place of a number ({shown}) count as missing."
        whole = {column: np.frombuffer(part) for column, part in parts.items()}
        found = stamps.stamps() if lines else Stamps(np.empty(0), None)
        return Readings(found, np.frombuffer(lines, np.int64), whole, tuple(notes.values()))

    def _quickly(
        self, block: bytes, line: int, columns: list[int], stamps: StampReader
    ) -> list[NDArray[np.float64]] | None:
        """Only once the tolerant reader has settled the decimal mark, so that both give the same numbers."""
        marks = {"."} if self.head.delimiter == "," else self._marks
        if len(marks) != 1:
            return None
        return read_block(block, line, self.head, columns, Spelling(min(marks), self._blanks), stamps)

    def _tolerantly(
        self,
        table: Table,
        columns: list[int],
        stamps: StampReader,
        flags: Collection[int],
        codes: Collection[str],
        remedies: Remedies,
    ) -> list[NDArray[np.float64]]:
        if not table.rows:
            return [np.empty(0) for _ in columns]
        stamps.add([table.cells(column) for column in stamps.columns], table.lines)
        for column in flags:
            for row in table.rows:
                row[column] = _TRUTHS.get(row[column].strip().lower(), row[column])
        sample = table.rows[:: len(table.rows) // 200 + 1]
        self._marks = decimal_marks({row[column] for row in sample for column in columns}) or self._marks
        table = replace(table, decimal_marks=self._marks)
        values = [read_numbers(table, column, codes=codes, remedies=remedies) for column in columns]
        for column, numbers in zip(columns, values, strict=True):
            for word in dict.fromkeys(table.rows[row][column].strip() for row in np.flatnonzero(np.isnan(numbers))):
                if word and word.lower() not in _TRUTHS and len(self._blanks) < _MOST_BLANKS:
                    self._blanks[word] = None
        return values


def _marking_last(blocks: Iterator[bytes]) -> Iterator[tuple[bytes, bool]]:
    """A short block joins the one before it, so that a footer is never alone."""
    held = next(blocks, b"")
    for block in blocks:
        if len(block) < _FOOTER_BYTES:
            held += block
        else:
            yield held, False
            held = block
    yield held, True


def _parquet_blocks(path: Path) -> Iterator[bytes]:
    import pyarrow as pa
    from pyarrow import csv, parquet

    try:
        with parquet.ParquetFile(path) as file:
            for number, batch in enumerate(file.iter_batches(5000)):
                text = io.BytesIO()
                csv.write_csv(batch, text, csv.WriteOptions(include_header=number == 0))
                yield text.getvalue()
    except (OSError, pa.ArrowException):
        raise BadInput(f"{path}: cannot be read as Parquet. Check the path, or export it again.") from None
