"""Pairs of plant-file keys that must stand in order, each with what would happen otherwise."""

from collections.abc import Callable, Iterator

_STAGES = "the stages of overtemperature protection would act out of order"
_CHAIN = "the hard-wired chain would act first"

ORDERED: tuple[tuple[str, str, str], ...] = (
    ("customer.return_temp_c", "customer.supply_temp_c", "the customer would take no heat"),
    ("customer.supply_temp_c", "limits.supply_bypass_temp_c", "normal supply would shut the exchanger"),
    ("limits.supply_bypass_temp_c", "limits.supply_trip_temp_c", _STAGES),
    ("limits.supply_trip_temp_c", "customer.max_temp_c", "the customer's oil would overheat before a trip"),
    ("customer.return_temp_c", "control.decouple_temp_c", "the plant would cool the customer's oil"),
    ("control.decouple_temp_c", "control.couple_temp_c", "coupling would chatter"),
    ("control.couple_temp_c", "control.setpoint_c", "preheating would never end"),
    ("customer.supply_temp_c", "control.setpoint_c", "the field could not heat the supply"),
    ("control.setpoint_c", "limits.more_flow_temp_c", "protection would act in normal operation"),
    ("limits.more_flow_temp_c", "limits.partial_defocus_temp_c", _STAGES),
    ("limits.partial_defocus_temp_c", "limits.full_defocus_temp_c", _STAGES),
    ("limits.full_defocus_temp_c", "limits.trip_temp_c", _STAGES),
    ("limits.trip_temp_c", "cabinet.trip_temp_c", _CHAIN),
    ("cabinet.trip_temp_c", "fluid.max_temp_c", "the fluid would overheat before cabinet 1 acts"),
    ("cabinet.min_flow_m3h", "limits.min_flow_m3h", _CHAIN),
    ("limits.low_flow_delay_s", "cabinet.low_flow_delay_s", _CHAIN),
    ("limits.min_flow_m3h", "pump.full_speed_flow_m3h", "the pump could never prove flow"),
    ("pump.min_flow_kgs", "pump.design_flow_kgs", "the design flow would be out of reach"),
    ("pump.design_flow_kgs", "pump.max_flow_kgs", "no flow would be left for control"),
    ("field.pressure_drop_bar", "pump.design_head_bar", "the pump could not drive the design flow"),
    ("limits.min_pressure_bar", "expansion_tank.blanket_bar", "the plant would trip at rest"),
    ("expansion_tank.blanket_bar", "limits.max_pressure_bar", "the plant would trip at rest"),
    ("limits.max_pressure_bar", "cabinet.relief_pressure_bar", "the safety valve would open before a trip"),
    ("expansion_tank.blanket_bar", "limits.min_nitrogen_bar", "nitrogen could not flow into the tank"),
    ("limits.filter_warn_bar", "limits.filter_trip_bar", "the trip would come without a warning"),
    ("limits.min_level_pct", "limits.max_level_pct", "no level would be allowed"),
    ("limits.resume_wind_ms", "limits.stow_wind_ms", "stowing would chatter"),
    ("limits.stow_wind_ms", "limits.gust_wind_ms", "a gust would be allowed less than a steady wind"),
    ("control.stop_beam_wm2", "control.start_beam_wm2", "starting would chatter"),
    ("collector.receiver_inner_mm", "collector.receiver_outer_mm", "the receiver would have no wall"),
    ("collector.aperture_width_m", "field.row_pitch_m", "the rows would collide"),
    ("customer.return_temp_c", "storage.empty_temp_c", "the storage would cool the customer's oil"),
    ("storage.empty_temp_c", "storage.full_temp_c", "the storage would hold nothing"),
    ("storage.full_temp_c", "storage.max_temp_c", "a full storage would be too hot"),
    ("storage.max_temp_c", "cabinet.trip_temp_c", _CHAIN),
    ("frost.heat_below_c", "frost.circulate_below_c", "the heater would run without flow"),
)


def contradictions(number: Callable[[str], float | None]) -> Iterator[tuple[str, str, str]]:
    """Both keys and a sentence for each pair out of order. `number` gives None for an absent key."""
    for low_key, high_key, otherwise in ORDERED:
        low, high = number(low_key), number(high_key)
        if low is not None and high is not None and low >= high:
            yield (low_key, high_key, f"{low_key} ({low:g}) must be below {high_key} ({high:g}), or {otherwise}.")
