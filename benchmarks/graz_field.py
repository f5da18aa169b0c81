"""python -m benchmarks.graz_field drives the simulator's fixed field with the Graz log for May 2017.

It prints how far the simulated outlet lies from the measured one, for docs/epc/fixed-field.md.
"""

import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import sunpeek_exampledata

from solarbop.config.fluids import fluid_of
from solarbop.config.load import load_field, load_plant
from solarbop.config.plant import Plant
from solarbop.performance.fit.fitting import fit_log
from solarbop.performance.fit.report import write_report
from solarbop.performance.logs.log import Log
from solarbop.performance.logs.read import read_log
from solarbop.physics.fluid import Array
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.light import FixedLight
from solarbop.plant_sim.parts.fixed.emptying import EmptyingCircuit
from solarbop.plant_sim.surroundings import Series, Sky
from solarbop.readers.weather import Weather
from solarbop.reports.markdown import table

STEP_S = 10
RUNNING_M3H = 0.5  # the meter shows less at rest
FITTED_ON = {"April": ("2017-04-01", "2017-05-01"), "June": ("2017-06-01", "2017-07-01")}
_DRIVING = ("field_inlet_temp_c", "flow_kgs", "ambient_temp_c", "dni_wm2", "ghi_wm2")


def simulated_outlet_c(plant: Plant, log: Log) -> Array:
    """At each row of the log. The field is clean and as the plant file says, and never sees the measured outlet."""
    time_s, sun = log.time_s, plant.sun()
    inlet_c, flow_kgs, air_c, dni_wm2, ghi_wm2 = (
        np.interp(time_s, time_s[~np.isnan(column)], column[~np.isnan(column)]) for column in log.need(*_DRIVING)
    )
    dni_wm2 = np.maximum(dni_wm2, 0)
    dhi_wm2 = np.maximum(ghi_wm2 - dni_wm2 * np.array([sun.cos_zenith(then_s) for then_s in time_s]), 0)
    site = (plant.site.latitude_deg, plant.site.longitude_deg)
    sky = Sky(Weather(time_s, dni_wm2, air_c, 0 * air_c, time_s[0], time_s[-1], 0, *site, log.source, dhi_wm2=dhi_wm2))
    inlet, flow = Series(time_s.tolist(), inlet_c), Series(time_s.tolist(), np.maximum(flow_kgs, 0))

    as_written = Deviations.drawn(plant, 0)
    field, light = EmptyingCircuit(plant, fluid_of(plant.fluid), as_written), FixedLight(plant, sky, as_written)
    steps_s = np.arange(time_s[0], time_s[-1], STEP_S)
    outlet_c = []
    for now_s in (steps_s + STEP_S / 2).tolist():
        field.feed(inlet.at(now_s))
        field.advance(STEP_S, light.absorbed_wm2(now_s, {}), flow.at(now_s), (0, 0, 0), (0, 0), 0, sky.temp_c.at(now_s))
        outlet_c.append(field.observe()[0].outlet_c)
    return np.interp(time_s, steps_s + STEP_S, outlet_c)


def errors_k(log: Log, collector: dict[str, Any]) -> Array:
    """Simulated less measured, for each minute in which the pump runs and nothing is shaded, starts included."""
    overrides = {f"collector.{key}": value for key, value in collector.items()} | {"simulation.deviations": False}
    measured_c, flow_m3h, shaded = log.need("field_outlet_temp_c", "flow_m3h", "shaded")
    counts = (flow_m3h > RUNNING_M3H) & (shaded == 0) & ~np.isnan(measured_c + sum(log.need(*_DRIVING)))
    errors: Array = (simulated_outlet_c(load_plant("graz-fhw", overrides), log) - measured_c)[counts]
    return errors


def fitted(start: str, end: str) -> dict[str, Any]:
    """The [collector] section that `solarbop check fit` gives."""
    field = load_field("graz-fhw")
    log = read_log(field, [Path(sunpeek_exampledata.DEMO_DATA_PATH_1YEAR)], start=start, end=end)
    with tempfile.TemporaryDirectory() as out:
        write_report(Path(out), fit_log(field, log), log)
        collector: dict[str, Any] = tomllib.loads(Path(out, "collector.toml").read_text(encoding="utf-8"))["collector"]
    return collector


def main() -> None:
    may = read_log(load_field("graz-fhw"), [Path(sunpeek_exampledata.DEMO_DATA_PATH_1MONTH)])
    collectors: dict[str, dict[str, Any]] = {"Data sheet": {}}
    collectors |= {f"Fitted on {month}": fitted(*span) for month, span in FITTED_ON.items()}
    rows = []
    for name, collector in collectors.items():
        errors = errors_k(may, collector)
        figures_k = (np.sqrt(np.mean(errors**2)), errors.mean(), np.percentile(np.abs(errors), 95), max(abs(errors)))
        rows.append([name, f"{len(errors):,}", *(f"{value_k:.2f} K" for value_k in figures_k)])
    print(table(["Parameters", "Minutes", "RMS", "Mean", "95 % within", "Worst"], rows))


if __name__ == "__main__":
    main()
