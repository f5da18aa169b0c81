"""The curves that a step leaves in the record."""

import ast
from collections.abc import Sequence
from contextlib import suppress

from solarbop.commissioning.record import Curve, Panel
from solarbop.commissioning.scope import Scope
from solarbop.commissioning.tags import tagged
from solarbop.commissioning.values import Unknown, parsed, shown
from solarbop.config.catalogue.fitting import unit_of
from solarbop.config.expression import dotted
from solarbop.station.frame import Frame

POINTS = 120
_MOST_EVALUATED = 2400
_FEWEST_SCANS = 4


def panels_of(scope: Scope, formulas: Sequence[str], against: str | None, levels: Sequence[str]) -> list[Panel]:
    """One for each unit, over the scans that the step has recorded. `levels` are names that end in their unit."""
    frames = scope.window[:: len(scope.window) // _MOST_EVALUATED + 1]
    if len(frames) < _FEWEST_SCANS:
        return []
    minutes = frames[-1].elapsed_s - frames[0].elapsed_s > 600
    times = [round((frame.elapsed_s - frames[0].elapsed_s) / (60 if minutes else 1), 2) for frame in frames]
    x_label = tagged(against or "", scope.tags) or ("minutes" if minutes else "seconds")
    xs = _values(scope, against, frames) if against else times
    panels: dict[str, Panel] = {}
    for formula in formulas:
        points = [(x, y) for x, y in zip(xs, _values(scope, formula, frames), strict=True) if x is not None]
        if any(y is not None for _, y in points):
            label = _label(scope, parsed(formula))
            unit, kept = _unit(scope, label), _thinned(points)
            panel = panels.setdefault(unit, Panel(x_label=x_label, unit=unit, curves=[], dots=bool(against)))
            panel.curves.append(Curve(label=tagged(label, scope.tags), x=[x for x, _ in kept], y=[y for _, y in kept]))
    for level in levels:
        with suppress(Unknown):
            if (unit := _unit(scope, _label(scope, parsed(level)))) and unit in panels:
                value = scope.number(level)
                panels[unit].levels[shown(value, unit)] = value
    return list(panels.values())


def _label(scope: Scope, node: ast.expr) -> str:
    """What is really drawn: the branch that this plant takes, and the signal that a name under [let] stands for."""
    if isinstance(node, ast.IfExp) and (known := scope.foreknown(node.test)) is not None:
        return _label(scope, node.body if known else node.orelse)
    if isinstance(node, ast.Call) and dotted(node.func) == "raw" and node.args:
        return str(getattr(node.args[0], "value", dotted(node)))
    text = dotted(node)
    return (
        _label(scope, meant) if text in scope.let and isinstance(meant := parsed(scope.let[text]), ast.Name) else text
    )


def _unit(scope: Scope, name: str) -> str:
    return scope.signals[name].unit if name in scope.signals else unit_of(name)


def _values(scope: Scope, formula: str, frames: Sequence[Frame]) -> list[float | None]:
    node, values = parsed(formula), list[float | None]()
    for frame in frames:
        try:
            value = scope.at(frame, node)
        except Unknown:
            value = None
        values.append(float(f"{value:.5g}") if isinstance(value, int | float) else None)
    return values


def _thinned(points: list[tuple[float, float | None]]) -> list[tuple[float, float | None]]:
    """Keeps each stretch's lowest and highest point, or its gap."""
    size, kept = 2 * len(points) // POINTS + 1, []
    for first in range(0, len(points), size):
        stretch = points[first : first + size]
        gaps = [point for point in stretch if point[1] is None]
        ends = {pick(stretch, key=lambda point: point[1] or 0.0) for pick in (min, max)}
        kept += gaps[:1] or sorted(ends, key=stretch.index)
    return kept
