"""Steps the pump at three flows, by hand but under the interlocks, and keeps what the plant answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solarbop.commissioning.identify.trace import well_lit
from solarbop.commissioning.rig import LeaseLost, Rig
from solarbop.commissioning.tuning.recording import Recording
from solarbop.commissioning.tuning.trial import DELIVERING
from solarbop.config.catalogue.names import collector_temp, focus_commands
from solarbop.config.plant import Plant
from solarbop.controller.design import Design
from solarbop.controller.setpoints import OUTLET
from solarbop.interfaces.link import NoLink
from solarbop.performance.fit.samples import Mask
from solarbop.physics.fluid import Array
from solarbop.physics.sun import position_deg
from solarbop.station.frame import Frame

STEP = 0.78  # the lower flow of a stage over its higher one
SETTLING_S = 120  # a flow is held for a transit, and this
LONGEST_HOLD_S = 3000  # the station takes an output back after an hour
HEADROOM = 0.12  # of the design rise: how far under the setpoint the outlet is aimed
COOLING = 1.25  # the focus is divided by this whenever a loop is past the setpoint
STRONGEST = 2
LEAST_SUN = 0.4  # of the design power
STEADY_SUN_S = 120
LONGEST_CLOUD_S = 900
SPEED = "pump_speed_pct"
_NO_LEAK = " If the plant is tight and was warming up, its volume is not the plant file's: run the test once it is hot."


class Stage(NamedTuple):
    """Holds the higher flow, the lower, and the higher again."""

    high_kgs: float
    low_kgs: float
    hold_s: float


@dataclass
class StepTest:
    recording: Recording
    notes: list[str] = field(default_factory=list)
    spoilt: str = ""  # why nothing may be concluded from it


class _Spoilt(Exception):
    pass


class _SunGone(Exception):
    pass


def _as_built(plant: Plant) -> Design:
    """The factors are what is in doubt, so the test does not lean on them."""
    control = plant.control.model_copy(update={"optics_factor": 1, "volume_factor": 1})
    return Design(plant.model_copy(update={"control": control}))


def stages(plant: Plant) -> list[Stage]:
    """From the highest flow down, so that the plant's strength is seen where it is safest."""
    design, pump = _as_built(plant), plant.pump
    full_speed_kgs = pump.full_speed_flow_m3h / 3600 * design.fluid.density_kgm3(plant.design_inlet_c)
    top_kgs = min(pump.max_flow_kgs, 0.95 * full_speed_kgs)
    bottom_kgs = min(max(0.4 * top_kgs, 1.25 * pump.min_flow_kgs / STEP), top_kgs)
    front_kg = design.transit_s * pump.design_flow_kgs
    return [
        Stage(kgs, STEP * kgs, min(front_kg / (STEP * kgs) + SETTLING_S, LONGEST_HOLD_S))
        for kgs in (top_kgs, math.sqrt(top_kgs * bottom_kgs), bottom_kgs)
    ]


def duration_s(plant: Plant) -> float:
    plan = stages(plant)
    return 2 * plan[0].hold_s + 3 * sum(stage.hold_s for stage in plan)


def least_sun_wm2(plant: Plant) -> float:
    design = _as_built(plant)
    return max(LEAST_SUN * design.power_w / design.gain_m2, 250)


def announcement(plant: Plant, wait_s: float) -> list[str]:
    plan = stages(plant)
    steps = ", then ".join(f"{stage.high_kgs:.3g} and {stage.low_kgs:.3g}" for stage in plan)
    waits = f"{wait_s / 3600:.3g} h" if wait_s > 7200 else f"{wait_s / 60:.0f} min"
    return [
        f"The test waits up to {waits} for a hot field and {least_sun_wm2(plant):.0f} W/m² of sun.",
        f"For about {duration_s(plant) / 60:.0f} min it then halves the focus once, "
        f"and steps the pump between {steps} kg/s.",
        f"It gives up as much focus as keeps the outlet under {plant.control.setpoint_c:g} °C"
        + (", and keeps the storage from discharging." if plant.storage else "."),
        "The customer gets less heat meanwhile. Every interlock stays in force.",
        "However the test ends, the controller gets the plant back.",
    ]


