"""Shares the heat out among the further consumers, by priority.

They sit in the return, so whatever they take cools the field's inlet, and the flow that is left for all falls.
Each therefore gets an allowance, which rises while those of a higher priority have heat to spare, and falls while
one of them is short. What they have to spare is read from their valves, so no meter's error can starve anyone.
"""

import math
from collections.abc import Iterator, Sequence

from solarbop.config.parts import steam
from solarbop.config.parts.consumers import MAIN, numbered
from solarbop.controller.blocks import clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.modes import COUPLED, Mode
from solarbop.controller.parts.branch import Branch
from solarbop.controller.parts.part import Part
from solarbop.controller.regulation.curve import ValveCurve
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation

SERVED_PCT = 85  # a valve that is open no further still controls
TANK_SERVED_PCT = 50  # of its charge
SETTLE_S = 600  # to take up what is to spare: several rounds of the fluid through the field
QUICKEST_S = 180  # from no allowance to all of it, or back
SHORT = -math.inf


class FurtherConsumers(Part):
    """Sets `process.further_demand`, and puts into `process.parts`:

    further_kw        the heat that they get together
    further_wanted_kw what those with a demand would take
    further_return_c  the coldest return of those with a demand
    further_open      1 while one of their valves is told to be open
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._branches = [Branch(design, *each) for each in numbered(design.plant.consumers).items()]

    @property
    def curves(self) -> Sequence[ValveCurve]:
        return [branch.curve for branch in self._branches]

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        for branch in self._branches:
            branch.observe(process, validation)
        returns_c = [branch.return_c for branch in self._branches if branch.has_demand]
        process.further_demand = bool(returns_c)
        process.parts["further_return_c"] = min(returns_c, default=math.nan)
        process.parts["further_kw"] = sum(branch.delivered_kw for branch in self._branches)
        process.parts["further_wanted_kw"] = sum(branch.wanted_kw for branch in self._branches if branch.has_demand)
        process.parts["further_open"] = float(any(sent.get(branch.valve) for branch in self._branches))

    def take_over(self, process: ProcessState, found: Commands) -> None:
        for branch in self._branches:
            branch.take_over(found)

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        delivers = mode in COUPLED and process.further_demand
        served = [branch for branch in self._branches if delivers and branch.has_demand and branch.hot_enough]
        spares_kw = [(0, self._field_spare_kw(process))]
        if mode is not Mode.OVERHEAT_PROTECTION:  # where heat is thrown away, nobody has to give way
            spares_kw.append((MAIN, self._main_spare_kw(process, sent)))
            spares_kw += [(branch.priority, _spare_kw(branch, sent)) for branch in served]
        for branch in self._branches:
            if branch not in served:
                branch.rest()
                continue
            spare_kw = min(kw for priority, kw in spares_kw if priority < branch.priority)
            rate_hz = clamp(spare_kw / branch.stream.peak_demand_kw / SETTLE_S, -1 / QUICKEST_S, 1 / QUICKEST_S)
            branch.allowance = clamp(branch.allowance + rate_hz * process.dt_s, 0.0, 1.0)
            requested.set(branch.valve, branch.valve_pct(process, sent))

    def _field_spare_kw(self, process: ProcessState) -> float:
        """None of them may cool the circuit until the field decouples."""
        design = self._design
        over_k = process.hot_line_c - design.plant.control.couple_temp_c
        return known(design.power_w / 1e3 * over_k / design.rise_k, SHORT)

    def _main_spare_kw(self, process: ProcessState, sent: Commands) -> float:
        """What goes into a storage or an accumulator is to spare. A tank comes first until it is half charged."""
        plant, peak_kw = self._design.plant, self._design.sink.peak_kw
        if not process.has_demand:
            return math.inf
        if plant.tank:
            return known(peak_kw * (process.parts["tank_stored_pct"] - TANK_SERVED_PCT) / TANK_SERVED_PCT, SHORT)
        if sent.discharge_valve_pct or sent.get(steam.DISCHARGE):
            return SHORT
        return _reserve_kw(min(sent.exchanger_valve_pct, 100 - sent.get(steam.CHARGE)), peak_kw)

    def waiting_for(self, mode: Mode, process: ProcessState) -> Iterator[str]:
        for branch in self._branches if mode in COUPLED else ():
            if branch.has_demand and not branch.hot_enough:
                yield f"the return to be hot enough for {branch.stream.name}"
            elif branch.has_demand and not branch.allowance:
                yield f"heat to spare for {branch.stream.name}"


def _reserve_kw(valve_pct: float, peak_kw: float) -> float:
    return peak_kw * (SERVED_PCT - valve_pct) / 100 if valve_pct < 100 else SHORT


def _spare_kw(branch: Branch, sent: Commands) -> float:
    return _reserve_kw(sent.get(branch.valve), branch.stream.peak_demand_kw) if branch.allowance == 1 else SHORT


def parts(design: Design, events: list[Event]) -> list[Part]:
    return [FurtherConsumers(design)] if design.plant.consumers else []
