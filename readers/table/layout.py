"""A table's units and rows."""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from solarbop.readers.errors import BadInput
from solarbop.readers.table.header import (
    MAX_TITLE_LINES,
    UNIT,
    find_header,
    has_readings,
    header_above_stamps,
    plain_name,
)
from solarbop.readers.table.spellings import is_stamp
from solarbop.readers.table.torn import mend, shape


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
    headings: tuple[str, ...] = ()  # as written
    above: tuple[list[str], ...] = ()  # the header and any units row, which files that were joined repeat
    decimal_marks: frozenset[str] = frozenset()  # known from outside these rows
    titles: tuple[str, ...] = ()  # the lines above the header, and the comments below it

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


class NoTable(BadInput):
    """There is no header, or nothing below it."""


def parse_table(text: str, path: Path, *, known: Collection[str], expected: str) -> Table:
    """The table whose header is the line that holds the most `known` names.

    `expected` is the sentence that tells the user what to supply if there is no such line.
    """
    lines = text.split("\n")
    head = parse_head(lines, path, known=known, expected=expected)
    return with_rows(head, lines[head.lines[0] - 1 :], head.lines[0], known=known, last=True)


def parse_head(
    lines: list[str], path: Path, *, known: Collection[str], expected: str, any_names: bool = False
) -> Table:
    """The table with only its first row. With `any_names`, a header of unknown names above dated rows will do."""
    header_line, delimiter, header = find_header(lines, known)
    if any_names and (delimiter == " " or sum(plain_name(cell) in known for cell in header) < 2):
        header_line, delimiter, header = header_above_stamps(lines) or (header_line, delimiter, header)
    if not header:
        cause = f"has no header in its first {MAX_TITLE_LINES} lines" if "".join(lines).strip() else "is empty"
        raise NoTable(f"{path}: {cause}. {expected}")
    above = [header]
    for number, row in split_rows(lines[header_line:], header_line + 1, delimiter, path):
        if has_readings(row) and row != header:
            comments = [line for line in lines[header_line : number - 1] if line.startswith("#")]
            head = _head(path, delimiter, header_line, above, row, number)
            return replace(head, titles=(*lines[: header_line - 1], *comments[:MAX_TITLE_LINES]))
        if row != header and len(above) < MAX_TITLE_LINES:  # each later row is compared with all of them
            above.append(row)
    raise NoTable(f"{path}: has no rows below its header on line {header_line}. Export the data again.")


def _head(path: Path, delimiter: str, header_line: int, above: list[list[str]], row: list[str], line: int) -> Table:
    if _lacks_corner(above[0], row):
        above = [["", *cells] for cells in above]
    headings = tuple(cell.strip() for cell in above[0])
    units = [match[1].strip() if (match := UNIT.search(cell)) else "" for cell in headings]
    for cells in above[1:]:
        below = [cell.strip(" ()[]") for cell in cells] + [""] * len(units)
        units = [unit or other for unit, other in zip(units, below, strict=False)]
    names, first = tuple(map(plain_name, headings)), (row + [""] * len(headings))[: len(headings)]
    return Table(path, delimiter, header_line, names, tuple(units), [first], [line], (), headings, (*above,))


def _lacks_corner(header: list[str], row: list[str]) -> bool:
    """The rows are numbered and the header has no cell for that, so the time's heading is left of its stamps."""
    if len(row) != len(header) + 1 or not re.fullmatch(r"\s*\d{1,7}\s*", row[0]):
        return False
    at = next((at for at, cell in enumerate(row[1:]) if is_stamp(cell)), None)
    return at is not None and bool(
        re.match(r"(?:local_)?(?:time|date|datum|zeit|tijd|fecha|utc)", plain_name(header[at]))
    )


def with_rows(head: Table, lines: list[str], first_line: int, *, known: Collection[str], last: bool) -> Table:
    """The table with the rows in these lines. Only a file's `last` lines can have a footer or be cut short."""
    rows = split_rows(lines, first_line, head.delimiter, head.path)
    found = {number: row for number, row in rows if row not in head.above and ["", *row] not in head.above}
    table = replace(head, rows=list(found.values()), lines=list(found))
    notes = _drop_footer(table, head.rows[0], known) if last else []
    return replace(table, notes=(*notes, *_drop_torn(table, head.rows[0]), *_square(table, last)))


def split_rows(lines: list[str], first_line: int, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    # Comments are blanked before splitting, because a lone quote in one would swallow the rows after it.
    body = ("" if line.startswith("#") else line for line in lines)
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    number = first_line
    try:
        for row in reader:
            if first_line + reader.line_num > number + 1 and reader.line_num >= len(lines):
                raise csv.Error
            if "".join(row).strip():
                yield number, row
            number = first_line + reader.line_num
    except csv.Error:
        raise BadInput(f"{path}, line {number}: a cell does not end. Look for a quote that is not closed.") from None


def _drop_footer(table: Table, first_row: list[str], known: Collection[str]) -> list[str]:
    first = next((column for column, name in enumerate(table.names) if name in known), 0)
    rows, notes = table.rows, list[str]()
    while len(rows) > 1 and len(notes) < 10:
        words = re.match(r"\W*[^\W\d]{3}", rows[-1][0]) or not "".join(rows[-1][: first + 1]).strip()
        dated = any(is_stamp(cell) and is_stamp(usual) for cell, usual in zip(rows[-1], first_row, strict=False))
        if not words or shape(rows[-1][0]) == shape(first_row[0]) or (dated and re.search(r"[^\W\d]", first_row[0])):
            break
        notes.append(f"Line {table.lines.pop()} ({rows.pop()[0][:30]!r}) is taken for a footer and left out.")
    return notes[::-1]


def _named_width(table: Table) -> int:
    return max(column for column, name in enumerate(table.names) if name) + 1


def _drop_torn(table: Table, first_row: list[str]) -> list[str]:
    torn, cut = mend(table.rows, first_row, _named_width(table))
    notes = [
        f"A number that is cut short on line {table.lines[at]} counts as missing, as any like it." for at in cut[:1]
    ]
    notes += [f"The torn row on line {table.lines[at]} is left out, as is any like it." for at in torn[:1]]
    for index in reversed(torn):
        del table.rows[index], table.lines[index]
    return notes


def _square(table: Table, last: bool) -> list[str]:
    """Makes every row as wide as the header."""
    width = len(table.names)
    named = _named_width(table)
    short = []
    for index, row in enumerate(table.rows):
        if len(row) > width and "".join(row[width:]).strip():
            remedy = "Give each column a heading, or remove the rows that are torn."
            if table.delimiter == ",":
                remedy = "If numbers have decimal commas, separate the cells with semicolons."
            raise table.refusal(index, f"has {len(row)} cells but the header has {width}. {remedy}")
        if len(row) < named:
            short.append(index)
            if len(short) * width > 5_000_000:
                raise table.refusal(short[0], f"has fewer cells than the header's {width}. Export it again.")
        row.extend([""] * (width - len(row)))
    if last and len(table.rows) > 1 and short == [len(table.rows) - 1]:
        table.rows.pop()  # its last number may have lost digits
        return [f"Line {table.lines.pop()}, the last, is cut short and is left out."]
    if short:
        return [
            f"Rows with fewer cells than the header ({len(short)}, first on line {table.lines[short[0]]}) "
            "are read as having their last cells empty."
        ]
    return []
