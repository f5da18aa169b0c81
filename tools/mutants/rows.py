"""Mutants of the shipped rows. What only the alarms read is left alone: texts, priority and alarm_suppressed_by."""

import ast
import re
from collections.abc import Iterator
from functools import partial
from typing import Any, get_args

from solarbop.config import catalogue
from solarbop.config.catalogue.shipped import ShippedInterlock, shipped
from tools.mutants import Mutant, changes, other_logic, swapped

Change = tuple[str, dict[str, Any]]  # in words, and the keys' new values
LIMIT_FACTORS = (0.95, 1.05)
RESPONSES, FROSTS = (get_args(ShippedInterlock.model_fields[key].annotation) for key in ("response", "frost"))


def mutants() -> Iterator[Mutant]:
    rows, signals = shipped().interlock, shipped().signal
    for place, row in enumerate(rows):
        has_namesake = sum(other.name == row.name for other in rows) > 1
        name, stem = f"{row.name} if {row.when}" if has_namesake else row.name, row.name.rpartition("}")[2]
        for words, keys in (*_of_conditions(row), *_of_the_rest(row)):
            yield Mutant(f"{name}: {words}", partial(_install, rows, place, keys), stem)
    for place, signal in enumerate(signals):
        if signal.vital:
            install = partial(_install, signals, place, {"vital": False})
            yield Mutant(f"vital_signal_lost: without {signal.name}", install, "vital_signal_lost")


def _install(entries: list[Any], place: int, keys: dict[str, Any]) -> None:
    entries[place] = entries[place].model_copy(update=keys)
    catalogue._catalogues.clear()  # noqa: SLF001


def _of_conditions(row: ShippedInterlock) -> Iterator[Change]:
    for place, choice in enumerate(row.safe):
        before, after, key = row.safe[:place], row.safe[place + 1 :], f"safe[{place + 1}]" if place else "safe"
        yield from ((f"{key}: {words}", {"safe": [*before, text, *after]}) for words, text in _of_expression(choice))
        if len(row.safe) > 1:
            yield f"without {key}", {"safe": [*before, *after]}
    if row.clear_when:
        yield from ((f"clear_when: {words}", {"clear_when": text}) for words, text in _of_expression(row.clear_when))
        yield "without clear_when", {"clear_when": None}


def _of_expression(template: str) -> Iterator[tuple[str, str]]:
    """A {name} that [let] gives as plain text is written out. Any other is kept, under a spelling that parses."""

    def fill(match: re.Match[str]) -> str:
        match ast.parse(str(shipped().let.get(match[1])), mode="eval").body:
            case ast.Constant(value=str(quoted)):
                return quoted
        return f"OPEN{match[1]}SHUT"

    def text(node: ast.AST) -> str:
        return ast.unparse(node).replace("OPEN", "{").replace("SHUT", "}")

    tree = ast.parse(" ".join(re.sub(r"\{(\w+)\}", fill, template).split()), mode="eval")
    for node, other in changes(tree, _variants):
        yield f"{text(node)} → {text(other)}", text(swapped(tree, node, other))


def _variants(node: ast.AST) -> Iterator[ast.AST]:
    yield from other_logic(node)
    match node:
        case ast.Compare(left=left, ops=ops, comparators=[limit]):
            yield from (ast.Compare(left, ops, [ast.BinOp(limit, ast.Mult(), ast.Constant(f))]) for f in LIMIT_FACTORS)
        case ast.Call(func=ast.Name(id="proven" | "abs"), args=[argument]):
            yield argument
        case ast.Call(func=ast.Name(id="known") as function, args=[_, _, *_] as arguments):
            yield from (ast.Call(function, [a for a in arguments if a is not left_out], []) for left_out in arguments)


def _of_the_rest(row: ShippedInterlock) -> Iterator[Change]:
    yield "left out", {"when": "False"}
    for key in ("delay_s", "hold_s"):
        for sign in "+-" if getattr(row, key) else "+":
            yield f"{key} {sign} 1", {key: f"({getattr(row, key)}) {sign} 1"}
    rank = RESPONSES.index(row.response)
    for response in (*RESPONSES[max(rank - 1, 0) : rank], *RESPONSES[rank + 1 : rank + 2]):
        yield f"response = {response}", {"response": response}
    for key in ("stops_pump", "stops_all", "stops_heartbeat", "without_inputs"):
        yield f"{key} = {not getattr(row, key)}", {key: not getattr(row, key)}
    for key in ("shuts", "suppressed_by"):
        for name in getattr(row, key):
            yield f"{key} without {name}", {key: [other for other in getattr(row, key) if other != name]}
    if "fire" not in (row.name, *row.suppressed_by):
        yield "suppressed_by fire too", {"suppressed_by": [*row.suppressed_by, "fire"]}
    yield ("not covered", {"covered_by": ""}) if row.covered_by else ("covered", {"covered_by": "link_lost"})
    if row.response == "trip":  # no other row's `frost` is read
        yield from ((f"frost = {frost}", {"frost": frost}) for frost in FROSTS if frost != row.frost)
        if row.frost_when:
            yield "without frost_when", {"frost_when": {}}