def step_test(plant: Plant, rig: Rig, wait_s: float, say: Callable[[str], None]) -> StepTest:
    test = StepTest(Recording(plant))
    try:
        rig.catch_up()
        _Stepper(plant, rig, test, say).run(wait_s)
        say("The steps are done. The controller has the plant back.")
    except _SunGone:
        test.notes.append(f"The test ended early, after {LONGEST_CLOUD_S // 60} min without sun.")
    except KeyboardInterrupt:
        test.spoilt = "The test was interrupted."
    except _Spoilt as why:
        test.spoilt = str(why)
    except (LeaseLost, NoLink) as why:
        test.spoilt = f"The test was cut short. {why}".strip()
    return test


class _Stepper:
    _frame: Frame  # the latest

    def __init__(self, plant: Plant, rig: Rig, test: StepTest, say: Callable[[str], None]) -> None:
        self._plant, self._rig, self._test, self._say = plant, rig, test, say
        self._design, self._sun, self._least_wm2 = _as_built(plant), plant.sun(), least_sun_wm2(plant)
        last = plant.field.collectors_per_loop
        self._outlets = [
            test.recording.sources["field_outlet_temp_c"],
            *(collector_temp(loop + 1, last) for loop in range(plant.loops)),
        ]
        self._focus = 1.0
        self._strength = 1.0  # of the field over its data; raised whenever it runs hot
        self._delivery = 1.0  # of the pump over its data
        self._sunny_s = self._cooled_s = -math.inf

    def run(self, wait_s: float) -> None:
        self._await(wait_s)
        plan = stages(self._plant)
        with self._rig.lease("Step test for tuning"):
            # Two degrees of focus at one flow tell dirt from heat loss, and show how true a partial focus is.
            self._say(f"Stepping the focus at {plan[0].high_kgs:.3g} kg/s.")
            self._focus = self._safe_focus(plan[0].low_kgs)
            self._hold(plan[0].high_kgs, plan[0])
            self._focus /= 2
            self._hold(plan[0].high_kgs, plan[0])
            for stage in plan:
                self._say(f"Stepping between {stage.high_kgs:.3g} and {stage.low_kgs:.3g} kg/s.")
                self._focus = self._safe_focus(stage.low_kgs)
                for kgs in (stage.high_kgs, stage.low_kgs, stage.high_kgs):
                    self._hold(kgs, stage)

    def _await(self, wait_s: float) -> None:
        self._frame = first = self._rig.scan()
        minutes_s = first.time_s + np.arange(0, wait_s + 2 * STEADY_SUN_S + 60, 60)
        in_place = self._sun_in_place(minutes_s) & self._sun_in_place(minutes_s + duration_s(self._plant) / 2)
        unready_s, said = first.elapsed_s, set()
        while (frame := self._frame).elapsed_s - unready_s < STEADY_SUN_S:
            if not frame.started:
                raise _Spoilt("The plant is stopped. Start it, and run the test again.")
            if lasting := [cause for cause in frame.latched if cause not in self._plant.restart.causes]:
                hint = _NO_LEAK if "leak" in lasting else ""
                raise _Spoilt(f"The plant is tripped ({lasting[0]}). Mend the cause and reset it.{hint}")
            minute = min(max(int((frame.time_s - first.time_s) / 60), 0), len(in_place) - 1)
            if why := self._unready(in_place[minute]):
                unready_s = frame.elapsed_s
                if frame.elapsed_s - first.elapsed_s >= wait_s:
                    raise _Spoilt(f"After {wait_s / 60:.0f} min of waiting, {why}. Nothing was moved.")
                if why not in said:
                    self._say(f"Waiting: {why}.")
                    said.add(why)
            self._frame = self._rig.scan()
        self._sunny_s = frame.elapsed_s

    def _sun_in_place(self, time_s: Array) -> Mask:
        site = self._plant.site
        return well_lit(self._plant.rows().angles(*position_deg(time_s, site.latitude_deg, site.longitude_deg)))

    def _unready(self, sun_in_place: bool) -> str:
        if fault := self._fault():
            return fault
        if not self._light_wm2() >= self._least_wm2:
            return f"there is too little sun (under {self._least_wm2:.0f} W/m² on the aperture)"
        if not sun_in_place:
            return "the sun is too low, or soon will be: it would fall askew, or rows would shade each other"
        return "" if self._frame.mode in DELIVERING else f"the field does not deliver (mode {self._frame.mode})"

    def _fault(self) -> str:
        frame = self._frame
        if not frame.link_up:
            return "the station has no link to the cabinet"
        if frame.latched:
            return f"the plant is tripped ({frame.latched[0]})"
        bad = [name for name in self._test.recording.needed if name in frame.bad or name not in frame.values]
        return f"{bad[0]} cannot be trusted ({frame.bad.get(bad[0], 'no reading')})" if bad else ""

    def _hold(self, kgs: float, stage: Stage) -> None:
        """The focus goes first, so that less flow never meets the sun that was meant for more."""
        full_m3h, until_s = self._plant.pump.full_speed_flow_m3h, self._frame.elapsed_s + stage.hold_s
        wanted_m3h = kgs / self._design.fluid.density_kgm3(self._read("cold_line_temp_c")) * 3600
        speed_pct = min(round(100 * wanted_m3h / full_m3h / self._delivery, 1), 100)
        self._set_focus()
        if self._plant.storage:
            self._take("discharge_valve_pct", 0)
        self._take(SPEED, speed_pct)
        while self._frame.elapsed_s < until_s:
            self._scan()
            self._keep_cool(stage)
        values = self._frame.values
        if values[SPEED] == speed_pct:  # else protection has the pump
            self._delivery = min(max(values["flow_m3h"] / (full_m3h * speed_pct / 100), 0.7), 1.4)

    def _scan(self) -> None:
        self._frame = frame = self._rig.scan()
        self._test.recording.add(frame)
        if fault := self._fault():
            raise _Spoilt(f"The test was stopped, because {fault}.")
        if frame.mode not in DELIVERING and frame.mode != "preheat":
            raise _Spoilt(f"The test was stopped, because the plant went to the mode {frame.mode}.")
        if self._light_wm2() >= self._least_wm2 / 2:
            self._sunny_s = frame.elapsed_s
        elif frame.elapsed_s - self._sunny_s > LONGEST_CLOUD_S:
            raise _SunGone

    def _keep_cool(self, stage: Stage) -> None:
        """Within a stage the focus only falls, and in clear steps, so that no loop is closed around the field."""
        frame, safe = self._frame, self._safe_focus(stage.low_kgs)
        hottest_c = max(frame.values.get(name, -math.inf) for name in self._outlets)
        if hottest_c > self._setpoint_c() and frame.elapsed_s - self._cooled_s > stage.hold_s / 4:
            self._cooled_s, self._strength = frame.elapsed_s, min(self._strength * COOLING, STRONGEST)
            safe = min(safe, self._focus) / COOLING
        if safe < 0.93 * self._focus - 0.01:
            self._focus = safe
            self._set_focus()

    def _safe_focus(self, kgs: float) -> float:
        design, values = self._design, self._frame.values
        inlet_c, aim_c = self._read("field_inlet_temp_c"), self._setpoint_c() - HEADROOM * design.rise_k
        wanted_w = kgs * (design.fluid.enthalpy_jkg(aim_c) - design.fluid.enthalpy_jkg(inlet_c))
        wanted_w += design.loss_w((inlet_c + aim_c) / 2 - values["ambient_temp_c"])
        sun_w = self._strength * design.gain_m2 * max(self._light_wm2(), self._least_wm2)
        return min(max(wanted_w / sun_w, 0.0), 1.0)

    def _read(self, column: str) -> float:
        return self._frame.values[self._test.recording.sources[column]]

    def _setpoint_c(self) -> float:
        return self._frame.setpoints[OUTLET]

    def _light_wm2(self) -> float:
        return self._frame.values.get("dni_wm2", math.nan) * self._sun.beam_share(self._frame.time_s)

    def _set_focus(self) -> None:
        for name in focus_commands(self._plant):
            self._take(name, round(100 * self._focus))

    def _take(self, name: str, value: float) -> None:
        """At a station each move takes a scan, which would else be missing from the record."""
        reply = self._rig.move("manual", name, value)
        if not reply.done:
            raise _Spoilt(f"The station did not take {name} = {value:g}. {reply.message}")
        self._scan()
