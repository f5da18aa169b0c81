"""How hot a fixed field may be, and whether it is full. Protection lets the pump start on this evidence alone."""

import math
from collections.abc import Iterator

from solarbop.config.fixed_fit import outdoor_m3
from solarbop.config.sections import present
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import Mode
from solarbop.controller.parts.fixed.thresholds import couple_c, start_c
from solarbop.controller.parts.part import Part
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation

# The estimate errs on the hot side.
MORE_GAIN, LESS_LOSS = 1.1, 0.85
REFILL_TURNS = 1.3  # times the volume of field and pipeline


class FieldWatch(Part):
    """Puts into `process.parts`:

    circulating    1 while the pump turns and gives flow, and NaN while the flow is unknown
    estimate_c     the most that the sun can have made of the field since it last had flow
    field_c        the hottest reading, or the estimate where that is higher and a loop's last sensor is bad
    needs_refill   1 from a stagnation or a draining until the pump has turned the fluid over
    flushing       1 from any stop until then
    filling        1 while a field that has drained needs its refill
    """

    def __init__(self, design: Design) -> None:
        self._design, self._plant = design, design.plant
        self._restart_c = present(design.plant.stagnation).restart_temp_c
        self._refill_m3 = REFILL_TURNS * outdoor_m3(design.plant)
        self._estimate_c = design.plant.collector.stagnation_temp_c  # nothing is known of the time before a start
        self._to_pump_m3 = self._pumped_m3 = 0.0

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        plant, flow_m3h, per_loop = self._plant, process.signal["flow_m3h"], self._plant.field.collectors_per_loop
        circulating = process.signal["pump_running"] == 1 and flow_m3h >= plant.limits.min_flow_m3h
        field_c = process.collector_peak_c
        ends_seen = not math.isnan(sum(process.collectors_c[per_loop - 1 :: per_loop]))
        if circulating and field_c == field_c:
            self._estimate_c = field_c
        else:
            self._estimate(process)
            if not ends_seen and not field_c > self._estimate_c:
                field_c = self._estimate_c
        if circulating:
            self._to_pump_m3 = max(self._to_pump_m3 - flow_m3h * process.dt_s / 3600, 0.0)
        elif plant.drain_tank or not field_c <= self._restart_c:
            self._to_pump_m3 = self._refill_m3
        process.parts["circulating"], process.parts["needs_refill"] = (
            circulating + 0 * flow_m3h,
            float(self._to_pump_m3 > 0),
        )
        self._pumped_m3 = self._pumped_m3 + flow_m3h * process.dt_s / 3600 if circulating else 0.0
        process.parts["flushing"] = float(self._pumped_m3 < self._refill_m3)
        process.parts["filling"] = float(bool(plant.drain_tank and self._to_pump_m3))
        process.parts["estimate_c"], process.parts["field_c"] = self._estimate_c, field_c

    def _estimate(self, process: ProcessState) -> None:
        """It warms as fast as an empty field would, and cools as slowly as a full one."""
        design = self._design
        loss_w = design.loss_w(max(self._estimate_c - process.ambient_c, 0.0))
        net_w = MORE_GAIN * design.gain_m2 * process.beam_wm2 - LESS_LOSS * loss_w
        self._estimate_c += net_w * process.dt_s / (design.field_steel_jk if net_w > 0 else design.field_jk)

    def waiting_for(self, mode: Mode, process: ProcessState) -> Iterator[str]:
        plant = self._plant
        wanted = process.has_demand or process.further_demand
        if mode is Mode.REFILL:
            yield f"the pump to move another {self._to_pump_m3:.1f} m³"
        elif mode is Mode.PREHEAT and wanted:
            yield f"the fluid from the field to reach {couple_c(plant, process):.0f} °C"
        elif mode is Mode.NIGHT_COOLING:
            yield f"the tank's bottom to cool to {present(plant.tank).night_cooling_temp_c:g} °C"
        elif mode is Mode.OVERHEAT_PROTECTION:
            yield "less sun, or more demand"
        elif mode in (Mode.SHUTDOWN, Mode.STAGNATION, Mode.PREHEAT):
            if process.beam_wm2 <= plant.control.start_beam_wm2:
                yield f"sun: over {plant.control.start_beam_wm2:g} W/m² in the collectors, now {process.beam_wm2:.0f}"
            if not wanted:
                yield "room in the tank" if plant.tank else "the customer to take heat"
            elif mode is Mode.SHUTDOWN and process.collector_peak_c < start_c(plant, process):
                yield f"the collectors to reach {start_c(plant, process):.0f} °C"
