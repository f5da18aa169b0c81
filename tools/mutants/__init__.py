"""Small faults to put into protection, one at a time."""

import ast
from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import NamedTuple


class Mutant(NamedTuple):
    name: str
    apply: Callable[[], None]  # for good, so only in a process of its own
    row: str = ""  # only the tests that name it are run


Variants = Callable[[ast.AST], Iterator[ast.AST]]
# Each comparison with the one that differs at the limit alone, and with its opposite.
_OTHERS: dict[type, tuple[type, ...]] = {
    ast.Lt: (ast.LtE, ast.GtE), ast.LtE: (ast.Lt, ast.Gt), ast.Gt: (ast.GtE, ast.LtE), ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,), ast.NotEq: (ast.Eq,), ast.Is: (ast.IsNot,), ast.IsNot: (ast.Is,), ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
}  # fmt: skip


def other_logic(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.Compare(left=left, ops=ops, comparators=others):
            for place, op in enumerate(ops):
                for other in _OTHERS[type(op)]:
                    yield ast.Compare(left, [*ops[:place], other(), *ops[place + 1 :]], others)
        case ast.BoolOp(op=op, values=values):
            yield ast.BoolOp(ast.Or() if isinstance(op, ast.And) else ast.And(), values)
            for left_out in values:
                rest = [value for value in values if value is not left_out]
                yield ast.BoolOp(op, rest) if len(rest) > 1 else rest[0]
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            yield operand


def changes(tree: ast.AST, variants: Variants) -> Iterator[tuple[ast.AST, ast.AST]]:
    """Each node of a tree, with each that may take its place."""
    return ((node, other) for node in ast.walk(tree) for other in variants(node))


def swapped(tree: ast.AST, node: ast.AST, other: ast.AST) -> ast.AST:
    return ast.fix_missing_locations(deepcopy(tree, {id(node): other}))
