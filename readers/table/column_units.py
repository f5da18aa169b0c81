"""Finds a column's unit, wherever the file gives it."""

import csv
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solarbop.readers.errors import BadInput
from solarbop.readers.table.header import UNIT
from solarbop.readers.table.layout import Table
from solarbop.readers.units import Reading, is_unit, product_unit, reading_of, units_like

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# An index, an instrument's tag, or a PLC's name or address: (1), TT11, FT-101.PV, %MW100, Solar_T_in.
_TAG = re.compile(r"(?!10+$)\d+|(?!M3$|X10+$)[A-Z%]+[-_. ]?\d[\w.-]*|(?=.{8})[A-Za-z]\w+[._][\w.]+|.*S/N.*")
_ABOUT_UNITS = re.compile(r"\b(?:units?|uom|einheit(?:en)?|eenheid|unités?|unidad(?:es)?)\b", re.IGNORECASE)
_BRIGHTEST_WM2 = 1500
_AMOUNT = re.compile(r"(?<![\w\[(.,/^-])-?\d+(?:[.,]\d+)? *[^\s,;\[(]+")  # "350 °F" is a value, and no column's unit
_MOST_JUDGED = 50
_KINDS = {"W/m²": "irradia|radiation|strahlung", "°C": "temperatur", "m/s": "wind"}


class Written(NamedTuple):
    unit: str = ""  # empty where the file gives none
    firm: bool = False  # in brackets or a units row, and not picked from a name or a title


class InForce(NamedTuple):
    unit: str = ""
    reading: Reading = Reading()
    in_file: Reading = Reading()
    where: str = ""  # for a refusal
    key: str = ""

    @property
    def needs_step(self) -> bool:
        return self.reading.summed or self.in_file.summed

    def applied(self, values: NDArray[np.float64], step_s: float) -> NDArray[np.float64]:
        """Wh/m² are W/m² only in hourly rows, so some contradictions show only once the step is known."""
        convert = self.reading.at_step(step_s or math.nan)
        if step_s and convert != self.in_file.at_step(step_s):
            kind = "a sum over each row" if self.in_file.summed else "no sum"
            raise BadInput(f"{self.where} is {kind}, but {self.key} says {self.unit}. Correct one of them.")
        levels = convert(np.unique(values[values > 0])) if self.reading.summed else np.empty(0)
        if (levels > _BRIGHTEST_WM2).sum() > max(2, 0.05 * levels.size):
            raise BadInput(
                f"{self.where}: as {self.unit} in {step_s / 60:g} min, it would come to {levels.max():.0f} W/m². "
                f"Correct its unit in the file or in {self.key}. A running total cannot be used."
            )
        return convert(values)


def written_unit(table: Table, column: int, unit: str) -> Written:
    """`unit` is the product's. A firm one may be unknown, or measure something else. Two that differ are refused."""
    heading = table.headings[column][:200]
    below = [
        row[column][:200].strip(" ()[]")
        for row in table.above[1:_MOST_JUDGED]
        if column < len(row) and not _holds_names(row)
    ]
    usual = [text.strip() for text in (*UNIT.findall(heading), *below) if is_unit(text)]
    firm = [text for text in (*usual, *_BRACKETED.findall(heading)) if reading_of(text, unit)]
    firm = [text for text in firm if len(text) > 1 or text in usual]
    others = [text for text in usual if text not in firm and (_measures(text) or not _TAG.fullmatch(text))]
    if others and (not firm or (others[0] == usual[0] and _measures(others[0]))):
        return Written(others[0], True)
    if firm:
        if other := next((text for text in firm if reading_of(text, unit) != reading_of(firm[0], unit)), None):
            raise BadInput(
                f"{table.path}, line {table.header_line}: {heading[:60]!r} is given both in {firm[0]} and in {other}. "
                "Correct one of them in the file."
            )
        return Written(firm[0], True)
    for text in _places(table, column, unit):
        found = {reading_of(word, unit): word for word in _words(text) if reading_of(word, unit)}
        if len(found) == 1:
            return Written("" if Reading() in found else found.popitem()[1])
    return Written()


