"""Turns the sheets of an Excel workbook into CSV text, a line for each row."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

from solarbop.readers.errors import BadInput

_MAX_UNPACKED_MB = 50
_MAX_STREAMED_MB = 2000
_ROWS_AT_ONCE = 2000
_MAX_ROWS, _MAX_COLUMNS = 20_000, 200


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheets(path: Path) -> dict[str, str]:
    """For short lists."""
    with _reading(path, _MAX_UNPACKED_MB):
        values, formulas = _cells(path, results=True), _cells(path, results=False)
    sheets = {}
    for title, rows in values.items():
        text = io.StringIO()
        for row, written in zip(rows, formulas[title], strict=True):
            # A formula that was saved without its result must not pass for an empty cell.
            cells = (formula if value is None else value for value, formula in zip(row, written, strict=True))
            csv.writer(text, lineterminator="\n").writerow(
                "" if cell is None else " ".join(str(cell).splitlines()) for cell in cells
            )
        sheets[title] = text.getvalue()
    return sheets


def _cells(path: Path, *, results: bool) -> dict[str, list[tuple[object, ...]]]:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        book = load_workbook(file, data_only=results)
    sheets: dict[str, list[tuple[object, ...]]] = {}
    for sheet in book.worksheets:
        if sheet.max_row > _MAX_ROWS:
            raise BadInput(f"{path}, sheet {sheet.title}: has over {_MAX_ROWS} rows. Save the list alone as CSV.")
        sheets[sheet.title] = list(sheet.iter_rows(max_col=min(sheet.max_column, _MAX_COLUMNS), values_only=True))
    return sheets


def stream_sheets(path: Path, max_unpacked_mb: float = _MAX_STREAMED_MB) -> Iterator[tuple[str, Iterator[str]]]:
    """For long tables: each sheet's title, and its text in pieces. A formula saved without its result is empty."""
    from openpyxl import load_workbook

    with _reading(path, max_unpacked_mb), warnings.catch_warnings(action="ignore"):
        book = load_workbook(path, read_only=True, data_only=True)
    with closing(book):
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs write a wrong size
            yield sheet.title, _pieces(path, sheet.iter_rows(values_only=True))


def only_sheet(path: Path, max_mb: float) -> str:
    texts = {title: "".join(pieces) for title, pieces in stream_sheets(path, 5 * max_mb)}
    filled = {title: text for title, text in texts.items() if text.strip(',"\n')}
    if len(filled) > 1:
        raise BadInput(f"{path}: the sheets {', '.join(filled)} are all filled. Keep one, or save it as CSV.")
    return next(iter(filled.values()), "")


def _pieces(path: Path, rows: Iterable[tuple[object, ...]]) -> Iterator[str]:
    rest, width = iter(rows), 0
    while True:
        with _reading(path), warnings.catch_warnings(action="ignore"):
            batch = list(islice(rest, _ROWS_AT_ONCE))
        if not batch:
            return
        width = max(width, *map(len, batch))
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [*map(_cell_text, row), *[""] * (width - len(row))] if row else [] for row in batch
        )
        yield text.getvalue()


def _cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):  # a time of day in the format [h]:mm
        return "24:00:00" if cell.days == 1 and not cell.seconds else str(cell)
    if isinstance(cell, datetime):  # a spreadsheet counts in days, so a stamp that was filled down drifts a little
        near = cell + timedelta(milliseconds=10)
        return str(near.replace(microsecond=0) if near.microsecond <= 20_000 else cell)
    if isinstance(cell, bool):
        return str(int(cell))
    return "" if cell is None else " ".join(str(cell).splitlines())


@contextmanager
def _reading(path: Path, max_unpacked_mb: float | None = None) -> Iterator[None]:
    try:
        if max_unpacked_mb:
            with zipfile.ZipFile(path) as archive:
                if sum(item.file_size for item in archive.infolist()) > max_unpacked_mb * 1e6:
                    raise BadInput(f"{path}: unpacks to over {max_unpacked_mb:g} MB. Save the one sheet as CSV.")
        yield
    except BadInput:
        raise
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror or error}). Check the path.") from None
    except Exception:  # a damaged workbook can raise anything in the library
        raise BadInput(f"{path}: is not an Excel workbook, or is damaged. Save it again as .xlsx or CSV.") from None
