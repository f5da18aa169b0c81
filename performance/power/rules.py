"""Which hours count. Each rule states what must be proven, so an unknown value removes its hour."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from solarbop.config.guarantee import Guarantee
from solarbop.performance.power.hours import Hours
from solarbop.performance.power.minutes import HOUR, Mask, Places

MOST_MISSING_MINUTES = 6
FULL_FOCUS_PCT = 99  # leaves room for the noise of a position signal
STOPPAGES = ("pump_stopped", "defocused")


class Rule(NamedTuple):
    name: str
    demand: str
    kept: Mask


def rules(terms: Guarantee, formula: int, logged: Collection[str], hours: Hours, min_focus_pct: float) -> list[Rule]:
    """In the order in which they remove hours."""
    part, limit_wm2 = ("Global", terms.min_global_wm2) if formula == 1 else ("Beam", terms.min_beam_wm2)
    table = [
        Rule(
            "incomplete",
            f"At most {MOST_MISSING_MINUTES} minutes with a value missing or not trusted",
            hours.missing_minutes <= MOST_MISSING_MINUTES,
        ),
        Rule(
            "irradiance",
            f"{part} irradiance in the collectors' plane at least {limit_wm2:g} W/m²",
            hours.irradiance_wm2 >= limit_wm2,
        ),
        Rule(
            "incidence",
            f"Angle of incidence at most {terms.max_incidence_deg:g}°",
            hours.incidence_deg <= terms.max_incidence_deg,
        ),
        Rule(
            "ambient_temp",
            f"Air at {terms.min_ambient_temp_c:g} °C or warmer",
            hours.ambient_temp_c >= terms.min_ambient_temp_c,
        ),
        Rule("wind", f"Wind at most {terms.max_wind_ms:g} m/s", hours.wind_speed_ms <= terms.max_wind_ms),
        Rule(
            "shading",
            "No shade in any minute, by the rows' geometry" + (" and by the log's flag" if "shaded" in logged else ""),
            hours.shaded_minutes == 0,
        ),
        Rule("pump_stopped", "The pump runs in every minute", hours.stopped_minutes == 0),
        Rule("defocused", f"At least {min_focus_pct:g} % of the aperture in focus", hours.focus_pct >= min_focus_pct),
        Rule(
            "temp_change",
            f"Mean fluid temperature changes by at most {terms.max_change_k:g} K",
            np.abs(hours.change_k) <= terms.max_change_k,
        ),
    ]
    unused = [name for name, column in (("wind", "wind_speed_ms"), ("defocused", "focus_pct")) if column not in logged]
    return [rule for rule in table if rule.name not in (*unused, *(STOPPAGES if terms.count_stoppages else ()))]


def kept_by(table: Collection[Rule], but: Collection[str] = ()) -> Mask:
    kept: Mask = np.logical_and.reduce([rule.kept for rule in table if rule.name not in but])
    return kept


def apart(starts: Places, hours: Hours, valid: Mask, enough: int) -> Places:
    """Sliding hours that do not overlap: valid ones, and the clock hours that those leave free.

    The steadiest come first. That leaves scraps between them, so too few are packed end to end instead.
    """
    earliest, on_the_clock = np.flatnonzero(valid), np.flatnonzero(starts % HOUR == 0)
    steadiest = earliest[np.argsort(hours.unsteadiness[earliest].round(4), kind="stable")]
    picked = _in_turn(starts, np.concatenate((steadiest, on_the_clock)))
    return picked if valid[picked].sum() >= enough else _in_turn(starts, np.concatenate((earliest, on_the_clock)))


def _in_turn(starts: Places, order: Places) -> Places:
    taken, picked = bytearray(int(starts[-1]) + HOUR), []
    for place, start in zip(order.tolist(), starts[order].tolist(), strict=True):
        if not (taken[start] or taken[start + HOUR - 1]):
            taken[start : start + HOUR] = b"\1" * HOUR
            picked.append(place)
    return np.sort(picked)
