"""The commissioning procedures that ship, and what a procedure file may hold."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from solarbop.commissioning.derived import derived_of
from solarbop.commissioning.facts import facts_of, lists_of
from solarbop.commissioning.procedure import GROUPS, ProcedureFile, in_order, library, shared_steps
from solarbop.config.load import load_plant
from solarbop.reports.markdown import table
from tools.generate_docs.catalogue import plants
from tools.generate_docs.keys import keys_of


def procedures() -> Iterator[str]:
    yield "`solarbop commission PLANT --list` shows your own plant's, with each step and its limit."
    for group, title in GROUPS.items():
        files = {name: each.content for name, each in in_order(library()).items() if each.content.group == group}
        yield f"## {title} (`{group}`)"
        yield table(
            ("Procedure", "Title", "Purpose", "Only where"),
            (
                (
                    f"`{name}-NAME`" if file.each else f"`{name}`",
                    _unfilled(file.title),
                    _unfilled(file.purpose),
                    "" if file.applies == "True" else f"`{file.applies}`",
                )
                for name, file in files.items()
            ),
        )


def _unfilled(text: str) -> str:
    return re.sub(r"\{.*?\}", "(...)", text.replace("{this}", "NAME"))


def language() -> Iterator[str]:
    yield "[Writing a procedure](../commissioning/own-procedures.md) shows an example."
    yield from keys_of(ProcedureFile)
    yield "## Shared steps"
    yield table(
        ("Name for `use`", "What the steps do", "Names under `[let]`"),
        ((f"`{name}`", each.content.title, _code(each.content.let)) for name, each in shared_steps().items()),
    )
    items = defaultdict[str, list[str]](list)
    with_own_output = load_plant("turnhout", {"signal.lamp": {"type": "bool", "value": "tripped", "if_unknown": True}})
    for plant in (*plants().values(), with_own_output):
        for name, entries in lists_of(plant).items():
            items[name] += (key for entry in entries for key in entry)
    yield "## Lists for `for_each`"
    yield table(("List", "Names in each round"), ((f"`{name}`", _code(keys)) for name, keys in items.items()))
    yield "## Names that are known beforehand"
    yield f"Any key of the plant file, and {_code(name for plant in plants().values() for name in facts_of(plant))}."
    yield "## Names that change with each scan"
    derived = (name for plant in plants().values() for name in derived_of(plant, float))
    yield f"Any signal, `time_s`, and {_code(derived)}."


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in dict.fromkeys(names))
