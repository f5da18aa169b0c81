"""The controller's side of the status that the page and the metrics show."""

import math
from collections.abc import Mapping, Sequence

from solarbop.config.catalogue.model import Signal
from solarbop.config.catalogue.tags import Tags
from solarbop.config.plant import Plant
from solarbop.controller.setpoints import ranges
from solarbop.controller.view import View
from solarbop.interfaces.link import Outputs
from solarbop.station.messages import InterlockState, LearntView, Manual, Reading, Setpoint

_STALE = Reading(value=None, quality="stale", reason="no link")


def readings(
    view: View, signals: Sequence[Signal], outputs: Outputs, fresh: bool, unmetered: Mapping[str, str]
) -> dict[str, Reading]:
    """Without a link, not even our commands are known to hold."""
    collected_kw, delivered_kw = view.power_kw()
    values: Mapping[str, float] = {
        **view.process.signal,
        **outputs,
        "collected_kw": collected_kw,
        "delivered_kw": delivered_kw,
    }
    names = (*(signal.name for signal in signals), "collected_kw", "delivered_kw")
    if not fresh:
        return dict.fromkeys(names, _STALE)
    reasons = {**view.process.bad_signals, **unmetered}
    return {
        name: Reading(value=value, quality="good", reason="")
        if math.isfinite(value := values.get(name, math.nan))
        else Reading(value=None, quality="bad", reason=reasons.get(name, "unknown"))
        for name in names
    }


def setpoints(plant: Plant, view: View) -> dict[str, Setpoint]:
    return {
        name: Setpoint(
            label=allowed.label, value=view.setpoints[name], low=allowed.low_c, high=allowed.high_c, unit="°C"
        )
        for name, allowed in ranges(plant).items()
    }


def manual(view: View) -> dict[str, Manual]:
    held = view.manual
    return {
        name: Manual(value=held[name][0], left_s=held[name][1]) if name in held else Manual(value=None, left_s=0)
        for name in view.actuators
    }


def learnt(view: View) -> list[LearntView]:
    return [
        LearntView(subject=item.subject, what=item.what, value=float(item.value), unit=item.unit)
        for item in view.learnt
        if math.isfinite(item.value)
    ]


def interlocks(view: View, latched: Sequence[str], tags: Tags) -> list[InterlockState]:
    return [
        InterlockState(
            name=row.name,
            cause=row.cause,
            response=row.response.name.lower(),
            state=("active" if row.name in view.confirmed else "latched" if row.name in latched else "ok")
            if view.process.link_up or row.name in (*view.confirmed, *latched)
            else "unknown",
            first=bool(latched) and row.name == latched[0],
            tags=tags.by_interlock[row.name],
        )
        for row in view.interlocks
    ]
