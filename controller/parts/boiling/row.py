"""One row of a separate superheating field.

The focus follows the steam, with a little more heat than the setpoint needs. The quick injection takes that off.
"""

from typing import NamedTuple

from solarbop.config.catalogue.names import feedback
from solarbop.config.parts import superheater
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.controller.blocks import clamp
from solarbop.controller.commands import Commands
from solarbop.controller.regulation.pi import PI
from solarbop.controller.regulation.profile import WELL_S
from solarbop.controller.sensing.actuators import Travel
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.temperatures import RELEASE_KS, WALL_LAG_S, Ahead
from solarbop.controller.sensing.validation import Validation

SURPLUS = 0.15  # of the superheat: the injection's room to move
FOCUS_GAIN, FOCUS_TRIM = 0.5, 0.3
INJECTION_GAIN, INJECTION_TRIM_K = 0.7, 30
DRY_K = 10  # injection leaves the steam this far over boiling


class Conditions(NamedTuple):
    """Of one row."""

    steam_wk: float  # the steam's heat capacity flow
    boiling_c: float
    sun_w: float  # in full focus
    feared_sun_w: float  # were the cloud to pass before the weather station tells of it
    injected_jkg: float  # the heat that injected water takes


class Row:
    def __init__(self, plant: Plant, names: superheater.Row, steel_jk: float) -> None:
        self._section, self._steel_jk = present(plant.superheater), steel_jk
        self._focus, self._injection, self._before, self._outlet = names
        self._feedback, self._travel = feedback(names.focus), Travel(plant.field.defocus_s, 0)
        lead_s = plant.sensors.lag_s + plant.field.defocus_s / 2 + WALL_LAG_S
        self._before_ahead, self._outlet_ahead = Ahead(lead_s, RELEASE_KS), Ahead(lead_s, RELEASE_KS)
        self._sensing_s = max(plant.sensors.lag_s, WELL_S) + present(plant.drum).injection_stroke_s
        self._heating, self._cooling = PI(FOCUS_GAIN, FOCUS_TRIM), PI(INJECTION_GAIN, INJECTION_TRIM_K)
        self._focus_limited = self._injection_limited = False
        self.temps_c, self.ahead_c = [0.0, 0.0], [0.0, 0.0]  # before the injection, and at the outlet
        self.focus_pct = self.behind_pct = self.missing_pct = 0.0

    def observe(self, process: ProcessState, validation: Validation, sent: Commands) -> None:
        signal, command_pct = process.signal, sent.get(self._focus)
        self.temps_c = before_c, outlet_c = [signal[self._before], signal[self._outlet]]
        step_k = validation.channel[self._outlet].step
        self.ahead_c = [
            self._before_ahead(before_c, process.dt_s, step_k),
            self._outlet_ahead(outlet_c, process.dt_s, step_k),
        ]
        self.focus_pct = signal[self._feedback]
        late_pct = self._travel.behind_pct(command_pct, self.focus_pct, process)
        self.behind_pct = 0.0 if self.focus_pct <= command_pct else late_pct
        self.missing_pct = command_pct - self.focus_pct

    def regulate(
        self, requested: Commands, process: ProcessState, sent: Commands, now: Conditions, may_focus: bool
    ) -> None:
        """Injection goes on while steam flows, as a row that has left its focus is still hot."""
        section, (before_c, outlet_c), count = self._section, self.temps_c, self._section.collectors_per_row
        superheat_k = section.setpoint_c - now.boiling_c
        uninjected_k = (before_c - now.boiling_c) * count / (count - 1)  # at the outlet
        if may_focus and uninjected_k == uninjected_k:
            wanted_k, was_pct = (1 + SURPLUS) * superheat_k, sent.get(self._focus)
            integral_s = 2 * (self._steel_jk / now.steam_wk + self._sensing_s)
            error = clamp(1 - uninjected_k / wanted_k, -1.0, FOCUS_TRIM)
            waits = self._focus_limited or error == FOCUS_TRIM or was_pct <= 0  # a cold row warms by itself
            trim = self._heating(error, process.dt_s, integral_s, was_pct <= 0, waits)
            focus = now.steam_wk * wanted_k * (1 + trim) / now.sun_w
            most = min(now.steam_wk * (section.trip_temp_c - now.boiling_c) / now.feared_sun_w, 1.0)
            self._focus_limited = focus > most
            requested.set(self._focus, 100 * clamp(focus, 0.0, most))
        if uninjected_k + outlet_c == uninjected_k + outlet_c:
            shut = sent.get(self._injection) <= 0
            trim_k = self._cooling(
                outlet_c - section.setpoint_c, process.dt_s, 2 * self._sensing_s, shut, self._injection_limited
            )
            wanted_k, most_k = uninjected_k - superheat_k + trim_k, before_c - now.boiling_c - DRY_K
            opening = min(wanted_k, most_k) * now.steam_wk / now.injected_jkg / section.injection_kgs
            self._injection_limited = wanted_k > most_k or opening > 1
            requested.set(self._injection, 100 * clamp(opening, 0.0, 1.0))

    def injected_kgs(self, process: ProcessState) -> float:
        return process.position_pct[self._injection] / 100 * self._section.injection_kgs
