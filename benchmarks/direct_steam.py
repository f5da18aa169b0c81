"""python -m benchmarks.direct_steam [EXAMPLE ...] gives a table for docs/results.md."""

import sys

from benchmarks.days import BROKEN, all_days, run_day
from solarbop.config.load import load_plant
from solarbop.config.plant import Plant
from solarbop.hil.outcome import Outcome
from solarbop.plant_sim.parts.steam.scorecard import steam_figures

EXAMPLES = ("fresnel-direct-steam", "fresnel-once-through", "fresnel-injection")
CLEAR = ("lyngby-2016-06-11", "graz-2017-07-17", "tucson-2018-10-18")


def row(plant: Plant, title: str, runs: list[Outcome]) -> str:
    whole = Outcome()
    for run in runs:
        whole.include(run)
    figures, quality, superheats = steam_figures(plant, whole), whole.quality, plant.drum and plant.drum.superheats
    cells = (
        f"`{plant.name}`",
        f"{len(runs)} {title}",
        f"{figures['supplied_h']:.0f} h",
        f"{figures['vessel_pressure_error_pct']:.1f} %",
        f"{figures['network_pressure_error_pct']:.1f} %",
        f"{figures['lowest_level_pct']:.0f} to {figures['highest_level_pct']:.0f} %",
        "" if superheats else f"{whole.ranges['driest_loop_quality_pct'][1]:.0f} %",
        f"{quality.outlet_rms_k:.0f} K, {quality.peak_overshoot_k:.0f} K" if superheats else "",
        f"{whole.ranges['hottest_wall_temp_c'][1]:.0f} °C",
    )
    return f"| {' | '.join(cells)} |"


def main(examples: list[str]) -> None:
    for example in examples:
        plant, runs = load_plant(example), {}
        for day in (*BROKEN, *CLEAR):
            runs[day] = run = run_day((day, all_days().index(day) + 1, {}), example)
            trips = run.names("trip") + run.names("cabinet_trip")
            residual_pct = max(run.books.residual_pct, run.books.mass_residual_pct)
            print(day, trips, run.alarm_counts, run.violations, f"{residual_pct:.4f} %", file=sys.stderr)
        for title, days in (("clear", CLEAR), ("broken", BROKEN)):
            print(row(plant, title, [runs[day] for day in days]), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(EXAMPLES))
