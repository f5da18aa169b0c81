"""Writes the exchanger check's folder: report.html, summary.json and hours.csv."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from solarbop.performance.exchanger.check import ExchangerResult
from solarbop.performance.periods import moment
from solarbop.performance.summary import summary_head
from solarbop.reports.output import drafting, write_json
from solarbop.reports.page import write_page
from solarbop.reports.plot import COLOURS, Plot, Series, plot

_POWER = "Power passed, kW"


def write_report(result: ExchangerResult, out: Path) -> dict[str, Any]:
    """Gives what summary.json holds."""
    summary, columns = _summary(result), result.hours.columns
    with drafting(out) as draft:
        write_json(draft / "summary.json", summary)
        with (draft / "hours.csv").open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(["from", *list(columns)[1:]])
            for start_s, *values in zip(*columns.values(), strict=True):
                table.writerow([moment(start_s, result.log.utc_offset_s).isoformat(), *(f"{v:.6g}" for v in values)])
        plots = _plots(result) if summary["valid_hours"] else []
        write_page(
            draft / "report.html",
            "solarbop.performance.exchanger",
            "exchanger.html",
            s=summary,
            plant=result.plant,
            plots=plots,
        )
    return summary


def _summary(result: ExchangerResult) -> dict[str, Any]:
    plant, log, line, hours = result.plant, result.log, result.line, result.hours
    start_s = hours.columns["start_s"]
    return {
        **summary_head("exchanger", plant, log),
        "verdict": result.verdict,
        "reasons": result.reasons,
        "guaranteed_power_kw": result.guarantee.power_kw,
        "guaranteed_lmtd_k": round(result.guarantee.max_lmtd_k, 4),
        "lmtd_k": round(line.checked_k, 4) if line else None,
        "lmtd_interval_k": round(line.interval_k, 4) if line else None,
        "slope_kkw": float(f"{line.slope_kkw:.6g}") if line else None,
        "intercept_k": round(line.intercept_k, 4) if line else None,
        "from": moment(start_s[0], log.utc_offset_s).isoformat() if len(start_s) else None,
        "to": moment(start_s[-1] + 3600, log.utc_offset_s).isoformat() if len(start_s) else None,
        "logged_hours": hours.logged,
        "valid_hours": len(start_s),
        "hours_removed": hours.removed,
        "assumptions": result.assumptions,
        "notes": list(log.notes),
    }


def _plots(result: ExchangerResult) -> list[Plot]:
    hourly, guarantee = result.hours.columns, result.guarantee
    power_kw = hourly["power_kw"]
    series = [
        Series("guarantee", np.array([guarantee.power_kw]), np.array([guarantee.max_lmtd_k]), True, COLOURS[5]),
        Series("valid hours", power_kw, hourly["lmtd_k"], True, COLOURS[0]),
    ]
    ends_kw = np.array([0, 1.05 * max(guarantee.power_kw, power_kw.max())])
    same_axis = Series("", ends_kw, np.full(2, np.nan))
    if line := result.line:
        series.append(Series("regression", ends_kw, line.intercept_k + line.slope_kkw * ends_kw, colour=COLOURS[3]))

    def levels(*limits: tuple[float | None, str]) -> list[tuple[float, str]]:
        return [(limit, f"{text} {limit:g}") for limit, text in limits if limit is not None]

    return [
        plot(
            "Log-mean temperature difference",
            (_POWER, "K"),
            series,
            levels=[(guarantee.max_lmtd_k, f"at most {guarantee.max_lmtd_k:.3g} K")],
            marks=[(guarantee.power_kw, "guaranteed")],
            size=(860, 280),
        ),
        plot(
            "The solar fluid's temperatures",
            (_POWER, "°C"),
            [*(Series(end, power_kw, hourly[f"{end}_temp_c"], True) for end in ("outlet", "inlet")), same_axis],
            levels=levels((guarantee.min_inlet_temp_c, "inlet from"), (guarantee.min_outlet_temp_c, "outlet from")),
            size=(860, 140),
        ),
        plot(
            "Ratio of the capacity flows",
            (_POWER, "solar over customer's"),
            [Series("", power_kw, hourly["capacity_ratio"], True), same_axis],
            levels=levels((guarantee.min_capacity_ratio, "at least"), (guarantee.max_capacity_ratio, "at most")),
            size=(860, 140),
        ),
    ]
