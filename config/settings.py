"""The sections of a plant file that are settings: limits, control, restarts, and the simulated truth."""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, WrapValidator

from solarbop.config.habits import Equipment, HabitSettings
from solarbop.config.sections import Percent, Positive, Seconds, Section, TempC, absent, added

Strategy = Literal["pi", "series", "parallel", "predictive"]

# Causes that say nothing about the state of the oil circuit. All others need a person to look first.
RestartableCause = Literal[
    "link_lost",
    "heartbeat_unheard",
    "scan_overrun",
    "power_lost",
    "air_lost",
    "nitrogen_lost",
    "pump_trip",
    "software_fault",
]


class Limits(Section):
    """The limits of the controller's interlocks. Each must lie inside that of the hard-wired chain."""

    more_flow_temp_c: TempC
    """Field overtemperature, stage 1: from here, the pump rises to full flow."""
    partial_defocus_temp_c: TempC = absent()
    """Stage 2: from here, the hot loop's focus falls. A field that tracks needs it."""
    full_defocus_temp_c: TempC = absent()
    """Stage 3: here, no focus is left. A field that tracks needs it."""
    trip_temp_c: TempC
    """Stage 4: the plant trips. A fixed field stops its pump, and stagnates."""
    supply_bypass_temp_c: TempC = absent()
    """At this supply temperature the exchanger is bypassed, or a tank's mixing valve shuts. Needed with
    `[customer]`."""
    supply_trip_temp_c: TempC = absent()
    """At this supply temperature the plant trips. Needed with `[customer]`."""
    min_flow_m3h: Positive
    """The least flow with which the field may be in focus."""
    low_flow_delay_s: float = Field(default=3, ge=0, le=30)
    """How long the flow may be lower before the plant trips. The focus is withdrawn at once."""
    min_pressure_bar: float = Field(ge=0, le=100)
    """The lowest pressure before the pump. With a steam drum or a drain tank, 0 switches this limit off."""
    max_pressure_bar: float = Field(gt=0, le=100)
    """The highest pressure after the pump."""
    filter_warn_bar: Positive = 0.6
    """The pressure drop across the filter that raises an alarm."""
    filter_trip_bar: Positive = 1.2
    """The pressure drop across the filter that trips the plant."""
    min_level_pct: Percent = 5
    """The lowest level in the expansion tank or the drain tank."""
    max_level_pct: Percent = 95
    """The highest level in the expansion tank."""
    leak_kg: Positive = 400
    """This much fluid missing, against the last hour, counts as a leak."""
    min_nitrogen_bar: Positive = 20
    """The lowest pressure of the nitrogen supply."""
    min_air_bar: Positive = 4.5
    """The lowest pressure of the compressed air."""
    resume_wind_ms: float = Field(default=12, gt=0, le=40)
    """After a stow for wind, the field resumes once the wind has stayed under this for ten minutes."""
    stow_wind_ms: float = absent(gt=0, le=40)
    """Wind above this for 3 s stows the field. A field that tracks needs it."""
    gust_wind_ms: float = Field(default=20, gt=0, le=45)
    """A gust above this stows the field at once."""


class PiTuning(Section):
    """The strategy `pi`. Its settings have no units, so that one set fits any plant."""

    gain: float = Field(default=9.87, ge=0, le=20)
    """The relative change of flow for an error as large as the field's design rise in temperature."""
    integral_transits: float = Field(default=1, ge=0.05, le=100)
    """The integral time, in transit times of the field at the present flow."""


class SeriesTuning(Section):
    """The strategy `series`."""

    optics_factor: float = Field(default=0.97, ge=0.5, le=1.5)
    """Multiplies the sun in the energy balance."""
    smoothing_s: float = Field(default=10, ge=0, le=600)
    """The lag on the sun in the energy balance."""


class ParallelTuning(Section):
    """The strategy `parallel`, on which `predictive` falls back."""

    optics_factor: float = Field(default=0.971, ge=0.5, le=1.5)
    """Multiplies the sun in the energy balance."""
    smoothing_s: float = Field(default=4, ge=0, le=600)
    """The lag on the sun in the energy balance."""
    gain: float = Field(default=0.752, ge=0, le=20)
    """The relative change of flow for an error as large as the field's design rise in temperature."""
    integral_transits: float = Field(default=0.8, ge=0.05, le=100)
    """The integral time, in transit times of the field at the present flow."""


class PredictiveTuning(Section):
    """The strategy `predictive`."""

    overshoot_weight: float = Field(default=50, ge=1, le=10_000)
    """The cost of overshoot, against that of undershoot."""
    move_weight: float = Field(default=188, ge=0, le=10_000)
    """The cost, in K², of moving the flow by its design value."""
    defocus_weight: float = Field(default=220, ge=0, le=10_000)
    """The cost, in K², of giving up all focus. It lets the outlet ride just above the setpoint before heat is thrown
    away."""
    horizon_transits: float = Field(default=0.22, ge=0.05, le=5)
    """How far ahead the prediction counts, in transit times of the field."""
    cloud_margin_s: float = Field(default=4, ge=0, le=120)
    """Under cloud, leave room for this many seconds of returning sun, beside what slow equipment needs."""


