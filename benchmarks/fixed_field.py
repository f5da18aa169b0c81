"""python -m benchmarks.fixed_field takes flat-plate-water through a summer week and a hard frost."""

from dataclasses import replace
from importlib.resources import files

from benchmarks.days import day_job
from solarbop.hil import lockstep
from solarbop.hil.job import Job, prepare
from solarbop.plant_sim.parts.fixed.scorecard import fixed_figures
from solarbop.reports.markdown import table

EXAMPLE, FROST = "flat-plate-water", "alamosa-2016-01-01"


def row(title: str, job: Job) -> list[str]:
    outcome = lockstep.run(replace(job, skip_idle=False))
    figures = fixed_figures(outcome)
    return [
        title,
        f"{figures['coldest_fluid_temp_c']:.1f} °C",
        f"{figures['hottest_absorber_temp_c']:.0f} °C",
        f"{figures['highest_pressure_bar']:.1f} bar",
        f"{figures['steam_reach_m']:.0f} m",
        f"{outcome.books.heater_kwh:.0f} kWh",
        ", ".join(outcome.names("trip") + outcome.names("cabinet_trip")) or "none",
        ", ".join(outcome.violations) or "none",
    ]


if __name__ == "__main__":
    year = str(files("pvlib") / "data" / "723170TYA.CSV")
    jobs = {
        "Summer week": prepare(EXAMPLE, scenario="summer-week", weather=year, start="1981-07-07", end="1981-07-14"),
        "Frost": day_job(EXAMPLE, (FROST, 1, {})),
        "Frost, unprotected": day_job(EXAMPLE, (FROST, 1, {"frost.enabled": False})),
    }
    header = ["Run", "Coldest fluid", "Hottest absorber", "Pressure", "Steam's reach", "Heater", "Trips", "Violations"]
    print(table(header, [row(title, job) for title, job in jobs.items()]))
