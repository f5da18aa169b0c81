"""A list of named things. Unlike in a table of readings, no row of words is taken for units or a footer."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from solarbop.readers.errors import BadInput
from solarbop.readers.excel import is_workbook, read_sheets
from solarbop.readers.table.header import MAX_TITLE_LINES
from solarbop.readers.table.layout import split_rows
from solarbop.readers.text import read_text

MAX_MB, MAX_ROWS, MAX_COLUMNS = 5, 10_000, 200
_DELIMITERS = ",;\t| "
_LONGEST_HEADER, _LONGEST_CELL = 20_000, 2000


@dataclass(frozen=True)
class Sheet:
    path: Path
    title: str  # of a workbook's sheet
    above: str  # the text over the header
    delimiter: str  # a comma says that numbers have decimal points, which holds for a workbook's numbers too
    headings: list[str]
    rows: dict[int, list[str]]  # by line, each as wide as the header

    def place(self, line: int) -> str:
        return f"sheet {self.title}, line {line}" if self.title else f"line {line}"


def read_list_texts(path: Path) -> dict[str, str]:
    """By the titles of a workbook's sheets."""
    return read_sheets(path) if is_workbook(path) else {"": read_text(path, MAX_MB)}


def find_list(path: Path, title: str, text: str, is_known: Callable[[str], bool]) -> Sheet | None:
    """Below the line that has the most known headings. None where no line has two."""
    lines = text.split("\n")
    count, _, number, delimiter, header = max(_headers(lines, is_known), key=lambda h: h[:2], default=(0, 0, 0, "", []))
    if count < 2:
        return None
    if sum(bool(line.strip(_DELIMITERS)) for line in lines) > MAX_ROWS + MAX_TITLE_LINES:
        raise BadInput(f"{path}: has over {MAX_ROWS} rows. Keep only those of the solar plant.")
    below = split_rows([f"{line} " for line in lines[number:]], number + 1, delimiter, path)  # for a wrapped cell
    rows = {line: cells for line, row in below if (cells := list(map(_tidied, row))) != header}
    if (both := _with_second_row(header, rows.get(number + 1, []), is_known)) is not None:
        header = both
        del rows[number + 1]
    for line, row in rows.items():
        if "".join(row[len(header) :]):
            raise BadInput(
                f"{path}, line {line}: has {len(row)} cells but the header has {len(header)}. "
                f"Put quotes round any cell that holds {delimiter!r}."
            )
    squared = {line: (row + [""] * len(header))[: len(header)] for line, row in rows.items()}
    return Sheet(path, title, "\n".join(lines[: number - 1]), delimiter, header, squared)


def _tidied(cell: str) -> str:
    """Only a remark is ever cut. The time that patterns take can grow with the square of a cell's length."""
    text = " ".join(cell.split())
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


def _headers(lines: list[str], is_known: Callable[[str], bool]) -> Iterator[tuple[int, bool, int, str, list[str]]]:
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        # A heading may be wrapped within its quotes.
        spans = next((n for n in range(1, 30) if "".join(lines[number - 1 : number - 1 + n]).count('"') % 2 == 0), 1)
        joined = " ".join([line, *lines[number : number + spans - 1]]).rstrip()
        for delimiter in _DELIMITERS if len(joined) < _LONGEST_HEADER else "":
            cells = next(csv.reader([joined], delimiter=delimiter, skipinitialspace=True), [])
            if len(cells) <= MAX_COLUMNS:
                cells = list(map(_tidied, cells))
                count = len({cell for cell in cells if is_known(cell)})
                if delimiter == " ":  # spaces also split the words of a title
                    count = min(count, 2) if 2 * count > len(cells) else 0
                yield count, delimiter != " ", number + spans - 1, delimiter, cells


def _with_second_row(header: list[str], row: list[str], is_known: Callable[[str], bool]) -> list[str] | None:
    """For a merged heading such as Range, over Min and Max."""
    width = max(len(header), len(row))
    merged, both, known = "", [], 0
    for upper, lower in zip(header + [""] * (width - len(header)), row + [""] * (width - len(row)), strict=True):
        merged = upper or merged
        whole = upper if lower.lower() in upper.lower() else f"{merged} {lower}"
        both.append(lower if not is_known(whole) and is_known(lower) else whole)
        known += bool(lower) and is_known(both[-1])
    filled = sum(map(bool, row))
    return both if known >= 2 and 2 * known >= filled and not any(cell[:1].isdigit() for cell in row) else None
