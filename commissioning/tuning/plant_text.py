"""Changes values in a plant file's text, and leaves its comments and layout as they are."""

import codecs
import difflib
import os
import shutil
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from solarbop.readers.errors import BadInput
from solarbop.reports.output import put_in_place


def edited(text: str, values: Mapping[str, Any], label: str) -> str:
    """`values` are by dotted key. A new key goes into the nearest table that exists."""
    wanted = tomllib.loads(text)
    for key, value in values.items():
        *tables, name = key.split(".")
        table = wanted
        for part in tables:
            table = table.setdefault(part, {})
        table[name] = value
    with suppress(ValueError, TOMLKitError):
        for key, value in values.items():
            text = _with_value(text, key.split("."), value)
        if tomllib.loads(text) == wanted:
            return text
    settings = ", ".join(f"{key} = {value}" for key, value in values.items())
    raise BadInput(
        f"{label}: its layout cannot be kept. Give [control] a heading of its own, or set by hand: {settings}."
    )


def _with_value(text: str, path: list[str], value: Any) -> str:
    document = tomlkit.parse(text if text.endswith("\n") else text + "\n")
    table: MutableMapping[Any, Any] = document
    while len(path) > 1 and (path[0] in table or isinstance(table, InlineTable)):
        if path[0] not in table:  # tomlkit cannot write a dotted key between braces
            table[path[0]] = tomlkit.inline_table()
        table, path = table[path[0]], path[1:]
    table[path[0] if len(path) == 1 else tomlkit.key(path)] = value
    return tomlkit.dumps(document)


def diff(old: str, new: str, old_name: str, new_name: str) -> str:
    lines = ([f"{line}\n" for line in text.removesuffix("\n").split("\n")] for text in (old, new))
    return "".join(difflib.unified_diff(next(lines), next(lines), old_name, new_name, n=2))


def apply(path: Path, as_read: bytes, text: str) -> Path:
    """Replace the file in one step, with its line ends and rights. Gives the backup, which never replaces another."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.draft")
    content = text.replace("\n", "\r\n" if b"\r" in as_read else "\n").encode()
    try:
        if path.read_bytes() != as_read:
            raise BadInput(f"{path}: has changed since it was read, so it is left alone. Make the changes by hand.")
        if not os.access(path, os.W_OK):
            raise BadInput(f"{path}: is read-only, so it is left alone. Make the changes by hand.")
        backup = next(each for number in count(1) if not (each := path.with_name(f"{path.name}.{number}.bak")).exists())
        shutil.copy2(path, backup)
        with draft.open("wb") as file:
            file.write(codecs.BOM_UTF8 * as_read.startswith(codecs.BOM_UTF8) + content)
            file.flush()
            os.fsync(file.fileno())
        shutil.copymode(path, draft)
        put_in_place(draft, path)
    except OSError as error:
        raise BadInput(f"{path}: cannot be replaced ({error.strerror}). Make the changes by hand.") from None
    return backup
