"""What makes a test valid: sections 2.3.3.2 to 2.3.3.4 with Table 1, and the twin sensors of section 2.4.2."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.performance.steady.records import Records
from solarbop.performance.steady.uncertainty import coverage_factor, mismatch
from solarbop.physics.fluid import Array

MAX_Z = 2
MAX_PYRHELIOMETER_GAP_PCT = 2
_MEASURED = ("power_kw", "useful_wm2", "optical_wm2", "ambient_temp_c")

Stage = Literal["preparation", "test", "both"]
Stretch = Callable[[str], Array]  # a quantity's records, along the last axis


@dataclass(frozen=True)
class Condition:
    name: str
    text: str
    unit: str
    limit: float
    at_least: bool
    value: float  # NaN where it is unknown, which is not met
    met: bool
    remaining_s: float = 0.0  # how much longer it must hold, in a test that is running

    @property
    def shown_limit(self) -> str:
        return f"{'at least' if self.at_least else 'at most'} {self.limit:g}{self._suffix}"

    @property
    def shown_value(self) -> str:
        return self._shown(self.value) if math.isfinite(self.value) else "unknown"

    @property
    def shortfall(self) -> str:
        """A sentence for a condition that is not met."""
        said = f"{self.text}: {self.shown_value}, and must be {self.shown_limit}"
        if not math.isfinite(self.value):
            return f"{said}."
        return f"{said} ({self._shown(abs(self.value - self.limit))} {'short' if self.at_least else 'over'})."

    def _shown(self, value: float) -> str:
        return f"{value:.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}{self._suffix}"

    @property
    def _suffix(self) -> str:
        return self.unit if self.unit in ("", "°") else f" {self.unit}"


@dataclass(frozen=True)
class Rule:
    name: str
    text: str
    unit: str
    limit: float
    measure: Callable[[Stretch], Array]
    stage: Stage = "test"
    at_least: bool = False

    def excess(self, value: Array) -> Array:
        """How far a value is past the limit, as a share of it. Zero is met, and unknown is infinitely far."""
        past = (self.limit - value if self.at_least else value - self.limit) / max(abs(self.limit), 0.5)
        return np.where(np.isnan(past), np.inf, np.maximum(past, 0.0))

    def judged(self, value: float, remaining_s: float = 0.0) -> Condition:
        met = bool(self.excess(np.array(value)) == 0)
        return Condition(self.name, self.text, self.unit, self.limit, self.at_least, value, met, remaining_s)


def rules_for(plant: FieldFile, records: Records, share: float) -> list[Rule]:
    """`share` is the part of the aperture under test."""
    return [*_weather(plant, records), *_operation(plant, records, share), *_twins(plant, records)]


def _weather(plant: FieldFile, records: Records) -> Iterator[Rule]:
    limits, beam, air = plant.acceptance.limits, "beam_wm2", "ambient_temp_c"
    yield Rule("incidence", "Angle of incidence", "°", limits.incidence_deg, _highest("incidence_deg"))
    yield Rule("irradiance", "Lowest Gb cos θ", "W/m²", limits.min_irradiance_wm2, _lowest(beam), at_least=True)
    yield Rule("irradiance_range", "Range of Gb cos θ", "W/m²", limits.irradiance_range_wm2, _range(beam))
    yield Rule(
        "irradiance_variation", "Range of Gb cos θ over its mean", "%", limits.irradiance_range_pct, _over(beam, beam)
    )
    if not vouched_for(plant, records, "wind"):
        yield Rule("gust", "Strongest wind logged", "m/s", limits.gust_ms, _highest("gust_ms"))
    yield Rule("ambient", "Lowest air temperature", "°C", limits.min_ambient_temp_c, _lowest(air), at_least=True)
    yield Rule("ambient_range", "Range of the air temperature", "K", limits.ambient_range_k, _range(air))
    if records["shaded"].any():
        yield Rule("shade", "Records logged as shaded", "%", 0, lambda of: 100 * np.sign(of("shaded")).mean(-1))
    if limits.from_noon_h < 12:
        yield Rule("noon", "Time from solar noon", "h", limits.from_noon_h, lambda of: abs(of("from_noon_h").mean(-1)))


def _operation(plant: FieldFile, records: Records, share: float) -> Iterator[Rule]:
    limits, rise, flow = plant.acceptance.limits, "rise_k", "flow_kgs"
    inlet, outlet = _over("field_inlet_temp_c", rise), _over("field_outlet_temp_c", rise)

    def out_of_focus(of: Stretch) -> Array:
        return np.asarray(np.abs(100 - of("focus_pct") / share).max(-1))

    yield Rule("inlet_range", "Range of the inlet temperature over the mean rise", "%", limits.inlet_range_pct, inlet)
    yield Rule("rise_range", "Range of the rise over its mean", "%", limits.rise_range_pct, _over(rise, rise))
    yield Rule("flow_range", "Range of the mass flow over its mean", "%", limits.flow_range_pct, _over(flow, flow))
    yield Rule("flow_step", "Step of the flow less that of Gb cos θ", "%", limits.flow_step_pct, _step_gap_pct)
    if plant.field.tracks and not vouched_for(plant, records, "focus"):
        yield Rule("focus", "Aperture out of focus", "%", limits.defocus_pct, out_of_focus, "both")
    text = "Preparation: range of the outlet temperature over the mean rise"
    yield Rule("preparation", text, "%", limits.preparation_range_pct, outlet, "preparation")
    yield Rule("complete", "Records with values missing", "%", 0, _missing_pct, "both")


def _twins(plant: FieldFile, records: Records) -> Iterator[Rule]:
    given, k = plant.acceptance.uncertainty, coverage_factor(plant.acceptance.confidence_pct)

    def z(name: str, fixed: float = 0.0, pct: float = 0.0) -> Callable[[Stretch], Array]:
        return lambda of: mismatch(of(f"{name}.difference"), fixed + pct / 100 * np.abs(of(name)), k).max(-1)

    def gap_pct(of: Stretch) -> Array:
        return np.asarray(100 * np.abs(of("dni_wm2.difference").sum(-1) / of("dni_wm2").sum(-1)))

    for name, label, text, measure in (
        ("field_inlet_temp_c", "inlet", "inlet thermometers", z("field_inlet_temp_c", fixed=given.temp_k)),
        ("field_outlet_temp_c", "outlet", "outlet thermometers", z("field_outlet_temp_c", fixed=given.temp_k)),
        ("flow_m3h", "flow", "flow meters", z("flow_m3h", pct=given.flow_pct)),
        ("dni_wm2", "dni", "pyrheliometers", z("dni_wm2", pct=given.irradiance_pct)),
    ):
        if name in records.twins:
            yield Rule(f"{label}_twins", f"|Z| of the two {text}", "", MAX_Z, measure, "both")
    if "dni_wm2" in records.twins:
        yield Rule("dni_sums", "Gap between the pyrheliometers' sums", "%", MAX_PYRHELIOMETER_GAP_PCT, gap_pct, "both")


def vouched_for(plant: FieldFile, records: Records, what: Literal["focus", "wind"]) -> bool:
    """The parties' word stands in only for what was not logged."""
    return what in plant.acceptance.attested and bool(
        np.isnan(records["focus_pct" if what == "focus" else "gust_ms"]).all()
    )


def _highest(name: str) -> Callable[[Stretch], Array]:
    return lambda of: of(name).max(-1)


def _lowest(name: str) -> Callable[[Stretch], Array]:
    return lambda of: of(name).min(-1)


def _range(name: str) -> Callable[[Stretch], Array]:
    return lambda of: np.ptp(of(name), axis=-1)


def _over(name: str, base: str) -> Callable[[Stretch], Array]:
    """The range of one quantity in per cent of another's mean, which must be positive."""

    def measure(of: Stretch) -> Array:
        mean = of(base).mean(-1)
        return np.where(mean > 0, 100 * np.ptp(of(name), axis=-1) / mean, np.nan)

    return measure


def _step_gap_pct(of: Stretch) -> Array:
    flow, beam = of("flow_kgs"), of("beam_wm2")
    gap = flow[..., 1:] / flow[..., :-1] - beam[..., 1:] / beam[..., :-1]
    return np.asarray(100 * np.abs(gap).max(-1, initial=0.0))


def _missing_pct(of: Stretch) -> Array:
    return np.asarray(100 * np.any([np.isnan(of(name)) for name in _MEASURED], axis=0).mean(-1))
