"""Between a spreadsheet's I/O list and a plant file's [io] section."""

import csv
import math
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

import tomlkit

from solarbop.config.catalogue.model import Signal
from solarbop.config.io_map import Io, Point
from solarbop.interfaces.io_check import check_io
from solarbop.readers.errors import BadInput
from solarbop.readers.table import Table, read_numbers
from solarbop.readers.table.lists import read_list

_NUMBERS = ("raw_low", "raw_high", "low", "high")
_COLUMNS = {
    "signal": ("signal", "name", "signal_name"),
    "node": ("node", "node_id", "nodeid", "opcua_node", "opc_ua_node"),
    "table": ("table", "modbus_table"),
    "address_from_zero": ("address_from_zero",),
    "address_from_one": ("address_from_one",),
    "modicon_address": ("modicon_address",),
    "address": ("address", "modbus_address", "register", "modbus_register"),
    "type": ("data_type", "datatype", "type"),
    "word_order": ("word_order",),
    "invert": ("invert", "inverted"),
    **{key: (key,) for key in _NUMBERS},
}
_ADDRESSES = ("address_from_zero", "address_from_one", "modicon_address", "address")
_MODICON = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_WORDS: dict[str, dict[str, Any]] = {
    "table": {name: name for name in _MODICON.values()}
    | {"holding register": "holding", "input register": "input", "discrete input": "discrete"},
    "type": {name: name for name in ("bool", "int16", "uint16", "int32", "uint32", "float32", "float64")}
    | {"int": "int16", "uint": "uint16", "word": "uint16", "dint": "int32", "udint": "uint32", "dword": "uint32"}
    | {"real": "float32", "lreal": "float64"},  # IEC 61131-3
    "word_order": {"big": "big", "little": "little"},
    "invert": dict.fromkeys(("yes", "true", "1", "x"), True) | dict.fromkeys(("no", "false", "0"), False),
}
_EXPECTED = "It needs a signal column, and node or table and address_from_zero. `solarbop signals --csv` gives one."
_MAP_HEADING = re.compile(r"\s*\[\s*io\s*\.\s*signals\s*[.\]]")


def write_template(signals: Sequence[Signal], io: Io, out: TextIO) -> None:
    """Unmapped signals are blank, so that no default passes for the PLC's own address."""
    keys = list(Point.model_fields)
    writer = csv.writer(out, lineterminator="\n")
    headings = ("address_from_zero" if key == "address" else key for key in keys)
    writer.writerow(["signal", *headings, "direction", "unit", "range", "meaning"])
    for s in signals:
        given = io.signals.get(s.name, Point()).model_dump(exclude_defaults=True)
        cells = (given.get(key, "") for key in keys)
        writer.writerow([s.name, *cells, s.direction, s.unit, f"from {s.low:g} to {s.high:g}", s.description])


def read_io_list(path: Path, signals: Sequence[Signal], io: Io) -> tuple[Io, list[str]]:
    """`io` with its signals replaced by the list's, and notes for the user."""
    table = read_list(path, known={name for names in _COLUMNS.values() for name in names}, expected=_EXPECTED)
    columns = {key: column for key, names in _COLUMNS.items() if (column := table.find(*names)) is not None}
    if "signal" not in columns:
        raise BadInput(f"{path}, line {table.header_line}: has no signal column. {_EXPECTED}")
    numbers = {key: read_numbers(table, columns[key]) for key in _NUMBERS if key in columns}
    points, lines, problems, nameless = {}, dict[str, int](), [], []
    for row, line in enumerate(table.lines):
        cells = {key: cell for key, column in columns.items() if (cell := table.rows[row][column].strip())}
        name = cells.pop("signal", "").lower()
        if cells and not name:
            nameless.append(line)
        elif cells:
            try:
                if lines.setdefault(name, line) != line:
                    raise BadInput(f"is on line {lines[name]} too. Remove one of them.")
                points[name] = _point(cells, {key: float(numbers[key][row]) for key in numbers if key in cells})
            except BadInput as error:
                problems.append(f"{path}, line {line}: {name} {error}")
    if problems:
        raise BadInput(*problems)
    if not points:
        raise BadInput(f"{path}: maps no signal. Fill in node, or table and address_from_zero.")
    io = io.model_copy(update={"signals": points})
    check_io(signals, io, lambda name: f"{path}, line {lines[name]}" if name in lines else str(path))
    return io, _notes(table, columns, nameless)


