"""What each interlock must do on turnhout, written from the plant file and not from the code's table."""

from dataclasses import dataclass, field, replace
from math import nan

from solarbop.config.catalogue.names import feedback
from solarbop.controller.sensing.process_state import ProcessState

EXCHANGER, CHARGE, DISCHARGE = "exchanger_valve_pct", "charge_valve_pct", "discharge_valve_pct"
CONTACTS = ("pump_running", "pump_ok", "emergency_stop_ok", "fire_ok", "power_ok", "cabinet_ok", "heartbeat_ok")
HEALTHY = ProcessState(
    0, 1, link_up=True, beam_share=0.8, outlet_c=380, coldest_c=260, focus_pct=[100] * 3, demand_holds=True,
    loops_ahead_c=[380] * 3, collector_peak_c=380, collector_ahead_c=380, outlet_peak_c=380, outlet_ahead_c=380,
    supply_peak_c=280, supply_ahead_c=280, storage_peak_c=350, loops_watched=True, flow_due=True, pump_answers=True,
    pump_flow_ratio=1, field_drop_ratio=1, oil_lost_kg=0, yield_ratio=1, defocus_behind_pct=0,
    focus_left_pct=0, focus_missing_pct=0,
    behind_pct={EXCHANGER: 0, CHARGE: 0, DISCHARGE: 0}, position_pct={EXCHANGER: 60, CHARGE: 100, DISCHARGE: 0},
    signal=dict.fromkeys(CONTACTS, 1) | {
        "flow_m3h": 60, "wind_speed_ms": 3, "air_pressure_bar": 6.5, "nitrogen_pressure_bar": 60,
        "pump_pressure_bar": 14, "suction_pressure_bar": 12, "tank_level_pct": 50, "filter_drop_bar": 0.1,
        "ambient_temp_c": 18, "storage_hot_temp_c": 350, "field_drop_bar": 1,
    },
)  # fmt: skip


def changed(process, changes):
    """A valve's name stands for how far it is behind, and its feedback's for its position."""
    positions = {valve: changes[feedback(valve)] for valve in process.position_pct if feedback(valve) in changes}
    changes = {name: value for name, value in changes.items() if name not in map(feedback, positions)}
    process = replace(process, position_pct={**process.position_pct, **positions})
    signal = {name: value for name, value in changes.items() if name in process.signal}
    behind = {name: value for name, value in changes.items() if name in process.behind_pct}
    fields = {name: value for name, value in changes.items() if name not in signal and name not in behind}
    return replace(process, signal={**process.signal, **signal}, behind_pct={**process.behind_pct, **behind}, **fields)


@dataclass
class Cause:
    name: str
    key: str
    inside: object
    outside: object
    delay_s: float
    response: str
    stops_pump: bool = False
    shuts: tuple = ()
    hold_s: float = 0
    given: dict = field(default_factory=dict)

    def __str__(self):
        return f"{self.name}-{self.key}-{self.outside}"

    def process(self, base, value):
        return changed(base, self.given | {self.key: value})


def stages(name):
    return [
        Cause(f"{name}_more_flow", f"{name}_ahead_c", 389, 389.01, 0, "MORE_FLOW", hold_s=300),
        Cause(f"{name}_partial_defocus", f"{name}_ahead_c", 392, 392.01, 0, "LIMIT_FOCUS", hold_s=60),
        Cause(f"{name}_full_defocus", f"{name}_ahead_c", 398, 398.01, 0, "DEFOCUS", hold_s=10),
        Cause(f"{name}_overtemperature", f"{name}_peak_c", 402, 402.01, 2, "TRIP"),
    ]


