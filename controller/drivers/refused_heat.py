"""Estimates the heat that the customer would have had, but for withdrawing the release.

Two simple models of the plant run side by side, on the measured sun: a store between the field and the demand.
One is refused as the plant is, and the other never. What the second delivers more is the refused heat. So heat that
the storage keeps, and gives later when it would else have been empty, is counted and then taken off again.
"""

import math

from solarbop.controller.blocks import Every, Lag, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import COUPLED, Mode
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics.steam import boiling_c

PERIOD_S = 5
YIELD_LAG_S = 1800
RECOVERY_S = 3600  # after a refusal, the field may need so long to deliver again
WATER_KJM3K = 4100


class RefusedHeat:
    def __init__(self, design: Design) -> None:
        self._design, self._plant = design, design.plant
        self._every, self._yield = Every(PERIOD_S), Lag(YIELD_LAG_S)
        self._room_kj = _room_kj(design)
        self._stored_kj = self._unrefused_kj = 0.0
        self._recovers_s = 0.0
        self.kwh = 0.0

    def count(self, process: ProcessState, sent: Commands, mode: Mode, released: bool) -> None:
        if not (dt_s := self._every(process.dt_s)):
            return
        if process.yield_ratio != 1:  # as it is while it cannot be measured
            self._yield(clamp(process.yield_ratio, 0.5, 1.3), dt_s)
        collects = mode in COUPLED and process.focused == 1
        self._recovers_s = RECOVERY_S if not released else 0.0 if collects else max(self._recovers_s - dt_s, 0.0)
        # It would collect, unless something other than the refusal keeps it from that.
        could = collects or (self._recovers_s > 0 and process.available and (released or mode is not Mode.PREHEAT))
        sun_kw, wanted_kw = self._sun_kw(process), self._wanted_kw(process) * (not process.tripped)
        self._anchor(process)
        self._stored_kj, got_kj = self._pass(self._stored_kj, collects * sun_kw, released * wanted_kw, dt_s)
        self._unrefused_kj, due_kj = self._pass(self._unrefused_kj, could * sun_kw, wanted_kw, dt_s)
        self.kwh += (due_kj - got_kj) / 3600

    def _pass(self, stored_kj: float, sun_kw: float, wanted_kw: float, dt_s: float) -> tuple[float, float]:
        """What the store holds afterwards, and what was delivered."""
        given_kj = min(wanted_kw * dt_s, stored_kj + sun_kw * dt_s)
        return min(stored_kj + sun_kw * dt_s - given_kj, self._room_kj), given_kj

    def _anchor(self, process: ProcessState) -> None:
        """Only at its ends do the storage's thermometers tell how much it holds."""
        has_room = process.has_demand if self._plant.tank else process.storage_has_room
        if not has_room and (process.storage_has_heat or self._plant.tank):
            self._unrefused_kj = clamp(self._unrefused_kj + self._room_kj - self._stored_kj, 0.0, self._room_kj)
            self._stored_kj = self._room_kj
        elif not has_room:  # it is out of use
            self._stored_kj = self._unrefused_kj = 0.0

    def _sun_kw(self, process: ProcessState) -> float:
        design, pipe = self._design, self._plant.pipeline
        above_k, count = design.mean_c - process.ambient_c, self._plant.loops * self._plant.field.collectors_per_loop
        usable = sum(map(len, process.usable)) / count if process.usable else 1.0
        gain_w = design.gain_m2 * known(self._yield.value, 1.0) * usable * process.beam_wm2
        return (
            max(known(gain_w - design.loss_w(above_k) - pipe.length_m * pipe.heat_loss_wmk * above_k, 0.0), 0.0) / 1e3
        )

    def _wanted_kw(self, process: ProcessState) -> float:
        """A customer who also stops the flow is taken to want what the plant file says."""
        plant, signal, kw = self._plant, process.signal, math.nan
        if plant.steam:
            kw = signal["process_steam_kgs"] * plant.steam.rise_jkg / 1e3
        elif customer := plant.customer:
            kwk = signal["air_demand_m3h" if plant.fan else "customer_flow_m3h"] * customer.density_kgm3 / 3600
            kw = kwk * customer.heat_capacity_kjkgk * (self._design.setpoints.supply_c - process.return_c)
        if kw > 0.05 * self._design.sink.peak_kw or (kw == kw and not self._recovers_s):
            return max(kw, 0.0)
        return plant.demand.kw_at(process.utc_s, plant.site.time_zone)


def _room_kj(design: Design) -> float:
    plant = design.plant
    if storage := plant.storage:
        return (
            1e3
            * storage.heat_capacity_mjk
            * (min(storage.full_temp_c, plant.control.setpoint_c) - storage.empty_temp_c)
        )
    if plant.tank:
        return WATER_KJM3K * plant.tank.volume_m3 * (plant.tank.full_temp_c - design.sink.return_c)
    if plant.accumulator and plant.steam:
        water_m3 = plant.accumulator.volume_m3 * plant.accumulator.fill_pct / 100
        return WATER_KJM3K * water_m3 * (design.sink.supply_c - boiling_c(plant.steam.pressure_bar))
    return 0.0
