"""The habits of healthy equipment that a simulation can set singly. Only the simulator reads them."""

from typing import Literal

from solarbop.config.sections import Section, absent

Equipment = Literal["real", "ideal", "worst"]


class HabitSettings(Section):
    """Single imperfections of the simulated equipment. One that is left out follows `simulation.equipment`."""

    temp_step_k: float = absent(ge=0, le=2)
    pressure_step_bar: float = absent(ge=0, le=0.5)
    flow_step_m3h: float = absent(ge=0, le=2)
    level_step_pct: float = absent(ge=0, le=5)
    other_steps: float = absent(ge=0, le=10)
    plc_filter_s: float = absent(ge=0, le=10)
    noise_factor: float = absent(ge=0, le=5)
    weather_period_s: float = absent(ge=0, le=600)
    anemometer_start_ms: float = absent(ge=0, le=5)
    flow_damping_s: float = absent(ge=0.1, le=30)
    flow_cut_off_pct: float = absent(ge=0, le=20)
    thermometer_lag_s: float = absent(ge=0.1, le=120)
    thermometer_class_b: float = absent(ge=0, le=3)
    pyrheliometer_low_pct: float = absent(ge=0, le=30)
    drive_wake_s: float = absent(ge=0, le=10)
    drive_ramp_s: float = absent(ge=0, le=180)
    drive_coast_s: float = absent(ge=0, le=120)
    valve_dead_time_s: float = absent(ge=0, le=10)
    valve_dead_band_pct: float = absent(ge=0, le=10)
    valve_curve: float = absent(ge=0.3, le=4)
    valve_port_ratio: float = absent(ge=0.2, le=5)
    valve_stroke_factor: float = absent(ge=0.5, le=3)
    valve_feedback_end_pct: float = absent(ge=0, le=10)
    tracker_deploy_s: float = absent(ge=1, le=1200)
    pressure_drop_factor: float = absent(ge=0.3, le=3)
    pump_head_factor: float = absent(ge=0.3, le=3)
    tank_warming: float = absent(ge=0, le=1)
    contact_bounce_s: float = absent(ge=0, le=10)
