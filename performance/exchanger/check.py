"""The regression of the log-mean temperature difference on the power, and its verdict."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solarbop.config.acceptance import ExchangerGuarantee
from solarbop.config.field_file import FieldFile
from solarbop.performance.exchanger.hours import Hours, hours_of
from solarbop.performance.exchanger.streams import require_exchanger, streams_of
from solarbop.performance.exchanger.terms import guarantee_of
from solarbop.performance.logs.log import Log
from solarbop.physics.fluid import Array

LONGEST_STEP_S = 120
NEAR = 0.1  # of the guaranteed power


class Line(NamedTuple):
    slope_kkw: float
    intercept_k: float
    through_origin: bool
    checked_k: float  # at the guaranteed power
    interval_k: float  # half the width of its 95 % interval, from the hours' scatter alone


@dataclass(frozen=True)
class ExchangerResult:
    plant: FieldFile
    log: Log
    guarantee: ExchangerGuarantee
    hours: Hours
    line: Line | None
    reasons: list[str]  # why it is undecided
    assumptions: list[str]

    @property
    def verdict(self) -> str:
        if self.reasons or self.line is None:
            return "undecided"
        return "pass" if self.line.checked_k <= self.guarantee.max_lmtd_k else "fail"


def check_exchanger(plant: FieldFile, log: Log) -> ExchangerResult:
    require_exchanger(plant, log)
    guarantee, assumptions = guarantee_of(plant)
    streams = streams_of(plant, guarantee, log)
    hours = hours_of(guarantee, log, streams)
    power_kw = hours.columns["power_kw"]
    line = fitted(power_kw, hours.columns["lmtd_k"], guarantee.power_kw) if len(power_kw) >= 3 else None
    assumptions += streams.origins
    if line and line.through_origin:
        assumptions.append(
            "The hours' powers are too alike to give a slope, so the line runs through zero: a fixed UA."
        )
    reasons = [*_doubts(guarantee, hours, line)]
    if streams.by_valve and line and line.checked_k > guarantee.max_lmtd_k:
        reasons.append(
            "The result is over the guarantee, but a healthy valve's curve could explain that, since the outlet is "
            "worked out from its position. Log exchanger_outlet_temp_c, or hours with the valve fully open."
        )
    return ExchangerResult(plant, log, guarantee, hours, line, reasons, assumptions)


def fitted(power_kw: Array, lmtd_k: Array, guaranteed_kw: float) -> Line:
    """Equation 4 of the fact sheet, by least squares."""
    from scipy.special import stdtrit

    through_origin = bool(np.ptp(power_kw) < NEAR * guaranteed_kw)
    centre_kw, centre_k = (0.0, 0.0) if through_origin else (float(power_kw.mean()), float(lmtd_k.mean()))
    off_kw, off_k = power_kw - centre_kw, lmtd_k - centre_k
    slope_kkw = float(off_kw @ off_k / (off_kw @ off_kw))
    freedom = len(power_kw) - (1 if through_origin else 2)
    variance = float(np.sum((off_k - slope_kkw * off_kw) ** 2)) / freedom
    leverage = (guaranteed_kw - centre_kw) ** 2 / (off_kw @ off_kw) + (0 if through_origin else 1 / len(power_kw))
    intercept_k = centre_k - slope_kkw * centre_kw
    interval_k = float(stdtrit(freedom, 0.975)) * math.sqrt(variance * leverage)
    return Line(slope_kkw, intercept_k, through_origin, intercept_k + slope_kkw * guaranteed_kw, interval_k)


def _doubts(guarantee: ExchangerGuarantee, hours: Hours, line: Line | None) -> Iterator[str]:
    power_kw = hours.columns["power_kw"]
    if hours.step_s > 1.01 * LONGEST_STEP_S:
        yield f"The log has a row every {hours.step_s:g} s, and must have one at least every {LONGEST_STEP_S} s."
    if line is None or len(power_kw) < guarantee.min_hours:
        yield f"{len(power_kw)} of the log's {hours.logged} hours are valid, and {guarantee.min_hours} are needed."
        yield from (f"{count} h miss this rule: {rule}." for rule, count in hours.removed.items() if count)
        return
    beyond_kw = max(guarantee.power_kw - power_kw.max(), power_kw.min() - guarantee.power_kw)
    unsure = line.through_origin or abs(line.checked_k - guarantee.max_lmtd_k) < line.interval_k or line.slope_kkw <= 0
    if beyond_kw > NEAR * guarantee.power_kw and unsure:
        yield (
            f"The valid hours passed {power_kw.min():.0f} to {power_kw.max():.0f} kW. That is too far from the "
            f"guaranteed {guarantee.power_kw:g} kW for their line to decide. Log hours nearer to that power."
        )
