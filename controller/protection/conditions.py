"""Judges every row's `safe` in one function, since that runs in every scan."""

from collections.abc import Callable
from functools import lru_cache

from solarbop.config.catalogue.model import Catalogue, Interlock
from solarbop.config.expression import define, parse, proof_code
from solarbop.controller.formulas import PREPARE, spelling
from solarbop.controller.sensing.process_state import ProcessState

Verdict = bool | None  # None is unknown


@lru_cache(maxsize=256)
def doubts(rows: tuple[Interlock, ...], catalogue: Catalogue) -> Callable[[ProcessState], dict[str, Verdict]]:
    """Gives the rows that are not proven safe, by name."""
    lines = [PREPARE, "found = {}"]
    for row in rows:
        safe, unsafe = (proof_code(parse(row.safe), spelling(catalogue), truth) for truth in (True, False))
        lines.append(f"if not ({safe}): found[{row.name!r}] = False if {unsafe} else None")
    return define("process", *lines, "return found")
