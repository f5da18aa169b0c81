"""Lays out plots over time. The template draws them as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from solarbop.physics.fluid import Array

WIDTH, HEIGHT = 920, 130
_TIME_STEPS_S = (60, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)


@dataclass(frozen=True)
class Chart:
    title: str
    ticks: list[tuple[float, str]]
    curves: list[tuple[str, str]]  # label, SVG path
    levels: list[tuple[float, str]]


class TimeAxis:
    def __init__(self, start_s: float, end_s: float, utc_offset_s: int) -> None:
        self.start_s, self.end_s = start_s, end_s
        step_s = next((step for step in _TIME_STEPS_S if (end_s - start_s) / step <= 12), _TIME_STEPS_S[-1])
        first_s = math.ceil((start_s + utc_offset_s) / step_s) * step_s
        self.ticks = []
        for local_s in range(first_s, int(end_s + utc_offset_s) + 1, step_s):
            stamp = str(np.datetime64(local_s, "s"))
            by_date = local_s % 86_400 == 0 and end_s - start_s > 86_400
            self.ticks.append((self.x(local_s - utc_offset_s), stamp[5:10] if by_date else stamp[11:16]))

    def x(self, time_s: float) -> float:
        return round(WIDTH * min(max((time_s - self.start_s) / (self.end_s - self.start_s), 0), 1), 1)

    def chart(
        self,
        title: str,
        time_s: Array,
        curves: dict[str, Array],
        levels: Sequence[tuple[float, str]] = (),
        floor: float = -math.inf,
    ) -> Chart:
        """`levels` are labelled horizontal lines. Values under `floor` are left off."""
        curves = {label: np.where(values >= floor, values, np.nan) for label, values in curves.items()}
        shown = np.concatenate([*curves.values(), [level for level, _ in levels]])
        low, high = (np.nanmin(shown), np.nanmax(shown)) if np.isfinite(shown).any() else (0.0, 1.0)
        step = round_step(max(high - low, 1.0) / 5)
        low = math.floor(low / step + 0.05) * step
        high = max(math.ceil(high / step - 0.05) * step, low + step)
        scale = HEIGHT / (high - low)
        xs = WIDTH * (time_s - self.start_s) / (self.end_s - self.start_s)
        return Chart(
            title,
            [(round((high - tick) * scale, 1), f"{tick + 0:g}") for tick in np.arange(low, high + step / 2, step)],
            [(label, svg_path(xs, (high - values) * scale)) for label, values in curves.items()],
            [(round((high - level) * scale, 1), f"{label} {level:g}") for level, label in levels],
        )


def round_step(rough: float) -> float:
    """The next distance between ticks that reads well."""
    decade = 10.0 ** math.floor(math.log10(rough))
    return next(size * decade for size in (1, 2, 2.5, 5, 10) if size * decade >= rough)


def svg_path(xs: Array, ys: Array) -> str:
    """Keeps the lowest and highest point of each pixel column, so that no peak is thinned away."""
    parts, pen = [], "M"
    across, heights = xs.tolist(), ys.tolist()
    for _, column in groupby(range(len(across)), key=lambda index: int(across[index])):
        if not (drawn := [index for index in column if not math.isnan(heights[index])]):
            pen = "M"
            continue
        for index in sorted({min(drawn, key=heights.__getitem__), max(drawn, key=heights.__getitem__)}):
            parts.append(f"{pen}{across[index]:.1f},{heights[index]:.1f}")
            pen = "L"
    return "".join(parts)
