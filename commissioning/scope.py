"""What the names and functions in a procedure mean: now, and over the scans that a step has recorded."""

import ast
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from solarbop.commissioning.derived import Derived, derived_of
from solarbop.commissioning.facts import Item, circuit_head_bar, facts_of, is_key, key_value, pump_flow_m3h
from solarbop.commissioning.miswiring import miswiring
from solarbop.commissioning.tags import tagged, tags_of
from solarbop.commissioning.values import Never, Unknown, filled, parsed
from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.shipped import shipped
from solarbop.config.expression import Malformed, dotted, evaluate
from solarbop.config.plant import Plant
from solarbop.performance.thermometers import class_b_k
from solarbop.station.frame import Frame

MAX_SCANS = 50_000
POWERS = ("collected_kw", "delivered_kw")
_NOT_A_READING = ("stale", "quality", "no value")
_NOT_YET = "is known only while the procedure runs"


class Scope:
    def __init__(self, plant: Plant, let: Mapping[str, str], subject: Item) -> None:
        self._plant, self.let, described = plant, let, catalogue(plant)
        self.signals, self.tags = described.signals, tags_of(described)
        switches = (entry.name for entry in shipped().signal if entry.replaces)
        self.derived = derived_of(plant, self._trusted)
        self.absent = {*described.absent, *switches} - self.signals.keys() - self.derived.keys()
        self.facts = {**facts_of(plant), **subject}
        self.item: Item = {}
        self.kept: dict[str, Any] = {}
        self.seen: Mapping[str, float] = {}  # by the stand-in, and only while it answers
        self.frame: Frame | None = None
        self.window: list[Frame] = []
        self.thinned = False  # then the window serves only for plots
        self._keys: dict[str, Any] = {}
        self.derived["time_s"] = Derived(lambda frame: frame.elapsed_s - self._recorded()[0].elapsed_s)
        self.sources = {*POWERS, *(name for each in self.derived.values() for name in each.signals)}
        # Of each name that has no value on this plant: the instruments that would give it one.
        self.needs: dict[str, tuple[str, ...]] = {name: (name,) for name in self.absent}
        for name, each in self.derived.items():
            if missing := tuple(signal for signal in each.signals if signal in self.absent):
                self.needs[name] = missing
        self.sun = "clear_sky_wm2" if "beam_wm2" in self.needs else "beam_wm2"
        functions: dict[str, Callable[..., Any]] = {
            "abs": abs, "min": min, "max": max, "round": round, "raw": self._raw, "miswiring": self._miswiring,
            "active": lambda name: name in self._now().active, "class_b_k": class_b_k,
            "fitted": lambda name: name in self.signals,
            "circuit_head_bar": partial(circuit_head_bar, plant), "pump_flow_m3h": partial(pump_flow_m3h, plant),
        }  # fmt: skip
        self.functions = {name: partial(_called, function) for name, function in functions.items()}
        self.over_window: dict[str, Callable[..., Any]] = {
            "mean": lambda node: _mean(self._series(node)),
            "highest": lambda node: max(self._series(node)),
            "lowest": lambda node: min(self._series(node)),
            "rms": lambda node: math.sqrt(_mean([value * value for value in self._series(node)])),
            "share_pct": lambda node: 100 * _mean([bool(value) for value in self._series(node)]),
            "before": lambda node: self.at(self._recorded()[0], node),
            "at": lambda cause, node: self.at(self.window[self._first(cause)], node),
            "delay_s": self._delay_s,
        }

    def __call__(self, text: str) -> Any:
        return self._value(parsed(text))

    def number(self, text: str) -> float:
        value = self(text)
        if not isinstance(value, int | float) or abs(value) > 1e15:
            raise Malformed(f"({text!r:.80}) must give a number. Check that its keys are in the plant file")
        return float(value)

    def text(self, text: str, unknown: str = "unknown") -> str:
        """For a person: with its braces filled, and with the signals' tags."""

        def value_of(formula: str) -> Any:
            return tagged(value, self.tags) if isinstance(value := self(formula), str) else value

        return tagged(filled(text, value_of, unknown), self.tags)

    def at(self, frame: Frame | None, node: ast.expr) -> Any:
        now, self.frame = self.frame, frame
        try:
            return self._value(node)
        finally:
            self.frame = now

    def foreknown(self, node: ast.expr) -> bool | None:
        """Its truth, where the plant file settles that."""
        try:
            return bool(self.at(None, node))
        except Unknown:
            return None

    def _value(self, node: ast.expr) -> Any:
        value = evaluate(node, self._look_up, self.functions, self.over_window)
        if _is_no_number(value):
            raise Unknown(f"{dotted(node)} is not a number")
        return value

    def _look_up(self, name: str) -> Any:
        if name in self.signals:
            return self._trusted(name)
        for known in (self._keys, self.item, self.kept, self.facts):
            if name in known:
                return known[name]
        if name in self.let:
            return self._value(parsed(self.let[name]))
        if name in self.derived:
            return self.derived[name].value(self._now())
        if name.startswith("seen.") and name[5:] in self.seen:
            return self.seen[name[5:]]
        if is_key(name):
            return self._keys.setdefault(name, key_value(self._plant, name))
        raise Unknown(f"{name} {_NOT_YET if self.frame is None else 'is not known'}")

    def _now(self) -> Frame:
        if self.frame is None:
            raise Unknown(f"the plant's state {_NOT_YET}")
        return self.frame

    def _trusted(self, name: str) -> float:
        frame = self._now()
        if name in frame.bad and frame.link_up:
            raise Unknown(f"{name} is bad ({frame.bad[name]})")
        return self._raw(name)

    def _raw(self, name: str) -> float:
        """Also while the controller doubts it, as it does when a calibrator makes it jump."""
        frame = self._now()
        if not frame.link_up:
            raise Unknown(f"{name} is unknown (no link to the cabinet)")
        if name not in frame.values or frame.bad.get(name, "").startswith(_NOT_A_READING):
            raise Unknown(f"{name} is unknown ({frame.bad.get(name, 'no value')})")
        return frame.values[name]

    def _miswiring(self, name: str, wanted: float) -> str:
        return miswiring(self.signals, name, wanted, self._recorded()[0], self._now())

    def _recorded(self) -> list[Frame]:
        if not self.window:
            raise Unknown(f"the record of scans {_NOT_YET}")
        return self.window

    def _each(self, node: ast.expr, first: int = 0) -> Iterator[Any]:
        if self.thinned:
            raise Unknown(f"the step's record is longer than {MAX_SCANS} scans")
        return (self.at(frame, node) for frame in self._recorded()[first:])

    def _series(self, node: ast.expr) -> list[Any]:
        return list(self._each(node))

    def _first(self, node: ast.expr, first: int = 0) -> int:
        for place, holds in enumerate(self._each(node, first), first):
            if holds:
                return place
        text, span_s = dotted(node), self.window[-1].elapsed_s - self.window[first].elapsed_s
        raise Never(f"not within {span_s:.0f} s: {self.let.get(text, text)}")

    def _delay_s(self, cause: ast.expr, effect: ast.expr) -> float:
        first = self._first(cause)
        return self.window[self._first(effect, first)].elapsed_s - self.window[first].elapsed_s


def _is_no_number(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _called(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return math.nan if any(map(_is_no_number, arguments)) else function(*arguments)
    except ZeroDivisionError:
        return math.nan


def _mean(values: list[Any]) -> float:
    return float(sum(values) / len(values))
