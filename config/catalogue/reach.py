"""Finds the interlocks that could never act, or never clear, within the ranges of their instruments."""

import ast
import math
from collections.abc import Iterator, Mapping
from itertools import islice, pairwise, product
from typing import NamedTuple

from solarbop.config.catalogue.model import Catalogue, Interlock, Signal
from solarbop.config.expression import dotted, evaluate, names_in, parse
from solarbop.config.keys import Problem
from solarbop.config.plant import Plant

MOST_CELLS = 500  # beyond this, a row gets the benefit of the doubt
Span = tuple[float, float]  # of a truth: (0, 0) is false, (1, 1) is true, and (0, 1) may be either
_ZERO_AT_REST = ("pump_run", "pump_running", "pump_speed_pct", "flow_m3h", "flow_ok", "flow_due")
ANY: Span = (-math.inf, math.inf)


class Limit(NamedTuple):
    row: Interlock
    signals: tuple[str, ...]
    value: float


def never_acting(catalogue: Catalogue) -> Iterator[Problem]:
    """Of the plant file's own rows. It refuses only what it can prove."""
    for row in catalogue.interlocks:
        key, clears = f"interlock.{row.name}", _clears(row)
        for condition, truth, where, fault in (
            (row.safe, 0, "safe", "is always true, so the row could never act"),
            (row.safe, 1, "safe", "is never true, so the row could never clear"),
            (clears, 1, "clear_when", "is never true while `safe` is, so the row could never clear"),
        ):
            if row.own and not _may_be(condition, truth, catalogue):
                named = dict.fromkeys(names_in(ast.parse(condition)))
                ranges = "; ".join(_reads(catalogue.signals[name]) for name in named if name in catalogue.signals)
                remedy = f"{ranges}. Correct the limit, or the range" if ranges else "Correct it"
                yield Problem((f"{key}.{where}",), f"{key}.{where} {fault}. {remedy}.")
                break


def needs_the_pump(row: Interlock, catalogue: Catalogue) -> bool:
    """Whether it cannot clear in the state that a trip leaves."""
    clears = _clears(row)
    named = set(names_in(ast.parse(clears)))
    at_rest = (f"{name} == 0" for name in _ZERO_AT_REST if name in named)
    return not _may_be(" and ".join([clears, *at_rest]), 1, catalogue)


def out_of_reach(plant: Plant, catalogue: Catalogue) -> Iterator[Problem]:
    """A reading must be able to lie on either side of a limit. For each end of a range, the farthest limit is named."""
    limits: dict[str, list[Limit]] = {}
    for limit in sorted(limits_on_signals(catalogue), key=lambda limit: limit.value):
        for name in limit.signals:
            limits.setdefault(name, []).append(limit)
    for name, signal in catalogue.signals.items():
        own = limits.get(name, [])
        for row, _, value in [x for x in own[:1] if x.value <= signal.low] + [
            x for x in own[-1:] if x.value >= signal.high
        ]:
            key = min(row.keys, key=lambda key: abs(float(str(plant.value_of(key))) - value), default="")
            place, remedy = key or f"signal.{name}", f"Give its instrument's range in [signal.{name}]"
            if getattr(plant.io.signals.get(name), "low", None) is not None:
                place, remedy = f"io.signals.{name}", "Correct its low and high in [io.signals]"
            elif name in plant.signal and plant.signal[name].range:
                place, remedy = f"signal.{name}.range", "Correct its range"
            yield Problem(
                (place,),
                f"{_reads(signal)}, so it cannot pass the {value:.4g} {signal.unit} of the interlock {row.name}. "
                f"{remedy}, {f'change {key}, ' if key else ''}or fit an instrument with a wider range.",
            )


def limits_on_signals(catalogue: Catalogue) -> Iterator[Limit]:
    """Each comparison of a reading with a number. Those of what is worked out from several readings are left out."""
    for row in catalogue.interlocks:
        for name, value in (found for condition in row.watches for found in _limits(parse(condition))):
            names = [name] if name in catalogue.signals else []
            if derived := catalogue.values.get(name):
                names = sorted(derived.reads, key=lambda name: catalogue.signals[name].low)
                names = names[:1] if derived.reads_any else names
            analog = (name for name in names if catalogue.signals[name].type == "float")
            # A user's row may well ask whether a reading or a command is at an end of its range.
            yield Limit(row, tuple(n for n in analog if not (row.own and value in _span(n, catalogue))), value)


def _clears(row: Interlock) -> str:
    return f"({row.safe}) and ({row.clear_when or True})"


def _reads(signal: Signal) -> str:
    return f"{signal.label} reads from {signal.low:g} to {signal.high:g} {signal.unit}".strip()