def with_map(label: str, text: str, io: Io) -> str:
    """The plant file's text with these signals in place of its own. Comment lines stay."""
    kept, in_map = [], False
    for line in text.rstrip().split("\n"):
        if line.lstrip().startswith("["):
            in_map = bool(_MAP_HEADING.match(line))
        if not in_map or line.lstrip().startswith("#"):
            kept.append(line)
    points = {name: point.model_dump(exclude_defaults=True) for name, point in io.signals.items()}
    kept += ["", "[io.signals]  # Modbus addresses count from zero"]
    for name, point in points.items():
        pairs = (f"{key} = {tomlkit.item(value).as_string()}" for key, value in point.items())
        kept.append(f"{name} = {{ {', '.join(pairs)} }}")
    new, wanted = "\n".join(kept) + "\n", tomllib.loads(text)
    wanted.setdefault("io", {})["signals"] = points
    with suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(new) == wanted:
            return new
    raise BadInput(f"{label}: its I/O map is not under an [io.signals] heading, and cannot be replaced. Remove it.")


def _notes(table: Table, columns: dict[str, int], nameless: list[int]) -> list[str]:
    notes = []
    ours = ("", "direction", "unit", "range", "meaning")
    if unused := [name for at, name in enumerate(table.names) if at not in columns.values() and name not in ours]:
        notes.append(f"These columns were not read: {', '.join(unused)}.")
    if nameless:
        notes.append(f"{len(nameless)} row(s) name no signal and are left out, the first on line {nameless[0]}.")
    return notes


def _point(cells: dict[str, str], numbers: dict[str, float]) -> Point:
    fields: dict[str, Any] = {"node": cells.get("node"), **numbers}
    for key, number in numbers.items():
        if not math.isfinite(number):
            raise BadInput(f"has {key} {cells[key]!r:.40}, which is not a number. Correct or empty the cell.")
    for key, words in _WORDS.items():
        if key in cells:
            if (word := " ".join(cells[key].lower().split())) not in words:
                raise BadInput(f"has {key} {cells[key]!r:.40}, which is not known. Use one of: {', '.join(words)}.")
            fields[key] = words[word]
    given = [key for key in _ADDRESSES if key in cells]
    if len(given) > 1:
        raise BadInput(f"has both {given[0]} and {given[1]}. Keep one.")
    if given:
        fields["table"], fields["address"] = _address(given[0], cells[given[0]], fields.get("table"))
    return Point(**fields)


def _address(column: str, cell: str, table: str | None) -> tuple[str | None, int]:
    """An address that is off by one reads the neighbouring instrument, so the list must say how it counts."""
    digits = re.sub(r"\.0$", "", cell)
    if not re.fullmatch(r"[0-9]{1,6}", digits):
        raise BadInput(f"has the address {cell!r:.40}. Write a whole number, without separators.")
    if column == "address" and (table or len(digits) < 5):
        raise BadInput(
            f"has the address {cell}, which could count from zero, from one, or as 40001 does. "
            "Rename its column to address_from_zero, address_from_one or modicon_address."
        )
    if column in ("address", "modicon_address"):
        if len(digits) < 5 and table != "coil":  # a spreadsheet drops the zeros of 00001
            raise BadInput(f"has the address {cell}, which is not like 40001. Correct it, or give coil as its table.")
        digits = digits.zfill(5)
        if digits[0] not in _MODICON or table not in (None, _MODICON[digits[0]]):
            raise BadInput(f"has the address {cell}, whose first digit is not its table's. Correct one of them.")
        table, digits = _MODICON[digits[0]], digits[1:]
    address = int(digits) - (column != "address_from_zero")
    if not 0 <= address <= 65_535:
        raise BadInput(f"has the address {cell}, which is outside its table. Check how the column counts.")
    return table, address
