"""What a key means is the docstring under its field. It is read from the source, so it costs a station nothing."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise

from pydantic import BaseModel

from solarbop.config.habits import HabitSettings
from solarbop.plant_sim.habits import HABITS


class Unexplained(LookupError):
    pass


def one_line(text: str | None) -> str:
    return " ".join((text or "").split())


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """By the names of class and field."""
    return {
        (model.name, ast.unparse(field.target)): one_line(text)
        for model in ast.parse(inspect.getsource(sys.modules[module])).body
        if isinstance(model, ast.ClassDef)
        for field, after in pairwise(model.body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
        if isinstance(text := after.value.value, str)
    }


def own_meaning(model: type[BaseModel], key: str) -> str:
    """Empty where the field has no docstring."""
    if model is HabitSettings:
        return f"{HABITS[key].meaning}."
    home = next(base for base in model.__mro__ if key in inspect.get_annotations(base))
    return _docstrings(home.__module__).get((home.__name__, key), "")


def meaning(model: type[BaseModel], key: str, table: type[BaseModel] | None = None) -> str:
    """A key that holds a table may leave it to that table's docstring."""
    if found := own_meaning(model, key) or one_line(table.__doc__ if table else None):
        return found
    raise Unexplained(f"{model.__module__}.{model.__name__}.{key} has no meaning. Write a docstring under the field.")
