"""Has the ratio sunk, as it does when the collectors get dirty?"""

from typing import Literal, NamedTuple

import numpy as np

from solarbop.performance.power.check import LEAST_HOURS, PowerCheck, ratio_of
from solarbop.performance.power.findings import stamp

RECENT_HOURS = 10  # a day or two of sun, so that cleaning soon shows
STALE_DAYS = 30
HYSTERESIS = 0.01


class Drift(NamedTuple):
    state: Literal["steady", "drifted", "undecided"]
    reason: str
    ratio: float | None = None
    baseline: float | None = None
    limit: float | None = None


def drift(check: PowerCheck, now_s: float, had_drifted: bool = False) -> Drift:
    """The latest valid hours against the clean field's ratio, or else against the best in the log."""
    terms, hours, estimated_kw = check.plant.guarantee, check.hours[check.valid], check.estimated_kw[check.valid]
    if len(estimated_kw) < LEAST_HOURS:
        return Drift("undecided", f"Only {len(estimated_kw)} of the {LEAST_HOURS} valid hours that it takes.")
    if now_s - hours.end_s[-1] > STALE_DAYS * 86_400:
        return Drift("undecided", f"No valid hour in the last {STALE_DAYS} days.")
    ratio = ratio_of(hours.measured_kw[-RECENT_HOURS:], estimated_kw[-RECENT_HOURS:])
    if np.isnan(ratio + check.ratio):
        return Drift("undecided", "By the collector's parameters, the field loses more than it gains.")

    baseline, origin = terms.clean_ratio or 0.0, "guarantee.clean_ratio"
    if not baseline:
        ratios = check.running_ratios()
        best = int(np.nanargmax(ratios))
        day = stamp(hours.end_s[best + LEAST_HOURS - 1], check.log.utc_offset_s)[:10]
        baseline, origin = float(ratios[best]), f"the best {LEAST_HOURS} valid hours, up to {day}"
    limit, bound = baseline * (1 - terms.drift_pct / 100), f"{terms.drift_pct:g} % under it"
    if not terms.clean_ratio and check.safety_factor > limit:  # a field that was never clean is no baseline
        limit, bound = check.safety_factor, "the guarantee"
    drifted = ratio < limit + HYSTERESIS * had_drifted
    reason = (
        f"The field gave {ratio:.3f} of its estimate in the {RECENT_HOURS} valid hours up to "
        f"{stamp(hours.end_s[-1], check.log.utc_offset_s)[:10]}. The baseline is {baseline:.3f} ({origin}), "
        f"and the limit {limit:.3f} ({bound})."
    )
    return Drift("drifted" if drifted else "steady", reason, round(ratio, 4), round(baseline, 4), round(limit, 4))
