"""A customer whose stream a fan or a pump of ours drives."""

from solarbop.controller.blocks import Lag, OnDelay, Ramp, clamp
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.parts.customer import FLOW, StreamCustomer
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.actuators import RAMP_S, WAKE_S
from solarbop.controller.sensing.process_state import ProcessState

TRIM = 0.3


class DrivenStream(StreamCustomer):
    def __init__(self, design: Design, names: tuple[str, str, str], full_m3h: float, lag_s: float) -> None:
        """`names` are those of its command to run, its speed and its running contact."""
        super().__init__(design)
        plant = design.plant
        (self._run, self._speed, self._contact), self._full_m3h = names, full_m3h
        self._flow_s = lag_s + plant.sensors.transmitter_lag_s + 2 * plant.control.scan_s
        self._flow, self._due, self._drive = PI(0.2, TRIM), Lag(self._flow_s, 0.0), Ramp()
        self._up_to_speed = OnDelay(3 * self._flow_s + WAKE_S + RAMP_S / 4)

    def _guessed_m3h(self) -> float:
        """What the slowest healthy drive gives by now."""
        return self._due.value

    def _answers(self, process: ProcessState, sent: Commands) -> bool:
        """False once it should give its flow, and does not. Call it in every scan."""
        signal, running = process.signal, sent.get(self._run)
        speed_pct = self._drive(running * sent.get(self._speed), 100 * process.dt_s / RAMP_S)
        due_m3h = self._due(min(speed_pct, running * sent.get(self._speed)) / 100 * self._full_m3h, process.dt_s)
        flows = signal[self._contact] == 1 and signal[FLOW] >= due_m3h / 2
        settled = self._up_to_speed(bool(running) and signal["heartbeat_ok"] == 1, process.now_s)
        return flows or not settled

    def _run_at(
        self, requested: Commands, process: ProcessState, sent: Commands, wanted_m3h: float, least_pct: float
    ) -> None:
        if sent.get(self._run) and self._due.value > wanted_m3h / 2:
            # Against what the speed should have given by now, so that a start winds nothing up.
            error = 1 - process.signal[FLOW] * (1 + self._flow.output) / self._due.value
            self._flow(clamp(error, -TRIM, TRIM), process.dt_s, self._flow_s, False, False)
        requested.set(self._run, 1.0)
        requested.set(self._speed, clamp(100 * wanted_m3h / self._full_m3h * (1 + self._flow.output), least_pct, 100))
