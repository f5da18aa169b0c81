"""The moment that a plant is sized for: the best minute of a clear midsummer's day."""

from dataclasses import dataclass

import numpy as np

from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.physics import steam
from solarbop.physics.collector import heat_loss_wm2
from solarbop.physics.sun import DAY_S, MIDSUMMER_S

DNI_WM2, DIFFUSE_WM2, AIR_C = 850.0, 100.0, 25.0  # assumed


@dataclass(frozen=True)
class DesignPoint:
    dni_wm2: float
    beam_share: float  # cos θ × incidence modifier × unshaded share
    inlet_c: float
    outlet_c: float
    rise_jkg: float  # from inlet to outlet or, in a field that boils, from feedwater to steam
    loss_wm2: float
    field_kw: float
    day_kwh: float  # of the field, under a clear sky scaled to this DNI
    flow_kgs: float  # through the pump

    @classmethod
    def of(cls, plant: Plant, dni_wm2: float = DNI_WM2) -> "DesignPoint":
        collector, sun = plant.collector, plant.sun()
        minutes_s = MIDSUMMER_S[plant.site.latitude_deg >= 0] + np.arange(0.0, DAY_S, 60)
        share = np.array([sun.beam_share(time_s) for time_s in minutes_s])
        clear = np.array([sun.clear_dni_wm2(time_s) for time_s in minutes_s])
        inlet_c, outlet_c = plant.design_inlet_c, plant.control.setpoint_c
        above_k = (inlet_c + outlet_c) / 2 - AIR_C
        loss_wm2 = heat_loss_wm2(above_k, collector.a1_wm2k, collector.a2_wm2k2, collector.a8_wm2k4)
        light_wm2 = dni_wm2 * share + collector.kd * DIFFUSE_WM2
        day_wm2 = np.maximum(collector.eta0b * light_wm2 * clear / clear.max() - loss_wm2, 0)
        field_w = (collector.eta0b * float(light_wm2.max()) - loss_wm2) * plant.field.aperture_m2
        rise_jkg = _rise_jkg(plant)
        wet = plant.drum.quality_pct / 100 if plant.drum and not plant.drum.superheats else 1
        day_kwh = float(day_wm2.sum()) / 60 * plant.field.aperture_m2 / 1e3
        return cls(
            dni_wm2, float(share.max()), inlet_c, outlet_c, rise_jkg, loss_wm2, field_w / 1e3, day_kwh,
            field_w / rise_jkg / wet,
        )  # fmt: skip


def _rise_jkg(plant: Plant) -> float:
    if not (plant.drum and plant.steam):
        enthalpy = fluid_of(plant.fluid).enthalpy_jkg
        return enthalpy(plant.control.setpoint_c) - enthalpy(plant.design_inlet_c)
    boiling = plant.drum.state
    steam_jkg = boiling.steam_jkg
    if plant.drum.superheats:
        steam_jkg = steam.superheated_jkg(boiling.pressure_pa, plant.control.setpoint_c)
    return steam_jkg - steam.water_jkg(plant.steam.feedwater_temp_c)
