"""Between a spreadsheet's I/O list and a plant file's [io] section."""

import csv
import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import tomlkit
from tomlkit.exceptions import TOMLKitError

from solarbop.config.catalogue.model import Signal
from solarbop.config.catalogue.problems import suggestion
from solarbop.config.entries import LONGEST_TAG
from solarbop.config.io_map import Io, Point
from solarbop.interfaces.io_check import check_io
from solarbop.readers.errors import BadInput
from solarbop.readers.table import Table, read_numbers
from solarbop.readers.table.lists import read_list
from solarbop.reports.spreadsheet import as_text, as_typed

_NUMBERS = ("raw_low", "raw_high", "low", "high")
_COLUMNS = {
    "signal": ("signal", "name", "signal_name"),
    "tag": ("tag", "tag_name", "tag_no", "tag_number"),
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


class IoList(NamedTuple):
    io: Io
    tags: dict[str, str]  # those that differ from the plant file's
    notes: list[str]  # for the user


def write_template(signals: Sequence[Signal], io: Io, out: TextIO) -> None:
    """Unmapped signals are blank, so that no default passes for the PLC's own address."""
    keys = list(Point.model_fields)
    writer = csv.writer(out, lineterminator="\n")
    headings = ("address_from_zero" if key == "address" else key for key in keys)
    writer.writerow(["signal", *headings, "direction", "unit", "range", "meaning", "tag"])
    for s in signals:
        given = io.signals.get(s.name, Point()).model_dump(exclude_defaults=True)
        cells = (given.get(key, "") for key in keys)
        texts = (s.direction, s.unit, f"from {s.low:g} to {s.high:g}", s.description, s.tag)
        writer.writerow([s.name, *cells, *map(as_text, texts)])


def read_io_list(path: Path, signals: Sequence[Signal], io: Io) -> IoList:
    """The list's signals replace those of `io`, unless it gives tags alone."""
    table = read_list(path, known={name for names in _COLUMNS.values() for name in names}, expected=_EXPECTED)
    columns = {key: column for key, names in _COLUMNS.items() if (column := table.find(*names)) is not None}
    if "signal" not in columns:
        raise BadInput(f"{path}, line {table.header_line}: has no signal column. {_EXPECTED}")
    numbers = {key: read_numbers(table, columns[key]) for key in _NUMBERS if key in columns}
    points, lines, problems, nameless = {}, dict[str, int](), [], []
    known, tags = {signal.name: signal.tag for signal in signals}, {}
    for row, line in enumerate(table.lines):
        cells = {key: cell for key, column in columns.items() if (cell := table.rows[row][column].strip())}
        name = cells.pop("signal", "").lower()
        if cells and not name:
            nameless.append(line)
        elif cells:
            try:
                if lines.setdefault(name, line) != line:
                    raise BadInput(f"is on line {lines[name]} too. Remove one of them.")
                if tag := " ".join(as_typed(cells.pop("tag", "")).split()):
                    tags[name] = tag
                if cells:
                    points[name] = _point(cells, {key: float(numbers[key][row]) for key in numbers if key in cells})
                elif name not in known:
                    raise BadInput(f"is not a signal of this plant. {suggestion(name, known, 'Remove it')}.")
            except BadInput as error:
                problems.append(f"{path}, line {line}: {name} {error}")
    if problems:
        raise BadInput(*problems)
    tags = {name: tag for name, tag in tags.items() if tag != known.get(name)}
    if not points and not tags:
        raise BadInput(f"{path}: maps no signal. Fill in node, or table and address_from_zero.")
    io = io.model_copy(update={"signals": points or io.signals})
    places = {f"io.signals.{name}": f"{path}, line {line}" for name, line in lines.items()}
    check_io(signals, io, lambda key: places.get(key, str(path)))
    notes = _notes(table, columns, nameless)
    while unfit := _unfit_tag(known, tags):  # a list may well give one pump's tag to each of its signals
        name, cause = unfit
        notes.append(f"The tag {tags.pop(name)!r:.60} on line {lines[name]} is left out: {cause}.")
    return IoList(io, tags, notes)


def with_tags(label: str, text: str, tags: Mapping[str, str]) -> str:
    """The plant file's text with these tags, each in its signal's entry."""
    wanted = tomllib.loads(text)
    for name, tag in tags.items():
        wanted.setdefault("signal", {}).setdefault(name, {})["tag"] = tag
    with suppress(ValueError, TOMLKitError):
        document, added = tomlkit.parse(text.rstrip() + "\n"), ""
        for name, tag in tags.items():
            if name in (entries := document.get("signal", {})):
                entries[name]["tag"] = tag
            else:
                added += f"\n[signal.{name}]\ntag = {tomlkit.item(tag).as_string()}\n"
        if tomllib.loads(new := tomlkit.dumps(document) + added) == wanted:
            return new
    raise BadInput(f"{label}: its layout cannot take the tags. Give each signal a heading, such as [signal.flow_m3h].")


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


def _unfit_tag(old: Mapping[str, str], new: Mapping[str, str]) -> tuple[str, str] | None:
    holders = {tag.casefold(): name for name, tag in old.items() if name not in new}
    for name, tag in new.items():
        if len(tag) > LONGEST_TAG:
            return name, f"it has over {LONGEST_TAG} characters"
        if (other := holders.setdefault(tag.casefold(), name)) != name:
            return name, f"it is the tag of {other}"
    return None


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
