"""What the rows of the optional equipment must do. See causes.py."""

from tests.controller.beliefs import HEALTHY, PLANTS, changed, like_turnhout
from tests.controller.causes import Cause, contact, edge, on, stuck

LOOPS, SUBFIELDS, PUMPS = range(1, 13), (1, 2, 3), (1, 2)
VALVES = [*(f"subfield{n}_valve_pct" for n in SUBFIELDS), "throttle_valve_pct"]
WELL = [
    "pump_ready", "remote_setpoint_usable", "subfield_flow_ratio", *(f"pump{n}_sound" for n in PUMPS),
    *(f"subfield{n}_flows" for n in SUBFIELDS), *(f"loop{n}_{what}" for n in LOOPS for what in ("sound", "flows")),
]  # fmt: skip
LARGE = like_turnhout(
    {"flow_m3h": 200} | {f"subfield{n}_flow_m3h": 60 for n in SUBFIELDS},
    parts=dict.fromkeys(WELL, 1) | {"wind_peak_ms": 3},
    behind_pct=HEALTHY.behind_pct | dict.fromkeys(VALVES, 0),
    focus_pct=[100] * 12,
    loops_ahead_c=[380] * 12,
)
PLANTS["large"] = ("ten-megawatt", {}, LARGE)
PLANTS["throttled"] = (
    "turnhout",
    {"pump.flow_control": "valve", "pump.valve_drop_bar": 0.5},
    changed(HEALTHY, {"throttle_valve_behind_pct": 0}),
)
CALM = [edge("wind_peak_ms", 11.9, 12)]

CAUSES = on(
    "large",
    Cause("pump_trip", "TRIP", 0, contact("pump_ready"), stops="pump"),
    *(Cause(f"pump{n}_failed", "WARN", 0, contact(f"pump{n}_sound")) for n in PUMPS),
    *stuck(*VALVES[:3]),
    *(Cause(f"subfield{n}_low_flow", "WARN", 15, contact(f"subfield{n}_flows"), 60, covered=True) for n in SUBFIELDS),
    Cause("subfield_flows_implausible", "TRIP", 10,
          [edge("subfield_flow_ratio", 0.8, 0.79), edge("subfield_flow_ratio", 1.25, 1.26)],
          frost="CIRCULATE", covered=True),
    *(Cause(f"loop{n}_tracker_fault", "WARN", 3, contact(f"loop{n}_sound")) for n in LOOPS),
    *(Cause(f"loop{n}_no_flow", "WARN", 15, contact(f"loop{n}_flows"), 60, shuts=(f"loop{n}_focus_pct",))
      for n in LOOPS),
    Cause("wind_gust", "STOW", 0, [edge("wind_peak_ms", 20, 20.01)], 600, CALM),
    Cause("high_wind", "STOW", 3, [edge("wind_peak_ms", 15, 15.01)], 600, CALM),
    Cause("remote_setpoint_refused", "WARN", 10, contact("remote_setpoint_usable"), 30),
) + on("throttled", *stuck("throttle_valve_pct"))  # fmt: skip
