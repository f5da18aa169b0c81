"""The output folder of a fit."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from solarbop.performance.fit.estimate import SYMBOLS, Estimate
from solarbop.performance.fit.fitting import Fit
from solarbop.performance.fit.intervals import REASONS
from solarbop.performance.fit.snippet import collector_toml
from solarbop.performance.fit.summary import summary
from solarbop.performance.logs.log import Log
from solarbop.physics.fluid import Array
from solarbop.physics.optics import MODIFIER_ANGLES_DEG
from solarbop.reports.output import drafting, write_json
from solarbop.reports.page import write_page
from solarbop.reports.plot import COLOURS, Plot, Series, Ticks, plot

UNITS = {"eta0b": "", "kd": "", "a1_wm2k": "W/m²K", "a2_wm2k2": "W/m²K²", "a8_wm2k4": "W/m²K⁴", "a5_jm2k": "J/m²K"}
_HALF = (450, 190)
_RESIDUAL = "Measured − fitted, W/m²"


def write_report(out: Path, fit: Fit, log: Log) -> dict[str, Any]:
    """Writes report.html, collector.toml and summary.json, and returns the last."""
    figures = summary(fit, log)
    snippet = collector_toml(fit, figures)
    with drafting(out) as draft:
        write_json(draft / "summary.json", figures)
        (draft / "collector.toml").write_text(snippet, encoding="utf-8")
        write_page(
            draft / "report.html",
            "solarbop.performance.fit",
            "fit.html",
            s=figures,
            settings=fit.equation.plant.fit,
            reference_c=fit.equation.reference_c if math.isnan(fit.equation.plant.collector.a5_jm2k) else None,
            snippet=snippet,
            symbols=SYMBOLS,
            units=UNITS,
            reasons=REASONS,
            shown=shown,
            modifiers=_modifier_plots(fit, fit.found) if fit.found else [],
            residuals=_residual_plots(fit, fit.found, log.utc_offset_s) if fit.found else [],
        )
    return figures


def shown(value: float, half_width: float | None = None) -> str:
    """With an interval, to the two digits of its half width."""
    if not half_width:
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    if 0 < abs(value) < 1e-4:
        exponent = math.floor(math.log10(abs(value)))
        return f"({shown(value / 10**exponent, half_width / 10**exponent)})e{exponent:03d}"
    digits = 1 - math.floor(math.log10(half_width))
    return " ± ".join(f"{round(each, digits):,.{max(digits, 0)}f}" for each in (value, half_width))


def _modifier_plots(fit: Fit, found: Estimate) -> list[Plot]:
    """With two axes, each bin is divided by the other axis's modifier, so that all fall on one curve."""
    if not fit.modifier:
        return []
    rows, from_file, bins = fit.equation.rows, fit.equation.plant.rows(), fit.modifier.bins
    angles_deg = np.array([each.angles_deg for each in bins], float).T
    measured, widths = np.array([(each.efficiency, each.half_width) for each in bins]).T / found.values["eta0b"]
    plots = []
    for axis, name in enumerate(("Longitudinal", "Transversal") if rows.biaxial else ("Incidence",)):
        only = np.eye(2)[axis][:, None]
        others = rows.modifier_at(*(angles_deg * (1 - only))) / rows.modifier_at(*(0 * angles_deg))
        bars = np.column_stack([measured - widths, measured + widths, measured * np.nan]) / others[:, None]
        series = [Series("bin", angles_deg[axis], measured / others, True, COLOURS[0])]
        series += [
            Series("", np.full(3, at), bar, colour=COLOURS[0]) for at, bar in zip(angles_deg[axis], bars, strict=True)
        ]
        curves = {"plant file": from_file, "fitted": rows} if fit.modifier_replaced else {"plant file": from_file}
        for (label, table), colour in zip(curves.items(), (COLOURS[3], COLOURS[1]), strict=False):
            series.append(
                Series(label, MODIFIER_ANGLES_DEG, table.modifier_at(*(only * MODIFIER_ANGLES_DEG)), colour=colour)
            )
        ticks = [(float(at), f"{at:g}") for at in MODIFIER_ANGLES_DEG]
        plots.append(plot("Modifier", (f"{name} angle, °", "Kb"), series, x_ticks=ticks, size=(450, 260)))
    return plots


def _residual_plots(fit: Fit, found: Estimate, utc_offset_s: int) -> list[Plot]:
    residuals, local_s = found.solution.residuals, fit.intervals.middle_s + utc_offset_s

    def against(title: str, label: str, values: Array, x_ticks: Ticks = ()) -> Plot:
        return plot(title, (label, _RESIDUAL), [Series("", values, residuals, True)], x_ticks=x_ticks, size=_HALF)

    return [
        against("Over time", "Time", local_s, _time_ticks(local_s[0], local_s[-1])),
        against("By irradiance", "Beam in focus times Kb, W/m²", fit.intervals.mean(fit.equation.beam_wm2)),
        against("By temperature", "Fluid above ambient, K", -found.regressors["a1_wm2k"]),
        against("By time of day", "Hour", local_s % 86_400 / 3600),
    ]


def _time_ticks(first_s: float, last_s: float) -> Ticks:
    unit_s, digits = (3600, slice(11, 16)) if last_s - first_s < 1.5 * 86_400 else (86_400, slice(5, 10))
    step_s = unit_s * max(math.ceil((last_s - first_s) / unit_s / 6), 1)
    places = range(math.ceil(first_s / unit_s) * unit_s, int(last_s) + 1, step_s)
    return [(float(at), str(np.datetime64(at, "s"))[digits]) for at in places]
