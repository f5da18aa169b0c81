"""Searches each strategy's settings: the same tuning days, the same cost, the same method.

    python -m benchmarks.tune [STRATEGY ...]

It starts from the shipped defaults and prints what it finds. Copy the best into config/settings.py.
"""

import math
import multiprocessing
import sys
from multiprocessing.pool import Pool

from benchmarks.days import Sums, all_days, halves, run_day, seed_of
from solarbop.config.load import load_plant
from solarbop.readers.errors import BadInput

SCAN_S = 4.0  # a quarter of the cost of the real scan, and the predictive strategy's own period
ROUNDS = 2
FIRST_STEP = {"optics_factor": 1.05}  # as a factor; 2.5 for the others


def cost(sums: Sums) -> float:
    """In kelvin of RMS error. These count as one each: 1 K·h of overshoot a day, 5 K on the worst peak,
    ten ranges of pump travel a day, and 100 kWh a day not delivered. A trip counts a hundred."""
    quality = sums.quality
    daily = quality.overshoot_kh + quality.pump_travel / 10 - sums.delivered_kwh / 100
    return quality.outlet_rms_k + quality.peak_overshoot_k / 5 + daily / sums.runs + 100 * sums.trips


def search(pool: Pool, strategy: str) -> dict[str, float]:
    """One setting at a time, going on while it pays, and then again with half the step."""
    tried: dict[tuple[float, ...], float] = {}

    def score(settings: dict[str, float]) -> float:
        key = tuple(settings.values())
        if key not in tried:
            overrides = {"control.strategy": strategy, "control.scan_s": SCAN_S, "simulation.step_s": SCAN_S}
            overrides |= {f"control.{strategy}.{name}": value for name, value in settings.items()}
            try:
                load_plant("turnhout", overrides)
            except BadInput:  # past the setting's range
                return math.inf
            cases = [(day, seed_of(day), overrides) for day in halves(all_days())["tuning"]]
            sums = Sums.of(pool.map(run_day, cases, chunksize=1))
            tried[key] = cost(sums)
            q = sums.quality
            print(
                f"{strategy} {settings}: cost {tried[key]:.2f}, peak {q.peak_overshoot_k:.1f}, "
                f"overshoot {q.overshoot_kh:.2f}, RMS {q.outlet_rms_k:.2f}, travel {q.pump_travel:.0f}, "
                f"delivered {sums.delivered_kwh:.0f}, trips {sums.trips}, supply {q.supply_held_pct:.1f}",
                flush=True,
            )
        return tried[key]

    best: dict[str, float] = getattr(load_plant("turnhout").control, strategy).model_dump()
    for round_ in range(ROUNDS):
        for name in best:
            step = FIRST_STEP.get(name, 2.5) ** (0.5**round_)
            for factor in (step, 1 / step):
                start = best
                for _ in range(3):
                    moved = best | {name: float(f"{best[name] * factor:.3g}")}
                    if not score(best) - 0.02 > score(moved):
                        break
                    best = moved
                if best is not start:
                    break
    return best


if __name__ == "__main__":
    with multiprocessing.Pool() as workers:
        for wanted in sys.argv[1:] or ["pi", "series", "parallel", "predictive"]:
            print(f"BEST {wanted}: {search(workers, wanted)}", flush=True)
