"""The values of a procedure's expressions: why one may be missing, and how one is put into a text."""

import ast
import re
from collections.abc import Callable, Iterator
from typing import Any

from solarbop.config.expression import parse

_DEPTH = 120  # more than a plant file may: a sum over every thermometer is as deep as it has terms
_BRACES = re.compile(r"\{([^{}]*)\}")


class Unknown(Exception):
    """A value is missing, bad or stale. No comparison with it is true, however it is negated."""


class Never(Unknown):
    """The data are whole, and what was looked for did not happen."""


def parsed(text: str) -> ast.expr:
    return parse(text, _DEPTH)


def braces(text: str) -> Iterator[str]:
    return (match[1] for match in _BRACES.finditer(text))


def filled(text: str, value_of: Callable[[str], Any], unknown: str | None = None) -> str:
    """With each {expression} worked out. `unknown` stands for one that cannot be yet; else that raises Unknown."""

    def fill(match: re.Match[str]) -> str:
        try:
            return shown(value_of(match[1]))
        except Unknown:
            if unknown is None:
                raise
            return unknown

    return _BRACES.sub(fill, text)


def shown(value: object, unit: str = "") -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        value = f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 3) + 0:.4g}"
    return f"{value} {unit}".strip()
