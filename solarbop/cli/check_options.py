"""What the `check` commands share: their arguments, and their exit codes."""

import atexit
import gc
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Argument, Exit

from solarbop.cli import options as o
from solarbop.readers.errors import BadInput

if TYPE_CHECKING:
    from solarbop.config.field_file import FieldFile
    from solarbop.performance.logs.log import Log

Logs = Annotated[
    list[Path], Argument(metavar="LOG...", help="CSV, Excel or Parquet files, a folder of them, or a station's data.")
]

_EXIT_CODES = {"pass": 0, "fail": 1, "undecided": 3}


def log_check(check: Callable[["FieldFile", "Log", Path], str]) -> Callable[..., None]:
    """The command for `check`, which writes its report, prints its findings, and gives its verdict."""

    def command(
        plant: o.PlantName,
        logs: Logs,
        out: o.Out,
        start: o.Start = None,
        end: o.End = None,
        site: o.Site = None,
        settings: o.Settings = None,
    ) -> None:
        # The collector would search the libraries' many objects again and again while they load, and once more at exit.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
        verdict = check(*open_log(plant, logs, settings=settings, start=start, end=end, site=site), out)
        print(f"Report    {(out / 'report.html').resolve()}")
        exit_with(verdict)

    command.__name__, command.__doc__ = check.__name__, check.__doc__
    return command


def open_log(
    plant: str,
    logs: Sequence[Path],
    *,
    settings: Sequence[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    site: str | None = None,
) -> tuple["FieldFile", "Log"]:
    """The plant, at the site where the log was taken, and the log. The log's notes go to the caller to show."""
    from solarbop.config.load import load_field, parse_overrides
    from solarbop.performance.logs.simulated import simulated_site

    field, notes = load_field(plant, parse_overrides(settings or [])), []
    if place := o.parse_site(site):
        field = field.moved_to(*place)
    elif (place := simulated_site(logs)) and math.dist(
        place, (field.site.latitude_deg, field.site.longitude_deg)
    ) > 1e-4:
        field = field.moved_to(*place)
        notes.append(f"The plant is moved to {place[0]:g}, {place[1]:g}, where summary.json says it was simulated.")
    log = _read(field, logs, start, end)
    if log.simulated and not place:
        notes.append("No summary.json says where this record was simulated. The plant's site is used; --site moves it.")
    return field, replace(log, notes=(*notes, *log.notes))


def _read(field: "FieldFile", logs: Sequence[Path], start: str | None, end: str | None) -> "Log":
    from solarbop.performance.logs.read import read_log
    from solarbop.station.history.database import FILE

    folders = [path.parent if path.name == FILE else path for path in logs]
    if not (stations := [folder for folder in folders if os.path.isfile(folder / FILE)]):  # noqa: PTH113 - never raises
        return read_log(field, logs, start=start, end=end)
    if len(logs) > 1:
        raise BadInput(f"{stations[0]}: is a station's data folder. Check it alone, or export it and give the files.")
    from solarbop.station.history.archive import Archive
    from solarbop.station.history.as_log import history_log

    archive = Archive(stations[0])
    return history_log(field, archive, archive.period(start, end))


def exit_with(verdict: str) -> NoReturn:
    raise Exit(_EXIT_CODES[verdict])
