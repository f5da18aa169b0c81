"""Turns the catalogue's expressions into functions of a scan's process state."""

from collections.abc import Callable
from functools import lru_cache

from solarbop.config.catalogue.model import Catalogue
from solarbop.config.expression import Spell, define, parse, value_code
from solarbop.controller.sensing.process_state import ProcessState

PREPARE = "signal, part = process.signal.get, process.parts.get"


@lru_cache(maxsize=1024)
def formula(text: str, catalogue: Catalogue) -> Callable[[ProcessState], float]:
    """NaN is unknown."""
    return define("process", PREPARE, f"return {value_code(parse(text), spelling(catalogue))}")


def spelling(catalogue: Catalogue) -> Spell:
    """For a function of `process` that begins with PREPARE."""

    def spell(name: str) -> str:
        if signal := catalogue.signals.get(name):
            return f"signal({name!r}, nan)" if signal.direction == "input" else f"process.sent.get({name!r}, 0.0)"
        if valve := catalogue.values[name].of:  # such as exchanger_valve_behind_pct
            return f"process.{name.removeprefix(valve.removesuffix('pct'))}.get({valve!r}, nan)"
        return f"process.{name}" if hasattr(ProcessState, name) else f"part({name!r}, nan)"

    return spell