def _limits(condition: ast.AST) -> Iterator[tuple[str, float]]:
    for node in ast.walk(condition):
        for sides in pairwise([node.left, *node.comparators]) if isinstance(node, ast.Compare) else ():
            for reading, limit in (sides, sides[::-1]):
                if isinstance(reading, ast.Name) and not any(names_in(limit)):
                    yield reading.id, evaluate(limit, float)


def _span(name: str, catalogue: Catalogue) -> Span:
    if signal := catalogue.signals.get(name):
        return signal.low, signal.high
    value = catalogue.values[name]
    lows, highs = zip(*(_span(read, catalogue) for read in value.reads), strict=True) if value.reads else ([], [])
    return (0, 1) if value.type == "bool" else (min(lows, default=-math.inf), max(highs, default=math.inf))


def _may_be(condition: str, truth: int, catalogue: Catalogue) -> bool:
    """Cuts each range at its limits, and looks for a cell in which the condition may have this truth."""
    tree = ast.parse(condition, mode="eval").body
    names, limits = list(dict.fromkeys(names_in(tree))), list(_limits(tree))
    pieces = [list(_pieces(name, [at for of, at in limits if of == name], catalogue)) for name in names]
    cells = islice(product(*pieces), MOST_CELLS)
    found = any(truth in _over(tree, dict(zip(names, cell, strict=True))) for cell in cells)
    return found or (
        math.prod(map(len, pieces)) > MOST_CELLS and truth in _over(tree, {n: _span(n, catalogue) for n in names})
    )


def _pieces(name: str, cuts: list[float], catalogue: Catalogue) -> Iterator[Span]:
    low, high = _span(name, catalogue)
    ends = sorted({low, high, *(cut for cut in cuts if low < cut < high)})
    yield from ((end, end) for end in ends if math.isfinite(end))
    if (catalogue.signals.get(name) or catalogue.values[name]).type != "bool":
        yield from ((math.nextafter(start, end), math.nextafter(end, start)) for start, end in pairwise(ends))


def _over(node: ast.expr, cell: Mapping[str, Span]) -> Span:
    """Interval arithmetic: a span that holds every value which the expression can have in this cell."""
    parts = [_over(part, cell) for part in _operands(node)]
    lows, highs = [low for low, _ in parts], [high for _, high in parts]
    match node:
        case ast.Constant(value=int() | float() as value):
            return value, value
        case ast.Name(id=name):
            return cell[name]
        case ast.BoolOp(op=ast.And()) | ast.Call(func=ast.Name(id="min" | "proven")):
            return 0 if _is_call(node, "proven") else min(lows), min(highs)
        case ast.BoolOp() | ast.Call(func=ast.Name(id="max")):
            return max(lows), max(highs)
        case ast.Call(func=ast.Name(id="abs")):
            return max(lows[0], -highs[0], 0), max(-lows[0], highs[0])
        case ast.Call():  # `known` acts on a signal that fails
            return 0, 1
        case ast.UnaryOp(op=op):
            return (
                parts[0]
                if isinstance(op, ast.UAdd)
                else (isinstance(op, ast.Not) - highs[0], isinstance(op, ast.Not) - lows[0])
            )
        case ast.IfExp():
            taken = [parts[2 - int(truth)] for truth in parts[0]]
            return min(low for low, _ in taken), max(high for _, high in taken)
        case ast.Compare(ops=ops):
            truths = [_compared(op, *sides) for op, sides in zip(ops, pairwise(parts), strict=True)]
            return min(low for low, _ in truths), min(high for _, high in truths)
        case ast.BinOp(op=op) if not isinstance(op, ast.Pow) and not (
            isinstance(op, ast.Div) and lows[1] <= 0 <= highs[1]
        ):
            corners = [evaluate(_of_two(type(op)), {"a": a, "b": b}.__getitem__) for a, b in product(*parts)]
            return ANY if any(map(math.isnan, corners)) else (min(corners), max(corners))
    return ANY


def _is_call(node: ast.expr, name: str) -> bool:
    return isinstance(node, ast.Call) and dotted(node.func) == name


def _of_two(op: type[ast.operator]) -> ast.expr:
    return parse({ast.Add: "a + b", ast.Sub: "a - b", ast.Mult: "a * b", ast.Div: "a / b"}[op])


def _operands(node: ast.expr) -> list[ast.expr]:
    return (
        node.args if isinstance(node, ast.Call) else [p for p in ast.iter_child_nodes(node) if isinstance(p, ast.expr)]
    )


def _compared(op: ast.cmpop, left: Span, right: Span) -> Span:
    (low, high), (other_low, other_high) = (right, left) if isinstance(op, ast.Gt | ast.GtE) else (left, right)
    if isinstance(op, ast.Lt | ast.Gt):
        return high < other_low, low < other_high
    if isinstance(op, ast.LtE | ast.GtE):
        return high <= other_low, low <= other_high
    always, ever = low == high == other_low == other_high, low <= other_high and other_low <= high
    return (always, ever) if isinstance(op, ast.Eq) else (not ever, not always)
