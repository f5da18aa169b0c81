"""The rules of the source's layout that neither ruff nor import-linter can state."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
UNINSTALLED = ("benchmarks", "tools")


@pytest.fixture(scope="module")
def source():
    """Each module's syntax tree, by its name."""
    trees = {}
    for folder in {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests"}:
        prefix = () if folder in ("solarbop", *UNINSTALLED) else ("solarbop",)
        for path in (ROOT / folder).rglob("*.py"):  # which does not follow the links under solarbop/
            name = ".".join((*prefix, *path.relative_to(ROOT).with_suffix("").parts))
            trees[name.removesuffix(".__init__")] = ast.parse(path.read_text(encoding="utf-8"))
    assert "solarbop.controller.controller" in trees
    return trees


def imports(tree):
    """Each as its module, its name in there, and its name here. Those in functions or for type checkers count."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "", alias.asname) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Write imports in full."
            yield from ((node.module, alias.name, alias.asname or alias.name) for alias in node.names)


def circle(source):
    graph = {
        importer: {f"{module}.{name}" if f"{module}.{name}" in source else module for module, name, _ in imports(tree)}
        for importer, tree in source.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def package(module):
    return module.removeprefix("solarbop.").partition(".")[0]


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def private_uses(source):
    """Imported or inherited from another package. Ruff's SLF001 finds those that are read from another's object."""
    for user, tree in source.items():
        foreign = [each for each in imports(tree) if each[0] in source and package(each[0]) != package(user)]
        for module, name, _ in foreign:
            if any(map(is_private, [*module.split("."), name])):
                yield f"{user} imports {module}.{name}"
        homes = {local: (module, name) for module, name, local in foreign if name}
        for node in ast.walk(tree):
            for base in node.bases if isinstance(node, ast.ClassDef) else ():
                if home := homes.get(ast.unparse(base)):
                    shared = private_members(node) & inherited(source, *home)
                    yield from (f"{user}.{node.name} uses {home[1]}.{name}" for name in sorted(shared))


def private_members(definition):
    names = {node.attr for node in ast.walk(definition) if isinstance(node, ast.Attribute)}
    names |= {node.name for node in definition.body if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)}
    return set(filter(is_private, names))


def inherited(source, module, name):
    return {
        member
        for base in getattr(import_module(module), name).__mro__
        if base.__module__ in source
        for node in source[base.__module__].body
        if isinstance(node, ast.ClassDef) and node.name == base.__name__
        for member in private_members(node)
    }


def test_no_modules_import_each_other_in_a_circle(source):
    assert circle(source) == []


def test_no_package_uses_the_private_names_of_another(source):
    assert list(private_uses(source)) == []


def test_a_circle_through_a_function_and_a_type_checkers_import_is_found():
    texts = {"p.a": "def f():\n from p import b", "p.b": "if TYPE_CHECKING:\n from p.c import C", "p.c": "import p.a"}
    assert set(circle({name: ast.parse(text) for name, text in texts.items()})) == {"p.a", "p.b", "p.c"}


def test_a_private_import_and_a_private_override_are_found(source):
    text = "from solarbop.reports.chart import _STEPS\nfrom solarbop.plant_sim.simulator import Simulator\n"
    text += "class Own(Simulator):\n def _step(self): self._own = 1"
    added = {name: tree for name, tree in source.items() if name.endswith((".chart", ".simulator"))}
    assert list(private_uses(added | {"solarbop.hil.new": ast.parse(text)})) == [
        "solarbop.hil.new imports solarbop.reports.chart._STEPS",
        "solarbop.hil.new.Own uses Simulator._step",
    ]
