"""Rows of collectors between the drum and its steam valve, each with an injection before its last collector.

The steam holds too little heat to count, so a row's state is its steel. Traps drain what is still water at its end.
"""

import math

from solarbop.config.parts.superheater import OUTLET, Row
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics import pipes, steam
from solarbop.physics.collector import heat_loss_wm2
from solarbop.physics.steam import Saturated
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.process import Drive, Report

CELLS_PER_COLLECTOR = 2
KELVIN = 273.15
# Assumed.
STEAM_JKGK = 2300  # only for how near the steam comes to the wall's temperature within a cell
SWEEPING_KG, COOLING_S = 0.5, 1800  # the pipe around a thermometer follows this much steam, and without any it cools


class Superheater:
    def __init__(self, plant: Plant, deviations: Deviations, feed_jkg: float) -> None:
        self._section = section = present(plant.superheater)
        collector, self._names, self._feed_jkg, self._loops = plant.collector, section.names, feed_jkg, plant.loops
        cells, bore_m = CELLS_PER_COLLECTOR * section.collectors_per_row, collector.receiver_inner_mm / 1e3
        cell_m = section.row_length_m / cells
        self._cell_m2 = cell_m * plant.field.aperture_m2 / sum(plant.field.loop_lengths_m)
        steel_jmk = pipes.steel_jmk(collector.receiver_outer_mm / 1e3, bore_m) + collector.fittings_kjmk * 1e3
        self._steel_jk = cell_m * steel_jmk
        self._film_wk = cell_m * pipes.film_wmk(1, bore_m, 1) * steam.FILM_FACTOR  # at 1 kg/s
        self._losses = [deviations.heat_loss * a for a in (collector.a1_wm2k, collector.a2_wm2k2, collector.a8_wm2k4)]
        weights = [deviations.habits.random(row.focus).uniform(0.97, 1.03) for row in self._names]
        self._shares = [
            weight / sum(weights) if plant.simulation.deviations else 1 / len(weights) for weight in weights
        ]
        self._start_c = start_c = float(min(plant.simulation.start_fluid_temp_c, present(plant.drum).state.temp_c))
        self._walls_c = [[start_c] * cells for _ in self._names]
        self._pipes_c = {name: start_c for row in self._names for name in (row.before_injection, row.outlet)}
        self._pipes_c[OUTLET] = start_c
        self._absorbed_j = self._lost_j = self._gained_j = self._injected_kg = self._trapped_kg = 0.0
        self._focus_pct, self._left_c = 0.0, start_c
        self.gain_w = 0.0
        self.passing = 1.0  # the drum's steam that a valve behind the rows passes, over what it would without them

    def advance(
        self, dt_s: float, drive: Drive, drum: Saturated, steam_kg: float, steam_jkg: float, fed: bool
    ) -> tuple[float, float]:
        """The mass and the enthalpy of the steam that leaves. `fed`: the feed pump gives water to inject."""
        left_kg = left_j = 0.0
        gained_j, superheat_k = self._gained_j, steam.isobar(round(drum.temp_c))
        for number, names in enumerate(self._names):
            injected_kg = fed * drive.position_pct[names.injection] / 100 * self._section.injection_kgs * dt_s
            self._injected_kg += injected_kg
            entering = (self._shares[number] * steam_kg, steam_jkg, injected_kg)
            mass_kg, jkg = self._heat(number, names, dt_s, drive, drum, superheat_k, entering)
            water_kg = mass_kg * min(max((drum.steam_jkg - jkg) / (drum.steam_jkg - drum.water_jkg), 0.0), 1.0)
            water_j = water_kg * min(drum.water_jkg, jkg)
            self._trapped_kg += water_kg
            self._lost_j += water_j - water_kg * self._feed_jkg
            left_kg, left_j = left_kg + mass_kg - water_kg, left_j + mass_kg * jkg - water_j
        left_jkg = left_j / left_kg if left_kg else steam_jkg
        self._left_c = left_c = drum.temp_c + superheat_k(left_jkg - drum.steam_jkg)
        self._sweep(OUTLET, left_kg, left_c, dt_s, drive)
        self.gain_w = (self._gained_j - gained_j) / dt_s
        self._focus_pct = max(drive.position_pct[names.focus] for names in self._names)
        self.passing = math.sqrt((drum.temp_c + KELVIN) / (left_c + KELVIN))
        if left_kg > steam_kg > 0:
            self.passing *= max(steam_kg / left_kg, 0.5)
        return left_kg, left_jkg

    def _heat(
        self,
        number: int,
        names: Row,
        dt_s: float,
        drive: Drive,
        drum: Saturated,
        superheat_k: steam.Isobar,
        entering: tuple[float, float, float],
    ) -> tuple[float, float]:
        """Takes one row's steam from cell to cell, and gives its mass and enthalpy at the end."""
        walls_c, (mass_kg, jkg, injected_kg) = self._walls_c[number], entering
        absorbed_j = drive.absorbed_wm2[self._loops + number] * self._cell_m2 * dt_s if drive.absorbed_wm2 else 0.0
        self._absorbed_j += absorbed_j * len(walls_c)
        passed_jk, temp_c = self._passed_jk(mass_kg, dt_s), drum.temp_c + superheat_k(jkg - drum.steam_jkg)
        for cell, wall_c in enumerate(walls_c):
            if cell == len(walls_c) - CELLS_PER_COLLECTOR:
                self._sweep(names.before_injection, mass_kg, temp_c, dt_s, drive)
                if injected_kg:
                    jkg = (mass_kg * jkg + injected_kg * self._feed_jkg) / (mass_kg + injected_kg)
                    mass_kg += injected_kg
                    passed_jk, temp_c = self._passed_jk(mass_kg, dt_s), drum.temp_c + superheat_k(jkg - drum.steam_jkg)
            lost_j = heat_loss_wm2(wall_c - drive.ambient_c, *self._losses) * self._cell_m2 * dt_s
            heat_j = passed_jk * (wall_c - temp_c)
            walls_c[cell] += (absorbed_j - lost_j - heat_j) / self._steel_jk
            self._lost_j += lost_j
            if mass_kg:
                self._gained_j += heat_j
                jkg += heat_j / mass_kg
                temp_c = drum.temp_c + superheat_k(jkg - drum.steam_jkg)
        self._sweep(names.outlet, mass_kg, temp_c, dt_s, drive)
        return mass_kg, jkg

    def _passed_jk(self, mass_kg: float, dt_s: float) -> float:
        """From a cell's wall, per kelvin over the steam that enters it. Dittus-Boelter, and stable at any step."""
        if not mass_kg:
            return 0.0
        steam_jk = mass_kg * STEAM_JKGK
        passed_jk = steam_jk * (1 - math.exp(-self._film_wk * math.pow(mass_kg / dt_s, 0.8) * dt_s / steam_jk))
        return passed_jk / (1 + passed_jk / self._steel_jk)

    def _sweep(self, name: str, mass_kg: float, temp_c: float, dt_s: float, drive: Drive) -> None:
        """So a thermometer says nothing of a row that overheats without steam."""
        swept, cooled = mass_kg / SWEEPING_KG, dt_s / COOLING_S
        settled_c = (swept * temp_c + cooled * drive.ambient_c) / (swept + cooled)
        self._pipes_c[name] = settled_c + (self._pipes_c[name] - settled_c) * math.exp(-swept - cooled)

    @property
    def hottest_outlet_c(self) -> float:
        return max(self._pipes_c[names.outlet] for names in self._names)

    def read(self, true: dict[str, float], report: Report, supplying: bool) -> None:
        section, wall_c, steam_c = self._section, max(map(max, self._walls_c)), self._left_c
        true.update(self._pipes_c)
        report.truth["superheater_wall_temp_c"], report.truth["superheater_focus_pct"] = wall_c, self._focus_pct
        report.truth["supplied_steam_temp_c"] = steam_c if supplying else math.nan
        if wall_c > section.max_wall_temp_c:
            report.harm["hot_superheater"] = f"A superheater's wall passed {section.max_wall_temp_c:g} °C."
        if supplying and steam_c > section.max_steam_temp_c:
            report.harm["hot_steam"] = f"The network got steam of over {section.max_steam_temp_c:g} °C."

    def books(self) -> EnergyBooks:
        warmed_k = sum(wall_c - self._start_c for walls_c in self._walls_c for wall_c in walls_c)
        return EnergyBooks(
            absorbed_kwh=self._absorbed_j / 3.6e6,
            lost_kwh=self._lost_j / 3.6e6,
            collected_kwh=self._gained_j / 3.6e6,
            into_circuit_kwh=warmed_k * self._steel_jk / 3.6e6,
            fed_kg=self._injected_kg,
            released_kg=self._trapped_kg,
        )
