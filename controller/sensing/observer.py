"""Builds each scan's view of the plant from its inputs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat

from solarbop.config.catalogue.names import sun_signal, wind_signals
from solarbop.controller.blocks import clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.learnt import Learnt
from solarbop.controller.parts.part import Part
from solarbop.controller.sensing.actuators import Actuators
from solarbop.controller.sensing.balances import OIL_LAG_S, HeatBalance, OilBalance, field_mean_c
from solarbop.controller.sensing.channel import NOISY
from solarbop.controller.sensing.cross_checks import EVEN_FOCUS_S, LowReadings
from solarbop.controller.sensing.flows import Flows
from solarbop.controller.sensing.liveness import NO_SUN, Liveness
from solarbop.controller.sensing.loops import Loops
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.stand_ins import StandIns
from solarbop.controller.sensing.temperatures import Temperatures
from solarbop.controller.sensing.validation import DEVICE_LOST, Validation
from solarbop.interfaces.link import Inputs, Quality

BALANCE_PERIOD_S = 20.0
QUIET_S = 300  # a flickering signal is one alarm, until it has been good for this long
STORAGE_BAND_K = 10.0
CLEAR_SKY_MARGIN = 1.1  # for a dead pyrheliometer: guessing too much sun only cools the outlet
CLEAR_DIFFUSE = 0.15  # of the light in a fixed field's plane
EVEN_HEATING = 0.9  # loops whose sun for their flow differs by more may well differ in temperature
TELLING_CHANGES = 20  # fewer say little of a reading's resolution
SIGNAL_ADVICE = {
    "bad_signal": "Check the sensor and its wiring.",
    "doubtful_signal": "Compare it with what you see on site.",
}


class Observer:
    def __init__(self, design: Design, events: list[Event]) -> None:
        self._design, self._events = design, events
        self._plant = plant = design.plant
        self._sun_table, self._sun_signal = plant.sun(), sun_signal(plant)
        self._tracks, self._has_two_winds = plant.field.tracks, plant.sensors.second_anemometer
        storage = plant.storage
        self._storage_c = (storage.empty_temp_c, storage.full_temp_c) if storage else None
        self._signals = design.catalogue.signals
        self._validation, self._liveness = Validation(plant), Liveness(design)
        self._temperatures, self._actuators = Temperatures(design), Actuators(design)
        self.flows, self._stand_ins = Flows(design), StandIns(design)
        self._low_readings, self._heat = LowReadings(plant), HeatBalance(design)
        self._oil = OilBalance(design) if plant.has_blanket else None
        self._loops, self._last = Loops(design), ProcessState(-math.inf)
        self._balanced_s = self._uneven_s = -math.inf
        self._last_bad_s: dict[str, float] = {}
        self._last_doubt_s: dict[str, float] = {}
        self.announced: dict[str, dict[str, str]] = {alarm: {} for alarm in SIGNAL_ADVICE}  # each signal's first reason

    def validate(self, process: ProcessState, inputs: Inputs) -> None:
        """If that fails, protection gets the inputs as they came, so that it still sees a fire."""
        validation = self._validation
        try:
            process.link_up = validation.check(inputs, process.now_s)
            process.signal, process.bad_signals = validation.trusted, validation.bad
        except Exception as error:
            process.software_fault, process.blind, process.link_up = repr(error), True, bool(inputs.values)
            good = {name for name in inputs.values if inputs.quality.get(name, Quality.GOOD) is Quality.GOOD}
            process.signal = {name: inputs.values[name] if name in good else math.nan for name in validation.trusted}

    def estimate(self, process: ProcessState, sent: Commands, parts: Sequence[Part]) -> None:
        """A stage that fails is a trip, and leaves its own results unknown. The others still serve protection."""
        validation, last = self._validation, self._last
        if not process.link_up:
            self._actuators.lose_sight()
            self.flows.lose_sight(process, sent)
            return
        for name in self._low_readings.low:
            validation.distrust(name, "reads far below its neighbours")
        if self._heat.dni_reads_low:
            validation.distrust(self._sun_signal, "reads far below the heat that the field collects")
        stages = [self._stand_ins.fill] if self._design.catalogue.absent else []
        sun = self._sun if self._tracks else self._sun_in_plane
        stages += (self._loops.sort_out, self._actuators.fill, self._temperatures.fill, sun, self.flows.fill)
        if process.out_of_service or self._loops.watches:
            stages.append(self._loops.find_lead)
        for part in parts:
            stages.append(part.observe)
        if self._storage_c:
            stages.append(self._storage)
        stages += (self._balances, self._liveness.watch_flow, self._report)
        for stage in stages:
            try:
                stage(process, last, validation, sent)
            except Exception as error:
                process.software_fault, process.blind = process.software_fault or repr(error), True
        self._last = process

    def rejoin(self, process: ProcessState, found: Commands) -> None:
        self.flows.rejoin(process, self._last, self._validation, found)

    def learnt(self) -> Iterator[Learnt]:
        yield from self.flows.learnt()
        yield from self._actuators.learnt()
        for channel in self._validation.channels:
            if channel.changes >= TELLING_CHANGES and channel.noise < NOISY:  # noise hides the steps
                yield Learnt(channel.name, "resolution, at most", channel.step, self._signals[channel.name].unit)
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

    def _sun(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        process.beam_share = self._sun_table.beam_share(process.utc_s)
        if self._has_two_winds:
            winds_ms = (validation.suspect.get(name, process.signal[name]) for name in wind_signals(self._plant))
            trusted = any(not math.isnan(process.signal[name]) for name in wind_signals(self._plant))
            process.parts["wind_peak_ms"] = max(known(ms, 0.0) for ms in winds_ms) if trusted else math.nan
        dni_wm2 = process.signal["dni_wm2"]
        if dni_wm2 != dni_wm2:
            dni_wm2 = CLEAR_SKY_MARGIN * self._sun_table.clear_dni_wm2(process.utc_s)
        process.beam_wm2 = (dni_wm2 if dni_wm2 > 0.0 else 0.0) * process.beam_share

    def _sun_in_plane(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        """One pyranometer cannot tell beam from diffuse light, so all that a clear sky could give counts as beam."""
        sun = self._sun_table
        clear_wm2, cosine = sun.clear_dni_wm2(process.utc_s), sun.cos_incidence(process.utc_s)
        guess_wm2 = CLEAR_SKY_MARGIN * clear_wm2 * (cosine + CLEAR_DIFFUSE)
        global_wm2 = max(known(process.signal["plane_global_wm2"], guess_wm2), 1e-3)
        dni_wm2 = min(clear_wm2, (1 - CLEAR_DIFFUSE) * global_wm2 / max(cosine, 1e-3))
        process.beam_wm2 = dni_wm2 * sun.beam_share(process.utc_s) + self._plant.collector.kd * (
            global_wm2 - dni_wm2 * cosine
        )
        process.beam_share = process.beam_wm2 / global_wm2

    def _storage(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        """Whether heat can go into it and come out of it, each with hysteresis."""
        signal, (empty_c, full_c) = process.signal, self._storage_c or (math.nan, math.nan)
        hot_c, cold_c = signal["storage_hot_temp_c"], signal["storage_cold_temp_c"]
        if not math.isnan(hot_c + cold_c + signal["discharge_flow_m3h"]):
            setpoint_c = self._design.setpoints.outlet_c - (self._plant.control.caution_k if last.cautious else 0.0)
            band_k = 0.0 if last.storage_has_room else STORAGE_BAND_K
            process.storage_has_room = cold_c + band_k < full_c and cold_c + band_k < setpoint_c - STORAGE_BAND_K
            process.storage_has_heat = hot_c > empty_c + (0.0 if last.storage_has_heat else STORAGE_BAND_K)

    def _balances(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        dt_s = process.now_s - self._balanced_s
        if dt_s >= BALANCE_PERIOD_S:
            self._balanced_s, dt_s = process.now_s, clamp(dt_s, 0, 600)
            readings = validation.trusted | validation.suspect
            mean_c = field_mean_c(process, self._plant.field.collectors_per_loop)
            even = max(process.focus_pct, default=0) - min(process.focus_pct, default=0) < 10
            if process.loop_flow:
                heating = [
                    sun / flow for sun, flow in zip(process.loop_sun or repeat(1.0), process.loop_flow, strict=False)
                ]
                even = even and min(heating) > EVEN_HEATING * max(heating)
            if not self._plant.drum:  # both rest on a fluid that warms as it takes heat
                self._low_readings.update(readings, process.flow_due, even, process.now_s, dt_s)
                self._heat.update(process, mean_c, readings[self._sun_signal], dt_s)
            if self._oil:
                self._oil.update(process, mean_c, dt_s)
                validation.expect("tank_level_pct", [-self._oil.circuit_pct], 8, dt_s, 300)
            clear_wm2 = self._sun_table.clear_dni_wm2(process.utc_s)
            yielded = known(process.yield_ratio, self._heat.yield_ratio)
            self._liveness.watch_weather(process, validation, clear_wm2, yielded, dt_s)
            self._uneven_s = self._uneven_s if even else process.now_s
            self._liveness.watch_circuit(process, validation, sent, process.now_s - self._uneven_s > EVEN_FOCUS_S, dt_s)
            process.sun_period_s = validation.channel[self._sun_signal].known_period_s
        else:
            process.sun_period_s = last.sun_period_s
        process.oil_lost_kg = self._oil.lost_kg if self._oil else math.nan
        if process.yield_ratio != process.yield_ratio:  # a part may have a balance of its own
            process.yield_ratio = self._heat.yield_ratio

    def _report(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        bad_s, doubt_s = self._last_bad_s, self._last_doubt_s
        if process.bad_signals or process.doubts or bad_s or doubt_s:
            self._announce("bad_signal", process.bad_signals, bad_s, process.now_s)
            self._announce("doubtful_signal", process.doubts, doubt_s, process.now_s)
            names = (*bad_s, *(name for name, reason in process.doubts.items() if reason != NO_SUN))
            process.cautious = any(self._signals[name].cautious for name in names if name in self._signals)

    def _announce(self, alarm: str, found: Mapping[str, str], last_s: dict[str, float], now_s: float) -> None:
        for name, reason in found.items():
            if name not in self.announced[alarm] and reason != DEVICE_LOST:  # the device has its own alarm
                self.announced[alarm][name] = reason
                label = self._signals[name].label if name in self._signals else name
                self._events.append(Event("alarm", alarm, f"{label}: {reason}. {SIGNAL_ADVICE[alarm]}"))
            last_s[name] = now_s
        for name in [name for name, then_s in last_s.items() if now_s - then_s > QUIET_S]:
            del last_s[name]
            self.announced[alarm].pop(name, None)  # an older release's checkpoint has no reasons
            self._events.append(Event("cleared", alarm, name))
