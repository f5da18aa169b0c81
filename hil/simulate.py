"""A simulation with its output folder."""

from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.tags import Tags
from solarbop.config.fluids import fluid_of
from solarbop.hil import long_run
from solarbop.hil.job import Job, prepare
from solarbop.hil.lockstep import Watcher
from solarbop.hil.outcome import Outcome
from solarbop.hil.record import WEEK_S, record_period_s, tagged, write_events
from solarbop.hil.report.run import write_report
from solarbop.hil.scenarios.expectations import unmet
from solarbop.plant_sim.parts import omitted, scorecards_of
from solarbop.reports.output import drafting, write_json


def simulate_plant(
    plant: str | Path,
    out: str | Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    weather: str | Path | None = None,
    site: tuple[float, float] | None = None,
    start: str | None = None,
    end: str | None = None,
    scenario: str | Path | None = None,
    seed: int | None = None,
) -> dict[str, Any]:
    """As `solarbop simulate` with the direct link. Gives what summary.json holds.

    A run of over a month starts worker processes, so call it under `if __name__ == "__main__":`.
    """
    job = prepare(
        plant, overrides=overrides, weather=weather, site=site, start=start, end=end, scenario=scenario, seed=seed
    )
    return simulate(job, Path(out))


def simulate(job: Job, out: Path, *, exact: bool = False, watcher: Watcher | None = None) -> dict[str, Any]:
    """Write the four files, and give the summary. `exact` keeps a long run at the plant's own scan."""
    weather, watcher = job.weather, watcher or Watcher()
    notes = list(weather.notes)
    jobs = [job]
    if weather.end_s - weather.start_s > WEEK_S and not exact and not job.scenario:
        job = long_run.coarsened(job)
        jobs = long_run.parts(job) if job.link == "direct" else [job]  # a worker cannot start a server process
        notes.append(
            f"Over a week: run at a {job.plant.control.scan_s:g} s scan with long idle steps, in {len(jobs)} part(s). "
            "The heat holds, but the measures of control are rough. --exact keeps the plant's own scan."
        )
    with drafting(out) as draft:
        record = draft / "record.csv"
        if len(jobs) > 1:
            outcome = long_run.run_in_parts(jobs, record, record_period_s(weather), watcher)
        else:
            outcome = long_run.run_recorded(job, record, watcher=watcher)
        summary = summarise(job, outcome, notes)
        write_json(draft / "summary.json", summary)
        write_events(draft / "events.csv", tagged(outcome.events, job.plant), weather)
        write_report(draft / "report.html", job, outcome, summary, record)
    return summary


def summarise(job: Job, outcome: Outcome, notes: list[str]) -> dict[str, Any]:
    plant, weather, quality, books = job.plant, job.weather, outcome.quality, outcome.books
    known_to_c = fluid_of(plant.fluid).data_range_c[1]
    if outcome.hottest_fluid_c > known_to_c and "fluid_data" not in omitted(plant):
        notes = [*notes, f"The fluid passed {known_to_c:.0f} °C, above which its properties are extended, not known."]
    expect = job.scenario.content.expect if job.scenario else None
    misses = list(unmet(expect, outcome)) if expect else []
    summary = {
        "version": version("solarbop"),
        "plant": plant.name,
        "plant_sha256": plant.sha256,
        "seed": job.seed,
        "strategy": plant.control.strategy,
        "link": job.link,
        "scan_s": plant.control.scan_s,
        "weather": weather.source,
        "synthetic_weather": weather.synthetic,
        "site": [weather.latitude_deg, weather.longitude_deg],
        "from": weather.show(weather.start_s),
        "to": weather.show(weather.end_s),
        "scenario": job.scenario.label if job.scenario else None,
        "collected_kwh": books.collected_kwh,
        "delivered_kwh": books.delivered_kwh,
        "delivered_kwh_by_month": outcome.delivered_kwh_by_month,
        **({"refused_kwh": outcome.refused_kwh} if plant.has_handshake else {}),
        **({"most_switchings_per_h": outcome.switchings} if plant.field.steps else {}),
        "energy_balance": {name: value for name, value in asdict(books).items() if name.endswith("_kwh")},
        "energy_residual_pct": books.residual_pct,
        **{key: value for scorecard in scorecards_of(plant) for key, value in scorecard.figures(outcome).items()},
        "ranges": {name: list(span) for name, span in outcome.ranges.items()},
        "peak_overshoot_k": quality.peak_overshoot_k,
        "overshoot_kh": quality.overshoot_kh,
        "outlet_rms_k": quality.outlet_rms_k,
        "pump_travel": quality.pump_travel,
        "supply_held_pct": quality.supply_held_pct,
        "supply_starved_pct": quality.supply_starved_pct,
        "hottest_fluid_temp_c": outcome.hottest_fluid_c,
        "hottest_supply_temp_c": outcome.hottest_supply_c,
        "trips": outcome.count("trip"),
        "first_cause": outcome.first_cause,
        "cabinet_trips": outcome.count("cabinet_trip"),
        "alarms": outcome.count("alarm"),
        "hours_by_mode": {mode: seconds / 3600 for mode, seconds in outcome.seconds_by_mode.items()},
        "responses_s": outcome.responses_s,
        "violations": outcome.violations,
        "verdict": None if expect is None else "fail" if misses else "pass",
        "unmet": misses,
        "notes": notes,
        "tags": Tags(catalogue(plant)).by_signal,
    }
    return {key: _rounded(value) for key, value in summary.items()}


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{value:.8g}") if isinstance(value, float) else value
