"""What the rows of a further consumer must do. The feedwater of the example has limits of 160, 168 and 195 °C."""

from dataclasses import replace
from math import nan

from tests.controller.beliefs import KETTLE, PLANTS
from tests.controller.causes import NO_DRIVE, PUMP_GUARD, Cause, contact, edge, on, stuck

VALVE, POSITION, BEHIND = (f"consumer2_valve{name}_pct" for name in ("", "_position", "_behind"))
PEAK, FLOWS, HOLDS = "consumer2_supply_peak_c", "consumer2_flows", "consumer2_demand_holds"
SERVED = replace(
    KETTLE,
    parts=KETTLE.parts | {PEAK: 150, "consumer2_supply_ahead_c": 150, FLOWS: 1, HOLDS: 1},
    sent=KETTLE.sent | {VALVE: 20, "pump_run": 1},
    position_pct=KETTLE.position_pct | {VALVE: 20},
)
PLANTS["feedwater"] = ("kettle-feedwater", {}, SERVED)
PLANTS["feedwater without feedback"] = (
    "kettle-feedwater",
    {"sensors.absent": ["consumer2_valve_feedback_pct"]},
    SERVED,
)
TOO_HOT = {"clears": [edge(PEAK, 159.9, 160)], "shuts": (VALVE,), **PUMP_GUARD}

CAUSES = on(
    "feedwater",
    Cause("consumer2_overtemperature", "TRIP", 0,
          [edge(PEAK, 168, 168.01, **{POSITION: 3}), edge(PEAK, 194.99, 195, **{POSITION: 2.9}),
           *(edge(POSITION, 2.9, bad, **{PEAK: 169}) for bad in (3, nan))], **TOO_HOT),
    Cause("consumer2_bypass", "WARN", 0, [edge("consumer2_supply_ahead_c", 160, 160.01)], 10, shuts=(VALVE,)),
    Cause("consumer2_open_without_demand", "TRIP", 0,
          [edge(BEHIND, 10, 10.1, **{HOLDS: 0}), *contact(HOLDS, **{BEHIND: 50})],
          suppressed_by=NO_DRIVE, **PUMP_GUARD),
    Cause("consumer2_standing", "WARN", 1,
          [*contact(FLOWS), edge(VALVE, 2.9, 3, **{FLOWS: 0}), edge("pump_run", 0, 1, **{FLOWS: 0})],
          clears=contact(FLOWS, **{VALVE: 0}), shuts=(VALVE,)),
    replace(*stuck(VALVE), frost="NOTHING"),
) + on(
    "feedwater without feedback",
    Cause("consumer2_overtemperature", "TRIP", 0, [edge(PEAK, 168, 168.01, **{POSITION: 0})], **TOO_HOT),
)  # fmt: skip
