"""The sunlight that a field absorbs, and what the weather station sees of it."""

import math
from collections.abc import Mapping
from itertools import cycle

from solarbop.config.catalogue.names import focus_commands
from solarbop.config.parts.superheater import row_focus_commands
from solarbop.config.plant import Plant
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.surroundings import Sky

ALBEDO = 0.2  # assumed: grass


class Light:
    def __init__(self, plant: Plant, sky: Sky, deviations: Deviations) -> None:
        self._plant, self._sky, self._sun = plant, sky, plant.sun()
        self._clean = plant.collector.eta0b * plant.simulation.optics_factor * deviations.cleanliness
        self._efficiency, self._has_forecast = self._clean, plant.sensors.dni_forecast
        self._loops = list(zip(focus_commands(plant), deviations.cloud_lead_s, strict=plant.field.tracks))
        self._loops += zip(row_focus_commands(plant.superheater), cycle(deviations.cloud_lead_s))
        subfields = list(zip(plant.subfield_suns(), plant.subfield_loops, strict=True))
        self._subfields = [(sun, self._loops[own.start : own.stop]) for sun, own in subfields] or [
            (self._sun, self._loops)
        ]

    def soil(self, soiling: float) -> None:
        self._efficiency = self._clean * (1 - (soiling if soiling <= 1 else soiling / 100))

    def absorbed_wm2(self, time_s: float, focus_pct: Mapping[str, float]) -> list[float]:
        """By loop, and then by row of a superheater."""
        absorbed_wm2, dni_wm2 = [], self._sky.dni_wm2.at
        for sun, loops in self._subfields:
            gain = math.nan  # a field in stow need not ask where the sun is
            for name, lead_s in loops:
                if focus_pct[name] and gain != gain:
                    gain = self._efficiency * sun.beam_share(time_s) / 100.0
                absorbed_wm2.append(gain * focus_pct[name] * dni_wm2(time_s + lead_s) if focus_pct[name] else 0.0)
        return absorbed_wm2

    def read(self, time_s: float, true: dict[str, float]) -> float:
        """Gives what the field can use per m² of aperture, after the incidence modifier and shading."""
        true["dni_wm2"] = dni_wm2 = self._sky.dni_wm2.at(time_s)
        if self._has_forecast:
            true["dni_forecast_wm2"] = self._sky.forecast_wm2(time_s, self._plant.simulation.forecast == "wrong")
        return dni_wm2 * self._sun.beam_share(time_s) if dni_wm2 else 0.0


class FixedLight(Light):
    """A field that does not concentrate uses the diffuse light too, here from an even sky."""

    def __init__(self, plant: Plant, sky: Sky, deviations: Deviations) -> None:
        super().__init__(plant, sky, deviations)
        self._leads_s = deviations.cloud_lead_s
        self._sky_view = (1 + math.cos(math.radians(plant.field.tilt_deg))) / 2

    def _diffuse_wm2(self, time_s: float) -> float:
        dhi_wm2 = self._sky.dhi_wm2.at(time_s)
        ghi_wm2 = dhi_wm2 + self._sky.dni_wm2.at(time_s) * self._sun.cos_zenith(time_s)
        return dhi_wm2 * self._sky_view + ALBEDO * ghi_wm2 * (1 - self._sky_view)

    def absorbed_wm2(self, time_s: float, focus_pct: Mapping[str, float]) -> list[float]:
        share, dni_wm2 = self._sun.beam_share(time_s), self._sky.dni_wm2.at
        diffuse_wm2 = self._plant.collector.kd * self._diffuse_wm2(time_s)
        return [self._efficiency * (share * dni_wm2(time_s + lead_s) + diffuse_wm2) for lead_s in self._leads_s]

    def read(self, time_s: float, true: dict[str, float]) -> float:
        dni_wm2, diffuse_wm2 = self._sky.dni_wm2.at(time_s), self._diffuse_wm2(time_s)
        true["dni_wm2"], true["plane_global_wm2"] = dni_wm2, dni_wm2 * self._sun.cos_incidence(time_s) + diffuse_wm2
        return dni_wm2 * self._sun.beam_share(time_s) + self._plant.collector.kd * diffuse_wm2
