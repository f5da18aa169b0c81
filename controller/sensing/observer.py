"""Builds each scan's view of the plant from its inputs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from controller.blocks import clamp, known
from controller.commands import Commands
from controller.design import Design
from controller.events import Event
from controller.learnt import Learnt
from controller.parts.part import Part
from controller.sensing.actuators import Actuators
from controller.sensing.balances import OIL_LAG_S, HeatBalance, OilBalance, field_mean_c
from controller.sensing.channel import NOISY
from controller.sensing.cross_checks import LowReadings
from controller.sensing.flows import Flows
from controller.sensing.liveness import NO_SUN, Liveness
from controller.sensing.seen import Seen
from controller.sensing.temperatures import Temperatures
from controller.sensing.validation import Validation
from interfaces.link import Inputs, Quality
from interfaces.signals import signal_list, sun_signal

BALANCE_PERIOD_S = 20
QUIET_S = 300  # a flickering signal is one alarm, until it has been good for this long
STORAGE_BAND_K = 10
CLEAR_SKY_MARGIN = 1.1  # for a dead pyrheliometer: guessing too much sun only cools the outlet
CLEAR_DIFFUSE = 0.15  # of the light in a fixed field's plane
TELLING_CHANGES = 20  # fewer say little of a reading's resolution


class Observer:
    def __init__(self, design: Design, events: list[Event]) -> None:
        self._design, self._events = design, events
        self._plant = plant = design.plant
        self._sun_table, self._sun_signal = plant.sun(), sun_signal(plant)
        self._units = {signal.name: signal.unit for signal in signal_list(plant) if signal.direction == "input"}
        self._validation, self._liveness = Validation(plant), Liveness(design)
        self._temperatures, self._actuators = Temperatures(plant), Actuators(plant)
        self.flows = Flows(design)
        self._low_readings, self._heat = LowReadings(plant), HeatBalance(design)
        self._oil = OilBalance(design) if plant.has_blanket else None
        self._last = Seen(-math.inf)
        self._balanced_s = -math.inf
        self._last_bad_s: dict[str, float] = {}
        self._last_doubt_s: dict[str, float] = {}

    def validate(self, seen: Seen, inputs: Inputs) -> None:
        """If that fails, protection gets the inputs as they came, so that it still sees a fire."""
        validation = self._validation
        try:
            seen.link_up = validation.check(inputs, seen.now_s)
            seen.signal, seen.bad_signals = validation.trusted, validation.bad
        except Exception as error:
            seen.software_fault, seen.blind, seen.link_up = repr(error), True, bool(inputs.values)
            good = {name for name in inputs.values if inputs.quality.get(name, Quality.GOOD) is Quality.GOOD}
            seen.signal = {name: inputs.values[name] if name in good else math.nan for name in self._units}

    def estimate(self, seen: Seen, utc_s: float, sent: Commands, parts: Sequence[Part]) -> None:
        """A stage that fails is a trip, and leaves its own results unknown. The others still serve protection."""
        validation, last = self._validation, self._last
        if not seen.link_up:
            self._actuators.lose_sight()
            self.flows.lose_sight(seen, sent)
            return
        for name in self._low_readings.low:
            validation.distrust(name, "reads far below its neighbours")
        if self._heat.dni_reads_low:
            validation.distrust(self._sun_signal, "reads far below the heat that the field collects")
        stages: tuple[tuple[Callable[..., None], tuple[object, ...]], ...] = (
            (self._actuators.fill, (seen, sent)),
            (self._temperatures.fill, (seen, validation)),
            (self._sun if self._plant.field.tracks else self._sun_in_plane, (seen, utc_s)),
            (self.flows.fill, (seen, last, validation, sent)),
            *[(part.observe, (seen, last, validation, sent)) for part in parts],
            (self._storage, (seen,)),
            (self._balances, (seen, utc_s, sent)),
            (self._liveness.watch_flow, (seen, validation, sent)),
            (self._report, (seen,)),
        )
        for stage, arguments in stages:
            try:
                stage(*arguments)
            except Exception as error:
                seen.software_fault, seen.blind = seen.software_fault or repr(error), True
        self._last = seen

    def rejoin(self, seen: Seen, found: Commands) -> None:
        self.flows.rejoin(seen, self._last, self._validation, found)

    def learnt(self) -> Iterator[Learnt]:
        yield from self.flows.learnt()
        yield from self._actuators.learnt()
        for channel in self._validation.channels:
            if channel.changes >= TELLING_CHANGES and channel.noise < NOISY:  # noise hides the steps
                yield Learnt(channel.name, "resolution, at most", channel.step, self._units[channel.name])
            lively = channel.name in (self._sun_signal, "wind_speed_ms")  # others may merely change seldom
            if lively and channel.changes >= TELLING_CHANGES and channel.known_period_s:
                yield Learnt(channel.name, "update period, at most", channel.period_s, "s")

    def retained(self) -> dict[str, float]:
        return self.flows.retained() | ({"oil.usual_kg": self._oil.usual_kg} if self._oil else {})

    def recall(self, name: str, value: float, age_s: float) -> None:
        """After a long stop, someone may have drained the plant on purpose."""
        if name == "oil.usual_kg" and self._oil and age_s < OIL_LAG_S:
            self._oil.recall(value)
        self.flows.recall(name, value)

    def _sun(self, seen: Seen, utc_s: float) -> None:
        seen.beam_share = self._sun_table.beam_share(utc_s)
        dni_wm2 = seen.signal["dni_wm2"]
        if dni_wm2 != dni_wm2:
            dni_wm2 = CLEAR_SKY_MARGIN * self._sun_table.clear_dni_wm2(utc_s)
        seen.beam_wm2 = max(dni_wm2, 0.0) * seen.beam_share

    def _sun_in_plane(self, seen: Seen, utc_s: float) -> None:
        """One pyranometer cannot tell beam from diffuse light, so all that a clear sky could give counts as beam."""
        sun = self._sun_table
        clear_wm2, cosine = sun.clear_dni_wm2(utc_s), sun.cos_incidence(utc_s)
        guess_wm2 = CLEAR_SKY_MARGIN * clear_wm2 * (cosine + CLEAR_DIFFUSE)
        global_wm2 = max(known(seen.signal["plane_global_wm2"], guess_wm2), 1e-3)
        dni_wm2 = min(clear_wm2, (1 - CLEAR_DIFFUSE) * global_wm2 / max(cosine, 1e-3))
        seen.beam_wm2 = dni_wm2 * sun.beam_share(utc_s) + self._plant.collector.kd * (global_wm2 - dni_wm2 * cosine)
        seen.beam_share = seen.beam_wm2 / global_wm2

    def _storage(self, seen: Seen) -> None:
        """Whether heat can go into it and come out of it, each with hysteresis."""
        plant, signal, last = self._plant, seen.signal, self._last
        if storage := plant.storage:
            hot_c, cold_c = signal["storage_hot_temp_c"], signal["storage_cold_temp_c"]
            if not math.isnan(hot_c + cold_c + signal["discharge_flow_m3h"]):
                setpoint_c = self._design.setpoints.outlet_c - (plant.control.caution_k if last.cautious else 0)
                full_c = min(storage.full_temp_c, setpoint_c - STORAGE_BAND_K)
                seen.storage_has_heat = hot_c > storage.empty_temp_c + (0 if last.storage_has_heat else STORAGE_BAND_K)
                seen.storage_has_room = cold_c < full_c - (0 if last.storage_has_room else STORAGE_BAND_K)

    def _balances(self, seen: Seen, utc_s: float, sent: Commands) -> None:
        dt_s = seen.now_s - self._balanced_s
        if dt_s >= BALANCE_PERIOD_S:
            self._balanced_s, dt_s = seen.now_s, clamp(dt_s, 0, 600)
            readings = self._validation.trusted | self._validation.suspect
            mean_c = field_mean_c(seen, self._plant.field.collectors_per_loop)
            even = max(seen.focus_pct, default=0) - min(seen.focus_pct, default=0) < 10
            if not self._plant.drum:  # both rest on a fluid that warms as it takes heat
                self._low_readings.update(readings, seen.flow_due, even, seen.now_s, dt_s)
                self._heat.update(seen, mean_c, readings[self._sun_signal], dt_s)
            if self._oil:
                self._oil.update(seen, mean_c, dt_s)
                self._validation.expect("tank_level_pct", [-self._oil.circuit_pct], 8, dt_s, 300)
            clear_wm2 = self._sun_table.clear_dni_wm2(utc_s)
            yielded = known(seen.yield_ratio, self._heat.yield_ratio)
            self._liveness.watch_weather(seen, self._validation, clear_wm2, yielded, dt_s)
            self._liveness.watch_circuit(seen, self._validation, sent, even, dt_s)
            seen.sun_period_s = self._validation.channel(self._sun_signal).known_period_s
        seen.sun_period_s = known(seen.sun_period_s, self._last.sun_period_s)
        seen.oil_lost_kg = self._oil.lost_kg if self._oil else math.nan
        seen.yield_ratio = known(seen.yield_ratio, self._heat.yield_ratio)  # a part may have a balance of its own

    def _report(self, seen: Seen) -> None:
        bad_s, doubt_s = self._last_bad_s, self._last_doubt_s
        if seen.bad_signals or seen.doubts or bad_s or doubt_s:
            self._announce("bad_signal", seen.bad_signals, bad_s, seen.now_s, "Check the sensor and its wiring")
            self._announce("doubtful_signal", seen.doubts, doubt_s, seen.now_s, "Compare it with what you see on site")
            names = (*bad_s, *(name for name, reason in seen.doubts.items() if reason != NO_SUN))
            seen.cautious = any(name == self._sun_signal or name.endswith("_temp_c") for name in names)

    def _announce(
        self, alarm: str, found: Mapping[str, str], last_s: dict[str, float], now_s: float, advice: str
    ) -> None:
        for name, reason in found.items():
            if name not in last_s:
                self._events.append(Event("alarm", alarm, f"{name}: {reason}. {advice}."))
            last_s[name] = now_s
        for name in [name for name, then_s in last_s.items() if now_s - then_s > QUIET_S]:
            del last_s[name]
            self._events.append(Event("cleared", alarm, name))
