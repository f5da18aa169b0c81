"""A drum whose steam passes a separate superheating field on its way to the network."""

import math
from collections.abc import Iterator, Sequence

from solarbop.config.parts.superheater import OUTLET, VENT
from solarbop.config.sections import present
from solarbop.controller.blocks import clamp, known, weight
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import COUPLED, Mode
from solarbop.controller.parts.boiling.drum import Drum
from solarbop.controller.parts.boiling.row import Conditions, Row
from solarbop.controller.parts.steam.gauges import opening
from solarbop.controller.regulation.curve import ValveCurve
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.physics import steam

FOCUS_FROM, FOCUS_UNTIL = 1.25, 1.05  # of the steam flow that protection demands
VALVE_ERROR = 1.3  # the steam counts up to this times what the valves should pass
BRIGHT_MEMORY_S = 900
STUCK_PCT = 10
HARMLESS_WM2 = 20  # of beam in focus: a row without steam loses as much, and stays under its limit


def _highest(values: Sequence[float]) -> float:
    """Unknown if one of them is."""
    return math.nan if math.isnan(sum(values)) else max(values)


class SuperheatingDrum(Drum):
    def __init__(self, design: Design) -> None:
        super().__init__(design)
        plant, rated = design.plant, self.boiling
        self._section = section = present(plant.superheater)
        share = section.row_length_m / sum(plant.field.loop_lengths_m)
        self._row_gain_m2 = share * design.gain_m2
        self._rows = [Row(plant, names, share * design.field_steel_jk) for names in section.names]
        self._setpoint_jkg = steam.superheated_jkg(rated.pressure_pa, section.setpoint_c)
        self._steam_jkgk = (self._setpoint_jkg - rated.steam_jkg) / (section.setpoint_c - rated.temp_c)
        self._bright_wm2, self._has_flow = 0.0, False

    @property
    def curves(self) -> Sequence[ValveCurve]:
        return (*super().curves, self.gauges.vent_curve)

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        super().observe(process, last, validation, sent)
        parts, rows, mixed_c = process.parts, self._rows, process.signal[OUTLET]
        for row in rows:
            row.observe(process, validation, sent)
        temps_c = [mixed_c, *(temp_c for row in rows for temp_c in row.temps_c)]
        parts["superheater_peak_c"] = max((temp_c for temp_c in temps_c if temp_c == temp_c), default=math.nan)
        parts["superheater_ahead_c"] = _highest([mixed_c, *(temp_c for row in rows for temp_c in row.ahead_c)])
        parts["superheater_behind_pct"] = _highest([row.behind_pct for row in rows])
        parts["superheater_missing_pct"] = _highest([row.missing_pct for row in rows])
        # Each row gets its share of the steam, so the worst one says how much must flow.
        stuck_pct = _highest([0.0 if row.behind_pct <= STUCK_PCT else row.focus_pct for row in rows])
        beam_wm2 = process.beam_wm2 * stuck_pct / 100
        cooled_jkg = self._steam_jkgk * (self._section.defocus_temp_c - self.boiling.temp_c)
        cooling_kgs = len(rows) * self._row_gain_m2 * beam_wm2 / cooled_jkg
        parts["superheater_cooling_kgs"] = 0.0 if beam_wm2 < HARMLESS_WM2 else cooling_kgs

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        super().regulate(requested, mode, process, sent)
        gauges, section = self.gauges, self._section
        self._bright_wm2 = max(process.beam_wm2, self._bright_wm2 * (1 - weight(process.dt_s, BRIGHT_MEMORY_S)), 1.0)
        steam_kgs = min(gauges.steam_kgs, VALVE_ERROR * gauges.due_steam_kgs)  # a valve tells of a fall sooner
        self._has_flow = steam_kgs > section.min_steam_kgs * (FOCUS_UNTIL if self._has_flow else FOCUS_FROM)
        if steam_kgs > 0:
            now = Conditions(
                steam_kgs / section.rows * self._steam_jkgk,
                self.boiling.temp_c,
                self._row_gain_m2 * max(process.beam_wm2, 1.0),
                self._row_gain_m2 * self._bright_wm2,
                self._setpoint_jkg - self._feed_jkg,
            )
            for row in self._rows:
                row.regulate(requested, process, sent, now, self._has_flow and mode in COUPLED)
        self._vent(requested, process)

    def _vent(self, requested: Commands, process: ProcessState) -> None:
        """In every mode: what the network does not draw through a stuck row is blown off, while the drum has steam."""
        gauges, needed_kgs = self.gauges, process.parts["superheater_cooling_kgs"]
        if needed_kgs > 0 and (full_kgs := self._valves.vent_kgs(gauges.state)) > 0:
            supplied_kgs = max(min(gauges.steam_kgs, gauges.due_steam_kgs) - self._vented_kgs(process), 0.0)
            requested.set(VENT, gauges.vent_curve.position_pct((needed_kgs - known(supplied_kgs, 0.0)) / full_kgs))

    def _vented_kgs(self, process: ProcessState) -> float:
        return self.gauges.vent_curve.share(100 * opening(process, VENT)) * self._valves.vent_kgs(self.gauges.state)

    def _gained_kw(self, process: ProcessState) -> float:
        """What the rows add to the drum's steam. The injected water has no meter, so it comes from its valves."""
        if not (steam_kgs := self.gauges.steam_kgs):
            return 0.0
        superheat_jkg = self._steam_jkgk * max(process.signal[OUTLET] - self.boiling.temp_c, 0.0)
        injected_kgs = sum(row.injected_kgs(process) for row in self._rows)
        injected_w = injected_kgs * (self.boiling.steam_jkg + superheat_jkg - self._feed_jkg)
        return (steam_kgs * superheat_jkg + injected_w) / 1e3

    def collected_kw(self, process: ProcessState) -> float | None:
        return (super().collected_kw(process) or 0.0) + self._gained_kw(process)

    def delivered_kw(self, process: ProcessState) -> float:
        vented = clamp(self._vented_kgs(process) / max(self.gauges.steam_kgs, 1e-9), 0.0, 1.0)
        return (super().delivered_kw(process) + self._gained_kw(process)) * (1 - vented)

    def waiting_for(self, mode: Mode, process: ProcessState) -> Iterator[str]:
        yield from super().waiting_for(mode, process)
        if mode in COUPLED and not self._has_flow:
            yield f"{FOCUS_FROM * self._section.min_steam_kgs:.2g} kg/s of steam, to focus the superheater"
