"""What a procedure allows for: the most that healthy equipment is late, slow, coarse or off."""

from solarbop.config.catalogue import signal_list
from solarbop.config.catalogue.model import Signal
from solarbop.config.plant import Plant
from solarbop.plant_sim.habits import HABITS

_AS_LISTED = (
    "temp_step_k", "pressure_step_bar", "level_step_pct", "plc_filter_s", "flow_damping_s", "thermometer_lag_s",
    "drive_wake_s", "drive_ramp_s", "drive_coast_s", "valve_dead_time_s", "tracker_deploy_s", "contact_bounce_s",
)  # fmt: skip
_STEPS = {"°C": "temp_step_k", "bar": "pressure_step_bar", "m³/h": "flow_step_m3h", "%": "level_step_pct"}


def _most(habit: str) -> float:
    return max(HABITS[habit].worst)


def allowances(plant: Plant) -> dict[str, float]:
    """A tolerance that the plant file gives is kept, even if it is tighter than healthy equipment needs."""
    terms, most = plant.commissioning, {name: _most(name) for name in _AS_LISTED}

    ours = [s for s in signal_list(plant) if s.role == "measurement" and not s.own]
    for unit, habit in _STEPS.items():
        if habit in most:
            most[habit] = max((step_of(signal) for signal in ours if signal.unit == unit), default=most[habit])

    def share(key: str, factor: float) -> float:
        return float(getattr(terms, key) / 100 if key in terms.model_fields_set else factor - 1)

    most["valve_factor"] = 1 + share("travel_tolerance_pct", _most("valve_stroke_factor"))
    most["valve_late_s"] = most["valve_dead_time_s"] + most["plc_filter_s"]
    most["pump_slack"] = share("pump_tolerance_pct", _most("pressure_drop_factor"))
    most["pump_start_s"] = most["drive_wake_s"] + most["contact_bounce_s"] + 0.05 * most["drive_ramp_s"]
    most["flow_settles_s"] = most["drive_ramp_s"] + 5 * (plant.pump.lag_s + most["flow_damping_s"])
    most["contact_late_s"] = most["drive_coast_s"] + most["contact_bounce_s"]
    return {f"healthy.{name}": value for name, value in most.items()}


def step_of(signal: Signal) -> float:
    """Its resolution by the plant file, or else a PLC's coarsest rounding."""
    return signal.resolution or (_most(_STEPS[signal.unit]) if signal.unit in _STEPS else 0.0)
