"""What no instrument shows in a boiling field: its heat, the quality of its steam, and the water in it."""

import math

from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, clamp, known, weight
from solarbop.controller.design import Design
from solarbop.controller.parts.steam.gauges import LONGEST_MEMORY_S
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics import pipes, steam
from solarbop.physics.boiling import friction_bar_per_m3kg, mean_mixture_kgm3, mixture_kgm3
from solarbop.physics.steam import Saturated

SUBCOOLED_K = 4  # a sensor this far under boiling stands in water
EMPTYING_S = 20  # steam pushes the water out this quickly; only the pump brings it back
SURGE = 8  # of the steam's friction, allowed to a lone loop. If that blocks, the flow meter tells
STAGNANT = 4  # of the steam's friction, allowed to loops whose flow has stopped with the sun on them
UP_TO_PRESSURE = 0.9  # of the drum's setpoint
FOLLOWING_S = 8
BALANCE_S, LEARNING_S = 180, 600
CLEAR_SHARE = 0.2  # of the rated heat: less sun than this says nothing of the optics
CALM = 0.15  # the optics are learnt while the sun is this near its mean
OPTICS = (0.6, 1.4)  # a meter that lies can move the estimate no further


class Optics:
    """Compares the heat that became steam with what the pyrheliometer promised."""

    def __init__(self, rated_w: float, learns: bool) -> None:
        self._clear_w, self._learns = CLEAR_SHARE * rated_w, learns
        self._promised, self._found = Lag(BALANCE_S, 0.0), Lag(BALANCE_S, 0.0)
        self.factor = self.ratio = 1.0
        self.promised_j = self.found_j = 0.0  # summed, while both are known

    @property
    def found_w(self) -> float:
        return self._found.value

    def update(self, promised_w: float, found_w: float, dt_s: float) -> None:
        if math.isnan(promised_w + found_w):
            promised_w = found_w = 0.0
        self.promised_j, self.found_j = self.promised_j + promised_w * dt_s, self.found_j + found_w * dt_s
        calm = abs(promised_w - self._promised.value) < CALM * promised_w
        promised_w, found_w = self._promised(promised_w, dt_s), self._found(found_w, dt_s)
        self.ratio = 1.0
        if promised_w > self._clear_w:
            self.ratio = found_w / promised_w
        if self._learns and calm and promised_w > self._clear_w:
            self.factor += (clamp(self.ratio, *OPTICS) - self.factor) * weight(dt_s, LEARNING_S)


