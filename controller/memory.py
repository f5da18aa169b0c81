"""All that a controller has learned and timed, as JSON, so that a replay can start in the middle of a run.

Only what differs from a new controller is kept. So whatever follows from the plant file comes from the
plant file of the replay, and what a later release or another strategy lacks is left out.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from typing import Any

import numpy as np

from solarbop.config.catalogue.model import Interlock, Response
from solarbop.controller.controller import Controller
from solarbop.controller.modes import Mode

_PACKAGES = ("solarbop.controller.", "simple_pid")
_FIXED = {"_design", "_events", "_changes", "table", "_rows", "_delay_s", "situation", "_consumer", "_estimator"}
_MODE = "._modes.state"
# Where checkpoints of earlier releases have what is now elsewhere.
_MOVED = {
    "._seen.": "._process.",
    "._regulator._supply.": "._parts.0._supply.",
    "._regulator._flow._speed_pct": "._regulator._flow.speed",
    "._regulator._flow._pump.value": "._regulator._flow.coming_m3h",
    "._regulator._flow._meter.value": "._regulator._flow._due_m3h",
    "._observer._flow_due.": "._observer.flows._overdue.",
    "._observer._usual_demand.": "._parts.0._usual_demand.",
    "._observer._temperatures._supply.": "._parts.0._twins.",
    "._observer._temperatures._supply_ahead.": "._parts.0._ahead.",
}
# What they lack, and a controller in the middle of a run cannot do without.
_ASSUMED: dict[str, Any] = {"._observer._last.sun_period_s": 0.0}


class Memory:
    """Make it before the controller's first order or scan."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._new = self._texts()

    def checkpoint(self) -> str:
        changed = ",".join(f'"{path}":{text}' for path, text in self._texts().items() if self._new.get(path) != text)
        return f'{{"loops":{self._controller._plant.loops},"values":{{{changed}}}}}'

    def _texts(self) -> dict[str, str]:
        return {path: json.dumps(_encode(value)) for path, value in _leaves(self._controller, "")}


def recall(controller: Controller, checkpoint: str) -> None:
    """Into a new controller. Raises ValueError if the checkpoint is of a plant of another shape."""
    stored = json.loads(checkpoint)
    if stored["loops"] != controller._plant.loops:
        raise ValueError(f"it is of a plant with {stored['loops']} loops")
    if bypassed := stored["values"].get("._bypassed"):
        controller._refit(bypassed)
    rows = {row.name: row for row in controller._protection.causes.table}
    try:
        values = _ASSUMED | {_present(path): _decode(value, rows) for path, value in stored["values"].items()}
        controller._modes.resume(values.get(_MODE, Mode.SHUTDOWN))
    except KeyError as error:
        raise ValueError(f"it names {error}, which this plant does not have") from None
    for path, value in values.items():
        *way, name = path[1:].split(".")
        holder: Any = controller
        try:
            for step in way:
                holder = holder[int(step)] if step.isdigit() else getattr(holder, step)
        except (AttributeError, IndexError):
            continue
        old = getattr(holder, name, None)
        if isinstance(old, np.ndarray) and old.shape != np.shape(value):
            raise ValueError("it is of a plant with other collectors")
        with suppress(AttributeError):
            setattr(holder, name, value)
    controller._protection.apply_limits()


def _present(path: str) -> str:
    return next((new + path.removeprefix(old) for old, new in _MOVED.items() if path.startswith(old)), path)


def _is_ours(value: object) -> bool:
    return type(value).__module__.startswith(_PACKAGES) and not isinstance(value, Enum | Interlock)


def _holds_ours(value: object) -> bool:
    return isinstance(value, list | tuple) and any(_is_ours(item) or _holds_ours(item) for item in value)


def _is_data(value: object) -> bool:
    if isinstance(value, dict):
        return all(map(_is_data, value.values()))
    if isinstance(value, list | tuple | set):  # a named tuple would come back without its names
        return not hasattr(value, "_fields") and all(map(_is_data, value))
    return value is None or isinstance(value, int | float | str | Enum | Interlock | np.ndarray | np.generic)


def _leaves(value: Any, path: str) -> Iterator[tuple[str, object]]:
    if _holds_ours(value):
        for index, item in enumerate(value):
            if _is_ours(item) or _holds_ours(item):
                yield from _leaves(item, f"{path}.{index}")
    elif _is_ours(value):
        if not getattr(getattr(value, "__dataclass_params__", None), "frozen", False):
            for name in getattr(value, "__slots__", None) or list(vars(value)):
                if name not in _FIXED:
                    yield from _leaves(getattr(value, name), f"{path}.{name}")
    elif _is_data(value):
        yield path, value


def _encode(value: Any) -> Any:
    if isinstance(value, Mode | Response | Interlock):
        return {type(value).__name__: value.name}
    if isinstance(value, np.ndarray):
        return {"array": value.tolist()}
    if isinstance(value, dict):
        return {"dict": {key: _encode(item) for key, item in value.items()}}
    if isinstance(value, tuple | set):
        return {"set": sorted(value)} if isinstance(value, set) else {"tuple": [_encode(item) for item in value]}
    if isinstance(value, list):
        return [_encode(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, rows: dict[str, Interlock]) -> Any:
    match value:
        case {"Mode": name}:
            return Mode[name]
        case {"Response": name}:
            return Response[name]
        case {"Interlock": name}:
            return rows[name]
        case {"array": items}:
            return np.array(items)
        case {"dict": items}:
            return {key: _decode(item, rows) for key, item in items.items()}
        case {"set": items}:
            return set(items)
        case {"tuple": items}:
            return tuple(_decode(item, rows) for item in items)
        case list():
            return [_decode(item, rows) for item in value]
    return value
