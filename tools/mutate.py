"""Mutation test of protection, both its code and its rows: python -m tools.mutate [PART OF A MUTANT'S NAME ...]

It fails if a mutant survives that mutants/survivors.txt does not explain, or if one that is listed there is killed.
Texts, `priority` and `alarm_suppressed_by` are not mutated, since they change only what people are told.
The tests are collected and run once. Each mutant then gets a fork of this process, and so starts with warm caches.
"""

import gc
import inspect
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from tools.mutants import Mutant, code, rows

ROOT = Path(__file__).resolve().parents[1]
LONGEST_S = 60  # of processor time, after which a mutant is taken to loop for ever


class Test(NamedTuple):
    text: str  # its id and its source
    run: Callable[[], object]


class _Collector:
    def __init__(self) -> None:
        self.tests: list[Test] = []

    def pytest_itemcollected(self, item: Any) -> None:
        arguments = item.callspec.params if hasattr(item, "callspec") else {}
        self.tests.append(Test(item.name + inspect.getsource(item.obj), partial(item.obj, **arguments)))


def collected() -> list[Test]:
    collector, paths = _Collector(), sorted(map(str, ROOT.glob("tests/controller/test_protection*.py")))
    if pytest.main(["--collect-only", "-qq", "--assert=plain", *paths], [collector]):
        sys.exit("The tests cannot be collected. Run pytest to see why.")
    for test in collector.tests:
        test.run()
    gc.freeze()  # else a fork spends its time on copying what the collector touches
    return collector.tests


def killer(mutant: Mutant, tests: Sequence[Test]) -> Test | None:
    """The first test that fails. A mutant that cannot be put in place is a fault of this tool."""
    progress, report = os.pipe()
    if not (child := os.fork()):
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, LONGEST_S)
            mutant.apply()
            for test in tests:
                os.write(report, b".")
                test.run()
            os._exit(0)
        finally:
            os._exit(1)
    os.close(report)
    with os.fdopen(progress, "rb") as dots:
        begun = len(dots.read())
    if os.waitpid(child, 0)[1] == 0:
        return None
    if not begun:
        sys.exit(f"This mutant cannot be put in place: {mutant.name}")
    return tests[begun - 1]


def survivors(mutants: Iterable[Mutant], tests: list[Test]) -> Iterable[str]:
    for mutant in mutants:
        if test := killer(mutant, [test for test in tests if mutant.row in test.text]):
            tests.insert(0, tests.pop(tests.index(test)))  # it is likely to kill the next one too
        else:
            yield mutant.name


def main(parts: Sequence[str]) -> int:
    warnings.simplefilter("ignore")
    listed = (ROOT / "tools" / "mutants" / "survivors.txt").read_text(encoding="utf-8")
    explained, tests, wrong = set(re.findall(r"^[^#\n].*", listed, re.MULTILINE)), collected(), 0
    every = {"rows": list(rows.mutants()), "code": list(code.mutants())}
    for kind, mutants in every.items():
        chosen, alive = [mutant for mutant in mutants if not parts or any(part in mutant.name for part in parts)], []
        for name in survivors(chosen, tests):
            alive.append(name)
            if name not in explained:
                wrong += 1
                print(f"Survives, and is not explained: {name}", flush=True)
        print(f"{kind}: {len(chosen) - len(alive)} of {len(chosen)} mutants killed", flush=True)
        every[kind] = [mutant for mutant in mutants if mutant.name in alive]
    for name in sorted(explained - {mutant.name for alive in every.values() for mutant in alive}) if not parts else ():
        wrong += 1
        print(f"Is explained, and does not survive: {name}")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
