"""Estimates the heat that the customer would have had, but for withdrawing the release.

Two simple models of the plant run side by side, on the measured sun: a store between the field and the demand.
One is refused and defocused as the plant is, and the other never refused. What the second delivers more is the refused
heat. So heat that the storage keeps, and gives when it would else have been empty, is counted and later taken off.
"""

import math

from solarbop.controller.blocks import Every, Lag, OnDelay, clamp, known
from solarbop.controller.design import Design
from solarbop.controller.modes import COUPLED, Mode
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics.steam import boiling_c

PERIOD_S = 5
YIELD_LAG_S = 1800
RECOVERY_S, RECOVERED = 3600, 0.9  # after a refusal, the plant may need so long to give this share of its heat again
SHUT_S, MOST_OFFSET_K = 600, 4
LEAST_DEMAND = 0.05  # of the peak
WATER_KJM3K = 4100


class RefusedHeat:
    def __init__(self, design: Design) -> None:
        self._design, self._plant = design, design.plant
        self._every, self._yield = Every(PERIOD_S), Lag(YIELD_LAG_S)
        self._shut, self._offset = OnDelay(SHUT_S), Lag(120, 0.0)
        self._room_kj = _room_kj(design)
        self._stored_kj = self._unrefused_kj = self._recovers_s = self._open_kj = self._offset_kw = 0.0
        self.kwh = 0.0

    def count(self, process: ProcessState, mode: Mode, released: bool, is_open: bool, delivered_kw: float) -> None:
        """`is_open` tells whether heat has a way to the customer, and `delivered_kw` is NaN where it has no meter."""
        if not (dt_s := self._every(process.dt_s)):
            return
        if process.yield_ratio != 1:  # as it is while it cannot be measured
            self._yield(clamp(process.yield_ratio, 0.5, 1.3), dt_s)
        self._recovers_s = max(self._recovers_s - dt_s, 0.0) if released else RECOVERY_S
        wanted_kw = self._wanted_kw(process, is_open, dt_s) + process.parts.get("further_wanted_kw", 0.0)
        wanted_kw *= not process.tripped
        gain_kw, loss_kw = self._gain_kw(process), self._loss_kw(self._design.mean_c - process.ambient_c)
        collects = mode in COUPLED and process.focused == 1
        # It would collect, unless something other than the refusal keeps it from that.
        could = collects or (self._recovers_s > 0 and process.available and (released or mode is not Mode.PREHEAT))
        differs = self._recovers_s > 0 or self._stored_kj > self._unrefused_kj
        self._unrefused_kj, due_kj = _pass(self._unrefused_kj, could * max(gain_kw - loss_kw, 0.0), wanted_kw, dt_s)
        if not differs:
            self._open_kj = 0.0
            self._stored_kj = self._unrefused_kj = min(self._unrefused_kj, self._room_kj)
            self._anchor(process)
            return
        focus = (
            sum(process.focus_pct) / (100 * len(process.focus_pct)) / self._usable(process) if process.focus_pct else 1
        )
        loss_kw = max(loss_kw, self._loss_kw((process.inlet_c + process.outlet_c) / 2 - process.ambient_c))
        sun_kw = collects * max(min(known(focus, 0.0), 1.0) * gain_kw - loss_kw, 0.0)
        self._stored_kj, got_kj = _pass(self._stored_kj, sun_kw, released * wanted_kw, dt_s)
        if self._recovers_s:  # the heat dies away, and comes back only once the plant has started again
            measured_kj = max(known(delivered_kw - self._offset_kw, got_kj / dt_s), 0.0) * dt_s
            measured_kj = min(measured_kj, got_kj if released else due_kj)
            self._stored_kj, got_kj = max(self._stored_kj + got_kj - measured_kj, 0.0), measured_kj
            self._recovers_s *= not (released and collects and got_kj >= RECOVERED * due_kj)
        self._add(due_kj - got_kj)
        self._unrefused_kj = min(self._unrefused_kj, self._stored_kj if process.storage_has_heat else self._room_kj)
        self._anchor(process)

    def _add(self, heat_kj: float) -> None:
        """No more is taken off than this refusal has added."""
        heat_kj = max(heat_kj, -self._open_kj)
        self._open_kj, self.kwh = self._open_kj + heat_kj, self.kwh + heat_kj / 3600

    def _anchor(self, process: ProcessState) -> None:
        """Only at its ends do the storage's thermometers tell how much it holds."""
        has_room = process.has_demand if self._plant.tank else process.storage_has_room
        if not self._room_kj or not (has_room or process.storage_has_heat or self._plant.tank):  # none in use
            self._stored_kj = self._unrefused_kj = 0.0
        elif not has_room:
            self._unrefused_kj = max(self._unrefused_kj + self._room_kj - self._stored_kj, 0.0)
            self._stored_kj = self._room_kj
        elif not (process.storage_has_heat or self._recovers_s or self._plant.tank):
            self._add(min(self._unrefused_kj - self._stored_kj, 0.0))  # it has given all that it kept
            self._stored_kj = self._unrefused_kj = 0.0

    def _usable(self, process: ProcessState) -> float:
        count = self._plant.loops * self._plant.field.collectors_per_loop
        return max(sum(map(len, process.usable)), 1) / count if process.usable else 1.0

    def _gain_kw(self, process: ProcessState) -> float:
        """In full focus."""
        gain_m2 = self._design.gain_m2 * known(self._yield.value, 1.0) * self._usable(process)
        return known(gain_m2 * process.beam_wm2, 0.0) / 1e3

    def _loss_kw(self, above_k: float) -> float:
        pipe = self._plant.pipeline
        return known(self._design.loss_w(above_k) + pipe.length_m * pipe.heat_loss_wmk * above_k, 0.0) / 1e3

    def _wanted_kw(self, process: ProcessState, is_open: bool, dt_s: float) -> float:
        """A customer who also stops the flow is taken to want what the plant file says."""
        plant, signal, kw = self._plant, process.signal, math.nan
        least_kw = LEAST_DEMAND * self._design.sink.peak_kw
        if plant.steam:
            kw = signal["process_steam_kgs"] * plant.steam.rise_jkg / 1e3
        elif customer := plant.customer:
            kgs = signal["air_demand_m3h" if plant.fan else "customer_flow_m3h"] * customer.density_kgm3 / 3600
            rise_k = self._design.setpoints.supply_c - process.return_c - self._offset.value
            kw, self._offset_kw = (kgs * customer.heat_capacity_kjkgk * k for k in (rise_k, self._offset.value))
            # Fluid that passes unheated shows how far the two thermometers differ, which is much of a small rise.
            if self._shut(kw > least_kw and not is_open and not plant.fan, process.now_s):
                self._offset(clamp(process.supply_c - process.return_c, -MOST_OFFSET_K, MOST_OFFSET_K), dt_s)
        if kw > least_kw or (kw == kw and not self._recovers_s):
            return max(kw, 0.0)
        return plant.demand.kw_at(process.utc_s, plant.site.time_zone)


def _pass(stored_kj: float, sun_kw: float, wanted_kw: float, dt_s: float) -> tuple[float, float]:
    """What the store holds afterwards, and what was delivered."""
    given_kj = min(wanted_kw * dt_s, stored_kj + sun_kw * dt_s)
    return stored_kj + sun_kw * dt_s - given_kj, given_kj


def _room_kj(design: Design) -> float:
    """A storage is full or empty by one of its ends. The other has by then come near the fluid that enters it."""
    plant = design.plant
    if storage := plant.storage:
        full_c = (min(storage.full_temp_c, plant.control.setpoint_c) + 2 * plant.control.setpoint_c) / 3
        empty_c = (storage.empty_temp_c + 2 * design.sink.return_c) / 3
        return 1e3 * storage.heat_capacity_mjk * (full_c - empty_c)
    if plant.tank:
        return WATER_KJM3K * plant.tank.volume_m3 * (plant.tank.full_temp_c - design.sink.return_c)
    if plant.accumulator and plant.steam:
        water_m3 = plant.accumulator.volume_m3 * plant.accumulator.fill_pct / 100
        return WATER_KJM3K * water_m3 * (design.sink.supply_c - boiling_c(plant.steam.pressure_bar))
    return 0.0
