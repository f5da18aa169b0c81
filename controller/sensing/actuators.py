"""Tells an actuator that is on its way from one that is stuck."""

import math
from collections.abc import Iterator

from solarbop.config.catalogue.names import collector_signal, feedback, focus_commands
from solarbop.controller.blocks import OnDelay, Ramp, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.learnt import Learnt
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation

# The slowest healthy equipment.
SLOWEST = 0.6  # of the speed in the plant file
DEAD_TIME_S = 3.5  # of a valve
DEPLOY_S = 510  # from stow to the edge of focus
WAKE_S, RAMP_S = 3, 60  # of a drive
THERE_PCT, LEARNT_PCT = 0.5, 0.001
MOST_END_PCT = 5.0  # a shut valve's feedback may show this much
# A valve off its end switch is open by the first. Told the second, it must be off it.
OFF_SWITCH_PCT, CLEAR_OF_SWITCH_PCT = 3, 15


class Travel:
    """Keeps the span within which a healthy actuator must be, however slow."""

    def __init__(self, stroke_s: float, dead_s: float, step_pct: float = 100.0) -> None:
        """Where it is made of parts that move at once, each is `step_pct` of it and takes the whole `stroke_s`."""
        self._speed_pct_s, self._dead_s = SLOWEST * 100 / stroke_s, dead_s
        self._stroke_s, self._step_pct = stroke_s, step_pct
        self._earlier: list[tuple[float, float]] = []  # commands that it may still be following, each with its end
        self._command_pct = self._low_pct = self._high_pct = math.nan

    def lose_sight(self) -> None:
        """It may be anywhere, and the cabinet may have sent it to its safe end."""
        self._low_pct = self._high_pct = math.nan
        self._command_pct = 0.0

    @property
    def is_over(self) -> bool:
        """Even the slowest would have reached its command."""
        return self._low_pct == self._command_pct and self._high_pct == self._command_pct and not self._earlier

    def behind_pct(self, command_pct: float, position_pct: float, process: ProcessState) -> float:
        if command_pct == self._command_pct and abs(position_pct - command_pct) < THERE_PCT and not self._earlier:
            self._low_pct = self._high_pct = command_pct
            return 0.0
        earlier, reach_pct = self._earlier, self._speed_pct_s * process.dt_s
        if command_pct != self._command_pct:
            if self._dead_s and self._command_pct == self._command_pct:
                earlier.append((process.now_s + self._dead_s, self._command_pct))
            self._command_pct = command_pct
            if self._step_pct < 100:
                self._speed_pct_s = (
                    SLOWEST * max(self._step_pct, known(self._high_pct, 0.0) - command_pct) / self._stroke_s
                )
        low_pct = high_pct = command_pct
        if earlier:
            while earlier and earlier[0][0] <= process.now_s + process.dt_s / 2.0:
                del earlier[0]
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

    def __call__(self, run: bool, contact: float, now_s: float) -> float:
        if run != self._run:
            self._run, self._until_s = run, now_s + (self._start_s if run else self._stop_s)
        return contact == run or now_s < self._until_s if contact == contact else math.nan


class _Valve:
    """Without feedback, it is taken to be where its commands should have brought it."""

    def __init__(self, name: str, stroke_s: float, report: str) -> None:
        """`report` is the input that tells of it, if there is one."""
        self.name, self.report, self._speed_pct_s = name, report, 100 / stroke_s
        self._has_feedback = report == feedback(name)
        self.travel, self._guess = Travel(stroke_s, DEAD_TIME_S), Ramp()
        self._shut, self._opened = (OnDelay(DEAD_TIME_S + stroke_s / SLOWEST) for _ in range(2))
        self.end_pct = 0.0
        self.settled = (math.nan, math.nan)  # the command and the reading for which `found` will not change any more
        self.found = (math.nan, math.nan)

    def lose_sight(self) -> None:
        self.travel.lose_sight()
        self.settled = (math.nan, math.nan)

    def locate(self, command_pct: float, obeys: bool, process: ProcessState) -> tuple[float, float]:
        """Its position, and how far that is behind its command. Unless it `obeys`, the cabinet has overridden us."""
        must_be_shut = (not command_pct or self._shut.is_timing) and self._shut(not command_pct, process.now_s)
        if not self._has_feedback:
            return self._guessed(command_pct * obeys, must_be_shut, process)
        if not obeys:
            self.lose_sight()
        # A feedback that ends short of 0 % is taken to end as short of 100 %.
        reading_pct = process.signal[self.report]
        learns = must_be_shut and 0.0 <= reading_pct < MOST_END_PCT and abs(reading_pct - self.end_pct) > LEARNT_PCT
        if learns:
            self.end_pct += (reading_pct - self.end_pct) * process.dt_s / (5.0 + process.dt_s)
        position_pct = (reading_pct - self.end_pct) / (1.0 - self.end_pct / 50.0)
        position_pct = 0.0 if position_pct < 0.0 else 100.0 if position_pct > 100.0 else position_pct
        self.found = position_pct, self.travel.behind_pct(command_pct, position_pct, process)
        settled = obeys and not learns and (must_be_shut or command_pct) and self.travel.is_over
        self.settled = (command_pct, reading_pct) if settled else (math.nan, math.nan)
        return self.found

    def _guessed(self, command_pct: float, must_be_shut: bool, process: ProcessState) -> tuple[float, float]:
        guess_pct = self._guess(command_pct, self._speed_pct_s * process.dt_s)
        must_be_open = self._opened(command_pct > CLEAR_OF_SWITCH_PCT, process.now_s)
        if not self.report:
            return guess_pct, 0.0
        if (at_switch := process.signal[self.report]) == 1:
            return 0.0, 100.0 * must_be_open
        return (max(guess_pct, OFF_SWITCH_PCT), 100.0 * must_be_shut) if at_switch == 0 else (math.nan, math.nan)


