"""What was measured and what is estimated, for any hour of a log."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.performance.field import heat_capacity_jm2k
from solarbop.performance.logs.log import Log
from solarbop.performance.power import formula as formulas
from solarbop.performance.power import light
from solarbop.performance.power.minutes import HOUR, Mask, Minutes, Places, hour_means, hour_sums
from solarbop.physics.fluid import Array

ENDS = ("field_inlet_temp_c", "field_outlet_temp_c")
NEEDED = (*ENDS, "ambient_temp_c", "power_kw")
# A flow meter seldom reads zero. Pumps that run move several litres an hour for each square metre.
_STILL_LM2H, _STILL_SHARE, _STILL_WM2 = 0.1, 0.05, 2


@dataclass(frozen=True)
class Hours:
    """Means over each hour. What depends on the sun's position is NaN in hours far too dark to count."""

    end_s: Array
    missing_minutes: Array
    irradiance_wm2: Array  # the part of the light that the formula limits
    incidence_deg: Array
    ambient_temp_c: Array
    wind_speed_ms: Array
    shaded_minutes: Array
    stopped_minutes: Array
    focus_pct: Array
    mean_temp_c: Array
    change_k: Array
    measured_kw: Array
    unsteadiness: Array  # the measured power's standard deviation over its mean
    estimated_kw: Array  # with the whole field in focus
    unfocused_kw: Array  # the gain that the aperture out of focus would have had

    def __getitem__(self, which: Mask | Places) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))


class Course:
    """A log minute by minute. A minute counts only where every column that the check uses is known."""

    def __init__(self, plant: FieldFile, log: Log, formula: int, sources: Mapping[str, light.Source]) -> None:
        self.minutes = minutes = Minutes(log.time_s, log.utc_offset_s)
        self._plant, terms = plant, plant.guarantee
        flow = next((name for name in ("flow_m3h", "flow_kgs") if name in log.columns), "power_kw")
        optional = [name for name in ("wind_speed_ms", "shaded", "focus_pct") if name in log.columns]
        names = dict.fromkeys((*NEEDED, flow, *optional, *(name for source in sources.values() for name in source)))
        self._columns = columns = {name: minutes.means(log.columns[name]) for name in names}
        self.known_pct = {name: 100 * float(np.isfinite(values).mean()) for name, values in columns.items()}
        self._missing = np.logical_or.reduce([np.isnan(values) for values in columns.values()])
        self._shaded = columns.get("shaded", np.zeros(len(self._missing))) > 0
        for values in columns.values():
            values[self._missing] = np.nan

        limited = formulas.PARTS[formula][0]
        limit_wm2 = terms.min_global_wm2 if formula == 1 else terms.min_beam_wm2
        sun = light.geometry(plant, minutes.start_s + 30, light.may_count(sources[limited], columns, limit_wm2))
        light_wm2 = {part: light.in_plane_wm2(plant, part, source, columns, sun) for part, source in sources.items()}
        self._irradiance_wm2, self._incidence_deg = light_wm2[limited], sun.incidence_deg
        self._witnessed_wm2 = {
            source: light.in_plane_wm2(plant, limited, source, {n: minutes.means(log.columns[n]) for n in source}, sun)
            for source in light.witnesses(limited, sources[limited], log.columns)
        }
        self._shaded |= sun.shaded
        self._gain_wm2 = formulas.gain_wm2(plant, formula, light_wm2, sun.modifier)
        self._stopped = _stopped(flow, columns[flow], plant.field.aperture_m2)
        self._row_temp_c = (log.columns[ENDS[0]] + log.columns[ENDS[1]]) / 2

    def light_ratios(self, end_s: Array) -> dict[light.Source, float]:
        """Over these hours, the light that the check takes over what each set of other sensors gives."""
        rows = (np.searchsorted(self.minutes.start_s, end_s - 60 * HOUR)[:, None] + np.arange(HOUR)).ravel()
        used_wm2, ratios = self._irradiance_wm2[rows], {}
        for source, by_minute in self._witnessed_wm2.items():
            both = np.isfinite(used_wm2 + by_minute[rows])
            if both.sum() > len(rows) / 2:
                ratios[source] = float(used_wm2[both].sum() / max(by_minute[rows][both].sum(), 1))
        return ratios

    def hours(self, starts: Places) -> Hours:
        plant, columns = self._plant, self._columns
        unlogged = np.full(len(self._missing), np.nan)

        def mean(by_minute: Array) -> Array:
            return hour_means(by_minute, starts)

        def lit_mean(by_minute: Array) -> Array:
            return np.where(partly_dark, np.nan, mean(by_minute))

        partly_dark = hour_sums(np.isnan(self._incidence_deg), starts) > 0
        start_s = self.minutes.start_s[starts]
        begin_c, end_c = np.split(self.minutes.at(self._row_temp_c, np.concatenate((start_s, start_s + 3600))), 2)
        temp_c = (columns[ENDS[0]] + columns[ENDS[1]]) / 2
        net_wm2 = self._gain_wm2 - formulas.loss_wm2(plant, temp_c - columns["ambient_temp_c"])
        sunny_c = temp_c[self._gain_wm2 > 0]
        stored_wm2 = heat_capacity_jm2k(plant, float(np.median(sunny_c)) if sunny_c.size else 20) * (end_c - begin_c)
        focus_pct = np.clip(columns.get("focus_pct", unlogged), 0, 100)
        measured_kw, to_kw = mean(columns["power_kw"]), plant.field.aperture_m2 / 1000
        spread_kw = np.sqrt(np.maximum(mean(columns["power_kw"] ** 2) - measured_kw**2, 0))
        return Hours(
            end_s=start_s + 60 * HOUR,
            missing_minutes=hour_sums(self._missing, starts),
            irradiance_wm2=np.where(
                hour_sums(np.isnan(self._irradiance_wm2) & ~self._missing, starts) > 0,
                np.nan,
                mean(self._irradiance_wm2),
            ),
            incidence_deg=lit_mean(self._incidence_deg),
            ambient_temp_c=mean(columns["ambient_temp_c"]),
            wind_speed_ms=mean(columns.get("wind_speed_ms", unlogged)),
            shaded_minutes=hour_sums(self._shaded, starts),
            stopped_minutes=hour_sums(self._stopped, starts),
            focus_pct=mean(focus_pct),
            mean_temp_c=mean(temp_c),
            change_k=(end_c - begin_c).round(5),
            measured_kw=measured_kw,
            unsteadiness=spread_kw / np.maximum(measured_kw, 1e-3),
            estimated_kw=(lit_mean(net_wm2) - stored_wm2 / 3600) * to_kw,
            unfocused_kw=lit_mean(self._gain_wm2 * (1 - focus_pct / 100)) * to_kw,
        )


def _stopped(name: str, values: Array, area_m2: float) -> Mask:
    """By the flow or, where the log has only a heat meter, by its standing at zero."""
    if name == "power_kw":
        return np.abs(values) < _STILL_WM2 * area_m2 / 1000
    least = _STILL_LM2H * area_m2 / (1000 if name == "flow_m3h" else 3600)
    running = values[values > least]
    return values <= max(least, _STILL_SHARE * float(np.percentile(running, 90)) if running.size else 0)
