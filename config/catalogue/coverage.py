"""Which derived values a plant's instruments give, which risks remain, and whether it can be run safely."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solarbop.config.catalogue.fitting import Fitting, expanded
from solarbop.config.catalogue.model import Coverage, Risk, Value
from solarbop.config.catalogue.problems import Problems
from solarbop.config.catalogue.scope import Scope
from solarbop.config.catalogue.shipped import ShippedValue, shipped

MOST_ALIKE = 4


class _Need(NamedTuple):
    ways: list[list[str]]  # sets of instruments, the best first
    reason: str


def values_of(fitting: Fitting) -> dict[str, Value]:
    return {name: _value(name, entry, scope, fitting) for name, entry, scope in _entries(fitting)}


def _entries(fitting: Fitting) -> Iterator[tuple[str, ShippedValue, Scope]]:
    return expanded(shipped().value, Scope(fitting.plant, is_shipped=True), fitting.possible)


def _sources(entry: ShippedValue, scope: Scope, fitting: Fitting) -> list[list[str]]:
    """An instrument of a part that the plant lacks is left out. So is a fallback of which nothing is left."""
    first, *others = (fitting.matching(map(scope.text, patterns)) for patterns in entry.sources)
    return [first, *(names for names, given in zip(others, entry.sources[1:], strict=True) if names or not given)]


def _value(name: str, entry: ShippedValue, scope: Scope, fitting: Fitting) -> Value:
    def fitted(patterns: list[str]) -> list[str]:
        return [name for name in fitting.matching(map(scope.text, patterns)) if name in fitting.fitted]

    sources = _sources(entry, scope, fitting)
    missing = tuple(name for name in sources[0] if name not in fitting.fitted)
    usable = [source for source in sources if fitting.fitted.issuperset(source)]
    usable += filter(None, [fitted(entry.any_of)])
    coverage: Coverage = "unavailable" if not usable else "degraded" if missing else "full"
    used = dict.fromkeys([*fitted(sources[0]), *usable[0]] if usable else [])
    reads = fitted(entry.reads) or (used if entry.reads else ())
    return Value(
        name, entry.type, scope.text(entry.description), coverage, tuple(used), missing, tuple(reads),
        entry.reads_any, entry.public, scope.text(entry.of),
    )  # fmt: skip


def risks_of(fitting: Fitting) -> Iterator[Risk]:
    for name, entry, scope in expanded(shipped().risk, Scope(fitting.plant, is_shipped=True), fitting.possible):
        missing = tuple(name for name in fitting.matching(map(scope.text, entry.unless)) if name not in fitting.fitted)
        if missing or not entry.unless:
            violations = tuple(" ".join(map(scope.text, entry.violations)).split())
            yield Risk(name, entry.text, tuple(map(tuple, entry.faults)), violations, missing, entry.option)


def least_to_add(fitting: Fitting) -> dict[str, str]:
    """The instruments without which it cannot be run safely, each with the reason."""
    added: dict[str, str] = {}
    for need in sorted(_needs(fitting), key=lambda need: len(need.ways)):
        lacking = [[name for name in way if name not in fitting.fitted and name not in added] for way in need.ways]
        if all(lacking):
            plain = [way for way in lacking if not any(fitting.possible[name].replaces for name in way)]
            fewest = min(plain, key=len)
            added |= dict.fromkeys(fewest, need.reason)
    return added


def check_enough(fitting: Fitting, problems: Problems) -> None:
    added = least_to_add(fitting)
    for reason in dict.fromkeys(added.values()):
        names = [name for name in added if added[name] == reason]
        switch = ", or a switch for it in sensors.switches" if fitting.switches_for(names[0]) else ""
        problems.add("sensors.absent", f"leaves too little to run safely. Add {listed(names)}{switch}: {reason}")


def _needs(fitting: Fitting) -> Iterator[_Need]:
    for name, (signal, scope) in fitting.entries.items():
        if name not in fitting.fitted and signal.needed and scope.constant(signal.needed_when):
            yield _Need([[name], *filter(None, [fitting.switches_for(name)])], scope.text(signal.needed))
    for _, value, scope in _entries(fitting):
        if value.needed:
            yield _Need(_sources(value, scope, fitting), value.needed)


def listed(names: Sequence[str]) -> str:
    """Of many that differ only in their numbers, the first stands for all."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(re.sub(r"\d+", "", name), []).append(name)
    return ", ".join(
        f"{group[0]} and {len(group) - 1} like it" if len(group) > MOST_ALIKE else ", ".join(group)
        for group in groups.values()
    )
