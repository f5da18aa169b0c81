"""What a log tells of the field, or why it cannot tell."""

from dataclasses import dataclass, field

import numpy as np

from solarbop.commissioning.identify.estimate import HIGHEST, LOWEST, WIDEST, Fit, fit_trace
from solarbop.commissioning.identify.model import FieldModel
from solarbop.commissioning.identify.responses import Response, responses
from solarbop.commissioning.identify.trace import LEAST_LIGHT_WM2, STEEPEST_DEG, Lags, Trace, trace_of
from solarbop.config.field_file import FieldFile
from solarbop.config.plant import Plant
from solarbop.config.sections import Sensors
from solarbop.performance.logs.log import Log

WORST_FIT = 0.08  # the RMS error over the mean rise
ROWS_PER_TRANSIT = 3
SHORTEST_S = 600


@dataclass(frozen=True)
class Identified:
    model: FieldModel
    doubts: list[str]  # why it is undecided; empty if it is not
    trace: Trace | None = None
    fit: Fit | None = None
    responses: list[Response] = field(default_factory=list)


def identify(plant: FieldFile, log: Log) -> Identified:
    """Raises BadInput if the log lacks a column."""
    model, sensors = FieldModel(plant), plant.sensors if isinstance(plant, Plant) else Sensors()
    lags = Lags(sensors.lag_s, sensors.transmitter_lag_s)
    trace = trace_of(plant, log, SHORTEST_S)
    if trace is None:
        doubt = (
            f"There are no {SHORTEST_S // 60} minutes on end with flow, over {LEAST_LIGHT_WM2} W/m² on an unshaded "
            f"field, and the sun within {STEEPEST_DEG}° of its normal. Try a sunnier time."
        )
        return Identified(model, [doubt])
    fit = fit_trace(model, trace, lags)
    if fit is None:
        return Identified(model, ["The fluid passed the field too few times. Try a longer time in the sun."], trace)
    doubts = _misfit(trace, fit) or _too_coarse(model, trace, fit) or _too_wide(fit)
    found = [] if doubts else responses(model, trace, lags, fit)
    if not doubts and not found:
        doubts = ["No flow was held in the sun for long enough to pass the field. Run a step test."]
    return Identified(model, doubts, trace, fit, found)


def _misfit(trace: Trace, fit: Fit) -> list[str]:
    rise_k = float((trace.outlet_c - trace.inlet_c)[fit.scored].mean())
    advice = "Check the sensors, the log's clock and units, and the plant file's field"
    if not fit.rms_k <= WORST_FIT * rise_k:
        return [f"The model misses the outlet by {fit.rms_k:.1f} K (RMS), with a rise of {rise_k:.1f} K. {advice}."]
    return [
        f"The {name} factor ran to the end of its range ({value:.2g}). {advice}."
        for name, value, low, high in zip(WIDEST, fit.factors, LOWEST, HIGHEST, strict=False)
        if not 1.02 * low < value < 0.98 * high
    ]


def _too_coarse(model: FieldModel, trace: Trace, fit: Fit) -> list[str]:
    front_kg = model.front_kg(fit.factors.volume, float(trace.inlet_c.mean()), float(trace.outlet_c.mean()))
    transit_s = front_kg / float(np.median(trace.flow_kgs))
    if trace.step_s * ROWS_PER_TRANSIT <= transit_s:
        return []
    return [
        f"Rows {trace.step_s:.0f} s apart cannot show a transit of about {transit_s:.0f} s. "
        f"Log at least {ROWS_PER_TRANSIT} rows in that time, or run a step test."
    ]


def _too_wide(fit: Fit) -> list[str]:
    remedies = {
        "optics": "It takes steadier sun, or more time in full focus at several flows",
        "volume": "It takes sharp changes of flow or sun: run a step test",
    }
    return [
        f"The {name} factor is known to ±{100 * share:.1f} %, and ±{100 * widest:.0f} % is needed. {remedies[name]}."
        for name, widest in WIDEST.items()
        if not (share := fit.estimate(name).share) <= widest
    ]
