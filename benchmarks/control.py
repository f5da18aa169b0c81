"""The strategies on the measured days, against the targets."""

from multiprocessing.pool import Pool
from typing import Any

from benchmarks.days import BROKEN, Sums, all_days, run_day
from benchmarks.markdown import met, publish
from benchmarks.tune import cost
from solarbop.reports.markdown import table

BASELINES = ("pi", "series", "parallel")
HEADER = ("Worst peak, K", "Overshoot, K·h", "RMS, K", "Pump travel", "Delivered, kWh", "Supply held, %")


def _cells(sums: Sums) -> list[str]:
    q = sums.quality
    return [
        f"{q.peak_overshoot_k:.1f}", f"{q.overshoot_kh:.2f}", f"{q.outlet_rms_k:.2f}", f"{q.pump_travel:.0f}",
        f"{sums.delivered_kwh:,.0f}", f"{q.supply_held_pct:.1f}",
    ]  # fmt: skip


def strategies(pool: Pool) -> None:
    def runs(strategy: str, seeds: tuple[int, ...]) -> list[Any]:
        cases = [(day, seed, {"control.strategy": strategy}) for day in all_days() for seed in seeds]
        return pool.map(run_day, cases, chunksize=1)

    sums = {name: Sums.of(runs(name, (1, 2, 3))) for name in (*BASELINES, "predictive")}
    compared = table(
        ("Strategy", *HEADER, "Trips", "Alarms"),
        ([f"`{name}`", *_cells(s), str(s.trips + s.cabinet_trips), str(s.alarms)] for name, s in sums.items()),
    )
    publish("strategies", f"{compared}\n\n{_targets(sums)}")


def _targets(sums: dict[str, Sums]) -> str:
    ours, best = sums["predictive"], min(BASELINES, key=lambda name: cost(sums[name]))

    def measure(strategy: str, name: str) -> float:
        return float(getattr(sums[strategy] if name == "delivered_kwh" else sums[strategy].quality, name))

    def against(name: str, limit: float) -> list[str]:
        more_is_better = name == "delivered_kwh"
        strictest = (max if more_is_better else min)(BASELINES, key=lambda strategy: measure(strategy, name))
        cells = []
        for rival in (best, strictest):
            ratio = measure("predictive", name) / measure(rival, name)
            shown, passed = (f"{ratio:.4f}", ratio >= limit) if more_is_better else (f"{ratio:.2f}", ratio <= limit)
            cells.append(f"{shown} × `{rival}`: {met(passed)}")
        return [f"`{name}`", f"at {'least' if more_is_better else 'most'} {limit:g} ×", *cells]

    peak_k, held_pct = ours.quality.peak_overshoot_k, ours.quality.supply_held_pct or 0
    return table(
        ("Measure", "Target", "Against the best baseline overall", "Against the best on this measure"),
        [
            ["`peak_overshoot_k`", "at most 5, and better 2", f"{peak_k:.1f}: {met(peak_k <= 2)}", ""],
            against("overshoot_kh", 0.1),
            against("outlet_rms_k", 1.1),
            against("delivered_kwh", 1),
            against("pump_travel", 1.25),
            ["`supply_held_pct`", "at least 95", f"{held_pct:.1f}: {met(held_pct >= 95)}", ""],
        ],
    )


def robustness(pool: Pool) -> None:
    variants: dict[str, dict[str, Any]] = {"As in the plant file": {}}
    for label, key in (("optics", "optics"), ("loop volume", "volume"), ("sensor lag", "sensor_lag")):
        variants |= {f"True {label} {factor - 1:+.0%}": {f"simulation.{key}_factor": factor} for factor in (0.8, 1.2)}
    for kind in ("good", "wrong"):
        variants[f"With a {kind} forecast"] = {"sensors.dni_forecast": True, "simulation.forecast": kind}
    rows = []
    for label, overrides in variants.items():
        sums = Sums.of(pool.map(run_day, [(day, 1, overrides) for day in BROKEN], chunksize=1))
        rows.append([label, *_cells(sums), str(sums.fallbacks), str(sums.trips + sums.cabinet_trips)])
    publish("robustness", table(("Case", *HEADER, "Fallbacks", "Trips"), rows))