class Actuators:
    def __init__(self, design: Design) -> None:
        plant, signals = design.plant, design.catalogue.signals.values()
        reports = {signal.of: signal.name for signal in signals}
        self._valves = [_Valve(s.name, s.stroke_s, reports.get(s.name, "")) for s in signals if s.role == "valve"]
        self._focus_names = list(map(feedback, focus_commands(plant)))
        field, self._steps = plant.field, plant.field.steps
        # Each collector's command, and its status if that is fitted.
        self._own = [
            (name := collector_signal(loop + 1, place + 1, "focus"), reports.get(name, ""))
            for loop in range(plant.trackers * field.commands_collectors)
            for place in range(self._steps)
        ]
        unreported = (loop for loop, name in enumerate(focus_commands(plant)) if name not in reports)
        self._unreported = [] if self._own else list(unreported)
        self._guesses = [Ramp() for _ in self._unreported]
        dead_s = field.defocus_s / SLOWEST if self._own else 0  # a status shows nothing until the move is over
        self._trackers = [Travel(field.defocus_s, dead_s, 100 / (self._steps or 1)) for _ in self._focus_names]
        self._seen_pct = [0.0] * len(self._own or self._trackers)
        self._there_pct: list[float] | None = None  # the focus, once every tracker stands exactly as it is told
        self._deployed, self._focus_pct_s = OnDelay(DEPLOY_S), 100 / plant.field.defocus_s

    def lose_sight(self) -> None:
        self._there_pct = None
        for valve in self._valves:
            valve.lose_sight()
        for travel in self._trackers:
            travel.lose_sight()

    def fill(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        signal = process.signal
        process.focus_pct = focus_pct = [*map(signal.__getitem__, self._focus_names)]
        obeys, deployed = signal["heartbeat_ok"] == 1.0, self._deployed(sent.tracking, process.now_s)
        process.position_pct, process.behind_pct = positions, behind = {}, {}
        for valve in self._valves:
            name, (was_pct, reading_pct) = valve.name, valve.settled
            command_pct = sent.get(name)
            stands = command_pct == was_pct and obeys and signal[valve.report] == reading_pct
            positions[name], behind[name] = valve.found if stands else valve.locate(command_pct, obeys, process)
        if self._unreported:
            process.focus_known = deployed or not sent.tracking
            for loop, guess in zip(self._unreported, self._guesses, strict=True):
                focus_pct[loop] = guess(sent.focus_pct[loop], self._focus_pct_s * process.dt_s)
        if self._own:
            self._read_collectors(process, sent, deployed, focus_pct)
        elif self._steps > 1:
            steps = range(self._steps)
            process.collectors_pct = [
                clamp(pct * self._steps - 100 * at, 0.0, 100.0) for pct in focus_pct for at in steps
            ]
        if not self._own:
            self._remember(focus_pct, process.idle_loops)
        if focus_pct == self._there_pct and sent.focus_pct == focus_pct:
            process.defocus_behind_pct = process.focus_left_pct = process.focus_missing_pct = 0.0
        else:
            self._judge_trackers(process, sent, deployed)
            there = focus_pct == sent.focus_pct and all(travel.is_over for travel in self._trackers)
            self._there_pct = focus_pct[:] if there else None

    def _judge_trackers(self, process: ProcessState, sent: Commands, deployed: bool) -> None:
        focus_pct, behind_pct, missing_pct, left_pct = process.focus_pct, 0.0, 0.0, 0.0
        for loop, travel in enumerate(self._trackers):
            command_pct, position_pct = sent.focus_pct[loop], focus_pct[loop]
            late_pct = travel.behind_pct(command_pct, position_pct, process)
            if late_pct and not position_pct <= command_pct:  # falling short is no danger
                if late_pct > behind_pct or late_pct != late_pct:
                    behind_pct = late_pct
                if command_pct == 0 and late_pct > left_pct:
                    left_pct = late_pct
            if (deployed and command_pct - position_pct > missing_pct) or late_pct != late_pct:
                missing_pct = command_pct - position_pct
        process.defocus_behind_pct, process.focus_left_pct = behind_pct, left_pct
        process.focus_missing_pct = missing_pct

    def _read_collectors(self, process: ProcessState, sent: Commands, deployed: bool, focus_pct: list[float]) -> None:
        signal, steps, out = process.signal, self._steps, process.out_of_service
        each_pct = [100 * (signal[status] if status else sent.parts.get(name, 0.0)) for name, status in self._own]
        if out:
            idle = (at for at, (name, _) in enumerate(self._own) if name.startswith(tuple(f"{part}_" for part in out)))
            self._remember(each_pct, tuple(idle))
        else:
            self._seen_pct = each_pct
        process.collectors_pct = each_pct
        focus_pct[:] = [sum(each_pct[at : at + steps]) / steps for at in range(0, len(each_pct), steps)]
        if not all(status for _, status in self._own):
            process.focus_known = deployed or not sent.tracking

    def _remember(self, positions_pct: list[float], idle: tuple[int, ...]) -> None:
        """What is out of service may be switched off. It then counts as it was last seen."""
        for at in idle:
            positions_pct[at] = known(positions_pct[at], known(self._seen_pct[at], 0.0))
        self._seen_pct = positions_pct

    def learnt(self) -> Iterator[Learnt]:
        for valve in self._valves:
            if valve.end_pct > 0.2:
                yield Learnt(valve.report, "reading when shut", valve.end_pct, "%")
