"""record.csv and events.csv. Rows go straight to disk, so memory does not grow with a run."""

import csv
import math
from collections.abc import Iterable
from operator import itemgetter
from pathlib import Path
from typing import TextIO

from solarbop.config.catalogue import catalogue, signal_list
from solarbop.config.catalogue.tags import Tags
from solarbop.config.plant import Plant
from solarbop.controller.events import Event
from solarbop.interfaces.link import Inputs, Outputs
from solarbop.plant_sim.simulator import Truth
from solarbop.readers.weather import Weather
from solarbop.reports.spreadsheet import as_text

WEEK_S = 7 * 86_400


def record_period_s(weather: Weather) -> float:
    return 10 if weather.end_s - weather.start_s <= WEEK_S else 600


class Recorder:
    def __init__(self, file: TextIO, plant: Plant, weather: Weather, period_s: float) -> None:
        self._file, self._weather, self._period_s = file, weather, period_s
        self._names = [signal.name for signal in signal_list(plant)]
        self._unknown, self._signals_of = dict.fromkeys(self._names, math.nan), itemgetter(*self._names)
        self._row = ""
        self.due_s = -math.inf

    def add(self, time_s: float, mode: str, inputs: Inputs, outputs: Outputs, truth: Truth) -> None:
        """An unknown value is an empty cell."""
        if not self._row:
            names = [*self._names, *(f"true.{name}" for name in (*Truth._fields[:-2], *truth.parts))]
            self._row = ",".join(["%.6g"] * len(names))
            self._file.write(",".join(["time", "mode", *names]) + "\n")
        start_s = self._weather.start_s
        self.due_s = start_s + ((time_s - start_s + 1e-3) // self._period_s + 1) * self._period_s - 1e-3
        values = (*self._signals_of({**self._unknown, **inputs.values, **outputs}), *truth[:-2], *truth.parts.values())
        cells = (self._row % values).replace("nan", "")
        self._file.write(f"{self._weather.show(time_s)},{mode},{cells}\n")


def tagged(events: Iterable[tuple[float, Event]], plant: Plant) -> list[tuple[float, Event]]:
    tags = Tags(catalogue(plant))
    return [(time_s, Event(kind, name, tags.noted(name, detail))) for time_s, (kind, name, detail) in events]


def write_events(path: Path, events: Iterable[tuple[float, Event]], weather: Weather) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["time", "kind", "name", "detail"])
        table.writerows([weather.show(time_s), *map(as_text, event)] for time_s, event in events)