class Field:
    """Each figure is NaN, or keeps its last value, while a signal that it needs is unknown."""

    def __init__(self, design: Design) -> None:
        plant = design.plant
        drum, pipeline = present(plant.drum), plant.pipeline
        self._design, self._shares, self._per_loop = design, plant.loop_shares, plant.field.collectors_per_loop
        self._pipe_loss_wk = pipeline.length_m * pipeline.heat_loss_wmk
        self._riser_m3 = pipeline.length_m / 2 * pipes.bore_m2(drum.riser_diameter_mm / 1e3)
        rated = drum.state
        feed_c = present(plant.steam).feedwater_temp_c
        self.rated_w = drum.rated_steam_kgs * (rated.steam_jkg - steam.water_jkg(feed_c))
        self.optics = Optics(self.rated_w, not drum.superheats)  # two that learn one error would overshoot together
        self.sun_w = self.loss_w = self.heat_w = 0.0  # in full focus; lost; and gained as the field is focused
        self.promised_w = 0.0  # before the optics' factor and the losses
        self.warming_w = 0.0  # of its heat, what brings the water to the boil
        self.steam_kgs = self.quality = 0.0  # were heat and flow to stay as they are
        self.water_kg = math.nan
        loop_kgs, loop_m = plant.pump.design_flow_kgs / plant.loops, sum(plant.field.loop_lengths_m) / plant.loops
        self._friction_kgm3 = friction_bar_per_m3kg(loop_kgs, loop_m, design.bore_m) / plant.field.pressure_drop_bar
        self.rated_steam_drop = self._friction_kgm3 / rated.steam_kgm3  # of loops full of steam, over that with water
        self._mean_quality, self._gauge_m3, self._held_bar = 0.0, drum.gauge_m3, drum.pressure_bar
        self._earlier_gap = Lag(LONGEST_MEMORY_S, 0.0)  # in the water balance, and none of the field's doing
        self.up_to_pressure = False
        self._stagnant_kg = 0.0  # what must still be pumped to flush such loops
        # By how much its steam multiplies the field's pressure drop: at most, and most likely.
        self.drop_factor = self.likely_drop_factor = 1.0

    def quality_for(self, drop_factor: float, boiling: Saturated) -> float:
        """At the outlet, where steam multiplies the field's pressure drop by this much."""
        return 2 * (drop_factor - 1) / self._friction_kgm3 * boiling.steam_kgm3

    def update(self, process: ProcessState, boiling: Saturated) -> None:
        design = self._design
        self.up_to_pressure = steam.gauge_bar(boiling.pressure_pa) > UP_TO_PRESSURE * self._held_bar
        focus = sum(share * pct for share, pct in zip(self._shares, process.focus_pct, strict=True)) / 100
        self.promised_w = design.gain_m2 * process.beam_wm2 * clamp(known(focus, 1.0), 0, 1)
        self.sun_w = self.optics.factor * design.gain_m2 * process.beam_wm2
        rise_k = min(known(process.outlet_c, boiling.temp_c), boiling.temp_c) - process.ambient_c
        self.loss_w = design.loss_w(rise_k) + self._pipe_loss_wk * rise_k
        self.heat_w = self.optics.factor * self.promised_w - self.loss_w

        flow_kgs = 0.0 if process.signal["pump_running"] == 0 else process.field_kgs
        water, water_c = self._still_water(process, boiling)
        lacking_jkg = boiling.water_jkg - steam.water_jkg(min(process.inlet_c, boiling.temp_c))
        ahead_w = known(flow_kgs, 0.0) * (boiling.water_jkg - steam.water_jkg(water_c))
        self.warming_w = max(known(flow_kgs, 0.0) * lacking_jkg, water * self.heat_w + ahead_w, 0.0)
        self.steam_kgs = (self.heat_w - self.warming_w) / (boiling.steam_jkg - boiling.water_jkg)
        self.quality = max(self.steam_kgs, 0.0) / max(flow_kgs, 0.1 * design.plant.pump.min_flow_kgs)
        if flow_kgs == flow_kgs:
            self._count_water(process, boiling, flow_kgs, water)
            self._count_steam(process, boiling, flow_kgs, water)

    def _count_steam(self, process: ProcessState, boiling: Saturated, flow_kgs: float, water: float) -> None:
        """Steam comes with the sun, and stays in the loops until the pump has filled them with water."""
        steady = known(self.quality / 2 if self.quality < 1 else 1 - 1 / (2 * self.quality), 0.0)
        pace = min(flow_kgs * process.dt_s / (self._design.field_m3 * boiling.water_kgm3), 1.0)
        if steady > self._mean_quality:  # a pump that runs down would make it look all steam
            pace = weight(process.dt_s, EMPTYING_S / 2) if process.flow_due else 0.0
        self._mean_quality = (self._mean_quality + (steady - self._mean_quality) * pace) * (water < 1)
        volume_m3kg = (1 - water) * self._mean_quality / boiling.steam_kgm3
        self.likely_drop_factor = 1 + self._friction_kgm3 * volume_m3kg
        self._stagnant_kg = max(self._stagnant_kg - flow_kgs * process.dt_s, 0.0)
        if self.promised_w > CLEAR_SHARE * self.rated_w and not process.flow_due:
            self._stagnant_kg = self._design.field_m3 * boiling.water_kgm3
        allowed = SURGE if len(self._shares) == 1 else STAGNANT if self._stagnant_kg else 1
        self.drop_factor = 1 + self._friction_kgm3 * volume_m3kg * allowed

    def _still_water(self, process: ProcessState, boiling: Saturated) -> tuple[float, float]:
        """The share of the loops' length that is under boiling in every loop, and the temperature at its end.

        In the morning it need not begin at the inlet: the drum's hot water pushes the night's cold water along.
        """
        cold_c, per_loop, cold, end_c = boiling.temp_c - SUBCOOLED_K, self._per_loop, 0, boiling.temp_c
        for place in range(per_loop):
            readings_c = [temp_c for temp_c in process.collectors_c[place::per_loop] if temp_c == temp_c]
            if readings_c and max(readings_c) < cold_c:
                cold, end_c = cold + 1, max(readings_c)
            elif not readings_c and 0 < cold == place:
                cold += 1
        return cold / per_loop, end_c

    def _count_water(self, process: ProcessState, boiling: Saturated, flow_kgs: float, water: float) -> None:
        design = self._design
        outlet_c = min(known(process.outlet_c, boiling.temp_c), boiling.temp_c)
        water_kgm3 = steam.at_temp(max((min(process.inlet_c, boiling.temp_c) + outlet_c) / 2, 1.0)).water_kgm3
        gap_pct = known(process.parts["level_gap_pct"], 0.0)
        if water < 1 and not (self.up_to_pressure and process.focus_known) and self.water_kg == self.water_kg:
            # While the field warms, cools or may be off the sun, only the level tells when its water comes and goes.
            given_kg = (gap_pct - self._earlier_gap(0.0, process.dt_s)) / 100 * self._gauge_m3 * water_kgm3
            full_kg = (design.field_m3 + self._riser_m3) * water_kgm3
            self.water_kg = clamp(self.water_kg - given_kg * weight(process.dt_s, FOLLOWING_S), 0.0, full_kg)
            return
        self._earlier_gap.value, wet = gap_pct, min(self.quality, 1.0)
        boils_kgm3 = mean_mixture_kgm3(boiling, wet) / max(self.quality, 1.0)
        riser_kgm3 = mixture_kgm3(boiling, wet) if water < 1 else water_kgm3
        steady_kg = design.field_m3 * (water * water_kgm3 + (1 - water) * boils_kgm3)
        steady_kg += self._riser_m3 * riser_kgm3
        change_kg = (steady_kg - self.water_kg) * weight(process.dt_s, EMPTYING_S)
        water_kg = known(self.water_kg + min(change_kg, max(flow_kgs - self.steam_kgs, 0.0) * process.dt_s), steady_kg)
        self.water_kg = steady_kg if water == 1 else max(water_kg, water * design.field_m3 * water_kgm3)
