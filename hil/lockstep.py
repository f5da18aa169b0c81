"""Runs controller and plant in turns, as fast as they go."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from datetime import datetime, timedelta, timezone
from typing import NamedTuple, Protocol, get_args

from solarbop.controller.breakable import BreakableController
from solarbop.controller.controller import Command
from solarbop.controller.events import Event
from solarbop.controller.orders import Order, carry_out
from solarbop.controller.view import View
from solarbop.hil.job import Job
from solarbop.hil.judge import SUNLIT_WM2, Judge
from solarbop.hil.outcome import Outcome
from solarbop.hil.record import Recorder
from solarbop.hil.scenarios.load import Script
from solarbop.hil.scenarios.model import FAULTS
from solarbop.interfaces.direct import DirectLink
from solarbop.interfaces.link import Link, Now, Outputs
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.faults import Fault
from solarbop.plant_sim.parts import scorecards_of
from solarbop.plant_sim.simulator import Simulator, Truth
from solarbop.plant_sim.surroundings import Sky

IDLE_STEP_S, IDLE_SCANS = 120, 10  # whichever is longer
PROGRESS_SCANS = 120
AT_REST_S = 120


class PlantEnd(Protocol):
    """What the test rig may do with the plant. The controller has only its link."""

    truth: Truth
    cabinet_trips: list[tuple[float, str]]

    def advance(self, dt_s: float, *, idle: bool = False) -> None: ...

    def books(self) -> EnergyBooks: ...


class Watcher:
    """Told of a run's progress. This one does nothing."""

    def advanced(self, share: float, text: str) -> None: ...

    def happened(self, time: str, event: Event) -> None: ...


@contextmanager
def _connected(job: Job) -> Iterator[tuple[PlantEnd, Link]]:
    if job.link == "direct":
        simulator = Simulator(job.plant, job.weather, job.seed, job.script.faults)
        yield simulator, DirectLink(simulator)
    else:
        from solarbop.hil.remote import remote_plant

        with remote_plant(job) as ends:
            yield ends


def run(job: Job, recorder: Recorder | None = None, watcher: Watcher | None = None) -> Outcome:
    with _connected(job) as (plant, link):
        return _Lockstep(job, plant, link, watcher or Watcher()).run(recorder)


class LeadIn:
    """A job, run once until just before its faults. Each run that goes on from it is as if it had run whole."""

    def __init__(self, job: Job) -> None:
        simulator = Simulator(job.plant, job.weather, job.seed, job.script.faults)
        self._parts = (simulator, _Lockstep(job, simulator, DirectLink(simulator), Watcher()))
        self._parts[1].run_until(min(job.script.watch_from_s, job.weather.end_s) - 3 * job.plant.control.scan_s, None)

    def finish(self, job: Job) -> Outcome:
        """`job` may differ from the first only in what its script does from `watch_from_s` on."""
        simulator, lockstep = deepcopy(self._parts)
        simulator.set_faults(job.script.faults)
        lockstep.follow(job)
        return lockstep.run(None)


