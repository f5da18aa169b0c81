"""Scores a run and checks its invariants, on the simulator's true values at every scan."""

import math

from solarbop.config.catalogue.names import EXCHANGER, focus_commands
from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.controller.modes import COUPLED
from solarbop.hil.outcome import Outcome
from solarbop.hil.scenarios.load import Script
from solarbop.hil.switchings import Switchings
from solarbop.interfaces.link import Outputs
from solarbop.physics.exchanger import hot_side_outlet_c
from solarbop.plant_sim.parts import omitted, scorecards_of
from solarbop.plant_sim.simulator import Truth

IN_FOCUS_PCT = 5
SUNLIT_WM2 = 20
_DELIVERING = frozenset(mode.shown for mode in COUPLED)


def starved_limit_s(plant: Plant) -> float:
    """The slowest detection of lost flow, which is cabinet 1's, plus a scan and the trackers' travel."""
    return plant.cabinet.low_flow_delay_s + plant.control.scan_s + plant.field.defocus_s


def sufficient_temp_c(plant: Plant) -> float:
    """How hot the storage must be for the design flow to carry the customer's peak demand."""
    if plant.exchanger is None:
        return math.inf
    sink, enthalpy = plant.sink, fluid_of(plant.fluid).enthalpy_jkg
    duty_w = sink.peak_kw * 1e3
    for hot_c in range(math.ceil(sink.supply_c) + 1, math.ceil(plant.control.setpoint_c)):
        leaving_c = hot_side_outlet_c(duty_w, plant.exchanger.ua_kwk * 1e3, hot_c, sink.return_c, sink.supply_c)
        if plant.pump.design_flow_kgs * (enthalpy(hot_c) - enthalpy(leaving_c)) >= duty_w:
            return hot_c
    return math.inf


class Judge:
    def __init__(self, plant: Plant, script: Script) -> None:
        self._plant, self.script = plant, script
        self._sufficient_c, self._setpoint_c = sufficient_temp_c(plant), plant.control.setpoint_c
        self._focus_names, self._supply_c = focus_commands(plant), plant.sink.supply_c
        self._scorecards, self._scores_supply = scorecards_of(plant), "supply" not in omitted(plant)
        self._speed_pct: float | None = None
        self._starved_s = 0.0
        self._awaited: set[str] = set()
        self._switchings = Switchings(plant) if plant.field.steps else None
        self.outcome = Outcome()

    def scan(self, time_s: float, dt_s: float, mode: str, outputs: Outputs, truth: Truth) -> None:
        """The plant as it is at `time_s`, and the commands that hold for the next `dt_s`."""
        outcome = self.outcome
        quality, delivering = outcome.quality, mode in _DELIVERING
        outcome.seconds_by_mode[mode] += dt_s
        error_k = truth.field_outlet_temp_c - self._setpoint_c
        quality.add_outlet(error_k, truth.field_power_kw if delivering else 0.0, dt_s)
        speed_pct = outputs["pump_speed_pct"]
        if speed_pct != self._speed_pct:
            if self._speed_pct is not None:
                quality.pump_travel += abs(speed_pct - self._speed_pct) / 100
            self._speed_pct = speed_pct
        if self._switchings:
            outcome.switchings = max(outcome.switchings, self._switchings.most_in_the_last_hour(time_s, outputs))
        if delivering and truth.demand_kw > 1.0 and self._scores_supply:
            stored = truth.storage_hot_temp_c >= self._sufficient_c
            if stored or truth.field_power_kw >= truth.demand_kw:
                gets_all = not stored and outputs.get(EXCHANGER) == 100.0
                quality.add_supply(truth.supply_temp_c - self._supply_c, dt_s, gets_all)

        if not truth.hottest_fluid_temp_c <= outcome.hottest_fluid_c:
            outcome.hottest_fluid_c = truth.hottest_fluid_temp_c
        if truth.coldest_fluid_temp_c < outcome.coldest_fluid_c:
            outcome.coldest_fluid_c = truth.coldest_fluid_temp_c
        if not truth.supply_temp_c <= outcome.hottest_supply_c:
            outcome.hottest_supply_c = truth.supply_temp_c
        for name, value in truth.parts.items():
            outcome.widen(name, value, value)
        for scorecard in self._scorecards:
            if state := scorecard.state(truth.parts):
                outcome.seconds_by_state[state] += dt_s
        if truth.harm:
            outcome.violations = {**truth.harm, **outcome.violations}
        if truth.starved_focus_pct > IN_FOCUS_PCT and truth.beam_wm2 > SUNLIT_WM2:
            self._starved_s += dt_s
            outcome.longest_starved_s = max(outcome.longest_starved_s, self._starved_s)
        else:
            self._starved_s = 0.0
        if time_s >= self.script.watch_from_s:
            self._time_responses(time_s - self.script.watch_from_s, outputs, truth)
        elif time_s + dt_s >= self.script.watch_from_s:
            outcome.mode_at_fault = mode
            self._awaited = {name for name, done in self._responses(outputs, truth).items() if not done}

    def _responses(self, outputs: Outputs, truth: Truth) -> dict[str, bool]:
        return {
            "defocus_commanded": not any(outputs[name] for name in self._focus_names),
            "defocused": truth.focus_pct < 1,
            "pump_stopped": truth.pump_speed_pct < 2,
        }

    def _time_responses(self, since_s: float, outputs: Outputs, truth: Truth) -> None:
        if self._awaited:
            for name, done in self._responses(outputs, truth).items():
                if done and name in self._awaited:
                    self._awaited.remove(name)
                    self.outcome.responses_s[name] = since_s

    def close(self) -> Outcome:
        outcome, plant, found = self.outcome, self._plant, self.outcome.violations
        if not outcome.hottest_fluid_c <= plant.fluid.max_temp_c:
            found["fluid_limit"] = f"The fluid reached {outcome.hottest_fluid_c:.0f} °C."
        if plant.customer and not outcome.hottest_supply_c <= plant.customer.max_temp_c:
            found["customer_limit"] = f"The customer's fluid reached {outcome.hottest_supply_c:.1f} °C."
        if outcome.longest_starved_s > starved_limit_s(plant):
            found["focus_without_flow"] = f"A loop was in focus without flow for {outcome.longest_starved_s:.0f} s."
        faults = sum(fault.start_s >= self.script.watch_from_s for fault in self.script.faults)
        if faults <= 1 and "overtemperature" in outcome.names("cabinet_trip"):
            found["cabinet_on_temperature"] = "Cabinet 1 acted on temperature, with no more than one fault."
        return outcome
