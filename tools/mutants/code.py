"""Mutants of the code in controller/protection. Its wording is left alone."""

import ast
import inspect
import pkgutil
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from solarbop.controller import protection
from tools.mutants import Mutant, changes, other_logic, swapped

_SIGNS: dict[type, type] = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
_FUNCTIONS = {"min": "max", "max": "min", "any": "all", "all": "any"}


def mutants() -> Iterator[Mutant]:
    for found in pkgutil.iter_modules(protection.__path__):
        module = import_module(f"{protection.__name__}.{found.name}")
        tree = ast.parse(inspect.getsource(module))
        for place, part in _parts(tree.body, found.name):
            for node, other in changes(part, _variants):
                name = f"{place}: {_first_line(node)} → {_first_line(other)}"
                yield Mutant(name, partial(_install, module, tree, node, other))


def _parts(statements: list[ast.stmt], holder: str) -> Iterator[tuple[str, ast.AST]]:
    for statement in statements:
        match statement:
            case ast.ClassDef(name=name, body=body):
                yield from _parts(body, name)
            case ast.FunctionDef(name=name, body=body):
                yield from ((f"{holder}.{name}", part) for part in body)
            case ast.Assign(targets=[target], value=value):
                yield f"{holder}.{ast.unparse(target).strip('()')}", value


def _variants(node: ast.AST) -> Iterator[ast.AST]:
    yield from other_logic(node)
    match node:
        case ast.Constant(value=bool() as truth):
            yield ast.Constant(not truth)
        case ast.Constant(value=int() | float() as number):
            yield ast.Constant(number + 1)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            yield operand
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _SIGNS:
            yield ast.BinOp(left, _SIGNS[type(op)](), right)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords) if name in _FUNCTIONS:
            yield ast.Call(ast.Name(_FUNCTIONS[name], ast.Load()), arguments, keywords)
        case ast.IfExp(body=body, orelse=orelse):
            yield from (body, orelse)
        case ast.If(body=body, orelse=orelse):
            yield from (ast.If(ast.Constant(truth), body, orelse) for truth in (True, False))
        case ast.AugAssign(target=target, op=op, value=value):
            yield from (ast.Pass(), ast.Assign([target], value, lineno=0))
            if type(op) in _SIGNS:
                yield ast.AugAssign(target, _SIGNS[type(op)](), value)
        case ast.Assign() | ast.Delete() | ast.Expr(value=ast.Call()):
            yield ast.Pass()


def _first_line(node: ast.AST) -> str:
    return ast.unparse(node).splitlines()[0]


def _install(module: ModuleType, tree: ast.Module, node: ast.AST, other: ast.AST) -> None:
    """The module's own functions get the new code, since tests and other modules hold them already."""
    mutated: Any = swapped(tree, node, other)
    scope: dict[str, Any] = {"__name__": module.__name__}
    exec(compile(mutated, module.__name__, "exec"), scope)
    for name, new in scope.items():
        if getattr(new, "__module__", None) == module.__name__:
            _take_code(getattr(module, name), new)
        elif name.isupper():
            setattr(module, name, new)


def _take_code(old: Any, new: Any) -> None:
    if isinstance(new, type):
        for name, member in vars(new).items():
            _take_code(vars(old)[name], member)
    elif isinstance(new, property):
        _take_code(old.fget, new.fget)
    elif hasattr(new, "cache_clear"):
        old.cache_clear()
        _take_code(old.__wrapped__, new.__wrapped__)
    elif inspect.isfunction(new):
        old.__code__ = new.__code__
