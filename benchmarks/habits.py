"""What the habits of real equipment cost `turnhout`: all drawn, all at their worst, and each alone at its worst."""

from collections.abc import Sequence
from multiprocessing.pool import Pool

from benchmarks.days import Sums, all_days, run_day
from benchmarks.markdown import publish
from solarbop.plant_sim.habits import HABITS
from solarbop.reports.markdown import table

IDEAL, WORST = ({"simulation.equipment": name} for name in ("ideal", "worst"))
HEADER = (
    "Equipment", "Days", "Runs", "Trips", "Alarms on the worst day", "Worst peak, K", "RMS, K", "Supply held, %",
    "Delivered, kWh",
)  # fmt: skip


def row(equipment: str, days: str, sums: Sums) -> list[object]:
    quality = sums.quality
    return [
        equipment, days, sums.runs, sums.trips + sums.cabinet_trips, sums.most_alarms,
        f"{quality.peak_overshoot_k:.1f}", f"{quality.outlet_rms_k:.1f}", f"{quality.supply_held_pct:.1f}",
        f"{sums.delivered_kwh:,.0f}",
    ]  # fmt: skip


def habits(pool: Pool) -> None:
    def sums(days: Sequence[str], seeds: Sequence[int], *settings: dict[str, object]) -> Sums:
        cases = [(day, seed, overrides) for overrides in settings for day in days for seed in seeds]
        return Sums.of(pool.map(run_day, cases, chunksize=1))

    days, seeds = all_days(), (1, 2, 3)
    held_out = [day for day in days if day.startswith("lyngby")]
    alone: list[dict[str, object]] = [
        {**IDEAL, f"simulation.habits.{name}": value} for name, habit in HABITS.items() for value in habit.worst
    ]
    rows = [
        row("Drawn", "The 8 for tuning", sums([day for day in days if day not in held_out], seeds, {})),
        row("Drawn", "The 8 held out", sums(held_out, seeds, {})),
        row("Ideal", "The 8 held out", sums(held_out, seeds, {**IDEAL})),
        row("All habits at their worst", "All 16", sums(days, seeds, {**WORST})),
        row("Each alone at its worst", "All 16", sums(days, (1,), *alone)),
    ]
    publish("habits", table(HEADER, rows))
