"""What the interlocks of a separate superheater and of a flash vessel must do."""

from dataclasses import replace

from tests.controller.beliefs import AIR_HEATER, DRUM, EXCHANGER, PLANTS
from tests.controller.causes import CHAIN_OPEN, Cause, contact, edge, on, stuck

ROWS = ("superheater1_focus_pct", "superheater2_focus_pct")
BEHIND_ROWS = ("superheater1_injection_valve_pct", "superheater2_injection_valve_pct", "superheater_vent_valve_pct")
STEAM, CONDENSATE, PUMP = "flash_steam_valve_pct", "condensate_valve_pct", "flash_pump_run"

SUPERHEATER = replace(
    DRUM,
    behind_pct=DRUM.behind_pct | dict.fromkeys(BEHIND_ROWS, 0),
    parts=DRUM.parts | {
        "superheater_peak_c": 260, "superheater_ahead_c": 260, "superheater_behind_pct": 0,
        "superheater_missing_pct": 0, "superheater_cooling_kgs": 0,
    },
)  # fmt: skip
FLASH = replace(
    AIR_HEATER,
    signal=AIR_HEATER.signal | {"flash_pressure_mbar": 255, "flash_level_pct": 45},
    behind_pct=AIR_HEATER.behind_pct | {STEAM: 0, CONDENSATE: 0},
    parts={"flash_steam_c": 65, "flash_delivers": 1, "flash_evacuated": 1, "flash_pump_answers": 1},
)
PLANTS["superheater"] = ("fresnel-superheater", {}, SUPERHEATER)
PLANTS["flash"] = ("vacuum-evaporator", {}, FLASH)

SHUT_OFF = {"shuts": (EXCHANGER, STEAM, CONDENSATE, PUMP), "frost": "HEAT"}
CAUSES = on(
    "superheater",
    Cause("superheater_overtemperature", "TRIP", 2, [edge("superheater_peak_c", 320, 320.1)],
          clears=[edge("superheater_peak_c", 294.9, 295)], frost="HEAT"),
    Cause("superheater_defocus", "WARN", 0, [edge("superheater_ahead_c", 295, 295.1)], 30, shuts=ROWS),
    Cause("superheater_tracker_stuck", "WARN", 2, [edge("superheater_behind_pct", 10, 10.1)], 600, shuts=ROWS),
    Cause("superheater_uncooled", "TRIP", 25,
          [edge("steam_flow_kgs", 0.2, 0.19, superheater_cooling_kgs=0.4),
           edge("superheater_cooling_kgs", 0, 0.01, steam_flow_kgs=-0.01)], frost="HEAT", covered=True),
    Cause("superheater_off_sun", "WARN", 600, [edge("superheater_missing_pct", 20, 20.1)], 600, covered=True),
    *stuck(*BEHIND_ROWS),
) + on(
    "flash",
    Cause("flash_circulation_failed", "TRIP", 3, contact("flash_pump_answers"), suppressed_by=CHAIN_OPEN, **SHUT_OFF),
    Cause("vacuum_lost", "TRIP", 3,
          [edge("flash_pressure_mbar", 450, 450.1), edge("flash_delivers", 0, 1, flash_pressure_mbar=1013)],
          **SHUT_OFF),
    # Six times the 144 s in which 100 m³/h sweep 4 m³.
    Cause("vacuum_not_reached", "WARN", 864, contact("flash_evacuated"), 60),
    Cause("flash_overtemperature", "TRIP", 3, [edge("flash_steam_c", 73, 73.1)], **SHUT_OFF),
    Cause("flash_bypass", "WARN", 0, [edge("flash_steam_c", 70, 70.1)], 30, shuts=(EXCHANGER,)),
    Cause("flash_low_level", "TRIP", 3, [edge("flash_level_pct", 25, 24.9)], shuts=(EXCHANGER, STEAM, PUMP),
          frost="HEAT"),
    Cause("flash_high_level", "TRIP", 3, [edge("flash_level_pct", 65, 65.1)], covered=True, **SHUT_OFF),
    *stuck(STEAM, CONDENSATE),
)  # fmt: skip
