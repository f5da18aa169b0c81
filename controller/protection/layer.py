"""Turns the acting causes into commands. It can only move them toward safe."""

import math
from collections.abc import Sequence

from controller.blocks import clamp, known
from controller.commands import Commands
from controller.design import Design
from controller.events import Event
from controller.protection.causes import Causes
from controller.protection.frost import FrostGuard
from controller.protection.interlock import IN_FOCUS_PCT, Frost, Response
from controller.protection.table import interlocks
from controller.protection.tightening import check, tightened
from controller.sensing.field_drop import blocked_drop_ratio
from controller.sensing.seen import Seen

# A reset waits this long for cabinet 1 to answer its own, and for doubts to settle: just after a start,
# the cabinet has not yet heard our heartbeat.
RESET_SCANS, RESET_S = 14, 14  # whichever is longer
CHAIN = "cabinet_tripped"


class Protection:
    def __init__(self, design: Design, latched: Sequence[str], events: list[Event]) -> None:
        self._design, self._plant, self._events = design, design.plant, events
        self.causes = Causes(interlocks(design.plant), design.plant, latched, events)
        self._blocked_ratio = blocked_drop_ratio(design.plant)
        self.frost = FrostGuard(design.plant)
        self.response = Response.TRIP if latched else Response.NONE
        self.resetting_cabinet = False
        self._reset_scans = 0
        self._lit_s = -math.inf
        self.tightened: dict[str, float] = {}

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
        self.causes.use(interlocks(self._plant))

    @property
    def stops_heartbeat(self) -> bool:
        return any(row.stops_heartbeat for row in self.causes.confirmed.values())

    def ask_reset(self) -> None:
        self._reset_scans = max(RESET_SCANS, math.ceil(RESET_S / self._plant.control.scan_s))

    def objection(self, output: str, value: float) -> str:
        """The cause that forbids this output at this value now, if there is one."""
        least = Response.STOW if output == "tracking" else Response.DEFOCUS if output.startswith("loop") else math.inf
        for row in self.causes.acting if value else ():
            if row.response >= least or output in row.shuts or (row.stops_pump and output == "pump_run"):
                return row.cause
        return ""

    def protect(self, wish: Commands, seen: Seen, sent: Commands) -> Commands:
        """`wish` is changed in place. `sent` is what the last scan gave."""
        against_frost = self.frost.circulates  # then that is all that the wish is for
        seen.frost_safe = self.frost.is_safe(seen)
        self.causes.update(seen)
        self._reset()
        self.causes.latch.ended_manual |= seen.by_hand and bool(self.causes.latch.causes)
        self.frost.update(self.causes, seen)
        acting = self.causes.acting
        self.response = max(row.response for row in acting) if acting else Response.NONE
        if self.causes.latch.causes:  # also a cause that an older release latched under another name
            self.response = Response.TRIP

        if self.response >= Response.STOW:
            wish.tracking = False
        if self.response is Response.TRIP:
            wish.discharge_valve_pct = 0.0
            if not (against_frost and self.frost.circulates):
                wish.pump_run, wish.pump_speed_pct = False, 0.0
        elif self.response >= Response.MORE_FLOW:
            self._cool(wish, seen)
        in_service = wish.pump_run  # a run-on is there to end the heat, not to allow it
        self._run_on(wish, seen, sent)
        for row in acting:
            for output in row.shuts:
                wish.set(output, 0.0)
            if row.stops_all:
                wish.parts = {}
            if row.stops_pump:
                wish.pump_run, wish.pump_speed_pct, wish.exchanger_valve_pct = False, 0.0, 0.0

        flow_proven = (
            in_service
            and wish.pump_run
            and seen.signal.get("pump_running") == 1
            and seen.signal["flow_m3h"] >= self._plant.limits.min_flow_m3h
        )
        in_every_loop = flow_proven and seen.flow_due and seen.field_drop_ratio <= self._blocked_ratio
        if not (in_every_loop and wish.tracking and self.response < Response.DEFOCUS):
            wish.focus_pct = [0.0] * len(wish.focus_pct)
        if not flow_proven or self.frost.allowed < Frost.HEAT:
            wish.heater_on = False
        return wish

    def _cool(self, wish: Commands, seen: Seen) -> None:
        """Flow rises to full across the first stage, and a hot loop's focus falls to none across the second."""
        limits = self._plant.limits
        ahead_c = [max(loop_c, seen.outlet_ahead_c) for loop_c in seen.loops_ahead_c]
        urgent_c = known(limits.partial_defocus_temp_c, (limits.more_flow_temp_c + limits.trip_temp_c) / 2)
        urgency = _progress(max(ahead_c), limits.more_flow_temp_c, urgent_c)
        if wish.tracking:
            wish.pump_speed_pct += urgency * max(self._design.full_flow_speed_pct - wish.pump_speed_pct, 0.0)
            wish.discharge_valve_pct *= 1 - urgency
        for loop, loop_c in enumerate(ahead_c[: len(wish.focus_pct)]):
            wish.focus_pct[loop] *= 1 - _progress(loop_c, limits.partial_defocus_temp_c, limits.full_defocus_temp_c)

    def _run_on(self, wish: Commands, seen: Seen, sent: Commands) -> None:
        """Keep fluid moving through receivers that have the sun on them, or had it a moment ago."""
        in_focus = unknown = False
        for focus_pct in seen.focus_pct:
            in_focus |= focus_pct > IN_FOCUS_PCT
            unknown |= math.isnan(focus_pct)
        if seen.beam_share != 0 and (in_focus or (unknown and sent.pump_run)):
            self._lit_s = seen.now_s
        if wish.tracking and wish.pump_run:
            return
        if seen.now_s - self._lit_s <= self._plant.pump.run_on_s and (sent.pump_run or in_focus):
            wish.pump_run = True
            wish.pump_speed_pct = max(wish.pump_speed_pct, sent.pump_speed_pct)
            wish.discharge_valve_pct = min(wish.discharge_valve_pct, sent.discharge_valve_pct)
            if self.response is Response.TRIP or not sent.pump_run:
                wish.pump_speed_pct = max(wish.pump_speed_pct, self._design.full_flow_speed_pct)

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


def _progress(temp_c: float, start_c: float, end_c: float) -> float:
    """From 0 at the start of a stage to 1 at its end. An unknown temperature is at the end."""
    if end_c <= start_c:  # a test has lowered the next stage
        return float(not temp_c <= start_c)
    return 1.0 if math.isnan(temp_c) else clamp((temp_c - start_c) / (end_c - start_c), 0.0, 1.0)
