"""Turns the sheets of an Excel workbook into CSV text, a line for each row."""

import csv
import io
import warnings
import zipfile
from pathlib import Path

from readers.errors import BadInput

_MAX_UNPACKED_MB = 50
_MAX_ROWS, _MAX_COLUMNS = 20_000, 200


def read_sheets(path: Path) -> dict[str, str]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED_MB * 1e6:
                raise BadInput(f"{path}: unpacks to over {_MAX_UNPACKED_MB} MB. Save the one sheet as CSV.")
        values, formulas = _cells(path, results=True), _cells(path, results=False)
    except BadInput:
        raise
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror or error}). Check the path.") from None
    except Exception:  # a damaged workbook can raise anything in the library
        raise BadInput(f"{path}: is not an Excel workbook, or is damaged. Save it again as .xlsx or CSV.") from None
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
