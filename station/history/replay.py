"""Feeds recorded inputs and orders to a new controller, and compares its outputs with the recorded ones."""

import json
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from pydantic import ValidationError

from solarbop.config.plant import Plant
from solarbop.controller.controller import Controller
from solarbop.controller.memory import recall
from solarbop.controller.orders import carry_out
from solarbop.readers.errors import BadInput
from solarbop.reports.release import controller_release
from solarbop.station.history.archive import Archive, Period, Shelf
from solarbop.station.history.database import reading
from solarbop.station.messages import Scan


@dataclass
class Replayed:
    matched: int = 0
    skipped: int = 0
    notes: list[str] = field(default_factory=list)
    difference: str | None = None
    release_changed: str | None = None  # what to make of the difference, if another release recorded its run


def replay_history(
    archive: Archive, period: Period, plant: Plant | None = None, overrides: Mapping[str, Any] | None = None
) -> Replayed:
    """Without `plant`, each run gets the plant that it recorded, with `overrides`."""
    result = Replayed()
    for run, wanted in groupby(archive.within(period), key=lambda shelf: shelf.run):
        if result.difference is None:
            _Run(archive, run, period, result).replay(list(wanted), plant, overrides or {})
    return result


class _Run:
    def __init__(self, archive: Archive, run: int, period: Period, result: Replayed) -> None:
        self._archive, self._run, self._period, self._result = archive, run, period, result
        with reading(archive.folder) as db:
            row = db.execute("SELECT version, plant, latched FROM runs WHERE id = ?", [run]).fetchone()
            self._checkpoints = {scan for (scan,) in db.execute("SELECT scan FROM checkpoints WHERE run = ?", [run])}
        self._release, self._plant, self._latched = row[0], json.loads(row[1]), json.loads(row[2])
        self._skipped: list[float] = []
        if self._release != controller_release():
            self._note(f"it was recorded by solarbop {self._release}, and this is {controller_release()}")

    def replay(self, wanted: list[Shelf], plant: Plant | None, overrides: Mapping[str, Any]) -> None:
        plant = plant or self._recorded_plant(overrides)
        shelves = [shelf for shelf in self._archive.shelves if shelf.run == self._run and shelf <= wanted[-1]]
        start = max((scan for scan in self._checkpoints if scan <= wanted[0].first), default=0)
        shelves = shelves[max(0, sum(shelf.first <= start for shelf in shelves) - 1) :]
        controller, expected = None, start
        for shelf, block in self._archive.blocks(shelves):
            for number, scan in enumerate(block.scans(), shelf.first):
                if number < start:
                    continue
                if number != expected and controller is not None:
                    self._note(f"{number - expected} scans are missing before {self._archive.iso(scan.now.utc_s)}")
                    controller = None
                expected = number + 1
                controller = controller or self._start(plant, number, scan)
                judged = self._period.from_s <= scan.now.utc_s < self._period.to_s
                if controller is None:
                    if judged:
                        self._skipped[1:] = [scan.now.utc_s] * (1 if self._skipped else 2)
                        self._result.skipped += 1
                    continue
                self._report_skipped()
                difference = _step(controller, scan)
                if judged and difference:
                    self._result.difference = f"{self._archive.iso(scan.now.utc_s)}  {difference}"
                    self._result.release_changed = self._release_changed()
                    return
                self._result.matched += judged
        self._report_skipped()

    def _release_changed(self) -> str | None:
        if self._release == controller_release():
            return None
        told = (
            "The release has changed since this was recorded, so the difference may come from a correction to the "
            f"controller. To reproduce the run exactly, replay it with solarbop {self._release}."
        )
        with reading(self._archive.folder) as db:
            query = "SELECT id FROM runs WHERE id > ? AND version = ?"
            ours = {run for (run,) in db.execute(query, (self._run, controller_release()))}
        for _, block in self._archive.blocks([shelf for shelf in self._archive.shelves if shelf.run in ours][:1]):
            told += f" To replay what this release recorded, give --from {self._archive.iso(block.utc_s[0])}"
        return told

    def _start(self, plant: Plant, number: int, scan: Scan) -> Controller | None:
        if number == 0:
            return Controller(plant, self._latched)
        if number not in self._checkpoints:
            return None
        with reading(self._archive.folder) as db:
            row = db.execute(
                "SELECT memory FROM checkpoints WHERE run = ? AND scan = ?", (self._run, number)
            ).fetchone()
        controller = Controller(plant)
        try:
            recall(controller, row[0] if row else "")
        except ValueError as error:
            self._note(f"the checkpoint of {self._archive.iso(scan.now.utc_s)} does not fit: {error}")
            return None
        return controller

    def _recorded_plant(self, overrides: Mapping[str, Any]) -> Plant:
        data = deepcopy(self._plant)
        for key, value in overrides.items():
            *tables, name = key.split(".")
            table = data
            for part in tables:
                if not isinstance(table := table.get(part), dict):
                    raise BadInput(f"--set {key}: the recorded plant has no table {part}. Correct it, or give --plant.")
            table[name] = value
        try:
            return Plant.model_validate_json(json.dumps(data, default=str))
        except ValidationError as error:
            place = f"{self._archive.folder}: the plant of run {self._run}, recorded by solarbop {self._release}"
            causes = [f"{'.'.join(map(str, each['loc']))} {each['msg']}".strip(" .") for each in error.errors()]
            raise BadInput(*(f"{place}: {cause}. Correct --set, or give --plant." for cause in causes)) from None

    def _report_skipped(self) -> None:
        if self._skipped:
            first, last = map(self._archive.iso, self._skipped)
            self._note(f"skipped {first} to {last}, which has no start or checkpoint to go on from")
            self._skipped = []

    def _note(self, text: str) -> None:
        self._result.notes.append(f"Run {self._run}: {text}.")


def _step(controller: Controller, scan: Scan) -> str | None:
    refused = None
    for order in scan.orders:
        try:
            carry_out(controller, order)
        except ValueError as error:
            refused = refused or f"the order {order.action} {order.name} {order.value:g} is refused: {error}"
    outputs = controller.step(scan.inputs, scan.now)
    controller.take_events()
    if refused or outputs == scan.outputs:
        return refused
    name = next(name for name in (*scan.outputs, *outputs) if scan.outputs.get(name) != outputs.get(name))
    return f"{name}: recorded {scan.outputs.get(name, 'nothing')}, replayed {outputs.get(name, 'nothing')}"
