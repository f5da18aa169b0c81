"""Duty and standby pumps: which one runs, and when another takes over."""

import math
from collections.abc import Iterator

from solarbop.controller.blocks import OnDelay
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.drivers.driver import Driver, Held
from solarbop.controller.events import Event
from solarbop.controller.learnt import Learnt
from solarbop.controller.sensing.actuators import RAMP_S, WAKE_S, Answer
from solarbop.controller.sensing.flows import MOST_DAMPING_S
from solarbop.controller.sensing.process_state import ProcessState

HEALED_S = 10  # for which a drive must have shown no fault
SILENT_S = 2
STARTED_S = WAKE_S + RAMP_S + MOST_DAMPING_S
CALM_S = 900  # a pump that has run for so long with the field stowed may give way to another
EXERCISE_S = 120  # a shorter run does not count as one
WEAK, WEAK_S = 0.4, 10  # of the flow that its speed should give. The trip for that takes longer
LONGEST_STOP_S = 365 * 86_400  # a restart that seems later than this has a wrong clock


def stood_since(stood_s: float, age_s: float) -> float:
    """A time of standing that was retained `age_s` ago, as it is now."""
    return stood_s + (age_s if age_s < LONGEST_STOP_S else 0.0)


class _Pump:
    def __init__(self, number: int) -> None:
        self.name = f"pump{number}"
        self.run, self.running, self.ok = (f"{self.name}_{what}" for what in ("run", "running", "ok"))
        self.reports_running = self.reports_faults = False
        self.run_s = self.spell_s = self.stood_s = 0.0  # in all, since its start, and since its last proper run
        self.faulted_s = -math.inf
        self.failed = False  # without a fault on its drive. That stands until a reset
        self.available = True

    def is_free(self, process: ProcessState, held: Held) -> bool:
        """No person keeps it from running."""
        return self.name not in process.out_of_service and held.get(self.run, (1,))[0] == 1


