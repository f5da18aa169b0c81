"""The scans of a step test: as a log to identify from, and as a file that `tune --log` reads again."""

import csv
import math
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.names import feedback, focus_commands
from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.performance.logs.derive import with_derived
from solarbop.performance.logs.log import Log
from solarbop.physics.fluid import Array
from solarbop.station.frame import Frame

LONGEST_GAP_S = 60


def sources(plant: Plant) -> dict[str, str]:
    """Each column of the recording, and the signal that gives it. Where none is fitted, the column's own name."""
    fitted = catalogue(plant).signals
    others = {
        "field_inlet_temp_c": "cold_line_temp_c", "field_outlet_temp_c": "field_outlet_twin_temp_c",
        "cold_line_temp_c": "field_inlet_temp_c", "ambient_temp_c": "", "flow_m3h": "", "dni_wm2": "",
        **{feedback(command): command for command in focus_commands(plant)},
    }  # fmt: skip
    return {name: other if name not in fitted and other in fitted else name for name, other in others.items()}


class Recording:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.sources = sources(plant)
        self.needed = list(self.sources.values())
        self._names = [*self.needed, "pump_speed_pct"]
        self._rows: list[list[float]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, frame: Frame) -> None:
        if not self._rows or frame.time_s > self._rows[-1][0]:  # the clock may be set back
            values = (math.nan if name in frame.bad else frame.values.get(name, math.nan) for name in self._names)
            self._rows.append([frame.time_s, *values])

    def columns(self) -> tuple[Array, dict[str, Array]]:
        time_s, *values = np.array(self._rows).T
        columns = dict(zip([*self.sources, "pump_speed_pct"], values, strict=True))
        fluid = fluid_of(self._plant.fluid)
        # The meter sits at the pump, where a change of temperature arrives before it reaches the field.
        density_kgm3 = np.interp(columns["cold_line_temp_c"], fluid.temp_c, fluid.density_kgm3.table)
        return time_s, columns | {"flow_kgs": columns["flow_m3h"] / 3600 * density_kgm3}

    def log(self, simulated: bool) -> Log:
        """At even steps. The few scans that a busy station leaves out are filled in."""
        scans_s, scanned = self.columns()
        time_s = np.arange(scans_s[0], scans_s[-1], max(self._plant.control.scan_s, 1))
        time_s = time_s[np.diff(scans_s)[np.searchsorted(scans_s, time_s, "right") - 1] <= LONGEST_GAP_S]
        columns = {name: np.interp(time_s, scans_s, values) for name, values in scanned.items()}
        offset = datetime.fromtimestamp(scans_s[0], ZoneInfo(self._plant.site.time_zone)).utcoffset()
        offset_s = int(offset.total_seconds()) if offset else 0
        return Log(time_s, with_derived(self._plant, columns, None), "a step test", offset_s, simulated=simulated)

    def write(self, path: Path, simulated: bool) -> None:
        time_s, columns = self.columns()
        if simulated:  # a heading that begins so marks a log as simulated
            columns["true.simulated"] = np.ones_like(time_s)
        with path.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(["time", *columns])
            for at_s, *values in zip(time_s, *columns.values(), strict=True):
                stamp = datetime.fromtimestamp(at_s, UTC).isoformat(timespec="milliseconds")
                table.writerow([stamp, *("" if math.isnan(value) else f"{value:.6g}" for value in values)])
