"""The output folder of a power check."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from solarbop.performance.field import heat_capacity_jm2k
from solarbop.performance.power.check import LEAST_HOURS, PowerCheck
from solarbop.performance.power.findings import stamp, summary, write_hours
from solarbop.performance.power.rules import kept_by
from solarbop.physics.fluid import Array
from solarbop.reports.output import drafting, write_json
from solarbop.reports.page import write_page
from solarbop.reports.plot import Plot, Series, Ticks, plot

# From morning to evening. Neighbours differ in lightness too, for print and for the colour-blind.
_DAY_COLOURS = ("#2c2a86", "#2f7fc4", "#37b6a6", "#9cc43a", "#f2b134", "#e2622b", "#a11d33")
_DAY_S = 86_400


def write_report(out: Path, check: PowerCheck) -> dict[str, Any]:
    """Writes report.html, hours.csv and summary.json, and returns the last."""
    figures, valid = summary(check), check.valid
    alone = {rule.name: int((kept_by(check.rules, but=[rule.name]) & ~valid).sum()) for rule in check.rules}
    del alone["irradiance"]  # in dark hours the other rules are not worked out
    mean_temp_c = float(np.median(check.hours.mean_temp_c[valid])) if valid.any() else 20
    with drafting(out) as draft:
        write_json(draft / "summary.json", figures)
        write_hours(draft / "hours.csv", check)
        write_page(
            draft / "report.html",
            "solarbop.performance.power",
            "power.html",
            s=figures,
            check=check,
            factors=check.factors,
            alone=alone,
            a5_jm2k=heat_capacity_jm2k(check.plant, mean_temp_c),
            scatter=_scatter(check) if valid.any() else None,
            course=_course(check) if valid.any() else None,
            months=_months(check),
        )
    return figures


def _scatter(check: PowerCheck) -> Plot:
    hours, estimated_kw = check.hours[check.valid], check.estimated_kw[check.valid]
    of_day = (hours.end_s - 1800 + check.log.utc_offset_s) % _DAY_S // 3600
    # Where the log's midnight falls in the site's day, the colours still run from the morning.
    night = (round(check.log.utc_offset_s / 3600 - check.plant.site.longitude_deg / 15)) % 24
    of_day = (of_day - night) % 24 + night
    first, last = int(of_day.min()), int(of_day.max())
    width = math.ceil((last - first + 1) / len(_DAY_COLOURS))
    bands = range(first, last + 1, width)
    colours = np.linspace(0, len(_DAY_COLOURS) - 1, len(bands)).round().astype(int)
    series = []
    for begin, colour in zip(bands, colours, strict=True):
        within = (of_day >= begin) & (of_day < begin + width)
        label = f"{begin % 24}\N{EN DASH}{(begin + width - 1) % 24 + 1} h"
        series.append(Series(label, estimated_kw[within], hours.measured_kw[within], True, _DAY_COLOURS[colour]))
    span_kw = np.array([0.97 * estimated_kw.min(), 1.03 * estimated_kw.max()])
    span_kw.sort()
    series += [
        Series("estimate", span_kw, span_kw, colour="#aaa"),
        Series("guarantee", span_kw, span_kw * check.safety_factor, colour="#000"),
    ]
    return plot("Each valid hour", ("Estimated power, kW", "Measured power, kW"), series, size=(860, 330))


def _course(check: PowerCheck) -> Plot:
    hours, estimated_kw = check.hours[check.valid], check.estimated_kw[check.valid]
    local_s = hours.end_s - 1800 + check.log.utc_offset_s
    ratios = hours.measured_kw / np.where(estimated_kw > 0, estimated_kw, np.nan)
    ends_s = check.log.time_s[[0, -1]] + check.log.utc_offset_s
    series = [Series("hour", local_s, ratios, True, "#7fb0d8"), Series("", ends_s, ends_s * np.nan)]
    if len(local_s) > LEAST_HOURS:
        running = check.running_ratios()
        series.insert(0, Series(f"last {LEAST_HOURS} valid hours", local_s[LEAST_HOURS - 1 :], running))
    levels = [(check.safety_factor, "guarantee")] if math.isfinite(check.safety_factor) else []
    labels = ("Date", "Measured / estimated")
    return plot("The ratio over time", labels, series, levels=[*levels, (1, "estimate")], x_ticks=_dates(ends_s))


def _dates(ends_s: Array) -> Ticks:
    first, last = ends_s.astype("datetime64[s]")
    if ends_s[1] - ends_s[0] < _DAY_S:
        hours = np.arange(first.astype("datetime64[h]"), last.astype("datetime64[h]") + 1)[::2]
        return [(float(hour.astype("datetime64[s]").astype(int)), f"{hour}:00"[5:].replace("T", " ")) for hour in hours]
    unit = f"datetime64[{'M' if ends_s[1] - ends_s[0] > 120 * _DAY_S else 'D'}]"
    dates = np.arange(first.astype(unit), last.astype(unit) + 1)
    return [(float(date.astype("datetime64[s]").astype(int)), str(date)) for date in dates[:: len(dates) // 11 + 1]]


def _months(check: PowerCheck) -> list[tuple[str, int, float, float]]:
    """Each with its valid hours, and their measured and estimated heat."""
    hours, estimated_kw = check.hours[check.valid], check.estimated_kw[check.valid]
    months = np.array([stamp(end_s - 1800, check.log.utc_offset_s)[:7] for end_s in hours.end_s])
    return [
        (month, int(within.sum()), float(hours.measured_kw[within].sum()), float(estimated_kw[within].sum()))
        for month, within in ((month, months == month) for month in dict.fromkeys(months.tolist()))
    ]
