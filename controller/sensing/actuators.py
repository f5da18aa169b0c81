"""Tells an actuator that is on its way from one that is stuck."""

import math
from collections.abc import Iterator

from solarbop.config.plant import Plant
from solarbop.controller.blocks import OnDelay
from solarbop.controller.commands import Commands
from solarbop.controller.learnt import Learnt
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.interfaces.signals import feedback, focus_commands, valve_strokes_s

# The slowest healthy equipment.
SLOWEST = 0.6  # of the speed in the plant file
DEAD_TIME_S = 3.5  # of a valve
DEPLOY_S = 510  # from stow to the edge of focus
WAKE_S, RAMP_S = 3, 60  # of a drive
MOST_END_PCT = 5  # a shut valve's feedback may show this much


class Travel:
    """Keeps the span within which a healthy actuator must be, however slow."""

    def __init__(self, stroke_s: float, dead_s: float) -> None:
        self._speed_pct_s, self._dead_s = SLOWEST * 100 / stroke_s, dead_s
        self._earlier: list[tuple[float, float]] = []  # commands that it may still be following, each with its end
        self._command_pct = self._low_pct = self._high_pct = math.nan

    def lose_sight(self) -> None:
        """It may be anywhere, and the cabinet may have sent it to its safe end."""
        self._low_pct = self._high_pct = math.nan
        self._command_pct = 0.0

    def behind_pct(self, command_pct: float, position_pct: float, process: ProcessState) -> float:
        earlier, reach_pct = self._earlier, self._speed_pct_s * process.dt_s
        if command_pct != self._command_pct:
            if self._dead_s and self._command_pct == self._command_pct:
                earlier.append((process.now_s + self._dead_s, self._command_pct))
            self._command_pct = command_pct
        low_pct = high_pct = command_pct
        if earlier:
            self._earlier = earlier = [entry for entry in earlier if entry[0] > process.now_s + process.dt_s / 2]
            for _, then_pct in earlier:
                if then_pct < low_pct:
                    low_pct = then_pct
                elif then_pct > high_pct:
                    high_pct = then_pct
        # Each end closes in on the commands, and at once as far as the actuator has come. NaN is no limit.
        slow_pct = self._high_pct - reach_pct
        top_pct = slow_pct if position_pct > slow_pct else position_pct
        slow_pct = self._low_pct + reach_pct
        bottom_pct = slow_pct if position_pct < slow_pct else position_pct
        self._high_pct = high_pct = high_pct if high_pct > top_pct else top_pct
        self._low_pct = low_pct = low_pct if low_pct < bottom_pct else bottom_pct
        if position_pct > high_pct:
            return position_pct - high_pct
        return 0.0 if position_pct >= low_pct else low_pct - position_pct


class Answer:
    """Whether a drive's running contact matches its command, given time to wake and to coast."""

    def __init__(self, lag_s: float) -> None:
        self._start_s, self._stop_s = WAKE_S + 0.05 * RAMP_S + lag_s, RAMP_S + 6 * lag_s
        self._run, self._until_s = False, -math.inf

    def __call__(self, run: bool, contact: float, now_s: float) -> bool | None:
        if run != self._run:
            self._run, self._until_s = run, now_s + (self._start_s if run else self._stop_s)
        return contact == run or now_s < self._until_s if contact == contact else None


class _Valve:
    def __init__(self, name: str, stroke_s: float) -> None:
        self.name, self.feedback = name, feedback(name)
        self.travel, self._shut = Travel(stroke_s, DEAD_TIME_S), OnDelay(DEAD_TIME_S + stroke_s / SLOWEST)
        self.end_pct = 0.0

    def position_pct(self, command_pct: float, process: ProcessState) -> float:
        """A feedback that ends short of 0 % is taken to end as short of 100 %."""
        reading_pct = process.signal[self.feedback]
        if self._shut(command_pct == 0, process.now_s) and 0 <= reading_pct < MOST_END_PCT:
            self.end_pct += (reading_pct - self.end_pct) * min(process.dt_s / 5, 1)
        position_pct = (reading_pct - self.end_pct) / (1 - self.end_pct / 50)
        return 0.0 if position_pct < 0 else 100.0 if position_pct > 100 else position_pct


class Actuators:
    def __init__(self, plant: Plant) -> None:
        self._valves = [_Valve(name, stroke_s) for name, stroke_s in valve_strokes_s(plant).items()]
        self._focus_names = list(map(feedback, focus_commands(plant)))
        self._trackers = [Travel(plant.field.defocus_s, 0) for _ in self._focus_names]
        self._deployed = OnDelay(DEPLOY_S)

    def lose_sight(self) -> None:
        for travel in (*self._trackers, *(valve.travel for valve in self._valves)):
            travel.lose_sight()

    def fill(self, process: ProcessState, sent: Commands) -> None:
        signal = process.signal
        process.focus_pct = [signal[name] for name in self._focus_names]
        obeys = signal["heartbeat_ok"] == 1
        process.position_pct, process.behind_pct = positions, behind = {}, {}
        for valve in self._valves:
            if not obeys:  # the cabinet overrides our command
                valve.travel.lose_sight()
            command_pct = sent.get(valve.name)
            positions[valve.name] = position_pct = valve.position_pct(command_pct, process)
            behind[valve.name] = valve.travel.behind_pct(command_pct, position_pct, process)
        behind_pct = missing_pct = left_pct = 0.0
        deployed = self._deployed(sent.tracking, process.now_s)
        for travel, command_pct, position_pct in zip(self._trackers, sent.focus_pct, process.focus_pct, strict=True):
            late_pct = travel.behind_pct(command_pct, position_pct, process)
            if position_pct <= command_pct:  # falling short is no danger
                late_pct = 0.0
            if late_pct > behind_pct or late_pct != late_pct:
                behind_pct = late_pct
            if command_pct == 0 and late_pct > left_pct:
                left_pct = late_pct
            if (deployed and command_pct - position_pct > missing_pct) or late_pct != late_pct:
                missing_pct = command_pct - position_pct
        process.defocus_behind_pct, process.focus_left_pct, process.focus_missing_pct = (
            behind_pct,
            left_pct,
            missing_pct,
        )

    def learnt(self) -> Iterator[Learnt]:
        for valve in self._valves:
            if valve.end_pct > 0.2:
                yield Learnt(valve.feedback, "reading when shut", valve.end_pct, "%")