class _Lockstep:
    def __init__(self, job: Job, plant: PlantEnd, link: Link, watcher: Watcher) -> None:
        self._job, self._plant, self._link, self._watcher = job, plant, link, watcher
        self._controller = BreakableController(job.plant)
        self._view, self._refused_kwh = View(self._controller), 0.0
        self._judge = Judge(job.plant, job.script)
        self._scored_from_s = job.weather.start_s + job.lead_in_s
        self._sky, self._sun = Sky(job.weather), job.plant.sun()
        self._scorecards = scorecards_of(job.plant)
        self._stalled = False
        self._cues = _cues(job.script)
        self._cabinet_trips = self._scans = 0
        self._outputs: Outputs = {}
        self._books: EnergyBooks | None = None
        self._month, self._month_ends_s = 0, self._scored_from_s
        self._moving_s = -math.inf

    def follow(self, job: Job) -> None:
        last_s = job.weather.start_s + (self._scans - 1) * job.plant.control.scan_s
        self._job, self._judge.script = job, job.script
        self._cues = [cue for cue in _cues(job.script) if cue.at_s > last_s]

    def run(self, recorder: Recorder | None) -> Outcome:
        self._close_month(self.run_until(self._job.weather.end_s, recorder))
        return self._judge.close()

    def run_until(self, end_s: float, recorder: Recorder | None) -> float:
        """The time that it reached."""
        job, plant, link, controller, cues = self._job, self._plant, self._link, self._controller, self._cues
        start_s, scan_s, scans, outputs = job.weather.start_s, job.plant.control.scan_s, self._scans, self._outputs
        time_s, shown_s = start_s + scans * scan_s, -math.inf
        while time_s < end_s - 1e-3:
            while cues and cues[-1].at_s <= time_s:
                self._give(cues.pop(), time_s)
            if time_s >= self._month_ends_s:
                self._close_month(time_s)
            inputs = link.read()
            if not self._stalled or not outputs:
                link.write(controller.step(inputs, Now(scans * scan_s, time_s)))
                outputs = self._view.commands
            for event in controller.take_events():
                self._note(time_s, event)
            mode, truth = controller.mode, plant.truth
            steps = self._idle_scans(time_s, outputs, truth) if job.skip_idle else 1
            if time_s >= self._scored_from_s:
                self._judge.scan(time_s, steps * scan_s, mode, outputs, truth)
                if recorder and time_s >= recorder.due_s:
                    recorder.add(time_s, mode, inputs, outputs, truth)
            if time_s - shown_s >= PROGRESS_SCANS * scan_s:
                shown_s = time_s
                status = f"{job.weather.show(time_s)[:16]}  outlet {truth.field_outlet_temp_c:3.0f} °C  {mode}"
                self._watcher.advanced((time_s - start_s) / (end_s - start_s), status)
            if job.end_at_rest and self._at_rest(time_s, truth):
                break
            plant.advance(steps * scan_s, idle=steps > 1)
            scans += steps
            time_s = start_s + scans * scan_s
            if len(plant.cabinet_trips) > self._cabinet_trips:
                for then_s, cause in plant.cabinet_trips[self._cabinet_trips :]:
                    self._note(then_s, Event("cabinet_trip", cause, "Cabinet 1 acted by itself."))
                self._cabinet_trips = len(plant.cabinet_trips)
        self._scans, self._outputs = scans, outputs
        return time_s

    def _give(self, cue: "_Cue", time_s: float) -> None:
        fault = cue.what
        if not isinstance(fault, Fault):
            self._order(fault, time_s)
            return
        unused = "" if FAULTS[fault.name].value else ", a value that this fault does not use"
        value = "" if fault.value is None else f" ({fault.value:g}{unused})"
        what = f"{fault.name} {fault.signal}".strip() + value
        detail = f"{what}: {FAULTS[fault.name].effect}." if cue.on else f"{what}."
        self._note(time_s, Event("command", "fault_injected" if cue.on else "fault_removed", detail))
        if fault.name == "scan_overrun":
            self._stalled = cue.on
        elif fault.name == "software_fault":
            self._controller.broken = cue.on

    def _order(self, order: Order, time_s: float) -> None:
        try:
            carry_out(self._controller, order)
            if order.action not in get_args(Command):  # the controller tells of those itself
                self._note(time_s, Event("command", f"{order.action} {order.name}".strip(), "Done."))
        except ValueError as refusal:
            self._note(time_s, Event("command", f"{order.action} {order.name}".strip(), f"Refused: {refusal}"))

    def _note(self, time_s: float, event: Event) -> None:
        if time_s >= self._scored_from_s and event.kind != "cleared":
            self._judge.outcome.events.append((time_s, event))
            self._watcher.happened(self._job.weather.show(time_s), event)

    def _close_month(self, time_s: float) -> None:
        outcome, books = self._judge.outcome, self._plant.books()
        refused_kwh = handshake.refused.kwh if (handshake := self._view.handshake) else 0.0
        if self._books:
            outcome.refused_kwh += refused_kwh - self._refused_kwh
            outcome.books += books - self._books
            outcome.delivered_kwh_by_month[self._month - 1] += (books - self._books).delivered_kwh
        local = datetime.fromtimestamp(time_s, timezone(timedelta(seconds=self._job.weather.utc_offset_s)))
        first = local.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        self._books, self._month, self._refused_kwh = books, local.month, refused_kwh
        self._month_ends_s = (first + timedelta(days=32)).replace(day=1).timestamp()

    def _idle_scans(self, time_s: float, outputs: Outputs, truth: Truth) -> int:
        """How many scans the next step may span."""
        if outputs["pump_run"] or truth.pump_speed_pct or (truth.focus_pct and self._job.plant.trackers):
            return 1
        if any(scorecard.is_driven(outputs) for scorecard in self._scorecards):
            return 1
        later_s = time_s + max(IDLE_STEP_S, IDLE_SCANS * self._job.plant.control.scan_s)
        if max(truth.beam_wm2, self._sky.dni_wm2.at(later_s) * self._sun.beam_share(later_s)) > SUNLIT_WM2:
            return 1
        until_s = min(
            later_s, self._month_ends_s, self._job.weather.end_s, self._cues[-1].at_s if self._cues else later_s
        )
        return max(int((until_s - time_s) / self._job.plant.control.scan_s), 1)

    def _at_rest(self, time_s: float, truth: Truth) -> bool:
        restartable = self._job.plant.restart.causes
        for_good = not self._cues and any(cause not in restartable for cause in self._controller.latched)
        part_moves = any(scorecard.moves(truth.parts) for scorecard in self._scorecards)
        if (
            time_s < self._job.script.watch_from_s
            or not for_good
            or truth.pump_speed_pct
            or truth.focus_pct
            or part_moves
        ):
            self._moving_s = time_s
        return time_s - self._moving_s > AT_REST_S


class _Cue(NamedTuple):
    at_s: float
    what: Fault | Order
    on: bool = True


def _cues(script: Script) -> list[_Cue]:
    """What the script does on the controller's side, the latest first."""
    cues = [_Cue(fault.start_s, fault) for fault in script.faults]
    cues += [_Cue(fault.end_s, fault, False) for fault in script.faults if fault.end_s < math.inf]
    cues += [_Cue(at_s, command) for at_s, command in script.commands]
    return sorted(cues, key=lambda cue: cue.at_s)[::-1]
