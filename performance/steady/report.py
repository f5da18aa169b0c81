"""Writes the acceptance test's folder: report.html in the seven parts of section 2.6, summary.json and records.csv."""

import csv
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.performance.periods import moment
from solarbop.performance.steady.check import SteadyResult
from solarbop.performance.steady.conditions import Condition
from solarbop.performance.steady.efficiency import Trial
from solarbop.performance.steady.records import Records
from solarbop.performance.steady.summary import summary_of
from solarbop.performance.steady.windows import Windows
from solarbop.performance.steady.wording import loops_text, period_text
from solarbop.physics.fluid import Array
from solarbop.reports.output import drafting, write_json
from solarbop.reports.page import write_page
from solarbop.reports.plot import Plot, Series, plot

AROUND_S = 2 * 3600  # shown before and after a window

# name: heading, decimals
_COLUMNS = {
    "dni_wm2": ("Gb, W/m²", 1),
    "incidence_deg": ("θ, °", 1),
    "useful_wm2": ("Useful, W/m²", 1),
    "flow_kgs": ("Flow, kg/s", 3),
    "field_inlet_temp_c": ("Inlet, °C", 2),
    "field_outlet_temp_c": ("Outlet, °C", 2),
    "ambient_temp_c": ("Air, °C", 1),
    "wind_speed_ms": ("Wind, m/s", 1),
    "power_kw": ("Power, kW", 1),
    "efficiency_pct": ("η, %", 2),
    "reference_pct": ("Reference, %", 2),
}


class Shown(NamedTuple):
    """The window of one part that the report shows in full: its latest test, or else its nearest miss."""

    title: str
    conditions: list[Condition]
    ruled_out: dict[str, int]
    windows: int
    prepared_c: float
    plots: list[Plot]
    rows: list[list[str]]


def write_report(result: SteadyResult, out: Path) -> dict[str, Any]:
    """Gives what summary.json holds."""
    plant, summary = result.plant, summary_of(result)
    trials = result.comparison.trials if result.comparison else []
    with drafting(out) as draft:
        write_json(draft / "summary.json", summary)
        with (draft / "records.csv").open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(["time", "test", "stage", *_COLUMNS])
            for number, trial in enumerate(trials, 1):
                table.writerows([time, number, *cells] for time, *cells in _rows(trial, result.log.utc_offset_s))
        write_page(
            draft / "report.html",
            "solarbop.performance.steady",
            "steady.html",
            s=summary,
            r=summary["result"],
            plant=plant,
            terms=plant.acceptance,
            nominal_c=plant.control.setpoint_c if isinstance(plant, Plant) else None,
            records=result.parts[0].plan.records,
            shown=[_shown(result, part, trials) for part in result.parts if len(part.whole)],
            headings=[heading for heading, _ in _COLUMNS.values()],
            fluid=_fluid_rows(result, trials),
            loops_text=loops_text,
        )
    return summary


def _rows(trial: Trial, utc_offset_s: int) -> list[list[str]]:
    plan = trial.plan
    window, untested = plan.records.at(plan.span("both", trial.first)), np.full(plan.preparation, np.nan)
    columns = {
        **window.columns,
        "efficiency_pct": np.concatenate([untested, 100 * trial.efficiency]),
        "reference_pct": np.concatenate([untested, 100 * trial.reference]),
    }
    return [
        [
            moment(start_s, utc_offset_s).isoformat(),
            "preparation" if row < plan.preparation else "test",
            *(_cell(columns[name][row], decimals) for name, (_, decimals) in _COLUMNS.items()),
        ]
        for row, start_s in enumerate(window["start_s"])
    ]


def _cell(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" if math.isfinite(value) else ""


def _shown(result: SteadyResult, part: Windows, trials: list[Trial]) -> Shown:
    plan, offset_s = part.plan, result.log.utc_offset_s
    own = [trial for trial in trials if trial.plan is plan]
    first = own[-1].first if own else part.nearest_miss()
    kind = "The nearest to a valid test" if not own else "The test" if len(own) == 1 else "The latest test"
    which = f" of {loops_text(plan.loops)}" if result.plant.acceptance.part else ""
    return Shown(
        f"{kind}{which}, {period_text(plan.records.at(plan.span('test', first)), offset_s)}",
        part.conditions(first),
        part.ruled_out(),
        len(part.whole),
        float(plan.records["field_outlet_temp_c"][plan.span("preparation", first)].mean()),
        _plots(plan.records, plan.records["start_s"][plan.span("both", first)], plan.preparation, offset_s),
        _rows(own[-1], offset_s) if own else [],
    )


def _plots(records: Records, window_s: Array, preparation: int, utc_offset_s: int) -> list[Plot]:
    near = records.at(slice(*np.searchsorted(records["start_s"], [window_s[0] - AROUND_S, window_s[-1] + AROUND_S])))
    time_s = near["start_s"] + near.length_s / 2
    marks = [(window_s[0], "preparation"), (window_s[preparation], "test"), (window_s[-1] + near.length_s, "")]
    half_hours_s = np.arange(time_s[0] // 1800, time_s[-1] // 1800 + 1) * 1800
    ticks = [(float(at_s), f"{moment(at_s, utc_offset_s):%H:%M}") for at_s in half_hours_s]
    zone = f"{moment(time_s[0], utc_offset_s):%Z}"
    return [
        plot(
            title,
            (zone, unit),
            [Series(label, time_s, near[name]) for name, label in curves.items()],
            marks=marks,
            x_ticks=ticks,
            size=(860, 110),
        )
        for title, unit, curves in (
            ("Irradiance", "W/m²", {"beam_wm2": "Gb cos θ", "dni_wm2": "Gb"}),
            ("Fluid", "°C", {"field_inlet_temp_c": "inlet", "field_outlet_temp_c": "outlet"}),
            ("Mass flow", "kg/s", {"flow_kgs": ""}),
        )
    ]


def _fluid_rows(result: SteadyResult, trials: list[Trial]) -> list[tuple[float, float, float, float]]:
    """Temperature, density, heat capacity and enthalpy, across the range that the tests used."""
    if not trials:
        return []
    fluid = fluid_of(result.plant.fluid)
    low_c = min(trial.records["field_inlet_temp_c"].min() for trial in trials)
    high_c = max(trial.records["field_outlet_temp_c"].max() for trial in trials)
    return [
        (temp_c, fluid.density_kgm3(temp_c), fluid.heat_capacity_jkgk(temp_c) / 1e3, fluid.enthalpy_jkg(temp_c) / 1e3)
        for temp_c in np.linspace(math.floor(low_c), math.ceil(high_c), 4).round().tolist()
    ]
