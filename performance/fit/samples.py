"""The rows of a log in which fluid flows, per square metre of aperture."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from solarbop.config.field_file import FieldFile
from solarbop.performance.field import require_liquid
from solarbop.performance.logs.log import Log
from solarbop.performance.periods import Periods
from solarbop.performance.power import light
from solarbop.physics.fluid import Array
from solarbop.physics.optics import Angles
from solarbop.physics.sun import position_deg
from solarbop.readers.errors import BadInput

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

NEEDED = ("field_inlet_temp_c", "field_outlet_temp_c", "ambient_temp_c", "power_kw")
MIN_FLOW_KGSM2 = 1e-4  # a twentieth of a trough field's design flow
MIN_POWER_WM2 = 10  # proves flow where only a heat meter is logged
FINE_STEP_S = 10
MAX_GAP_STEPS = 2.5  # one missing row is bridged


@dataclass(frozen=True)
class Samples:
    time_s: Array
    stretch: Indices  # counts up at each stop of the pump and each gap
    columns: Mapping[str, Array]
    angles: Angles
    power_wm2: Array
    flow_kgsm2: Array | None
    inlet_c: Array
    outlet_c: Array
    ambient_c: Array
    beam_wm2: Array  # in the plane of the aperture
    diffuse_wm2: Array  # likewise; zero where neither the equation nor a rule needs it
    focus: Array
    step_s: float

    @property
    def mean_c(self) -> Array:
        return (self.inlet_c + self.outlet_c) / 2

    def integral(self, rate: Array) -> Array:
        """Over time, from the first row. Nothing is added between two stretches."""
        steps = (rate[1:] + rate[:-1]) / 2 * np.diff(self.time_s) * (np.diff(self.stretch) == 0)
        return np.concatenate(([0.0], np.cumsum(steps)))[: len(rate)]


def flowing_samples(plant: FieldFile, log: Log, needs_diffuse: bool) -> tuple[Samples, dict[str, float]]:
    """Also the hours of the log that are left out, by reason."""
    require_liquid(plant, "the fit")
    log.need(*NEEDED)
    if light.GLOBAL in log.columns and not light.source_of(light.BEAM, log.columns):
        raise BadInput(
            f"{log.source}: has only global irradiance, and the fit needs beam and diffuse light apart. Log "
            f"{light.DIFFUSE} or {light.DNI} too. `solarbop check power` and `check steady` do without."
        )
    log = _thinned(log)
    area_m2, step_s = plant.field.aperture_m2, float(np.median(np.diff(log.time_s)))
    if "flow_kgs" in log.columns:
        still = log.columns["flow_kgs"] < MIN_FLOW_KGSM2 * area_m2
    else:
        still = np.abs(log.columns["power_kw"]) * 1e3 < MIN_POWER_WM2 * area_m2
    time_s, columns = log.time_s[~still], {name: values[~still] for name, values in log.columns.items()}
    site = (plant.site.latitude_deg, plant.site.longitude_deg)
    zenith_deg, azimuth_deg = position_deg(time_s, *site) if len(time_s) else (time_s, time_s)
    angles = plant.rows().angles(zenith_deg, azimuth_deg)
    beam_wm2, diffuse_wm2 = _irradiance_wm2(plant, log, columns, zenith_deg, angles, needs_diffuse)
    focus = columns.get("focus_pct", np.full_like(time_s, 100)) / 100
    needed = [columns[name] for name in (*NEEDED, "flow_kgs") if name in columns] + [beam_wm2, diffuse_wm2, focus]
    known = np.isfinite(needed).all(axis=0)

    time_s, columns = time_s[known], {name: values[known] for name, values in columns.items()}
    stops = np.cumsum(still)[~still][known]
    breaks = (np.diff(time_s, prepend=-np.inf) > MAX_GAP_STEPS * step_s) | (np.diff(stops, prepend=0) > 0)
    samples = Samples(
        time_s,
        np.cumsum(breaks),
        columns,
        Angles._make(each[known] for each in angles),
        columns["power_kw"] * 1e3 / area_m2,
        columns["flow_kgs"] / area_m2 if "flow_kgs" in columns else None,
        columns["field_inlet_temp_c"],
        columns["field_outlet_temp_c"],
        columns["ambient_temp_c"],
        beam_wm2[known],
        diffuse_wm2[known],
        focus[known],
        step_s,
    )
    absent = max((log.time_s[-1] - log.time_s[0]) / step_s + 1 - len(log.time_s), 0)
    rows = {"no_rows": absent, "no_flow": still.sum(), "value_missing": (~known).sum()}
    return samples, {reason: float(count) * step_s / 3600 for reason, count in rows.items()}


def _thinned(log: Log) -> Log:
    """Finer rows would add nothing but time and memory."""
    periods = Periods(log, FINE_STEP_S)
    if periods.step_s > FINE_STEP_S / 2 or len(periods.start_s) < 2:
        return log
    means = {name: periods.mean(values) for name, values in log.columns.items()}
    return replace(log, time_s=periods.start_s + (FINE_STEP_S - periods.step_s) / 2, columns=means)


def _irradiance_wm2(
    plant: FieldFile, log: Log, columns: Mapping[str, Array], zenith_deg: Array, angles: Angles, needs_diffuse: bool
) -> tuple[Array, Array]:
    """Beam and diffuse in the plane of the aperture."""
    incidence_deg = np.fmin(angles.incidence_deg, 90)
    cosines = (np.maximum(np.cos(np.radians(zenith_deg)), 0), np.cos(np.radians(incidence_deg)))
    sun = light.Geometry(*cosines, incidence_deg, plant.rows().modifier(angles), angles.shaded > 0)

    def in_plane_wm2(part: str, usual: str) -> Array:
        source = light.source_of(part, log.columns) or (usual,)
        log.need(*source)
        return light.in_plane_wm2(plant, part, source, columns, sun)

    beam_wm2 = np.where(incidence_deg < 90, in_plane_wm2(light.BEAM, light.DNI), 0.0)
    return beam_wm2, in_plane_wm2(light.DIFFUSE, light.DIFFUSE) if needs_diffuse else np.zeros_like(beam_wm2)
