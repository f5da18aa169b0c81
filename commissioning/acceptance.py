"""The short acceptance test of Task 64, run live: it records until the log holds a valid test, and then judges it."""

from itertools import count
from zoneinfo import ZoneInfo

import numpy as np

from solarbop.commissioning.bench import Bench
from solarbop.commissioning.record import Result
from solarbop.config.catalogue.names import feedback, focus_commands
from solarbop.config.plant import Plant
from solarbop.performance.logs.derive import with_derived
from solarbop.performance.logs.log import QUANTITIES, Log
from solarbop.performance.steady.check import check_steady
from solarbop.performance.steady.live import conditions_now
from solarbop.performance.steady.report import write_report
from solarbop.readers.table.zones import offset_at_s

LOOK_S = 120
RAISE_BY, RAISE_S = 1.1, 300  # the held flow, when the sun has outgrown it


def run_acceptance_test(bench: Bench, longest_s: float, holds_flow: bool, result: Result) -> None:
    plant, book = bench.setting.plant, bench.setting.book
    fitted = bench.scope.signals
    sources = {name: name for name in fitted if name in QUANTITIES}
    sources |= {feedback(name): feedback(name) if feedback(name) in fitted else name for name in focus_commands(plant)}
    times_s: list[float] = []
    rows: list[list[float]] = []
    bench.record_anew()
    start_s = looked_s = raised_s = bench.now.elapsed_s
    warm_c = (2 * plant.control.setpoint_c + plant.limits.more_flow_temp_c) / 3
    while True:
        frame = bench.scan()
        if not times_s or frame.time_s > times_s[-1]:
            times_s.append(frame.time_s)
            rows.append([np.nan if name in frame.bad else frame.values.get(name, np.nan) for name in sources.values()])
        over = frame.elapsed_s - start_s >= longest_s
        if over or frame.elapsed_s - looked_s >= LOOK_S:
            looked_s, log = frame.elapsed_s, _log(plant, list(sources), times_s, rows, bench.rig.simulated)
            conditions = conditions_now(plant, log)
            unmet = [condition.shortfall for condition in conditions if not condition.met]
            left_s = max(condition.remaining_s for condition in conditions)
            bench.person.progress(f"{left_s / 60:.0f} min more. {' '.join(unmet) or 'Every condition is met.'}")
            if over or left_s <= 0:
                break
            if holds_flow and frame.values.get("field_outlet_temp_c", 0) > warm_c and looked_s - raised_s > RAISE_S:
                raised_s, speed_pct = looked_s, min(RAISE_BY * frame.values["pump_speed_pct"], 100)
                if bench.rig.move("manual", "pump_speed_pct", speed_pct).done:
                    result.moves.append(f"manual pump_speed_pct = {speed_pct:.1f}")
    folder = next(name for n in count(1) if not (book.out / (name := f"steady/{n}")).exists())
    summary = write_report(check_steady(plant, log), book.out / folder)
    result.attachment = f"{folder}/report.html"
    result.verdict = "not tested" if summary["verdict"] == "undecided" else summary["verdict"]
    result.message = " ".join(summary["reasons"])
    if found := summary["result"]:
        result.value = found["efficiency_pct"]
        result.measured = f"{found['efficiency_pct']:.1f} ± {found['efficiency_uncertainty_pct']:.1f} %"
        reference = f"{found['reference_pct']:.1f} ± {found['reference_uncertainty_pct']:.1f} %"
        result.limit += f" against {reference}"
        if result.verdict == "fail":
            result.message = f"The efficiency is {result.measured}, against {reference}. Check mirrors and tracking."


def _log(plant: Plant, names: list[str], times_s: list[float], rows: list[list[float]], simulated: bool) -> Log:
    columns = with_derived(plant, dict(zip(names, np.array(rows).T, strict=True)), "inlet")
    offset_s = int(offset_at_s(ZoneInfo(plant.site.time_zone), times_s[0]))
    return Log(np.array(times_s), columns, "the scans of the procedure", offset_s, simulated=simulated)