def unit_in_force(table: Table, column: int, unit: str, mapped: str | None, key: str) -> InForce:
    """The unit that the plant file's `key` gives, else the file's, else the product's `unit`."""
    written = written_unit(table, column, unit)
    in_file = reading_of(written.unit, unit) if written.unit else None
    where = f"{table.path}, line {table.header_line}: {table.headings[column][:60]!r}"
    if mapped is not None:
        reading = reading_of(mapped, unit) or Reading()
        if not written.firm or in_file is None:
            return InForce(mapped, reading, reading, where, key)
        if in_file.at_step(3600) != reading.at_step(3600):
            raise BadInput(f"{where} is in {written.unit}, but {key} says {mapped}. Correct one of them.")
        return InForce(mapped, reading, in_file, where, key)
    if written.unit and in_file is None:
        other = {"m³/h": " Map a mass flow as flow_kgs.", "kW": " Map a running total as heat_kwh."}.get(unit, "")
        raise BadInput(
            f"{where} has the unit {written.unit[:30]!r}, which is not known for it. Give its unit in {key}. "
            f"Use one of {', '.join(units_like(unit))}.{other}"
        )
    return InForce(written.unit or unit, in_file or Reading(), in_file or Reading(), where, key)


def _holds_names(row: list[str]) -> bool:
    """A second header row of a PLC's names, and not one of units."""
    cells = [cell[:200].strip(" ()[]") for cell in row[:_MOST_JUDGED] if cell.strip()]
    names = sum(bool(_TAG.fullmatch(cell) or re.fullmatch(r"(?:[A-Z][a-z]+){2,}\d*", cell)) for cell in cells)
    return names > max(1, len(cells) / 2) and not any(map(_is_known, cells))


def _measures(text: str) -> bool:
    return bool(product_unit(text) or product_unit(text.replace("_", "/")))


def _places(table: Table, column: int, unit: str) -> Iterator[str]:
    """The texts that may hold the unit, the nearest first."""
    heading, titles = table.headings[column][:200], [line[:2000] for line in table.titles]
    yield heading
    for line in titles:
        cells = next(csv.reader([line], delimiter=table.delimiter), [])
        if len(cells) == len(table.headings) and reading_of(cells[column], unit) and sum(map(_measures, cells)) > 1:
            yield f"[{cells[column].strip(' ()[]')}]"
    titles = [_AMOUNT.sub(" ", line) for line in titles]
    names = {re.escape(other[:200]) for other in table.headings if other} - {re.escape(heading)}
    for line in titles:
        if heading and (named := re.search(rf"(?<!\w){re.escape(heading)}(?!\w)(.*)", line, re.IGNORECASE)):
            yield re.split(rf"(?<!\w)(?:{'|'.join(sorted(names))})(?!\w)", named[1])[0] if names else named[1]
            yield named[1]
    others = "|".join(name for name in sorted(names) if len(name) > 1) or "(?!)"
    for line in titles:
        about_units = _ABOUT_UNITS.search(line) or re.search(_KINDS.get(unit, "(?!)"), line.lower())
        if about_units and not re.search(rf"(?<!\w)(?:{others})(?!\w)", line):
            yield line


def _words(text: str) -> Iterator[str]:
    """A lone letter could be anything, so it counts only in brackets or at the end, after a sign or "in"."""
    yield from _BRACKETED.findall(text)
    yield from re.findall(r"(?:[,/:=]| in) *([A-Z]) *(?:$|[,;])", text)
    words = [word for word in re.split(r"""[\s,;:="()\[\]_]+""", text) if word][:100]
    at = 0
    while at < len(words):
        pairs = [f"{words[at]}{joint}{after}" for after in words[at + 1 : at + 2] for joint in (" ", "/")]
        pair = next((pair for pair in pairs if _is_known(pair) and not _is_known(words[at + 1], 2)), None)
        tails = [words[at], words[at].partition("/")[2]]  # Flow/l/min
        yield pair or next((word.rstrip(".") for word in tails if _is_known(word, 2)), "")
        at += 2 if pair else 1


def _is_known(word: str, least: int = 3) -> bool:
    return (
        len(word.strip(".*")) >= least and word.lower() != "oc" and bool(product_unit(word) or reading_of(word, "W/m²"))
    )
