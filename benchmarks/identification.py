"""Whether `tune` finds what the simulator hides, and mends a badly tuned plant.

docs/commissioning/tuning.md has the results.

python -m benchmarks.identification [found] [mended]
"""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.days import BROKEN, SITES, WEATHER
from solarbop.commissioning.identify.field import identify
from solarbop.commissioning.identify.responses import Response
from solarbop.commissioning.rehearsal import clear_days
from solarbop.commissioning.simulated_rig import SimulatedRig
from solarbop.commissioning.tuning.plant_text import edited
from solarbop.commissioning.tuning.step_test import step_test
from solarbop.config.fluids import fluid_of
from solarbop.config.load import examples, load_plant
from solarbop.config.plant import Plant
from solarbop.hil import lockstep
from solarbop.hil.job import prepare
from solarbop.hil.record import Recorder
from solarbop.performance.logs.log import Log
from solarbop.performance.logs.read import read_log
from solarbop.plant_sim.deviations import Deviations

OTHER_PLANTS = ("sam-trough", "hogslatten", "trough-hot-air", "kettle-steam")
BUILT_OTHERWISE: tuple[dict[str, Any], ...] = (
    {"simulation.volume_factor": 0.6},
    {"simulation.volume_factor": 1.3, "simulation.optics_factor": 0.8},
    {"simulation.volume_factor": 2, "simulation.sensor_lag_factor": 2},
    {"simulation.optics_factor": 1.15, "simulation.sensor_lag_factor": 0.4},
)
BADLY_TUNED: dict[str, dict[str, Any]] = {
    "`pi`, gains far too high": {"strategy": "pi", "pi.gain": 20, "pi.integral_transits": 0.05},
    "`predictive`, wrong factors": {"optics_factor": 0.6, "volume_factor": 0.6},
    "`parallel`, no gain and too much sun": {"strategy": "parallel", "parallel.gain": 0.02, "optics_factor": 1.2},
    "Flow loop, gains far too high": {"flow.gain": 5, "flow.integral_s": 0.5},
    "`pi`, gains far too low": {"strategy": "pi", "pi.gain": 0.2, "pi.integral_transits": 20},
}
BEFORE = ("start-up", "control-quality")  # the rest would wait for hours on a plant that never settles

Case = tuple[Plant, int, Log | None]  # the plant, the seed, and what was recorded


class Errors(NamedTuple):
    cleanliness_pct: float
    delay_pct: float  # at the flow where it is worst
    inside: bool  # whether the truth lies in every stated interval


def true_delay_s(plant: Plant, response: Response) -> float:
    """The receivers' true volume, times the fluid's density halfway along, over the flow."""
    bore_m2 = math.pi / 4 * (plant.collector.receiver_inner_mm / 1e3) ** 2
    volume_m3 = bore_m2 * sum(plant.field.loop_lengths_m) * plant.simulation.volume_factor
    density_kgm3 = fluid_of(plant.fluid).density_kgm3((response.inlet_c + response.outlet_c) / 2)
    return volume_m3 * density_kgm3 / response.flow_kgs


def true_optics(plant: Plant, seed: int) -> float:
    """The factor that the controller needs: it sees the sun only through a pyrheliometer that reads low."""
    hidden = Deviations.drawn(plant, seed)
    return hidden.cleanliness * plant.simulation.optics_factor / (1 - hidden.habits.of("pyrheliometer_low_pct") / 100)


def errors(plant: Plant, seed: int, log: Log | None) -> Errors | None:
    found = log and identify(plant.as_documented(), log)
    if not found or found.doubts or not found.fit:
        return None
    pairs = [(found.fit.estimate("optics"), true_optics(plant, seed))]
    pairs += [(response.transport_delay_s, true_delay_s(plant, response)) for response in found.responses]
    off_pct = [100 * abs(estimate.value / truth - 1) for estimate, truth in pairs]
    return Errors(
        off_pct[0], max(off_pct[1:]), all(abs(each.value - truth) <= each.half_width for each, truth in pairs)
    )


def stepped(name: str, seed: int, overrides: dict[str, Any], day: str | None = None) -> Case:
    warm = {"simulation.start_fluid_temp_c": load_plant(name).control.couple_temp_c, "simulation.deviations": True}
    plant = load_plant(name, overrides | warm)
    weather = clear_days(plant, seed, "09:30")
    if day:
        site = SITES[day.partition("-")[0]]
        job = prepare(
            name, overrides=overrides | warm, weather=WEATHER / "days" / f"{day}.csv", site=site, start="08:00"
        )
        plant, weather = job.plant, job.weather
    test = step_test(plant, SimulatedRig(plant, weather, seed), 4 * 3600, lambda _: None)
    return plant, seed, None if test.spoilt else test.recording.log(simulated=True)