class FlowTuning(Section):
    """The PI that trims the pump's speed, for every strategy."""

    gain: float = Field(default=0.2, ge=0, le=5)
    """Its proportional gain."""
    integral_s: float | None = Field(default=None, ge=0.5, le=3600)
    """Its integral time. If left out, the lags of the pump and the flow meter, and two scans."""


class Control(Section):
    """The setpoint, and when the field starts, delivers and stops."""

    strategy: Strategy = "predictive"
    """How the flow is chosen that holds the field's outlet. A fixed field uses `parallel` in place of `predictive`."""
    scan_s: float = Field(default=1, ge=0.1, le=10)
    """The time from one cycle of the controller to the next."""
    setpoint_c: TempC
    """The temperature to hold at the field's outlet."""
    couple_temp_c: TempC
    """Preheating ends, and heat goes to the consumer, when the field's fluid is this hot. In a fixed field with a tank,
    it rises with the tank's bottom."""
    decouple_temp_c: TempC
    """Preheating resumes when the fluid stays below this. Colder fluid bypasses the exchanger."""
    start_beam_wm2: float = Field(default=100, gt=0, le=1000)
    """The usable sun on the aperture at which the field starts."""
    stop_beam_wm2: float = Field(default=50, gt=0, le=1000)
    """Less usable sun than this counts as none."""
    no_sun_s: Seconds = 1200
    """The field stops after this long without sun."""
    dwell_s: Seconds = 600
    """The least time between changes of mode among `regular`, `tes_charge` and `tes_discharge`. The valves do not wait
    for it, and the operator's page shows within a minute that the storage has turned round."""
    preheat_timeout_s: Seconds = 14_400
    """After this long, preheating stops with an alarm. It is tried again an hour later."""
    caution_k: float = Field(default=10, ge=0, le=50)
    """The setpoint is this much lower while a thermometer or the sun's sensor is bad or in doubt."""
    design_inlet_temp_c: TempC = absent()
    """The field's inlet at the design point. If left out, the temperature at which heat is wanted."""
    optics_factor: float = added(1, ge=0.2, le=2)
    """The real field's optical gain over the data sheet's, for every strategy. `solarbop tune` finds it."""
    volume_factor: float = added(1, ge=0.2, le=5)
    """The real field's fluid volume over the plant file's, for every strategy. `solarbop tune` finds it."""
    pi: PiTuning = PiTuning()
    series: SeriesTuning = SeriesTuning()
    parallel: ParallelTuning = ParallelTuning()
    predictive: PredictiveTuning = PredictiveTuning()
    flow: FlowTuning = added(FlowTuning())


def _or_of_a_device(name: object, check: Callable[[object], object]) -> object:
    """The catalogue checks that there is such a device."""
    return name if isinstance(name, str) and name.endswith("_link_lost") else check(name)


class Restart(Section):
    """Trips that may reset themselves. Only causes that say nothing about the state of the circuit are allowed."""

    causes: list[Annotated[RestartableCause, WrapValidator(_or_of_a_device), PlainSerializer(str)]] = Field(
        default_factory=list
    )
    """The causes that need no person to reset them. A further device's `NAME_link_lost` may be among them too."""
    wait_s: Seconds = 60
    """How long the cause must have been gone."""
    max_per_day: int = Field(default=3, ge=0, le=1000)
    """The most automatic restarts in 24 hours."""


class Simulation(Section):
    """The simulated plant's true state. The controller is never told of this section."""

    start_fluid_temp_c: TempC = 60
    """The solar fluid's temperature when a run begins."""
    start_storage_temp_c: TempC = absent()
    """The solid storage's temperature when a run begins. If left out, it is empty."""
    start_tank_temp_c: TempC = absent()
    """The water tank's temperature when a run begins. If left out, the customer's return."""
    deviations: bool = True
    """Draws dirt, uneven flow, heat losses and the clouds' timing from the seed."""
    equipment: Equipment | None = added(None)
    """How imperfect the instruments, drives and valves are. If left out, `real`, or `ideal` without deviations."""
    habits: HabitSettings = added(HabitSettings())
    optics_factor: float = Field(default=1, ge=0.2, le=2)
    """The true optical gain over the plant file's."""
    volume_factor: float = Field(default=1, ge=0.2, le=5)
    """The field's true fluid volume over the plant file's."""
    sensor_lag_factor: float = Field(default=1, ge=0.2, le=5)
    """The sensors' true lag over the plant file's."""
    forecast: Literal["good", "wrong"] = "good"
    """What `dni_forecast_wm2` shows. A wrong forecast is the sky of 17 minutes ago."""
    step_s: float = Field(default=1, ge=0.05, le=10)
    """The simulator's time step."""
    cells_per_collector: int = Field(default=6, ge=2, le=50)
    """Into how many cells the simulator divides each collector."""
    meter_start_kwh: float = added(0.0, ge=0, le=1e15)
    """The heat meter's count when a run begins."""
    meter_error_pct: float = added(0.0, ge=-50, le=50)
    """By how much the heat meter counts too much."""
