"""The acceptance test's figures, as summary.json holds them."""

import math
from typing import Any

import numpy as np

from solarbop.performance.periods import moment
from solarbop.performance.steady.check import Comparison, SteadyResult
from solarbop.performance.steady.conditions import Condition
from solarbop.performance.steady.departures import assumptions, departures
from solarbop.performance.steady.efficiency import Trial
from solarbop.performance.steady.uncertainty import combined_pct
from solarbop.performance.steady.windows import Windows
from solarbop.performance.summary import summary_head
from solarbop.physics.fluid import Array

_MEANS = (
    "dni_wm2",
    "incidence_deg",
    "field_inlet_temp_c",
    "field_outlet_temp_c",
    "flow_kgs",
    "ambient_temp_c",
    "wind_speed_ms",
    "power_kw",
    "from_noon_h",
)


def summary_of(result: SteadyResult) -> dict[str, Any]:
    plant, log, comparison = result.plant, result.log, result.comparison
    return {
        **summary_head("steady", plant, log),
        "verdict": result.verdict,
        "reasons": result.reasons,
        "criterion": plant.acceptance.criterion,
        "confidence_pct": plant.acceptance.confidence_pct,
        "ratio": _number(comparison.ratio) if comparison else None,
        "result": _result(result, comparison) if comparison else None,
        "tests": [_test(trial, log.utc_offset_s) for trial in comparison.trials] if comparison else [],
        "parts": [_part(part) for part in result.parts],
        "assumptions": [*assumptions(result)],
        "departures": [*departures(result)],
        "notes": list(log.notes),
    }


def _result(result: SteadyResult, comparison: Comparison) -> dict[str, Any]:
    given = result.plant.acceptance.uncertainty.model_fields_set
    return {
        "efficiency_pct": _number(comparison.measured.value),
        "efficiency_uncertainty_pct": _number(comparison.measured.expanded),
        "reference_pct": _number(comparison.reference.value),
        "reference_uncertainty_pct": _number(comparison.reference.expanded),
        "coverage_factor": _number(comparison.k),
        "criteria": comparison.criteria,
        "least_ratio": _number(comparison.least_ratio(result.plant.acceptance.criterion)),
        "ratio_range": [_number(ratio) for ratio in comparison.ratio_range],
        "quantities": _quantities(comparison),
        "budget": [
            {
                "source": entry.source,
                "of": "reference" if entry.enters == "reference" else "measurement",
                "standard_uncertainty": _number(entry.standard),
                "unit": entry.unit,
                "sensitivity": _number(entry.sensitivity),
                "contribution_pct": _number(entry.contribution_pct),
                "assumed": bool(entry.key) and entry.key not in given,
            }
            for entry in comparison.budget
        ],
    }


def _quantities(comparison: Comparison) -> dict[str, dict[str, float | None]]:
    """Table 3 of the guideline, over all tests: equations 4 to 9 and 13."""
    trials = comparison.trials
    hours = sum(len(trial.records) * trial.records.length_s for trial in trials) / 3600

    def kwh(of: str, per_m2: bool) -> float:
        return sum(
            float(trial.records[of].sum()) * trial.records.length_s / 3600 * (trial.aperture_m2 / 1e3 if per_m2 else 1)
            for trial in trials
        )

    def with_band(value: float, *enters: str) -> dict[str, float | None]:
        standard_pct = combined_pct(entry for entry in comparison.budget if entry.enters in enters)
        return {"value": _number(value), "uncertainty": _number(comparison.k * value * standard_pct / 100)}

    quantities = {}
    for name, energy_kwh, enters in (
        ("useful_solar", kwh("useful_wm2", True), ("light", "cosine")),
        ("available_solar", kwh("dni_wm2", True), ("light",)),
        ("net_thermal", kwh("power_kw", False), ("heat", "scatter")),
    ):
        quantities[f"{name}_kw"] = with_band(energy_kwh / hours, *enters)
        quantities[f"{name}_kwh"] = with_band(energy_kwh, *enters)
    on_dni = [np.mean(trial.efficiency * trial.records["useful_wm2"] / trial.records["dni_wm2"]) for trial in trials]
    on_dni_pct = 100 * float(comparison.weights @ on_dni)
    quantities["efficiency_on_dni_pct"] = with_band(on_dni_pct, "light", "heat", "scatter")
    return quantities


def _test(trial: Trial, utc_offset_s: int) -> dict[str, Any]:
    records = trial.records
    return {
        "loops": list(trial.plan.loops),
        "prepared_from": moment(trial.plan.records["start_s"][trial.first], utc_offset_s).isoformat(),
        "from": moment(records["start_s"][0], utc_offset_s).isoformat(),
        "to": moment(records["start_s"][-1] + records.length_s, utc_offset_s).isoformat(),
        "records": len(records),
        **{name: _mean(records[name]) for name in _MEANS},
        "efficiency_pct": _mean(100 * trial.efficiency),
        "reference_pct": _mean(100 * trial.reference),
        "conditions": _conditions(trial.conditions),
    }


def _part(part: Windows) -> dict[str, Any]:
    plan = part.plan
    missed = len(part.whole) and not len(part.valid)
    return {
        "loops": list(plan.loops),
        "aperture_share": _number(plan.share),
        "response_time_s": _number(plan.response.time_s),
        "response_time_origin": plan.response.origin,
        "preparation_s": plan.preparation * plan.records.length_s,
        "test_s": plan.test * plan.records.length_s,
        "windows": len(part.whole),
        "valid_windows": len(part.valid),
        "windows_missing": part.ruled_out(),
        "nearest_miss": _conditions(part.conditions(part.nearest_miss())) if missed else None,
    }


def _conditions(conditions: list[Condition]) -> dict[str, Any]:
    return {
        each.name: {"value": _number(each.value), "limit": each.limit, "unit": each.unit, "met": each.met}
        for each in conditions
    }


def _mean(values: Array) -> float | None:
    return _number(values.mean())


def _number(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None