def operated(seed: int, overrides: dict[str, Any]) -> Case:
    """Four hours of broken cloud, under the controller."""
    job = prepare("turnhout", overrides=overrides, seed=seed, start="09:00", end="13:00")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.csv"
        with path.open("w", encoding="utf-8") as file:
            lockstep.run(job, Recorder(file, job.plant, job.weather, 10))
        return job.plant, seed, read_log(job.plant, [path])


def each_minute(case: Case) -> Case:
    plant, seed, log = case
    assert log
    return plant, seed, replace(log, time_s=log.time_s[::6], columns={name: v[::6] for name, v in log.columns.items()})


def groups() -> Iterator[tuple[str, list[Case]]]:
    yield "Step test, `turnhout`", [stepped("turnhout", seed, {}) for seed in range(1, 11)]
    yield "… built otherwise", [stepped("turnhout", seed, o) for seed, o in enumerate(BUILT_OTHERWISE, 21)]
    if (WEATHER / "days").is_dir():
        yield "… under measured broken cloud", [stepped("turnhout", n, {}, day) for n, day in enumerate(BROKEN, 31)]
    for name in OTHER_PLANTS:
        yield (
            f"Step test, `{name}`",
            [stepped(name, seed, o) for seed, o in enumerate([{}, BUILT_OTHERWISE[1]], 41)],
        )
    logs = [operated(seed, o) for seed, o in enumerate([{}, {}, BUILT_OTHERWISE[1]] * 4, 61)]
    yield "Log of `turnhout`, a row in 10 s", logs
    yield "… a row a minute", [each_minute(case) for case in logs]


def found() -> None:
    print(
        "| Data | Runs | Undecided | Cleanliness, worst error | Transport delay, worst error | Inside the intervals |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for label, cases in groups():
        decided = [each for case in cases if (each := errors(*case))]
        clean_pct, delay_pct, _ = np.max(decided, axis=0) if decided else [math.nan] * 3
        counts, inside = f"{len(cases)} | {len(cases) - len(decided)}", sum(each.inside for each in decided)
        print(f"| {label} | {counts} | {clean_pct:.1f} % | {delay_pct:.1f} % | {inside} |", flush=True)


def solarbop(folder: Path, *arguments: str) -> Any:
    out = Path(tempfile.mkdtemp(dir=folder))
    command = [sys.executable, "-m", "solarbop", *arguments, "--simulated", "--out", str(out)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    if done.returncode == 2:
        raise SystemExit(done.stderr)
    return json.loads((out / "summary.json").read_text(encoding="utf-8"))


def not_passed(folder: Path, plant: Path, *names: str) -> str:
    procedures = solarbop(folder, "commission", str(plant), *names)["procedures"]
    failed = [f"`{each['name']}`" for each in procedures if each["verdict"] == "fail"]
    untested = sum(each["verdict"] not in ("pass", "fail") for each in procedures)
    if failed or untested:
        return f"Fail: {', '.join(failed) or 'none'}. Not tested: {untested}"
    return f"All {len(procedures)} pass"


def mended() -> None:
    print("| Badly tuned `turnhout` | Procedures before | Cost before | Cost after | Procedures after | Changes from |")
    print("| --- | --- | --- | --- | --- | --- |")
    for label, settings in BADLY_TUNED.items():
        with tempfile.TemporaryDirectory() as name:
            folder, control = Path(name), {f"control.{key}": value for key, value in settings.items()}
            plant = folder / "plant.toml"
            plant.write_text(edited(examples()["turnhout"], control, label), encoding="utf-8")
            before = not_passed(folder, plant, *BEFORE)
            s = solarbop(folder, "tune", str(plant), "--apply")
            after = not_passed(folder, plant, "operation")
            costs = " | ".join(f"{s[when]['cost']:.1f}" if s[when] else "undecided" for when in ("before", "after"))
            sources = ", ".join(dict.fromkeys(change["source"] for change in s["changes"]))
            print(f"| {label} | {before} | {costs} | {after} | {sources} |", flush=True)


if __name__ == "__main__":
    for part in (found, mended):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
