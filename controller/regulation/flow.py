"""The inner loop that all strategies share: a PI on measured flow trims the pump's speed."""

import math

from solarbop.controller.blocks import Ramp, clamp, weight
from solarbop.controller.design import Design
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.process_state import ProcessState

# The speed for a flow, over the plant file's. A meter that reads high can cut the true flow no further than the first.
LEAST_FACTOR, MOST_FACTOR = 0.62, 6
MOST_ERROR = 0.3
COLD_START = 0.15  # a start asks for the viscosity, over the design's, to this power
DEAD_BAND_PCT = 0.3
# Without a meter, a strong pump could raise the pressure too far.
UNMETERED_TOP = 0.86  # of the speed for the most flow


class FlowLoop:
    """The PI's output is the logarithm of the factor on the speed."""

    def __init__(self, design: Design) -> None:
        plant = design.plant
        self._top_pct = UNMETERED_TOP * design.full_flow_speed_pct if "flow_m3h" in design.catalogue.absent else 100.0
        self._full_m3h, self._lag_s, self._scan_s = (
            plant.pump.full_speed_flow_m3h,
            plant.pump.lag_s,
            plant.control.scan_s,
        )
        self._integral_s, self._trip_m3h = plant.control.flow.integral_s, plant.limits.min_flow_m3h
        self._pi, self._drive = PI(plant.control.flow.gain, math.log(MOST_FACTOR)), Ramp()
        self._asked_m3h = self.speed = self._due_m3h = 0.0
        self.coming_m3h = 0.0  # what the pump should be giving by now, of what was asked
        self.most_m3h = self._full_m3h  # at the top speed

    @property
    def trim(self) -> float:
        """The share of speed that the pump needs over what the plant file promises."""
        return math.exp(self._pi.output) - 1

    def take_over(self, flow_m3h: float, speed_pct: float) -> None:
        """From a pump that gives this flow at this speed."""
        self._drive.value = self.coming_m3h = self._due_m3h = self._asked_m3h = flow_m3h
        self.speed = speed_pct
        self._pi.start_at(math.log(clamp(speed_pct / 100 * self._full_m3h / flow_m3h, LEAST_FACTOR, MOST_FACTOR)), 0.0)

    def speed_pct(self, process: ProcessState, flow_m3h: float, sent_pct: float, factor: float = 1.0) -> float:
        """`factor` is the speed that the circuit needs now, over what the plant file promises."""
        # The error is taken against the flow that the meter should show by now, so that the PI
        # does not pile onto what the feedforward is already doing.
        dt_s, starts = process.dt_s, not self._asked_m3h
        if process.pump_restarts:
            self._drive.value = 0.0
        driven_m3h = self._drive(self._asked_m3h, self.most_m3h * dt_s / process.pump_ramp_s)
        self.coming_m3h += (driven_m3h - self.coming_m3h) * weight(dt_s, self._lag_s)
        self._due_m3h += (self.coming_m3h - self._due_m3h) * weight(dt_s, process.flow_lag_s)
        if flow_m3h == 0:
            self.speed = self._asked_m3h = 0.0
            return 0.0
        if process.probe:  # from what the pump can give, or a pump at its limit would not move
            flow_m3h = min(flow_m3h, self.most_m3h) * (1 + process.probe)
        if starts:
            self._pi.start_at(
                max(min(self._pi.output, 0.4), COLD_START * math.log(process.thickness) + min(self._pi.output, 0.0)),
                0.0,
            )
        elif sent_pct == self.speed and not process.probe and self._due_m3h > max(flow_m3h / 2, self._trip_m3h):
            # Else protection has the pump, or it is starting. Near the flow that trips, a shortfall is urgent.
            urgent = process.pump_m3h < 1.2 * self._trip_m3h
            short_m3h = self._due_m3h - process.pump_m3h
            short_m3h -= clamp(short_m3h, -process.flow_step_m3h / 2, process.flow_step_m3h / 2)  # else it would hunt
            error = clamp(short_m3h / self._due_m3h * (3 if urgent else 1), -MOST_ERROR, 1 if urgent else MOST_ERROR)
            integral_s = self._integral_s or self._lag_s + process.flow_lag_s + 2 * self._scan_s
            self._pi(
                error,
                dt_s,
                integral_s,
                self._pi.output <= math.log(LEAST_FACTOR),
                self.speed >= self._top_pct and urgent,
            )
        trim = math.exp(self._pi.output)
        top_pct, full_m3h = self._top_pct, self._full_m3h / (factor * (LEAST_FACTOR if trim < LEAST_FACTOR else trim))
        self.most_m3h = most = full_m3h * (top_pct / 100)
        self._asked_m3h, speed_pct = (most, top_pct) if flow_m3h > most else (flow_m3h, 100 * flow_m3h / full_m3h)
        if abs(speed_pct - self.speed) > DEAD_BAND_PCT or speed_pct == top_pct:
            self.speed = speed_pct
        return self.speed
