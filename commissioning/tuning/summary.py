"""summary.json of `tune`."""

import math
from importlib.metadata import version
from typing import Any

from solarbop.commissioning.identify.estimate import Estimate
from solarbop.commissioning.identify.field import Identified
from solarbop.commissioning.tuning.proposal import STRATEGY, Proposal
from solarbop.commissioning.tuning.trial import Trial
from solarbop.commissioning.tuning.tuning import Tuning
from solarbop.performance.periods import moment


def summary(tuning: Tuning, seed: int | None) -> dict[str, Any]:
    plant, found = tuning.plant, tuning.found
    s: dict[str, Any] = {
        "version": version("solarbop"),
        "plant": plant.name,
        "plant_sha256": plant.sha256,
        "seed": seed,
        "source": tuning.source,
        "simulated": tuning.simulated,
        "verdict": "undecided" if tuning.doubts else "pass",
        "reasons": tuning.doubts,
        "notes": tuning.notes,
        **dict.fromkeys(("from", "to", "hours", "fit_rms_k", "identified", "pump")),
        **dict.fromkeys(("strategy", "strategy_after", "before", "after")),
        "flows": [],
        "changes": [],
        "by_rule": {},
        "attempts": [],
    }
    if found and found.trace and found.fit:
        s["from"], s["to"] = (moment(round(at), tuning.utc_offset_s).isoformat() for at in found.trace.time_s[[0, -1]])
        s["hours"] = _number(found.fit.scored.sum() * found.trace.step_s / 3600)
        s["fit_rms_k"] = _number(found.fit.rms_k)
    if found and not tuning.doubts:
        s["identified"] = _identified(found)
        s["flows"] = [_figures(response._asdict()) for response in found.responses]
        s["pump"] = tuning.pump and _figures(tuning.pump._asdict())
    if tuning.proposal:
        s |= _proposed(tuning, tuning.proposal)
    return s


def _identified(found: Identified) -> dict[str, Any]:
    assert found.fit
    optics, volume = found.fit.estimate("optics"), found.fit.estimate("volume")
    eta0b, volume_m3 = found.model.plant.collector.eta0b, found.model.volume_m3
    return _figures(
        {
            "cleanliness": optics,
            "optical_efficiency": Estimate(optics.value * eta0b, optics.half_width * eta0b),
            "volume_factor": volume,
            "volume_m3": Estimate(volume.value * volume_m3, volume.half_width * volume_m3),
            "heat_loss_factor": found.fit.estimate("heat_loss"),
            "sensor_lag_factor": found.fit.estimate("sensor_lag"),
        }
    )


def _proposed(tuning: Tuning, proposal: Proposal) -> dict[str, Any]:
    return {
        "strategy": tuning.plant.value_of(STRATEGY),
        "strategy_after": proposal.changes.get(STRATEGY, tuning.plant.value_of(STRATEGY)),
        "before": _measures(proposal.before),
        "after": _measures(proposal.after),
        "changes": [
            {"key": key, "old": tuning.plant.value_of(key), "new": value, "source": proposal.sources[key]}
            for key, value in proposal.changes.items()
        ],
        "by_rule": proposal.by_rule,
        "attempts": [_figures(attempt._asdict()) for attempt in proposal.attempts],
    }


def _measures(trial: Trial) -> dict[str, Any]:
    quality = trial.quality
    measures = {name: getattr(quality, name) for name in ("outlet_rms_k", "peak_overshoot_k", "pump_travel")}
    return _figures(measures | {"defocused_pct": trial.defocused_pct, "trips": trial.trips, "cost": trial.cost})


def _figures(values: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _figures(value._asdict())
        if isinstance(value, Estimate)
        else _number(value)
        if isinstance(value, float)
        else value
        for name, value in values.items()
    }


def _number(value: float) -> float | None:
    return float(f"{value:.5g}") if math.isfinite(value) else None
