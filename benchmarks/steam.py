"""python -m benchmarks.steam [VARIANT ...] runs kettle plants on the measured days, for docs/results.md."""

import sys
from pathlib import Path
from typing import Any

from benchmarks.days import BROKEN, all_days, day_job
from solarbop.hil import lockstep
from solarbop.plant_sim.parts.steam.scorecard import steam_figures

SMALL = str(Path(__file__).resolve().parents[1] / "tests" / "steam" / "small-kettle.toml")
SURPLUS = {"simulation.start_fluid_temp_c": 160, "steam.demand_kw": 500, "steam.shift": []}
VARIANTS: dict[str, tuple[str, str, dict[str, Any], bool]] = {  # title, plant, overrides, and whether on all days
    "oil": ("`kettle-steam`", "kettle-steam", {}, True),
    "surplus": ("The same, warm at the start, with a demand of 500 kW", "kettle-steam", SURPLUS, False),
    "water": ("The small kettle", SMALL, {}, False),
}


def row(title: str, plant: str, overrides: dict[str, Any], every_day: bool) -> str:
    runs = []
    for seed, day in enumerate(all_days() if every_day else BROKEN, 1):
        job = day_job(plant, (day, seed, overrides))
        outcome = lockstep.run(job)
        runs.append(steam_figures(job.plant, outcome))
        upsets = [event.name for _, event in outcome.events if event.kind in ("alarm", "trip", "cabinet_trip")]
        residual_pct = max(outcome.books.residual_pct, outcome.books.mass_residual_pct)
        print(day, runs[-1], upsets, outcome.violations, f"residual {residual_pct:.0e} %", file=sys.stderr)

    def worst(key: str) -> float:
        return max(float(figures[key] or 0) for figures in runs)

    cells = (
        title,
        len(runs),
        f"{sum(figures['supplied_h'] for figures in runs):.0f} h",
        f"{worst('vessel_pressure_error_pct'):.1f} %",
        f"{worst('network_pressure_error_pct'):.1f} %",
        f"{min(figures['lowest_level_pct'] for figures in runs):.0f} to {worst('highest_level_pct'):.0f} %",
    )
    return f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    wanted = sys.argv[1:] or list(VARIANTS)
    if not set(wanted) <= set(VARIANTS):
        raise SystemExit(f"The variants are: {', '.join(VARIANTS)}.")
    for name in wanted:
        print(row(*VARIANTS[name]), flush=True)
