"""Lays out a plot of any two quantities. `plot(...)` in the template plots.html draws it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solarbop.physics.fluid import Array
from solarbop.reports.chart import round_step, svg_path

COLOURS = ("#0b5c9c", "#d9821b", "#2a8a68", "#8a8a8a", "#9a4fa0", "#b3261e")
MAX_DOTS = 4000

Ticks = Sequence[tuple[float, str]]


class Series(NamedTuple):
    label: str  # empty leaves it out of the legend
    x: Array
    y: Array  # NaN breaks a line
    dots: bool = False
    colour: str = ""


@dataclass(frozen=True)
class Plot:
    title: str
    labels: tuple[str, str]
    size: tuple[int, int]
    x_ticks: Ticks
    y_ticks: Ticks
    paths: list[tuple[str, str, bool, str]]  # label, colour, whether it is dots, SVG path
    levels: Ticks
    marks: Ticks


def plot(
    title: str,
    labels: tuple[str, str],
    series: Sequence[Series],
    *,
    levels: Ticks = (),
    marks: Ticks = (),
    x_ticks: Ticks = (),
    size: tuple[int, int] = (860, 220),
) -> Plot:
    """`levels` and `marks` are labelled horizontal and vertical lines. `x_ticks` replace the numbers, as for dates."""
    width, height = size
    left, right, numbers = _axis([*(each.x for each in series), np.array([at for at, _ in marks])], width // 90)
    bottom, top, y_ticks = _axis([*(each.y for each in series), np.array([at for at, _ in levels])], 5, whole=True)

    def across(ticks: Ticks) -> Ticks:
        return [(round(width * (at - left) / (right - left), 1), text) for at, text in ticks if left <= at <= right]

    def down(ticks: Ticks) -> Ticks:
        return [(round(height * (top - at) / (top - bottom), 1), text) for at, text in ticks]

    paths = []
    for number, each in enumerate(series):
        xs, ys = width * (each.x - left) / (right - left), height * (top - each.y) / (top - bottom)
        colour = each.colour or COLOURS[number % len(COLOURS)]
        paths.append((each.label, colour, each.dots, _dots(xs, ys) if each.dots else svg_path(xs, ys)))
    return Plot(title, labels, size, across(x_ticks or numbers), down(y_ticks), paths, down(levels), across(marks))


def _axis(values: Sequence[Array], ticks: int, whole: bool = False) -> tuple[float, float, Ticks]:
    """Its ends, which for a `whole` one are ticks too, and its ticks."""
    shown = np.concatenate(values)
    shown = shown[np.isfinite(shown)]
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 1.0)
    if high - low < 1e-9:
        low, high = low - 0.5, high + 0.5
    step = round_step((high - low) / max(ticks, 2))
    if whole:
        low, high = math.floor(low / step + 0.02) * step, math.ceil(high / step - 0.02) * step
    places = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return low, high, [(place * step, f"{place * step:g}") for place in places]


def _dots(xs: Array, ys: Array) -> str:
    known = np.flatnonzero(np.isfinite(xs + ys))
    return "".join(f"M{xs[at]:.1f},{ys[at]:.1f}h0" for at in known[:: len(known) // MAX_DOTS + 1])
