"""A user's TOML file, checked against a model, with every problem placed on its line."""

import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from solarbop.readers.errors import BadInput
from solarbop.readers.similar import one_of, similar
from solarbop.readers.text import read_text

MAX_MB = 1
MAX_KEY_PARTS, MAX_PROBLEMS = 30, 40
# Texts and comments. Each may lack its end, so that none is searched twice.
_QUOTED = re.compile(
    r'"""(?:\\.?|[^\\])*?(?:"""|\Z)|"(?:\\.|[^"\\\n])*"?|' r"'''.*?(?:'''|\Z)|'[^'\n]*'?|#[^\n]*", re.DOTALL
)
_HEADER = re.compile(r"\s*+(\[\[?)\s*+([\w.\-\"' ]++)\s*+\]\]?\s*+(#.*)?$")
_KEY = re.compile(r"\s*+([\w.\-\"' ]++)\s*+=")
_PADDING = re.compile("[\"' ]")
_SYNTAX_HINTS = (
    (r"[“”‘’„]", 'Replace the curly quotes by straight ones (").'),
    ("[\u00a0\u200b\u202f]", "Replace the non-breaking or invisible space by a plain one."),
    (r"[−–]", "Write the minus sign as -."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point, and without thousands separators."),
    (r"=\s*-?[\d.]+\s*[^\d\s#.]", "Write the number alone: its unit is in the key. Text goes in quotes."),
)


@dataclass
class TomlFile:
    label: str
    data: dict[str, Any]
    lines: dict[str, int]
    overridden: set[str] = field(default_factory=set)

    @classmethod
    def parse(cls, label: str, text: str) -> "TomlFile":
        if not text.strip():
            raise BadInput(f"{label}: is empty. Check that it was saved.")
        _check_keys(label, text)
        try:
            return cls(label, tomllib.loads(text), _key_lines(text))
        except tomllib.TOMLDecodeError as error:
            raise BadInput(_syntax_problem(label, text, str(error))) from None
        except (RecursionError, ValueError):
            raise BadInput(f"{label}: holds a value too long or too deeply nested. Shorten it.") from None

    def place(self, key: str) -> str:
        """The line of this key, or of the nearest table that should hold it."""
        while key:
            if key in self.lines and key not in self.overridden:
                return f"{self.label}, line {self.lines[key]}"
            if any(f"{name}.".startswith(f"{key}.") for name in self.overridden):
                return f"{self.label}, --set"
            key = key.rpartition(".")[0]
        return self.label

    def problems(self, model: type[BaseModel], error: ValidationError) -> Iterator[tuple[str, str]]:
        """The dotted key and the message of each problem."""
        details = [detail for detail in error.errors() if detail["loc"]]
        for detail in details[:MAX_PROBLEMS]:
            if key := ".".join(str(part) for part in detail["loc"]):
                shown = re.sub(r"\.(\d+)\b", lambda index: f"[{int(index[1]) + 1}]", key)
                yield key, f"{self.place(key)}: {shown:.200} {_cause(model, detail)}."
        if (more := len(details) - MAX_PROBLEMS) > 0:
            yield "", f"{self.label}: has {more} more problems. Check that it is the right file, and mend these first."


def shipped_texts(folder: Traversable) -> dict[str, str]:
    """The TOML files that ship in this folder, by name."""
    texts = {file.name.removesuffix(".toml"): file.read_text(encoding="utf-8") for file in folder.iterdir()}
    return dict(sorted(texts.items()))


def text_of(name: str | Path, shipped: dict[str, str], what: str) -> str:
    """The text of a file or, where there is no such file, of the shipped one with this name."""
    if os.path.isfile(name):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        return read_text(Path(name), MAX_MB)
    if str(name) in shipped:
        return shipped[str(name)]
    raise BadInput(f"{name}: there is no such file. Check the path, or use one of the {what}: {', '.join(shipped)}.")


def model_at(model: type[BaseModel], path: tuple[int | str, ...]) -> type[BaseModel] | None:
    """The model of the table at this path."""
    is_name = False  # of one entry in a table of them
    for part in path:
        if is_name:
            is_name = False
        elif isinstance(part, str):
            info = model.model_fields.get(part)
            is_name = info is not None and get_origin(info.annotation) is dict
            kinds = (info.annotation, *get_args(info.annotation)) if info else ()
            tables = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
            if not tables:
                return None
            model = tables[0]
    return model


def _check_keys(label: str, text: str) -> None:
    """The parser's time and memory grow with the square of a key's parts."""
    bare = _QUOTED.sub(lambda found: "\n" * found[0].count("\n"), text)
    for number, line in enumerate(bare.split("\n"), start=1):
        if line.count(".") >= MAX_KEY_PARTS and any(key.count(".") >= MAX_KEY_PARTS for key in re.split("[,=]", line)):
            raise BadInput(f"{label}, line {number}: a key has over {MAX_KEY_PARTS} dotted parts. Shorten it.")


def _cause(model: type[BaseModel], detail: ErrorDetails) -> str:
    kind, value = detail["type"], detail["input"]
    if kind == "missing":
        return "is missing. Add it"
    if kind == "extra_forbidden":
        table = model_at(model, detail["loc"][:-1])
        known = [info.alias or name for name, info in table.model_fields.items()] if table else []
        close = similar(str(detail["loc"][-1]), known)
        remedy = f"Rename it to {close[0]}, or remove it" if close else one_of(known, "Remove it")
        return f"is not a known key. {remedy}"
    if kind == "value_error":
        return detail["msg"].removeprefix("Value error, ")
    if kind in ("model_type", "dict_type"):
        return "must be a table. Write it as a [heading] with keys below it"
    if kind == "list_type" and isinstance(value, dict):
        return "must be a list of tables. Write its heading with double brackets"
    wanted = re.sub(r"^(Input|String|List|Value) should", "must", detail["msg"]).replace(" after validation", "")
    remedy = "Remove the quotes or the unit" if kind == "float_type" and isinstance(value, str) else "Change it"
    return f"({value!r:.60}) {wanted}. {remedy}"


def _syntax_problem(label: str, text: str, message: str) -> str:
    lines = text.split("\n")
    found = re.search(r" \(at line (\d+)", message)
    number = int(found[1]) if found else len(lines)
    cause = message.partition(" (at ")[0]
    hints = [hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, lines[number - 1].split("#")[0])]
    if "overwrite" in cause or "twice" in cause:
        hints = ["Give each key and heading once."]
    remedy = hints[0] if hints else 'Write key = value, with text in "quotes".'
    return f"{label}, line {number}: this is not valid TOML ({cause}). {remedy}"


def _key_lines(text: str) -> dict[str, int]:
    lines: dict[str, int] = {}
    repeats: dict[str, int] = {}
    table = ""
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            table = _PADDING.sub("", header[2])
            lines.setdefault(table, number)
            if header[1] == "[[":
                repeats[table] = repeats.get(table, -1) + 1
                table = f"{table}.{repeats[table]}"
                lines[table] = number
        elif key := _KEY.match(line):
            lines.setdefault(f"{table}.{_PADDING.sub('', key[1])}".lstrip("."), number)
    return lines
