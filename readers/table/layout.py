"""Finds a table's delimiter, header, units and rows."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from readers.errors import BadInput

_MAX_TITLE_LINES = 100
_MAX_COLUMNS = 2000
_DELIMITERS = ",;\t| "
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_STARTS_AS_NUMBER = re.compile(r"\W*\d")


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    header_line: int
    names: tuple[str, ...]  # lower case, with "_" between words and without the unit
    units: tuple[str, ...]  # from brackets in the header or from a units row; "" where none is given
    rows: list[list[str]]
    lines: list[int]  # where each row is in the file
    notes: tuple[str, ...]

    def find(self, *names: str) -> int | None:
        """The column of the first of these names that the header has."""
        for name in names:
            if self.names.count(name) > 1:
                raise BadInput(
                    f"{self.path}, line {self.header_line}: more than one column is named {name}. "
                    "Rename or remove all but one."
                )
            if name in self.names:
                return self.names.index(name)
        return None

    def cells(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.rows]

    def refusal(self, row: int, problem: str) -> BadInput:
        return BadInput(f"{self.path}, line {self.lines[row]}: {problem}")


def parse_table(text: str, path: Path, *, known: Collection[str], expected: str) -> Table:
    """The table whose header is the line that holds the most `known` names.

    `expected` is the sentence that tells the user what to supply if there is no such line.
    """
    lines = text.split("\n")
    header_line, delimiter, header = _find_header(lines, known)
    if not header:
        cause = f"has no header in its first {_MAX_TITLE_LINES} lines" if text.strip() else "is empty"
        raise BadInput(f"{path}: {cause}. {expected}")
    names = [_name(cell) for cell in header]
    units = [match[1].strip() if (match := _UNIT.search(cell.strip())) else "" for cell in header]
    rows: list[list[str]] = []
    numbers: list[int] = []
    for number, row in _rows(lines, header_line, delimiter, path):
        if not rows and not any(map(_STARTS_AS_NUMBER.match, row)):
            if row != header:
                below = [cell.strip(" ()[]") for cell in row] + [""] * len(units)
                units = [unit or other for unit, other in zip(units, below, strict=False)]
        elif row != header:  # files that were joined repeat their header
            rows.append(row)
            numbers.append(number)
    notes = _drop_footer(rows, numbers, names, known)
    if not rows:
        raise BadInput(f"{path}: has no rows below its header on line {header_line}. Export the data again.")
    table = Table(path, delimiter, header_line, tuple(names), tuple(units), rows, numbers, ())
    notes += _square(table)
    return replace(table, notes=tuple(notes))


def _name(cell: str) -> str:
    plain = _UNIT.sub("", unicodedata.normalize("NFKC", cell).strip())
    return re.sub(r"[\W_]+", "_", plain.lower()).strip("_")


def _find_header(lines: list[str], known: Collection[str]) -> tuple[int, str, list[str]]:
    best: tuple[int, str, list[str]] = (0, ",", [])
    best_score = (0, False)
    for number, line in enumerate(lines[:_MAX_TITLE_LINES], 1):
        for delimiter in _DELIMITERS if len(line) < 100_000 else "":
            cells = next(csv.reader([line.rstrip()], delimiter=delimiter, skipinitialspace=True))
            count = sum(_name(cell) in known for cell in cells[:_MAX_COLUMNS])
            # Spaces also split the words of a title, so they count only where nothing else finds a header.
            score = (min(count, 2) if delimiter == " " else count, delimiter != " ")
            enough = count >= (2 if delimiter == " " else 1) and len(cells) <= _MAX_COLUMNS
            if enough and score > best_score:
                best, best_score = (number, delimiter, cells), score
    return best


def _rows(lines: list[str], header_line: int, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    # Comments are blanked before splitting, because a lone quote in one would swallow the rows after it.
    body = ("" if line.startswith("#") else line for line in lines[header_line:])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    number = header_line + 1
    try:
        for row in reader:
            if header_line + reader.line_num > number and reader.line_num + header_line >= len(lines):
                raise csv.Error
            if "".join(row).strip():
                yield number, row
            number = header_line + reader.line_num + 1
    except csv.Error:
        raise BadInput(f"{path}, line {number}: a cell does not end. Look for a quote that is not closed.") from None


def _drop_footer(rows: list[list[str]], lines: list[int], names: list[str], known: Collection[str]) -> list[str]:
    first = next(column for column, name in enumerate(names) if name in known)
    notes: list[str] = []
    while len(rows) > 1 and len(notes) < 10:
        words = re.match(r"\W*[^\W\d]{3}", rows[-1][0]) or not "".join(rows[-1][: first + 1]).strip()
        if not words or _shape(rows[-1][0]) == _shape(rows[0][0]):
            break
        notes.append(f"Line {lines.pop()} ({rows.pop()[0][:30]!r}) is taken for a footer and left out.")
    return notes[::-1]


def _shape(cell: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell.strip()))


def _square(table: Table) -> list[str]:
    """Makes every row as wide as the header."""
    width = len(table.names)
    named = max(column for column, name in enumerate(table.names) if name) + 1
    short = []
    for index, row in enumerate(table.rows):
        if len(row) > width and "".join(row[width:]).strip():
            raise table.refusal(
                index,
                f"has {len(row)} cells but the header has {width}. "
                "If numbers have decimal commas, separate the cells with semicolons.",
            )
        if len(row) < named:
            short.append(index)
            if len(short) * width > 5_000_000:
                raise table.refusal(short[0], f"has fewer cells than the header's {width}. Export it again.")
        row.extend([""] * (width - len(row)))
    if len(table.rows) > 1 and short == [len(table.rows) - 1]:
        table.rows.pop()  # its last number may have lost digits
        return [f"Line {table.lines.pop()}, the last, is cut short and is left out."]
    if short:
        return [
            f"Rows with fewer cells than the header ({len(short)}, first on line {table.lines[short[0]]}) "
            "are read as having their last cells empty."
        ]
    return []
