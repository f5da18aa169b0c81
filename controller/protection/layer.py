"""Turns the acting causes into commands. It can only move them toward safe."""

import math
from collections.abc import Sequence

from solarbop.config.catalogue import catalogue, interlocks
from solarbop.config.catalogue.model import Frost, Response
from solarbop.config.catalogue.names import FOCUS_ENABLE, WASH_POSITION, focus_commands
from solarbop.controller.blocks import clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.protection.causes import Causes
from solarbop.controller.protection.frost import FrostGuard
from solarbop.controller.protection.superheater import permit_rows
from solarbop.controller.protection.tightening import check, tightened
from solarbop.controller.sensing.process_state import IN_FOCUS_PCT, ProcessState

# A reset waits this long for cabinet 1 to answer its own, and for doubts to settle: just after a start,
# the cabinet has not yet heard our heartbeat.
RESET_SCANS, RESET_S = 14, 14  # whichever is longer
CHAIN = "cabinet_tripped"


class Protection:
    def __init__(self, design: Design, latched: Sequence[str], events: list[Event]) -> None:
        self._design, self._plant, self._events = design, design.plant, events
        self.causes = Causes(interlocks(design.plant), design.plant, latched, events)
        self._sees_loops = _sees_loops(design)
        self._blocked_ratio = design.plant.blocked_drop_ratio
        self.frost = FrostGuard(design.plant)
        self.response = Response.TRIP if latched else Response.NONE
        self.resetting_cabinet = False
        self._reset_scans = 0
        self._lit_s = -math.inf
        self.tightened: dict[str, float] = {}
        self._loops = {name: loop for loop, name in enumerate(focus_commands(design.plant))}

    def refit(self, design: Design) -> None:
        """To the same plant with other instruments. What is latched stays so."""
        self._design, self._sees_loops = design, _sees_loops(design)
        self.frost.refit(design.plant)
        self.tightened = {key: limit for key, limit in self.tightened.items() if key in design.catalogue.tightens}
        self.apply_limits()

    def tighten(self, key: str, value: float) -> None:
        """The plant file's own value restores the limit. Raises ValueError for one that is looser."""
        plant = self._design.plant
        check(plant, key, value)
        self.tightened = {
            name: limit for name, limit in (self.tightened | {key: value}).items() if limit != plant.value_of(name)
        }
        self.apply_limits()

    def apply_limits(self) -> None:
        self._plant = tightened(self._design.plant, self.tightened)
        self.causes.use(catalogue(self._plant))

    @property
    def stops_heartbeat(self) -> bool:
        return any(row.stops_heartbeat for row in self.causes.confirmed.values())

    def ask_reset(self) -> None:
        self._reset_scans = max(RESET_SCANS, math.ceil(RESET_S / self._plant.control.scan_s))

    def objection(self, output: str, value: float) -> str:
        """The cause that forbids this output at this value now, if there is one."""
        is_focus = output in self._loops or self._design.catalogue.signals[output].role == "collector"
        least = Response.STOW if output == "tracking" else Response.DEFOCUS if is_focus else math.inf
        for row in self.causes.acting if value else ():
            if row.response >= least or output in row.shuts or (row.stops_pump and output == "pump_run"):
                return row.cause
        return ""

    def protect(self, requested: Commands, process: ProcessState, sent: Commands) -> Commands:
        """`requested` is changed in place. `sent` is what the last scan gave."""
        against_frost = self.frost.circulates  # then that is all that is requested
        process.frost_safe = self.frost.is_safe(process)
        self.causes.update(process)
        self._reset()
        self.causes.latch.ended_manual |= process.by_hand and bool(self.causes.latch.causes)
        self.frost.update(self.causes, process)
        acting = self.causes.acting
        self.response = max(row.response for row in acting) if acting else Response.NONE
        if self.causes.latch.causes:  # also a cause that an older release latched under another name
            self.response = Response.TRIP

        for output, _ in process.barred:
            self._shut(requested, output)
        if self.response >= Response.STOW:
            requested.tracking = False
        if self.response is Response.TRIP:
            requested.discharge_valve_pct = 0.0
            if not (against_frost and self.frost.circulates):
                requested.pump_run, requested.pump_speed_pct = False, 0.0
        in_service = requested.pump_run  # a run-on is there to end the heat, not to allow it
        runs_on = self._run_on(requested, process, sent)
        if Response.MORE_FLOW <= self.response < Response.TRIP:
            self._cool(requested, process, requested.tracking or runs_on)
        for row in acting:
            for output in row.shuts:
                self._shut(requested, output)
            if row.stops_all:
                requested.parts = {}
            if row.stops_pump:
                requested.pump_run, requested.pump_speed_pct, requested.exchanger_valve_pct = False, 0.0, 0.0

        if process.locked_out and not (runs_on and sent.pump_run):  # once the pump stands, nothing starts it
            requested = Commands([0.0] * len(self._loops), parts={WASH_POSITION: requested.get(WASH_POSITION)})

        flow_proven = (
            in_service
            and requested.pump_run
            and process.signal.get("pump_running") == 1
            and process.signal["flow_m3h"] >= self._plant.limits.min_flow_m3h
        )
        unblocked = process.field_drop_ratio <= self._blocked_ratio or not self._sees_loops
        in_every_loop = flow_proven and process.flow_due and unblocked
        if not (may_focus := in_every_loop and requested.tracking and self.response < Response.DEFOCUS):
            requested.focus_pct = [0.0] * len(requested.focus_pct)
        if self._plant.field.backup_defocus:
            requested.parts[FOCUS_ENABLE] = (
                may_focus and requested.parts.get(FOCUS_ENABLE, 1) and not process.lit_and_dry
            )
        if self._plant.field.wash_position and (requested.tracking or self.response >= Response.STOW):
            requested.parts[WASH_POSITION] = 0.0
        if self._plant.superheater:
            permit_rows(self._plant.superheater, requested, process, may_focus)
        if not flow_proven or self.frost.allowed < Frost.HEAT:
            requested.heater_on = False
        return requested

    def _shut(self, requested: Commands, output: str) -> None:
        if output in self._loops:
            requested.focus_pct[self._loops[output]] = 0.0
        else:
            requested.set(output, False if output in ("tracking", "pump_run") else 0.0)

    def _cool(self, requested: Commands, process: ProcessState, lit: bool) -> None:
        """Flow rises to full across the first stage, and a hot loop's focus falls to none across the second."""
        limits = self._plant.limits
        ahead_c = [max(loop_c, process.outlet_ahead_c) for loop_c in process.loops_ahead_c]
        urgent_c = known(limits.partial_defocus_temp_c, (limits.more_flow_temp_c + limits.trip_temp_c) / 2)
        urgency = _progress(max(ahead_c), limits.more_flow_temp_c, urgent_c)
        if lit:
            requested.pump_speed_pct += urgency * max(self._design.full_flow_speed_pct - requested.pump_speed_pct, 0.0)
            requested.discharge_valve_pct *= 1 - urgency
        for loop, loop_c in enumerate(ahead_c[: len(requested.focus_pct)]):
            requested.focus_pct[loop] *= 1 - _progress(
                loop_c, limits.partial_defocus_temp_c, limits.full_defocus_temp_c
            )

    def _run_on(self, requested: Commands, process: ProcessState, sent: Commands) -> bool:
        """Keeps fluid moving through receivers that have the sun on them, or had it a moment ago. True if it does."""
        in_focus = unknown = False
        for focus_pct in process.focus_pct:
            in_focus |= focus_pct > IN_FOCUS_PCT
            unknown |= math.isnan(focus_pct)
        if process.beam_share != 0 and (in_focus or (unknown and sent.pump_run)):
            self._lit_s = process.now_s
        if requested.tracking and requested.pump_run:
            return False
        if runs_on := process.now_s - self._lit_s <= self._plant.pump.run_on_s and (sent.pump_run or in_focus):
            requested.pump_run = True
            requested.pump_speed_pct = max(requested.pump_speed_pct, sent.pump_speed_pct)
            requested.discharge_valve_pct = min(requested.discharge_valve_pct, sent.discharge_valve_pct)
            if self.response is Response.TRIP or not sent.pump_run:
                requested.pump_speed_pct = max(requested.pump_speed_pct, self._design.full_flow_speed_pct)
        return runs_on

    def _reset(self) -> None:
        self.resetting_cabinet = False
        if not self._reset_scans:
            return
        self._reset_scans -= 1
        present, confirmed = self.causes.trips_present, self.causes.confirmed
        if present and self._reset_scans and all(name == CHAIN or name not in confirmed for name in present):
            self.resetting_cabinet = present == [CHAIN]
            return
        self._reset_scans = 0
        if present:
            self._events.append(Event("command", "reset", f"Refused: still present: {', '.join(present)}."))
        else:
            self._events.append(Event("command", "reset", "Done."))
            self.causes.latch.reset()


def _sees_loops(design: Design) -> bool:
    return design.catalogue.values["field_drop_ratio"].coverage != "unavailable"


def _progress(temp_c: float, start_c: float, end_c: float) -> float:
    """From 0 at the start of a stage to 1 at its end. An unknown temperature is at the end."""
    if end_c <= start_c:  # a test has lowered the next stage
        return float(not temp_c <= start_c)
    return 1.0 if math.isnan(temp_c) else clamp((temp_c - start_c) / (end_c - start_c), 0.0, 1.0)
