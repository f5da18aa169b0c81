"""What the customer's control system may ask of the plant, and what it is told."""

import math
from collections.abc import Iterator

from solarbop.controller.blocks import OnDelay, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.drivers.driver import Driver, Held
from solarbop.controller.drivers.refused_heat import RefusedHeat
from solarbop.controller.events import Event
from solarbop.controller.learnt import Learnt
from solarbop.controller.modes import Mode
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.setpoints import remote_range

RELEASED_S = 10  # for which a release that was withdrawn must be back
DELIVERS, DELIVERS_NO_MORE = 0.04, 0.02  # of the peak demand
NOISE_K = 0.5  # a setpoint at its limit arrives as an analog signal
_WHY = "The customer has withdrawn the release"


class Handshake(Driver):
    def __init__(self, design: Design, events: list[Event]) -> None:
        self._design, self._events, signals = design, events, design.catalogue.signals
        self._barred = tuple((name, _WHY) for name, signal in signals.items() if signal.delivers)
        self._remote_c = remote_range(design.plant) if "remote_setpoint_c" in signals else None
        self._most_kw = signals["present_power_kw"].high
        self._back, self._delivering = OnDelay(RELEASED_S), False
        self._mode, self._power_kw = Mode.SHUTDOWN, math.nan
        self.released, self.refused = True, RefusedHeat(design)

    def observe(self, process: ProcessState, sent: Commands, held: Held) -> None:
        """An unknown release is none."""
        allowed, was = process.signal["heat_release"] == 1, self.released
        self.released = self._back(allowed, process.now_s) or (allowed and was)
        if self.released != was:
            detail = "The customer allows heat again." if self.released else f"{_WHY}, or its signal is unknown."
            self._events.append(Event("command", "heat_release", detail))
        self.refused.count(process, self._mode, self.released, self._is_open(sent), self._power_kw)
        if not self.released:
            process.barred += self._barred
            process.further_demand = False
            process.has_demand = process.has_demand and self._design.plant.tank is not None  # which goes on charging
        if self._remote_c:
            asked_c = process.signal["remote_setpoint_c"]
            allowed_c = clamp(asked_c, *self._remote_c)
            process.parts["remote_setpoint_usable"] = usable = abs(asked_c - allowed_c) <= NOISE_K
            self._design.setpoints.follow(allowed_c if usable else math.nan, process.dt_s)

    def request(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        self._mode = mode

    def drive(self, sent: Commands, process: ProcessState, held: Held) -> None:
        self._power_kw = power_kw = process.parts.get("delivered_kw", math.nan)
        is_open, peak_kw = self._is_open(sent), self._design.sink.peak_kw
        if power_kw == power_kw:  # two thermometers that differ show some heat where there is none
            self._delivering = is_open and power_kw > peak_kw * (DELIVERS_NO_MORE if self._delivering else DELIVERS)
        else:
            self._delivering = is_open and process.link_up and process.has_demand
        told = {
            "plant_ready": process.link_up and process.available,
            "delivering": self._delivering,
            "common_fault": process.faulted,
            "present_power_ok": power_kw == power_kw,
            "present_power_kw": min(max(known(power_kw, 0.0), 0.0), self._most_kw),
        }
        sent.parts.update({name: float(held[name][0] if name in held else value) for name, value in told.items()})

    def _is_open(self, sent: Commands) -> bool:
        return any(sent.get(name) > 0 for name, _ in self._barred)

    def learnt(self) -> Iterator[Learnt]:
        yield Learnt("heat_release", "heat that was refused, estimated", self.refused.kwh, "kWh")

    def retained(self) -> dict[str, float]:
        return {"count.refused_kwh": self.refused.kwh}

    def recall(self, name: str, value: float, age_s: float) -> None:
        if name == "count.refused_kwh":
            self.refused.kwh = value
