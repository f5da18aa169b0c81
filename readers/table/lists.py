"""A list of named things. Unlike in a table of readings, no row of words is taken for units or a footer."""

from collections.abc import Collection
from pathlib import Path

from solarbop.readers.errors import BadInput
from solarbop.readers.excel import is_workbook, read_sheets
from solarbop.readers.table.header import find_header, plain_name
from solarbop.readers.table.layout import Table, split_rows
from solarbop.readers.text import read_text

MAX_MB = 5


def read_list(path: Path, *, known: Collection[str], expected: str) -> Table:
    """From CSV, or from the one sheet of a workbook that has two or more of the `known` columns."""
    found = {}
    for title, text in (read_sheets(path) if is_workbook(path) else {"": read_text(path, MAX_MB)}).items():
        lines = text.split("\n")
        number, delimiter, header = find_header(lines, known)
        if sum(plain_name(cell) in known for cell in header) >= 2:
            found[title] = (lines, number, delimiter, header)
    if not found:
        raise BadInput(f"{path}: has no header that names its columns. {expected}")
    if len(found) > 1:
        raise BadInput(f"{path}: the sheets {', '.join(found)} each hold a list. Keep one, or save it as CSV.")
    ((lines, header_line, delimiter, header),) = found.values()
    names, width = tuple(map(plain_name, header)), len(header)
    below = split_rows(lines[header_line:], header_line + 1, delimiter, path)
    rows = {number: row for number, row in below if row != header}
    for number, row in rows.items():
        if "".join(row[width:]).strip():
            raise BadInput(
                f"{path}, line {number}: has {len(row)} cells but the header has {width}. "
                f"Put quotes round any cell that holds {delimiter!r}."
            )
    squared = [(row + [""] * width)[:width] for row in rows.values()]
    # A comma says that numbers have decimal points, which holds for a workbook's numbers too.
    return Table(path, delimiter, header_line, names, ("",) * width, squared, list(rows), ())
