"""The pump of a loop that superheats, where 1 % of flow is some 10 K at the outlet.

A flow meter's steps are coarser than that, and a PI on it would hunt between them. So the speed follows from a model
of the pump, and the meter only corrects what it can prove wrong.
"""

import math

from solarbop.controller.blocks import Lag, Ramp, clamp, weight
from solarbop.controller.design import Design
from solarbop.controller.regulation.flow import LEAST_FACTOR, MOST_ERROR, MOST_FACTOR
from solarbop.controller.sensing.actuators import RAMP_S
from solarbop.controller.sensing.flows import MOST_DAMPING_S
from solarbop.controller.sensing.process_state import ProcessState

SPEED_EXPONENT = 0.96  # of the flow. Under 1, as the friction factor falls with it
TOLERANCE = 0.02  # of the flow, beyond the meter's rounding
CORRECTION_S = 10
FLOODING_S, DRYING_S = 5, 40
PROBE_STEPS = 1.7  # of the flow meter
# Of a probe's water, this share is saved again: within this time, by at most this share of the flow, and no more in
# all than flows in this time.
SAVED, SAVING_S, MOST_SAVING, MOST_OWED_S = 0.75, 4, 0.07, 1.5


class Dosing:
    def __init__(self, design: Design) -> None:
        pump = design.plant.pump
        self._design_kgs, self._top_kgs = pump.design_flow_kgs, pump.max_flow_kgs
        self._full_m3h = pump.full_speed_flow_m3h
        # The speed as the pump has it, as the quickest and the slowest meter would show it, and without probes.
        self._drive, self._slow_drive, self._asked_drive = Ramp(), Ramp(), Ramp()
        self._turning, self._quick, self._due = Lag(pump.lag_s), Lag(pump.lag_s), Lag(pump.lag_s)
        self._slow = Lag(pump.lag_s + MOST_DAMPING_S)
        self._probe, self._owed_kg, self._unsaved = Ramp(), 0.0, Lag(pump.lag_s, 0.0)
        self._design_pct = self._asked_pct = self._probed_pct = self._flooding = 0.0
        self.factor = 1.0  # the speed that this pump needs with water, over the plant file's
        self.resistance = 1.0  # the speed that it needs against the steam, over that with water
        self.trim = 0.0  # the share that it needs more than that file promises, steam included
        self.flow_kgs = self.sure_kgs = 0.0  # what it gives now; and the least, probes aside
        self.most_kgs = pump.max_flow_kgs

    @property
    def unsaved_kg(self) -> float:
        """What probes have put into the loop, and the pump has yet to save."""
        return self._unsaved.value

    def start(self, speed_pct: float) -> None:
        self._asked_pct, self._owed_kg, self._unsaved.value, self._flooding = speed_pct, 0.0, 0.0, 0.0
        for drive in (self._drive, self._slow_drive, self._asked_drive):
            drive.value = speed_pct
        for lag in (self._turning, self._quick, self._slow, self._due):
            lag.value = speed_pct

    def calibrate(self, process: ProcessState, speed_pct: float, flow_kgs: float, steam_factor: float) -> None:
        """From a pump that gives this flow at this speed."""
        promised_pct = self._promised_pct(process) * math.pow(flow_kgs / self._design_kgs, SPEED_EXPONENT)
        self.factor = clamp(speed_pct / promised_pct / steam_factor, LEAST_FACTOR, MOST_FACTOR)

    def _promised_pct(self, process: ProcessState) -> float:
        return 100 * 3600 * self._design_kgs / process.density_kgm3 / self._full_m3h

    def _kgs(self, speed_pct: float) -> float:
        return self._design_kgs * math.pow(speed_pct / self._design_pct, 1 / SPEED_EXPONENT)

    def observe(self, process: ProcessState, sent_pct: float, steam_factor: float, wet: bool, may_be_wet: bool) -> None:
        """`steam_factor` is the speed that the steam in the model of the loop calls for, over that with water."""
        dt_s, reach_pct = process.dt_s, 100 * process.dt_s / process.pump_ramp_s
        self._flooding *= 1 - weight(dt_s, DRYING_S) if wet else 0.0
        self.resistance = resistance = steam_factor * (1 - self._flooding)
        self._design_pct = self._promised_pct(process) * self.factor * resistance
        self.trim = self.factor * steam_factor - 1
        self.flow_kgs = self._kgs(self._turning(self._drive(sent_pct, reach_pct), dt_s))
        self.most_kgs = min(self._kgs(100.0), self._top_kgs)
        due_kgs = self._kgs(self._due(self._asked_drive(self._asked_pct, reach_pct), dt_s))
        self.sure_kgs = min(due_kgs, self.flow_kgs * (1 + MOST_SAVING + TOLERANCE))

        # Any healthy drive and meter show a flow between these.
        quick_pct = self._quick(sent_pct, dt_s)
        slow_pct = self._slow(self._slow_drive(sent_pct, 100 * dt_s / RAMP_S), dt_s)
        low_kgs, high_kgs = self._kgs(min(quick_pct, slow_pct)), self._kgs(max(quick_pct, slow_pct))
        if not (low_kgs > 0 and process.field_kgs >= 0):
            return
        rounding_kgs = process.flow_step_m3h * process.density_kgm3 / 3600 / 2
        least, most = (process.field_kgs - rounding_kgs) / high_kgs, (process.field_kgs + rounding_kgs) / low_kgs
        if wet:  # water that the model does not know of lets more flow pass, and would keep the loop wet for longer
            self._flooding = clamp(self._flooding + (least - 1) * weight(dt_s, FLOODING_S), 0.0, 1 - 1 / steam_factor)
        error = max(1 - TOLERANCE - most, 0.0) + min(1 + TOLERANCE - least / (resistance if may_be_wet else 1), 0.0)
        self.sure_kgs *= 1 - max(error, 0.0)
        if error and process.signal["pump_running"] == 1:
            step = clamp(error, -MOST_ERROR, MOST_ERROR) * weight(dt_s, CORRECTION_S)
            self.factor = clamp(self.factor * (1 + step), LEAST_FACTOR, MOST_FACTOR)

    def speed_pct(self, process: ProcessState, flow_kgs: float, least_kgs: float) -> float:
        """A probe is brisk and adds water, which is saved again at once. So little of it reaches the outlet."""
        dt_s, was_pct = process.dt_s, self._asked_pct
        self._asked_pct = min(self._design_pct * math.pow(flow_kgs / self._design_kgs, SPEED_EXPONENT), 100.0)
        self._probed_pct = (self._probed_pct or was_pct) if process.probe else 0.0
        if not (process.probe or self._owed_kg):
            self._unsaved(0.0, dt_s)
            return self._asked_pct
        move = -min(self._owed_kg / (SAVING_S + dt_s) / flow_kgs, MOST_SAVING, 1 - least_kgs / flow_kgs)
        if process.probe:
            move = max(abs(process.probe), PROBE_STEPS * process.flow_step_m3h * process.density_kgm3 / 3600 / flow_kgs)
            # From the speed that it began at, or a sun that changes could undo it.
            if self._probed_pct * (1 + move) > 100 and flow_kgs * (1 - move) > least_kgs:  # the focus follows this one
                self._asked_pct, move = min(self._asked_pct, self._probed_pct * (1 - move)), 0.0
            else:
                move = max(self._probed_pct * (1 + move) / self._asked_pct - 1, 0.0)
        moved = self._probe(move, 100 * dt_s / process.pump_ramp_s / self._asked_pct)  # the drive's ramp blunts it
        owed_kg = self._owed_kg + moved * flow_kgs * dt_s * (SAVED if moved > 0 else 1.0)
        self._owed_kg = min(owed_kg, MOST_OWED_S * flow_kgs) if owed_kg > 1e-3 * flow_kgs else 0.0
        self._unsaved(self._owed_kg, dt_s)
        return min(self._asked_pct * (1 + move * SPEED_EXPONENT), 100.0)
