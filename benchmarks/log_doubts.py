"""False alarms and missed faults of the log reader on the Graz year: python -m benchmarks.log_doubts"""

from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.config.load import load_field
from solarbop.performance.logs.assemble import assemble
from solarbop.performance.logs.files import read_parts
from solarbop.performance.logs.part import Part
from solarbop.physics.fluid import Array
from solarbop.readers.errors import BadInput
from solarbop.readers.table import Stamps

DAY = 1440  # rows
_ALARMS = ("stuck", "Doubtful", "disagrees")
_FROZEN = ("field_inlet_temp_c", "field_outlet_temp_c", "flow_m3h", "plane_beam_wm2", "ambient_temp_c")


def alarm(plant: FieldFile, year: Part, time_s: Array, columns: Mapping[str, Array]) -> str:
    """What the reader says against these rows, if anything."""
    part = Part(year.path, Stamps(time_s, 0 * time_s), np.arange(len(time_s)), dict(columns), year.units)
    try:
        notes = assemble(plant, [part], "the log").notes
    except BadInput as error:
        return str(error)
    return next((note for note in notes if any(word in note for word in _ALARMS)), "")


def tell(title: str, alarms: Iterable[str]) -> None:
    every = list(alarms)
    raised = [text for text in every if text]
    print(f"{title}: {len(raised)} of {len(every)}", *raised[:1], sep="\n    ", flush=True)


def main() -> None:
    plant = load_field("graz-fhw")
    (year,), _ = read_parts(plant.log, list(Path(str(files("sunpeek_exampledata") / "FHW")).glob("*12-31*")))

    def stretch(first: int, days: int, shift_s: float = 0, **changed: Array) -> str:
        rows = slice(first * DAY, (first + days) * DAY)
        columns = {name: values[rows] for name, values in (year.columns | changed).items()}
        return alarm(plant, year, year.time_s[rows] + shift_s, columns)

    def means(rows: int) -> str:
        columns = {name: values.reshape(-1, rows).mean(axis=1) for name, values in year.columns.items()}
        return alarm(plant, year, year.time_s[rows - 1 :: rows], columns)

    def rounded(digits: int) -> str:
        return stretch(0, 365, 0, **{name: values.round(digits) for name, values in year.columns.items()})

    def frozen(day: int, name: str) -> str:
        values = year.columns[name].copy()
        values[day * DAY + 660 : day * DAY + 780] = values[day * DAY + 660]  # 10:00 to 12:00 UTC
        return stretch(day, 1, 0, **{name: values})

    filled = [day for day in range(365) if not np.isnan(year.columns["flow_m3h"][day * DAY + 720])]
    weeks = [day for day in range(0, 358, 7) if set(range(day, day + 7)) <= set(filled)]
    tell("False alarms on single days", (stretch(day, 1) for day in filled))
    tell("False alarms on the year as means of 5, 10, 15 and 60 minutes", map(means, (5, 10, 15, 60)))
    tell("False alarms on the year with 0, 1 and 2 decimals", map(rounded, (0, 1, 2)))
    sunny = [day for day in filled if year.columns["plane_beam_wm2"][day * DAY + 660 :][:120].min() > 600]
    tell("Sensors noticed when frozen for two sunny hours", (frozen(day, name) for day in sunny for name in _FROZEN))
    tell("Weeks in which a clock an hour out is noticed", (stretch(d, 7, s) for d in weeks for s in (-3600, 3600)))


if __name__ == "__main__":
    main()
