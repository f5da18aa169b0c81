"""The expressions in a procedure. They reach only the names and functions that a scope hands out."""

import ast
import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from simpleeval import InvalidExpression, SimpleEval

MAX_LENGTH = 1000
_BRACES = re.compile(r"\{([^{}]*)\}")
_ALLOWED = (
    ast.Name, ast.Attribute, ast.Constant, ast.Call, ast.BoolOp, ast.Compare, ast.IfExp, ast.BinOp, ast.UnaryOp,
    ast.Load, ast.And, ast.Or, ast.Not, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.UAdd,
    ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE,
)  # fmt: skip


class Unknown(Exception):
    """A value is missing, bad or stale. No comparison with it is true, however it is negated."""


class Never(Unknown):
    """The data are whole, and what was looked for did not happen."""


class Malformed(ValueError):
    """The procedure is at fault, not the plant."""


@lru_cache(maxsize=8192)
def parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise Malformed(f"is longer than {MAX_LENGTH} characters. Name its parts under [let]")
    try:
        tree = ast.parse(" ".join(text.split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise Malformed(f"({text!r:.80}) is not an expression. Write one such as: flow_m3h >= 10") from None
    for node in ast.walk(tree):
        if (
            not isinstance(node, _ALLOWED)
            or (isinstance(node, ast.Attribute) and not isinstance(node.value, ast.Name | ast.Attribute))
            or (isinstance(node, ast.Call) and not isinstance(node.func, ast.Name))
        ):
            raise Malformed(
                f"({text!r:.80}) may only hold names, numbers, 'text', + - * / **, comparisons, and, or, not, "
                "if-else and functions. Write decimals with a point"
            )
    return tree


@lru_cache(maxsize=8192)
def dotted(node: ast.AST) -> str:
    return ast.unparse(node)


class Evaluator(SimpleEval):  # type: ignore[misc]
    """`lazy` functions get their arguments unevaluated, to evaluate them for each scan."""

    def __init__(
        self,
        look_up: Callable[[str], Any],
        functions: Mapping[str, Callable[..., Any]],
        lazy: Mapping[str, Callable[..., Any]],
    ) -> None:
        super().__init__()
        self._eager, self._lazy = functions, lazy
        self.nodes[ast.Name] = lambda node: look_up(node.id)
        self.nodes[ast.Attribute] = lambda node: look_up(dotted(node))
        self.nodes[ast.Call] = self._call

    def value(self, node: ast.expr) -> Any:
        try:
            value = self._eval(node)
        except (ZeroDivisionError, OverflowError):
            value = math.nan
        except (TypeError, InvalidExpression, RecursionError):
            raise Malformed(
                f"({dotted(node)!r:.80}) cannot be worked out. Check that its keys are in the plant file, "
                "that it mixes no text with numbers, and that each function has its arguments"
            ) from None
        if isinstance(value, complex) or (isinstance(value, float) and not math.isfinite(value)):
            raise Unknown(f"{dotted(node)} is not a number")
        return value

    def _call(self, node: ast.Call) -> Any:
        name = dotted(node.func)
        if name in self._lazy:
            return self._lazy[name](*node.args)
        if name not in self._eager:
            raise Malformed(f"calls {name}, which is not a function. Use: {', '.join([*self._eager, *self._lazy])}")
        return self._eager[name](*map(self.value, node.args))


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
