"""Logs that obey the collector equation as ISO 9806 prints it, with angles from pvlib."""

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, solarposition, tracking

from solarbop.config.load import load_field
from solarbop.performance.logs.log import Log

EQUINOX_S = 1_742_428_800  # 20 March 2025
ANGLES_DEG = np.arange(0, 91, 10)


@pytest.fixture(scope="session")
def field():
    def load(example="graz-fhw", **overrides):
        keys = {name.replace("__", "."): value for name, value in overrides.items()}
        return load_field(example, {"fit.along_loop": False, **keys})

    return load


@pytest.fixture(scope="session")
def made_log():
    return _made_log


def _made_log(plant, days=(60, 90), noise_wm2=1.0, mean_c=(60, 35), **truth):
    """`truth` replaces keys of the plant's collector. `mean_c` is the middle and the swing of the temperature."""
    true, site, random = plant.collector.model_copy(update=truth), plant.site, np.random.default_rng(1)
    time_s = np.concatenate([EQUINOX_S + 86_400 * day + np.arange(4 * 3600, 18 * 3600, 20.0) for day in days])
    sun = solarposition.ephemeris(pd.to_datetime(time_s, unit="s", utc=True), site.latitude_deg, site.longitude_deg)
    zenith_deg, azimuth_deg = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    if plant.field.kind == "fixed":
        incidence_deg = irradiance.aoi(plant.field.tilt_deg, plant.field.azimuth_deg, zenith_deg, azimuth_deg)
        modifier = np.interp(incidence_deg, ANGLES_DEG, true.incidence_modifier)
    else:
        axis = tracking.singleaxis(zenith_deg, azimuth_deg, axis_azimuth=180, max_angle=90, backtrack=False)
        incidence_deg = zenith_deg if plant.field.kind == "fresnel" else axis["aoi"]
        modifier = np.interp(axis["aoi"], ANGLES_DEG, true.incidence_modifier)
        modifier *= np.interp(np.abs(axis["tracker_theta"]), ANGLES_DEG, true.transversal_modifier or np.ones(10))
    dni_wm2, diffuse_wm2 = 650 + 300 * np.sin(time_s / 700), 150 + 100 * np.sin(time_s / 1130)
    temp_c, slope_ks = mean_c[0] + mean_c[1] * np.sin(time_s / 2900), mean_c[1] / 2900 * np.cos(time_s / 2900)
    beam_wm2 = np.nan_to_num(modifier * dni_wm2 * np.maximum(np.cos(np.radians(incidence_deg)), 0)) * (zenith_deg < 90)
    rise_k = temp_c - 15
    power_wm2 = true.eta0b * (beam_wm2 + true.kd * diffuse_wm2) - true.a5_jm2k * slope_ks
    power_wm2 -= true.a1_wm2k * rise_k + true.a2_wm2k2 * rise_k**2 + true.a8_wm2k4 * rise_k**4
    columns = {
        "field_inlet_temp_c": temp_c - 5,
        "field_outlet_temp_c": temp_c + 5,
        "ambient_temp_c": np.full_like(time_s, 15),
        "flow_kgs": np.full_like(time_s, 0.01 * plant.field.aperture_m2),
        "power_kw": (power_wm2 + random.normal(0, noise_wm2, len(time_s))) * plant.field.aperture_m2 / 1e3,
        "dni_wm2": dni_wm2,
        "plane_diffuse_wm2": diffuse_wm2,
        "wind_speed_ms": np.full_like(time_s, 2),
    }
    return Log(time_s, columns, "made.csv")
