"""The operating modes, after section 3 of the steam integration guideline."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial

from transitions import Machine, State

from solarbop.config.catalogue.model import Response
from solarbop.config.plant import Plant
from solarbop.controller.blocks import Lag, OnDelay
from solarbop.controller.events import Event
from solarbop.controller.sensing.process_state import ProcessState


class Mode(Enum):
    SHUTDOWN = "shutdown"
    PREHEAT = "preheat"
    REGULAR = "regular"
    TES_CHARGE = "tes_charge"
    TES_DISCHARGE = "tes_discharge"
    STORAGE_ALONE = "storage_alone"  # shown as tes_discharge: the field is stowed
    OVERHEAT_PROTECTION = "overheat_protection"
    STAGNATION = "stagnation"
    ANTIFREEZE = "antifreeze"
    TRIPPED = "tripped"
    NIGHT_COOLING = "night_cooling"
    REFILL = "refill"

    def __init__(self, name: str) -> None:
        self.shown = "tes_discharge" if name == "storage_alone" else name


COUPLED = (Mode.REGULAR, Mode.TES_CHARGE, Mode.TES_DISCHARGE, Mode.OVERHEAT_PROTECTION)
FIELD_ON = (Mode.PREHEAT, *COUPLED)
AT_REST = (Mode.SHUTDOWN, Mode.STAGNATION, Mode.TRIPPED)
STORAGE_MODES = (Mode.TES_CHARGE, Mode.TES_DISCHARGE, Mode.STORAGE_ALONE)
STORAGE_IN_USE, STORAGE_IDLE = 0.05, 0.01  # its flow over the design flow, smoothed
FROST_BAND_K = 5
BACK_OFF_S = 3600  # after a timeout


@dataclass(slots=True)
class Situation:
    """All that the guards may look at."""

    process: ProcessState
    started: bool
    response: Response
    may_track: bool
    sunny: bool
    sunless: bool
    storage_flow: float  # into it, over the design flow, smoothed
    defocusing: bool
    backing_off: bool

    @property
    def has_sink(self) -> bool:
        return _has_sink(self.process)

    @property
    def storage_can_serve(self) -> bool:
        return self.started and self.process.has_demand and self.process.storage_has_heat


@dataclass(frozen=True)
class Change:
    """Taken once `when` has held for `delay_s`, and the present mode has lasted `dwell_s`."""

    sources: tuple[Mode, ...]
    target: Mode
    reason: str
    when: Callable[[Situation], bool]
    delay_s: float = 0
    dwell_s: float = 0
    alarm: str = ""


def circulate_below_c(plant: Plant) -> float:
    return plant.frost.circulate_below_c if plant.frost and plant.frost.enabled else -math.inf


def changes(plant: Plant) -> list[Change]:
    """In order of precedence. Modes that the plant has no equipment for are left out."""
    control, dwell_s = plant.control, plant.control.dwell_s
    shutdown, preheat, regular, charge, discharge, alone, overheat, stagnation, antifreeze, tripped, *_ = Mode
    frost_c = circulate_below_c(plant)
    hurry_c = (control.couple_temp_c + control.setpoint_c) / 2

    def hot_enough(s: Situation) -> bool:
        return min(s.process.outlet_c, s.process.hot_line_c) >= control.couple_temp_c or s.process.outlet_c >= hurry_c

    def ready(s: Situation) -> bool:
        return s.sunny and s.may_track and s.has_sink and not s.backing_off

    def too_cold(s: Situation) -> bool:
        return s.process.coldest_c < frost_c

    table = [
        Change((tripped,), shutdown, "the trip was reset", lambda s: s.response < Response.TRIP),
        Change((*FIELD_ON, alone, stagnation), shutdown, "stopped by command", lambda s: not s.started),
        Change(
            COUPLED,
            alone,
            "the field must stow; the storage serves",
            lambda s: not s.may_track and s.storage_can_serve,
        ),
        Change(FIELD_ON, shutdown, "the field must stow", lambda s: not s.may_track),
        Change(FIELD_ON, alone, "no sun; the storage serves", lambda s: s.sunless and s.storage_can_serve),
        Change((*FIELD_ON, stagnation), shutdown, "no sun", lambda s: s.sunless),
        Change(FIELD_ON, stagnation, "nowhere for the heat to go", lambda s: not s.has_sink, 5),
        Change((shutdown, alone, antifreeze), preheat, "enough sun", ready, 60, 120),
        Change((stagnation,), preheat, "heat is wanted again", ready, 30, 120),
        Change(
            (shutdown,),
            stagnation,
            "sun, but nowhere for the heat to go",
            lambda s: s.sunny and s.may_track and not s.has_sink,
            60,
        ),
        Change(
            (shutdown, stagnation),
            alone,
            "the storage can serve",
            lambda s: s.storage_can_serve and not ready(s) and not too_cold(s),
            30,
            120,
        ),
        Change((alone,), shutdown, "the customer takes no heat", lambda s: not s.process.has_demand, 30),
        Change((alone,), shutdown, "the storage is empty", lambda s: not s.process.storage_has_heat, 10),
        Change((preheat,), regular, "the field is hot enough to couple", hot_enough, 5, 60),
        Change(
            (preheat,),
            shutdown,
            "preheating took too long",
            lambda s: True,
            0,
            control.preheat_timeout_s,
            "preheat_timeout",
        ),
        Change(
            COUPLED,
            preheat,
            "the field is too cold to deliver",
            lambda s: s.sunny and s.process.hot_line_c < control.decouple_temp_c,
            dwell_s,
        ),
        Change(
            (regular, charge, discharge),
            overheat,
            "flow alone cannot hold the outlet",
            lambda s: s.defocusing,
            20,
        ),
        Change(
            (overheat,),
            regular,
            "full focus again",
            lambda s: not s.defocusing and s.storage_flow < STORAGE_IN_USE,
            dwell_s / 2,
        ),
        Change(
            (overheat,),
            charge,
            "full focus again, with surplus",
            lambda s: not s.defocusing and s.storage_flow >= STORAGE_IDLE,
            dwell_s / 2,
        ),
        Change(
            (regular, discharge),
            charge,
            "surplus heat",
            lambda s: s.storage_flow > STORAGE_IN_USE,
            30,
            dwell_s,
        ),
        Change(
            (regular, charge),
            discharge,
            "the field falls short",
            lambda s: s.storage_flow < -STORAGE_IN_USE,
            30,
            dwell_s,
        ),
        Change(
            (charge, discharge),
            regular,
            "the storage rests",
            lambda s: abs(s.storage_flow) < STORAGE_IDLE,
            120,
            dwell_s,
        ),
        Change((shutdown, stagnation, alone), antifreeze, "the fluid is too cold", too_cold, 10),
        Change(
            (antifreeze,),
            shutdown,
            "the fluid is warm again",
            lambda s: s.process.coldest_c > frost_c + FROST_BAND_K,
            60,
            dwell_s,
        ),
    ]
    absent = (() if plant.storage or plant.accumulator else STORAGE_MODES) + (() if plant.frost else (antifreeze,))
    return [
        replace(c, sources=sources)
        for c in table
        if c.target not in absent and (sources := tuple(mode for mode in c.sources if mode not in absent))
    ]


def _has_sink(process: ProcessState) -> bool:
    return process.has_demand or process.further_demand or process.storage_has_room


class Modes:
    """The machine's model. Each trigger passes the time, and perhaps more, to its guards and actions."""

    state: Mode  # kept by the machine

    def __init__(self, plant: Plant, events: list[Event], table: list[Change]) -> None:
        self._plant, self._events, self._changes = plant, events, table
        self._machine = self._build_machine()
        self._beam, self._storage_flow = Lag(60, 0.0), Lag(180, 0.0)
        self._storage_flow_now = Lag(10, 0.0)
        self._start_wm2, self._stop_wm2 = float(plant.control.start_beam_wm2), float(plant.control.stop_beam_wm2)
        self._design_kgs = plant.pump.design_flow_kgs
        self._sunless = OnDelay(plant.control.no_sun_s)
        self._entered_s = self._gave_up_s = -math.inf
        self._open = self._ways_out()
        self.situation: Situation | None = None
        self.alarms: dict[str, str] = {}  # they stand until the field delivers again

    def _build_machine(self) -> Machine:
        """Of a trigger's transitions, the machine takes the first whose conditions hold."""
        states = [State(mode, on_enter="_start_timers") for mode in Mode]
        machine = Machine(self, states=states, initial=Mode.SHUTDOWN, auto_transitions=False)
        machine.get_state(Mode.REGULAR).add_callback("enter", "_clear_alarms")
        for change in self._changes:
            machine.add_transition(
                "advance",
                list(change.sources),
                change.target,
                conditions=[partial(self._has_held, change), partial(self._has_dwelt, change)],
                before=partial(self._give_up, change) if change.alarm else None,
                after=partial(self._announce, change.reason),
            )
        rejoin = partial(machine.add_transition, "find_running", Mode.SHUTDOWN, after="_announce_rejoined")
        rejoin(Mode.REGULAR, conditions=["_field_can_run", "_line_is_hot"])
        rejoin(Mode.PREHEAT, conditions=["_field_can_run", "_sun_is_up"])
        rejoin(Mode.STORAGE_ALONE, conditions="_storage_can_serve", unless="_field_can_run")
        machine.add_transition("find_locked_out", "*", Mode.SHUTDOWN, after=partial(self._announce, "locked out"))
        machine.add_transition("find_tripped", "*", Mode.TRIPPED, after="_announce_trip")
        return machine

    def update(
        self, process: ProcessState, started: bool, response: Response, storage_kgs: float, focus: float
    ) -> None:
        """`storage_kgs` and `focus` are what the regulator asked for in the last scan."""
        now_s, storing = process.now_s, storage_kgs / self._design_kgs
        beam_wm2 = self._beam(process.beam_wm2, process.dt_s)
        self.situation = situation = Situation(
            process,
            started,
            response,
            started and response < Response.STOW,
            beam_wm2 > self._start_wm2,
            self._sunless(beam_wm2 < self._stop_wm2, now_s),
            self._storage_flow(storing, process.dt_s),
            focus < 0.98 or response >= Response.LIMIT_FOCUS,
            now_s - self._gave_up_s < BACK_OFF_S,
        )
        self._storage_flow_now(storing, process.dt_s)
        # The timers must run in every scan. A trigger costs several times as much, so it waits until one is due.
        for change, held in self._open:
            holds = change.when(situation)
            if (holds or held.is_timing) and held(holds, now_s) and self._has_dwelt(change, now_s):
                self._machine.dispatch("advance", now_s, situation)
                return

    @property
    def ahead(self) -> tuple[Mode, str] | None:
        """The storage turns round with each cloud, and the mode only after its dwell. This is what it does now."""
        if self.state is Mode.TES_CHARGE and self._storage_flow_now.value < -STORAGE_IDLE:
            return Mode.TES_DISCHARGE, "the field falls short"
        if self.state is Mode.TES_DISCHARGE and self._storage_flow_now.value > STORAGE_IDLE:
            return Mode.TES_CHARGE, "surplus heat"
        return None

    def rejoin(self, process: ProcessState) -> None:
        """After a restart that finds the pump running. Starting from rest would stop it, and cut the customer off."""
        if self.state is Mode.SHUTDOWN and self._machine.dispatch("find_running", process.now_s, process):
            self._beam.value = process.beam_wm2

    def trip(self, cause: str, now_s: float) -> None:
        if self.state is not Mode.TRIPPED:
            self._machine.dispatch("find_tripped", now_s, cause)

    def lock_out(self, now_s: float) -> None:
        """In place of `update`."""
        if self.state is not Mode.SHUTDOWN:
            self._machine.dispatch("find_locked_out", now_s)

    def resume(self, mode: Mode) -> None:
        """For a replay that starts from a checkpoint."""
        self.state = mode
        self._open = self._ways_out()

    def _ways_out(self) -> list[tuple[Change, OnDelay]]:
        return [(change, OnDelay(change.delay_s)) for change in self._changes if self.state in change.sources]

    # Guards

    def _has_held(self, change: Change, now_s: float, situation: Situation) -> bool:
        held = next(timer for way_out, timer in self._open if way_out is change)
        return held(change.when(situation), now_s)

    def _has_dwelt(self, change: Change, now_s: float, *_: object) -> bool:
        return now_s - self._entered_s >= change.dwell_s

    def _field_can_run(self, _: float, process: ProcessState) -> bool:
        cools = self._plant.cooler is not None and not self._plant.field.tracks
        return process.beam_share > 0 and (_has_sink(process) or cools)

    def _line_is_hot(self, _: float, process: ProcessState) -> bool:
        return process.hot_line_c >= self._plant.control.decouple_temp_c

    def _sun_is_up(self, _: float, process: ProcessState) -> bool:
        return process.beam_wm2 > self._plant.control.stop_beam_wm2

    def _storage_can_serve(self, _: float, process: ProcessState) -> bool:
        return process.has_demand and process.storage_has_heat

    # Actions

    def _start_timers(self, now_s: float, *_: object) -> None:
        self._entered_s, self._open = now_s, self._ways_out()

    def _give_up(self, change: Change, now_s: float, *_: object) -> None:
        self._gave_up_s, self.alarms[change.alarm] = now_s, f"{change.reason.capitalize()}."
        self._events.append(Event("alarm", change.alarm, self.alarms[change.alarm]))

    def _clear_alarms(self, *_: object) -> None:
        self.alarms.clear()

    def _announce(self, reason: str, *_: object) -> None:
        self._events.append(Event("mode", self.state.shown, reason))

    def _announce_rejoined(self, *_: object) -> None:
        self._announce("rejoined a running plant")

    def _announce_trip(self, _: float, cause: str) -> None:
        self._announce(f"first cause: {cause}")
