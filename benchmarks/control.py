"""How well oil plants hold their outlet and their supply on the measured days."""

from multiprocessing.pool import Pool
from typing import Any

from benchmarks import new_plants
from benchmarks.days import BROKEN, CLOUDY, Sums, all_days, halves, run_day, run_days, seed_of
from benchmarks.foresight import run_with_foresight
from benchmarks.markdown import met, publish
from solarbop.reports.markdown import table

PEAK_K = 3


def _trips(sums: Sums) -> int:
    return sums.trips + sums.cabinet_trips


def overshoot(pool: Pool) -> None:
    plants = [("`turnhout`", dict[str, Any](), halves(all_days()))]
    plants += [(name, new_plants.overrides(sheet), halves(CLOUDY)) for name, sheet in new_plants.PLANTS.items()]
    rows = []
    for name, overrides, days in plants:
        tuning, held_out = (Sums.of(run_days(pool, own, overrides)) for own in days.values())
        peak_k = held_out.quality.peak_overshoot_k
        rows.append([
            name, f"{tuning.runs} + {held_out.runs}", f"{tuning.quality.peak_overshoot_k:.1f}", f"{peak_k:.1f}",
            met(peak_k <= PEAK_K), f"{held_out.quality.outlet_rms_k:.1f}", _trips(tuning) + _trips(held_out),
        ])  # fmt: skip
    header = (
        "Plant",
        "Days",
        "Peak when tuning, K",
        "Peak held out, K",
        f"At most {PEAK_K} K",
        "RMS held out, K",
        "Trips",
    )
    publish("overshoot", table(header, rows))


def supply(pool: Pool) -> None:
    rows = []
    for equipment, seeds in (("real", (1, 2, 3)), ("ideal", (1,))):
        cases = [(day, seed, {"simulation.equipment": equipment}) for day in BROKEN for seed in seeds]
        quality = Sums.of(pool.map(run_day, cases, chunksize=1)).quality
        held_pct, starved_pct = quality.supply_held_pct or 0.0, quality.supply_starved_pct or 0.0
        shares = (held_pct, starved_pct, 100 - held_pct - starved_pct)
        rows.append([equipment.capitalize(), len(cases), *(f"{share_pct:.1f}" for share_pct in shares)])
    publish("supply", table(("Equipment", "Runs", "Held, %", "Heat not there yet, %", "Missed by control, %"), rows))


def strategies(pool: Pool) -> None:
    days = halves(all_days())["held out"]
    sums = {
        f"`{name}`": Sums.of(run_days(pool, days, {"control.strategy": name})) for name in ("pi", "series", "parallel")
    }
    sums["`predictive`"] = ours = Sums.of(run_days(pool, days, {}))
    cases: list[Any] = [(day, seed_of(day), {}) for day in days]
    sums["Perfect foresight"] = Sums.of(pool.map(run_with_foresight, cases, chunksize=1))
    rows = (
        [
            name, f"{each.quality.peak_overshoot_k:.1f}", f"{each.quality.overshoot_kh:.2f}",
            f"{each.quality.outlet_rms_k:.1f}", f"{each.quality.pump_travel:.0f}",
            f"{100 * each.delivered_kwh / ours.delivered_kwh:.1f}", _trips(each), each.alarms,
        ]
        for name, each in sums.items()
    )  # fmt: skip
    header = ("Strategy", "Worst peak, K", "Overshoot, K·h", "RMS, K", "Pump travel", "Heat, %", "Trips", "Alarms")
    publish("strategies", table(header, rows))


def robustness(pool: Pool) -> None:
    variants: dict[str, dict[str, Any]] = {"As in the plant file": {}}
    for label, key in (("optics", "optics"), ("loop volume", "volume"), ("sensor lag", "sensor_lag")):
        variants |= {f"True {label} {factor - 1:+.0%}": {f"simulation.{key}_factor": factor} for factor in (0.8, 1.2)}
    variants["Every imperfection at its worst"] = {"simulation.equipment": "worst"}
    variants["A wrong forecast"] = {"sensors.dni_forecast": True, "simulation.forecast": "wrong"}
    rows = []
    for label, overrides in variants.items():
        sums = Sums.of(run_days(pool, halves(BROKEN)["held out"], overrides))
        quality = sums.quality
        rows.append(
            [label, f"{quality.peak_overshoot_k:.1f}", f"{quality.outlet_rms_k:.1f}", sums.fallbacks, _trips(sums)]
        )
    publish("robustness", table(("Case", "Worst peak, K", "RMS, K", "Fallbacks", "Trips"), rows))