class Pumps(Driver):
    def __init__(self, design: Design, events: list[Event]) -> None:
        self._plant, self._events = design.plant, events
        self._pumps = [_Pump(pump["number"]) for pump in design.plant.pumps]
        self._duty, self._unlit_s = 0, 0.0
        self._answer, self._silent, self._weak = Answer(design.plant.pump.lag_s), OnDelay(SILENT_S), OnDelay(WEAK_S)
        self.refit(design)

    def refit(self, design: Design) -> None:
        for pump in self._pumps:
            pump.reports_running, pump.reports_faults = (n in design.catalogue.signals for n in (pump.running, pump.ok))

    @property
    def longest_stood_s(self) -> float:
        return max((pump.stood_s for pump in self._pumps if pump.available), default=0.0)

    def take_over(self, process: ProcessState, found: Commands) -> None:
        self._duty = next((at for at, pump in enumerate(self._pumps) if found.get(pump.run)), self._duty)

    def reset(self) -> None:
        for pump in self._pumps:
            pump.failed = False

    def observe(self, process: ProcessState, sent: Commands, held: Held) -> None:
        signal, now_s = process.signal, process.now_s
        for pump in self._pumps:
            if pump.reports_faults and signal[pump.ok] != 1:
                pump.faulted_s = now_s
            sound = not pump.failed and now_s - pump.faulted_s > HEALED_S
            pump.available = sound and pump.is_free(process, held)
            process.parts[f"{pump.name}_sound"] = float(sound or pump.name in process.out_of_service)
        duty = self._pumps[self._duty]
        spares = [at for at, pump in enumerate(self._pumps) if pump.available and pump is not duty]
        failure = self._failure(duty, process, sent)
        if spares and (why := self._why_change(duty, spares, failure, process, sent, held)):
            duty.failed |= bool(failure) and duty.available
            self._change_to(min(spares, key=lambda at: self._turn(at, held)), why, process, sent)
            duty = self._pumps[self._duty]
        # The last pump runs on for as long as its drive allows. The rows on the flow then decide.
        ready = signal[duty.ok] if duty.reports_faults else 1.0
        process.parts["pump_ready"] = ready if duty.is_free(process, held) else 0.0

    def _failure(self, duty: _Pump, process: ProcessState, sent: Commands) -> str:
        """Only what the pump itself can be blamed for: not what cabinet 1 or the mains have done to it."""
        signal, now_s = process.signal, process.now_s
        free = sent.pump_run and signal["cabinet_ok"] == 1 == signal["heartbeat_ok"] and signal["power_ok"] != 0
        answers = self._answer(free, signal[duty.running], now_s) if duty.reports_running else True
        silent, weak = (
            self._silent(free and answers != 1, now_s),
            self._weak(free and duty.spell_s > STARTED_S and process.pump_flow_ratio < WEAK, now_s),
        )
        if free and (weak or (process.flow_due and signal["flow_m3h"] < self._plant.limits.min_flow_m3h)):
            return "gave too little flow"
        return "does not report running" if silent else ""

    def _why_change(
        self, duty: _Pump, spares: list[int], failure: str, process: ProcessState, sent: Commands, held: Held
    ) -> str:
        if not duty.available or failure:
            return "reports a fault" if duty.faulted_s == process.now_s else failure or "is not available"
        if duty.run in held:
            return ""
        if any(self._pumps[at].run in held for at in spares):
            return "gives way to a pump that is run by hand"
        if process.by_hand or (sent.pump_run and self._unlit_s < CALM_S):  # the field may need its flow
            return ""
        most_s = self._plant.pump.may_stand_s
        if duty.stood_s >= most_s:
            return ""
        if any(self._pumps[at].stood_s >= most_s for at in spares):
            return "gives way to a pump that has stood for long"
        lead_s = duty.run_s - min(self._pumps[at].run_s for at in spares)
        return "has run longest" if lead_s > 3600 * self._plant.pump.rotate_h else ""

    def _turn(self, at: int, held: Held) -> tuple[bool, bool, float]:
        pump = self._pumps[at]
        return pump.run not in held, pump.stood_s < self._plant.pump.may_stand_s, pump.run_s

    def _change_to(self, at: int, why: str, process: ProcessState, sent: Commands) -> None:
        detail = f"Pump {at + 1} takes over, since pump {self._duty + 1} {why}."
        self._events.append(Event("command", "pump_changeover", detail))
        self._duty, self._answer = at, Answer(self._plant.pump.lag_s)
        self._silent, self._weak = OnDelay(SILENT_S), OnDelay(WEAK_S)
        process.pump_restarts = sent.pump_run

    def drive(self, sent: Commands, process: ProcessState, held: Held) -> None:
        self._unlit_s = self._unlit_s + process.dt_s if sent.pump_run and not sent.tracking else 0.0
        for at, pump in enumerate(self._pumps):
            sent.parts[pump.run] = runs = float(sent.pump_run and at == self._duty and pump.is_free(process, held))
            pump.run_s += runs * process.dt_s
            pump.spell_s = pump.spell_s + process.dt_s if runs else 0.0
            pump.stood_s = 0.0 if pump.spell_s >= EXERCISE_S else pump.stood_s + process.dt_s

    def learnt(self) -> Iterator[Learnt]:
        for pump in self._pumps:
            yield Learnt(pump.run, "run hours", pump.run_s / 3600, "h")

    def retained(self) -> dict[str, float]:
        kept = {"count.duty": float(self._duty)}
        for pump in self._pumps:
            kept |= {f"count.{pump.name}.run_s": pump.run_s, f"count.{pump.name}.stood_s": pump.stood_s}
            kept |= {f"count.{pump.name}.failed": 1.0} if pump.failed else {}
        return kept

    def recall(self, name: str, value: float, age_s: float) -> None:
        if name == "count.duty" and 0 <= value < len(self._pumps):
            self._duty = int(value)
        for pump in self._pumps:
            if name == f"count.{pump.name}.run_s":
                pump.run_s = value
            elif name == f"count.{pump.name}.stood_s":
                pump.stood_s = stood_since(value, age_s)
            elif name == f"count.{pump.name}.failed":
                pump.failed = True