OPEN, SHUT = {"exchanger_valve_feedback_pct": 3}, {"exchanger_valve_feedback_pct": 2.9}
CAUSES = [
    Cause("software_fault", "software_fault", "", "KeyError()", 0, "TRIP"),
    Cause("link_lost", "link_up", True, False, 0, "TRIP"),
    Cause("scan_overrun", "scan_on_time", True, False, 0, "TRIP"),
    *(Cause("heartbeat_unheard", "heartbeat_ok", 1, bad, 5, "TRIP") for bad in (0, nan)),
    *(
        Cause(name, contact, 1, bad, 0, "TRIP", stops_pump=True, hold_s=3 * (name == "cabinet_tripped"))
        for name, contact in {
            "emergency_stop": "emergency_stop_ok", "fire": "fire_ok", "power_lost": "power_ok",
            "pump_trip": "pump_ok", "cabinet_tripped": "cabinet_ok",
        }.items()
        for bad in (0, nan)
    ),
    *(Cause("air_lost", "air_pressure_bar", 4.5, bad, 3, "TRIP") for bad in (4.49, nan)),
    *(Cause("nitrogen_lost", "nitrogen_pressure_bar", 20, bad, 10, "TRIP") for bad in (19.99, nan)),
    *(
        Cause("vital_signal_lost", name, HEALTHY.signal[name], nan, 2, "TRIP", given={"flow_due": False})
        for name in ("flow_m3h", "field_drop_bar", "suction_pressure_bar", "pump_pressure_bar", "tank_level_pct")
    ),
    Cause("vital_signal_lost", "outlet_c", 380, nan, 2, "TRIP"),
    Cause("high_pressure", "pump_pressure_bar", 19, 19.01, 1, "TRIP", stops_pump=True),
    Cause("low_pressure", "suction_pressure_bar", 9, 8.99, 3, "TRIP", stops_pump=True),
    Cause("leak", "oil_lost_kg", 400, 400.1, 20, "TRIP", stops_pump=True),
    Cause("low_level", "tank_level_pct", 5, 4.99, 3, "TRIP", stops_pump=True),
    Cause("high_level", "tank_level_pct", 95, 95.01, 3, "TRIP"),
    Cause("filter_clogged", "filter_drop_bar", 1.2, 1.21, 5, "TRIP"),
    *(Cause("filter_dirty", "filter_drop_bar", 0.6, bad, 5, "WARN", hold_s=3600) for bad in (0.61, nan)),
    Cause("pump_no_answer", "pump_answers", True, False, 5, "TRIP"),
    Cause("low_flow", "flow_m3h", 9.5, 9.49, 3, "TRIP", given={"flow_due": True}),
    Cause("low_flow", "flow_due", False, True, 3, "TRIP", given={"flow_m3h": 0}),
    # With 312 of 960 m shut, the drop is (960 / 648)^1.8 = 2.029 times the usual. Halfway, as a ratio, is 1.424.
    Cause("loop_blocked", "field_drop_ratio", 1.42, 1.43, 3, "TRIP"),
    Cause("flow_implausible", "field_drop_ratio", 0.6, 0.59, 3, "TRIP"),
    *(Cause("pump_off_speed", "pump_flow_ratio", ok, bad, 31, "TRIP") for ok, bad in ((0.4, 0.39), (1.8, 1.81))),
    *(Cause("tracker_stuck", "defocus_behind_pct", 10, bad, 2, "TRIP") for bad in (10.1, nan)),
    Cause("tracker_stuck", "focus_left_pct", 3, 3.1, 2, "TRIP"),
    Cause("exchanger_open_without_demand", EXCHANGER, 10, 10.1, 0, "TRIP", True, given={"demand_holds": False}),
    *(
        Cause(valve.replace("pct", "stuck"), valve, 10, bad, 3, "TRIP", shuts=(valve,), given={"demand_holds": True})
        for valve in (EXCHANGER, CHARGE, DISCHARGE)
        for bad in (10.1, nan)
    ),
    Cause("tracker_off_sun", "focus_missing_pct", 20, 20.1, 180, "WARN", hold_s=600),
    *stages("collector"),
    *stages("outlet"),
    Cause("supply_overtemperature", "supply_peak_c", 296, 296.01, 0, "TRIP", True, given=OPEN),
    Cause("supply_overtemperature", "supply_peak_c", 304.99, 305, 0, "TRIP", True, given=SHUT),
    Cause("supply_defocus", "supply_peak_c", 292, 292.01, 0, "DEFOCUS", hold_s=30, given=OPEN),
    Cause("supply_defocus", "exchanger_valve_feedback_pct", 2.9, 3, 0, "DEFOCUS", hold_s=30,
          given={"supply_peak_c": 293}),
    *(
        Cause("supply_bypass", "supply_ahead_c", 288, bad, 0, "WARN", shuts=(EXCHANGER,), hold_s=10)
        for bad in (288.01, nan)
    ),
    Cause("storage_overtemperature", "storage_peak_c", 400, 400.01, 3, "TRIP", shuts=(CHARGE,)),
    Cause("storage_defocus", "storage_peak_c", 396, 396.01, 0, "DEFOCUS", False, (CHARGE,), 30,
          {"charge_valve_feedback_pct": 50}),
    Cause("storage_defocus", "charge_valve_feedback_pct", 2.9, 3, 0, "DEFOCUS", False, (CHARGE,), 30,
          {"storage_peak_c": 397}),
    *(
        Cause("storage_bypass", "storage_peak_c", 392, bad, 0, "WARN", shuts=(CHARGE,), hold_s=300)
        for bad in (392.01, nan)
    ),
    *(Cause("wind_gust", "wind_speed_ms", 20, bad, 0, "STOW", hold_s=600) for bad in (20.01, nan)),
    Cause("high_wind", "wind_speed_ms", 15, 15.01, 3, "STOW", hold_s=600),
    *(Cause("too_cold", "coldest_c", -5, bad, 60, "WARN", hold_s=600) for bad in (-5.01, nan)),
    *(
        Cause("frost_unprotected", "ambient_temp_c", 0, bad, 0, "WARN",
              given={"held_against_frost": True, "coldest_c": 5})
        for bad in (-0.01, nan)
    ),
    Cause("loop_unwatched", "loops_watched", True, False, 2, "STOW", hold_s=60),
    Cause("running_cautiously", "cautious", False, True, 0, "WARN"),
    Cause("low_yield", "yield_ratio", 0.6, 0.59, 600, "WARN", hold_s=3600),
]  # fmt: skip
