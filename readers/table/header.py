"""Finds a table's header and delimiter among the titles."""

import csv
import re
import unicodedata
from collections.abc import Collection

from solarbop.readers.table.spellings import is_stamp

MAX_TITLE_LINES = 100
_MAX_COLUMNS, _LONGEST_UNIT = 2000, 200
_DELIMITERS = ",;\t| "
UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_STARTS_AS_NUMBER = re.compile(r"\W*\d")
_NUMBER_AS_UNIT = re.compile(r"\W*(?:1|0/1|1/\w+|0[.,]0*1 ?[^\d\s]\S*)\W*")


def has_readings(row: list[str]) -> bool:
    numbers = [cell for cell in row if _STARTS_AS_NUMBER.match(cell)]
    are_units = all(len(cell) < _LONGEST_UNIT and _NUMBER_AS_UNIT.fullmatch(cell) for cell in numbers)
    in_units_row = are_units and re.search(r"[^\W\d]", "".join(row))
    return bool(numbers) and not (in_units_row and row[0] not in numbers)


def header_above_stamps(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """The first line of words among those that lie just above the dated rows and are about as wide."""
    filled = [(number, line) for number, line in enumerate(lines[:MAX_TITLE_LINES], 1) if line.strip(_DELIMITERS)]
    for at, (_, line) in enumerate(filled):
        for delimiter in "\t;|," if len(line) < 100_000 else "":
            cells = _split(line, delimiter)
            if len(cells) < 3 or len(cells) > _MAX_COLUMNS or not any(map(is_stamp, cells[:3])):
                continue
            found = None
            for number, text in reversed(filled[:at]):
                header = _split(text[:100_000], delimiter)
                if has_readings(header[:1]) or (found and sum(map(bool, header)) < sum(map(bool, found[2])) - 1):
                    break
                found = (number, delimiter, header) if abs(len(header) - len(cells)) <= 1 else found
            if found and sum(map(bool, found[2])) >= len(cells) / 2:
                return found
    return None


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line.rstrip()], delimiter=delimiter, skipinitialspace=True))


def plain_name(cell: str) -> str:
    plain = UNIT.sub("", unicodedata.normalize("NFKC", cell).strip())
    return re.sub(r"[\W_]+", "_", plain.lower()).strip("_")


def find_header(lines: list[str], known: Collection[str]) -> tuple[int, str, list[str]]:
    best: tuple[int, str, list[str]] = (0, ",", [])
    best_score = (0, False, False)
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        for delimiter in _DELIMITERS if len(line) < 100_000 else "":
            cells = _split(line, delimiter)
            count = sum(plain_name(cell) in known for cell in cells[:_MAX_COLUMNS])
            # Spaces also split the words of a title, so they count only where nothing else finds a header.
            score = (min(count, 2) if delimiter == " " else count, delimiter != " ", len(cells) > 1)
            enough = count >= (2 if delimiter == " " else 1) and len(cells) <= _MAX_COLUMNS
            if enough and score > best_score:
                best, best_score = (number, delimiter, cells), score
    return best
