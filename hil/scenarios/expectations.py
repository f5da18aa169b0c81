"""Compares a run with what its scenario expects."""

from collections.abc import Iterator

from solarbop.hil.outcome import Outcome
from solarbop.hil.scenarios.model import Expect


def unmet(expect: Expect, outcome: Outcome) -> Iterator[str]:
    """A sentence for each expectation that the run did not meet."""
    exact = {
        "first_cause": outcome.first_cause or "none",
        "trips": outcome.count("trip"),
        "cabinet_trips": outcome.count("cabinet_trip"),
        "final_mode": outcome.names("mode")[-1],
        "invariants": not outcome.violations,
    }
    for key, found in exact.items():
        if (wanted := getattr(expect, key)) is not None and found != wanted:
            broken = f" ({' '.join(outcome.violations.values())})" if key == "invariants" and not found else ""
            yield f"{key}: expected {wanted}, found {found}{broken}"
    at_most = {
        "defocus_within_s": outcome.responses_s.get("defocused"),
        "pump_stop_within_s": outcome.responses_s.get("pump_stopped"),
        "hottest_fluid_below_c": outcome.hottest_fluid_c,
        "supply_below_c": outcome.hottest_supply_c,
    }
    for key, value in at_most.items():
        if (limit := getattr(expect, key)) is not None and (value is None or not value <= limit):
            yield f"{key}: expected at most {limit:g}, " + (
                "but it never happened" if value is None else f"found {value:.1f}"
            )
    delivered_kwh = outcome.books.delivered_kwh
    if expect.delivered_above_kwh is not None and not delivered_kwh >= expect.delivered_above_kwh:
        yield f"delivered_above_kwh: expected at least {expect.delivered_above_kwh:g}, found {delivered_kwh:.0f}"
    raised = outcome.names("alarm") + outcome.names("trip")
    for name in expect.alarms:
        if name not in raised:
            yield f"alarms: expected {name}, found {', '.join(dict.fromkeys(raised)) or 'none'}"
    modes = iter(outcome.names("mode"))
    if not all(mode in modes for mode in expect.modes):
        yield f"modes: expected {', '.join(expect.modes)} in that order, found {', '.join(outcome.names('mode'))}"
