"""What a change of the plant file means for results. A result is void unless a rule here shows that it is untouched."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from solarbop.commissioning.facts import facts_of
from solarbop.commissioning.plan import Plan, Task
from solarbop.commissioning.procedure import library
from solarbop.commissioning.record import SITE_KEYS, Revision, stamp
from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.model import Signal
from solarbop.config.plant import Plant
from solarbop.station.plant_files import NOT_SET, written_keys

_NAMED = 3  # keys in one reason
_SECRET = re.compile(r"alarms\..*|io\.(.*\.)?connect")  # an address may hold a password
_WORD = re.compile(r"[a-z][\w.]*")
_OF_A_SIGNAL = re.compile(r"(?:signal|io\.signals|io\.pinned)\.(\w+).*")
# The controller reads none of these, so they touch only the steps that name them.
_UNREAD = re.compile(
    r"(alarms|history|billing|service|commissioning|acceptance|log|weather|guarantee|exchanger_guarantee|fit)\..*"
    r"|signal\.\w+\.(description|tag)"
)
_OF_THE_ACCEPTANCE_TEST = ("acceptance.", "log.", "guarantee.")
# Only regulation reads these, and it rests while the plant is stopped.
_TUNING = re.compile(r"control\.(strategy|optics_factor|volume_factor|(pi|series|parallel|predictive|flow)\..*)")
# Neither a wire nor the scale of a signal follows these, but through the signal's own range.
_BEHIND_THE_WIRES = re.compile(
    r"(?!control\.scan_s)(limits|control|restart|interlock|collector|fluid|pipeline|site)\..*"
)
_SOFTWARE = ("control.", "signal.", "io.", "interlock.", "restart.")


class Change(NamedTuple):
    key: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.key} from {self.old:.60} to {self.new:.60}"


def revision_of(plant: Plant) -> Revision:
    keys = {
        key: f"(hidden, {hashlib.sha256(value.encode()).hexdigest()[:4]})" if _SECRET.fullmatch(key) else value
        for key, value in written_keys(_in_force(plant)).items()
    }
    return Revision(
        plant_sha256=plant.sha256, time=stamp(), keys=keys,
        facts={name: f"{v:.6g}" if isinstance(v, float) else str(v) for name, v in facts_of(plant).items()},
        signals={name: _described(signal) for name, signal in catalogue(plant).signals.items()},
    )  # fmt: skip


def _in_force(value: Any) -> Any:
    """Also the defaults that a dump leaves out, so that giving one key of a section changes only that key."""
    if isinstance(value, BaseModel):
        return {name: _in_force(getattr(value, name)) for name in type(value).model_fields}
    if isinstance(value, dict):
        return {name: _in_force(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_in_force(each) for each in value]
    return None if value != value else to_jsonable_python(value, fallback=str)


def site_of(revision: Revision) -> dict[str, str]:
    return {key: (revision.keys or {})[key] for key in SITE_KEYS}


def _described(signal: Signal) -> str:
    words = [f"{signal.low:g}…{signal.high:g} {signal.unit}".strip(), f"at {signal.address}"]
    words += [f"in steps of {signal.resolution:g}"] * bool(signal.resolution)
    words += [f"stroke {signal.stroke_s:g} s"] * bool(signal.stroke_s)
    return " ".join(words)


def changes(old: dict[str, str], new: dict[str, str]) -> list[Change]:
    found = (Change(key, old.get(key, NOT_SET), new.get(key, NOT_SET)) for key in old | new)
    return [change for change in found if change.old != change.new]


class Difference:
    """From the values under which a result was taken to those in force."""

    def __init__(self, old: Revision, new: Revision) -> None:
        self._known = old.keys is not None
        self._keys = changes(old.keys or {}, new.keys or {})
        self._facts, self._signals = changes(old.facts, new.facts), changes(old.signals, new.signals)

    def voids(self, plan: Plan | None, part: str = "") -> str:
        """Why this part's result no longer counts, or nothing if it does. Without a plan, its steps are unknown."""
        if not self._known:
            return "The plant file has changed, and the release that recorded this did not keep the values of then."
        if plan is None:
            return _because(self._keys, "Its steps are not at hand, so it is unknown whether they depend on that.")
        shipped = plan.procedure.family in library() and library()[plan.procedure.family].file is plan.procedure.file
        wiring = shipped and part in plan.signals
        tasks = plan.parts[part] if wiring else plan.tasks
        words = _words(plan, tasks)
        keys = [change for change in self._keys if not _UNREAD.fullmatch(change.key)]
        if named := [change for change in (*self._keys, *self._facts) if _is_named(change.key, words, tasks)]:
            return _because(named, "Its steps use that.")
        if wiring:
            own = [each for each in self._keys if _signal_of(each.key) in words and _alters_signal(each)]
            if own := own or [each for each in self._signals if each.key in words]:
                return _because(own, "It tests that signal.")
            keys = [each for each in keys if not (_signal_of(each.key) or _BEHIND_THE_WIRES.fullmatch(each.key))]
        elif shipped and plan.only_asks:
            keys = [change for change in keys if not change.key.startswith(_SOFTWARE)]
        elif _is_unregulated(plan, shipped):
            keys = [change for change in keys if not _TUNING.fullmatch(change.key)]
        if keys and all(_TUNING.fullmatch(change.key) for change in keys):
            return _because(keys, "The controller may regulate the plant during this test.")
        return _because(keys, "It cannot be shown that the result does not depend on that.")


def _words(plan: Plan, tasks: Sequence[Task]) -> set[str]:
    """Every name in these steps, in their items, and in the procedure's [let]."""
    texts = [*plan.let.values()]
    for task in tasks:
        texts += [task.step.model_dump_json(exclude_defaults=True), *task.names, *map(str, task.item.values())]
    return {word.rstrip(".") for word in _WORD.findall(" ".join(texts))}


def _is_named(key: str, words: set[str], tasks: Iterable[Task]) -> bool:
    return key in words or (key.startswith(_OF_THE_ACCEPTANCE_TEST) and any(t.step.acceptance_test_s for t in tasks))


def _signal_of(key: str) -> str:
    return match[1] if (match := _OF_A_SIGNAL.fullmatch(key)) else ""


def _alters_signal(change: Change) -> bool:
    """Another tag is another instrument. A first tag is not."""
    return not (change.key.endswith(".description") or (change.key.endswith(".tag") and change.old == NOT_SET))


def _is_unregulated(plan: Plan, shipped: bool) -> bool:
    """It never starts the plant. It stops it first, or is one of ours for a cold plant."""
    steps = plan.steps
    if not steps or any(step.command == "start" for step in steps):
        return False
    return steps[0].command == "stop" or (shipped and plan.procedure.content.group in ("io", "cold"))


def _because(found: Sequence[Change], why: str) -> str:
    more = f", and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
    return f"Changed since: {'; '.join(map(str, found[:_NAMED]))}{more}. {why}" if found else ""
