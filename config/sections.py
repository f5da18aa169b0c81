"""The sections of a plant file that describe equipment. Each key ends in its unit."""

import math
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from solarbop.physics.collector import stagnation_temp_c

Positive = Annotated[float, Field(gt=0, le=1e6)]
NotNegative = Annotated[float, Field(ge=0, le=1e6)]
Percent = Annotated[float, Field(ge=0, le=100)]
TempC = Annotated[float, Field(ge=-40, le=550)]
Seconds = Annotated[float, Field(ge=0.1, le=86_400)]
Clock = Annotated[str, Field(pattern=r"^(([01]\d|2[0-3]):[0-5]\d|24:00)$")]
Names = Annotated[list[Annotated[str, Field(max_length=100)]], Field(max_length=1500)]
Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

MOST_LOOPS, MOST_SUBFIELDS, MOST_STANDBY = 100, 20, 3
WEEK_H = 168


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def added(default: Any, **constraints: Any) -> Any:
    """A key that older plant files lack. At its default it is left out of dumps, so their hashes stand."""
    if isinstance(default, Section):  # its NaNs equal nothing once it has been sent to another process
        dumped = default.model_dump_json()
        return Field(default=default, exclude_if=lambda value: value.model_dump_json() == dumped, **constraints)
    return Field(default=default, exclude_if=lambda value: value == default, **constraints)


def absent(**constraints: Any) -> Any:
    """A number that only some plants have: config/composition.py says which. Where it is left out, it is NaN."""
    return Field(default=math.nan, exclude_if=math.isnan, **constraints)


Part = TypeVar("Part", bound=Section)


def present(section: Part | None) -> Part:
    """For code that runs only for plants with this section."""
    if section is None:
        raise LookupError("the plant lacks a section that this part needs")
    return section


class Site(Section):
    """Where the plant stands, which gives the sun's position."""

    latitude_deg: float = Field(ge=-90, le=90)
    """North is positive."""
    longitude_deg: float = Field(ge=-180, le=180)
    """East is positive."""
    time_zone: str = Field(default="UTC", max_length=60)
    """The clock of the customer's shifts, the operator's page and the statements, such as "Europe/Brussels"."""

    @field_validator("time_zone")
    @classmethod
    def _known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('is not a time zone. Use a name such as "Europe/Brussels"') from None
        return name


class Subfield(Section):
    """A group of loops behind one valve and one flow meter. A field has 2 to 20 subfields, or none."""

    loops: int = Field(ge=1, le=MOST_LOOPS)
    """How many loops it has. They are the next ones in `field.loop_lengths_m`."""
    axis_azimuth_deg: float = absent(ge=0, le=360)
    """The direction of its rows, if that differs from the field's."""


class SolarField(Section):
    """The collector field: its size, its layout, and how it leaves the focus."""

    kind: Literal["trough", "fresnel", "fixed", "tracked_flat"] = added("trough")
    """Parabolic troughs, linear Fresnel, fixed collectors, or flat collectors on a level tracker. The last kind can be
    checked from a log, but not controlled or simulated."""
    loop_lengths_m: list[Annotated[float, Field(ge=5, le=2000)]] = Field(min_length=1, max_length=MOST_LOOPS)
    """The length of each loop. The loops are in parallel."""
    collectors_per_loop: int = Field(default=1, ge=1, le=12)
    """Each collector has a thermometer at its outlet, unless `sensors.absent` names it. In a fixed field, this is the
    number of evenly spaced sensors along a loop."""
    aperture_m2: float = Field(ge=10, le=1e6)
    """The area that the collector's data sheet refers to. It must be about 70 to 100 % of the loops' lengths times the
    aperture's width."""
    row_pitch_m: Positive
    """The distance from one row to the next, which decides how they shade each other."""
    axis_azimuth_deg: float = Field(default=180, ge=0, le=360)
    """The direction of the tracking axis. 180 means that the rows run from north to south."""
    max_shaded_pct: Percent = 100
    """A row that is more shaded than this counts as having no sun."""
    pressure_drop_bar: float = absent(ge=0.1, le=30)
    """Across the field, hot and at the design flow; where the field boils, with water alone. Control needs it. Measure
    it on site: an error over about 35 % trips a healthy plant, and one over 10 % can hide a loop that is shut at the
    very first start."""
    defocus_s: float = Field(default=10, ge=1, le=60)
    """The time from full focus to none. A tracker that takes over 1.6 times as long counts as stuck."""
    tilt_deg: float = absent(ge=0, le=90)
    """The slope of fixed collectors, which need it."""
    max_rotation_deg: float = absent(gt=0, le=90)
    """How far flat collectors on a tracker turn to either side of level. If left out, 90."""
    azimuth_deg: float = added(180, ge=0, le=360)
    """The direction that a fixed field faces. 180 is south."""
    rows: int | None = added(None, ge=1, le=1000)
    """How many rows of a fixed field stand one behind the other. If left out, one for each loop."""
    defocus: Literal["gradual", "by_collector", "by_loop"] = added("gradual")
    """Whether a loop takes any share of focus, or is in and out of focus by whole collectors, or as a whole."""
    commands: Literal["loop", "collector"] = added("loop")
    """Whether each loop or each collector has a focus command and a status of its own. The second needs `defocus =
    "by_collector"`."""
    dwell_s: float = added(120, ge=0, le=3600)
    """With a stepped defocus, the least time that a collector stays out of focus, or in it. It leaves sooner if its
    loop is heading 4 K over the setpoint, and at once for an interlock."""
    max_switchings_per_h: int = added(12, ge=2, le=600)
    """With a stepped defocus, a collector returns to its focus only if it can leave again within this many switchings
    an hour. It binds neither interlocks nor manual control, and a restart of the station forgets the count."""
    reports_faults: bool = added(False)
    """Each loop has a fault contact, `loopN_ok`. A collector with a command of its own always has one."""
    wash_position: bool = added(False)
    """Adds the output `wash_position`, with which an operator turns the field for washing."""
    backup_defocus: bool = added(False)
    """Springs, weights or an accumulator defocus every collector without its drive or the mains. Adds the output
    `focus_enable`."""
    backup_defocus_s: float = added(10, ge=1, le=60)
    """The time that the backup defocus takes."""
    loop_flow_switches: bool = added(False)
    """Each loop has a flow switch, `loopN_flow_ok`, and is focused only while that is closed. Set each switch to its
    loop's share of a flow halfway between `cabinet.min_flow_m3h` and `limits.min_flow_m3h`."""
    subfield: list[Subfield] = added([], max_length=MOST_SUBFIELDS)
    subfield_valve_stroke_s: float = added(20, ge=1, le=120)
    """The time for the whole travel of a subfield's valve."""

    @property
    def steps(self) -> int:
        """Into how many parts a loop's focus is divided. Zero where it is gradual."""
        return {"gradual": 0, "by_loop": 1, "by_collector": self.collectors_per_loop}[self.defocus]

    @property
    def commands_collectors(self) -> bool:
        return self.commands == "collector"

    @property
    def tracks(self) -> bool:
        """Only such a field can defocus and stow."""
        return self.kind != "fixed"

    @property
    def concentrates(self) -> bool:
        """Such a field lives on the beam. A flat one takes diffuse light as well."""
        return self.kind in ("trough", "fresnel")


class Collector(Section):
    """The collector's data sheet, in the terms of ISO 9806 and per m² of `field.aperture_m2`."""

    aperture_width_m: Positive
    """The width of the aperture. For a fixed collector, its length up the slope."""
    eta0b: float = Field(ge=0.1, le=1)
    """The peak optical efficiency for beam irradiance, when clean."""
    a1_wm2k: float = Field(ge=0, le=10)
    """The linear coefficient of heat loss."""
    a2_wm2k2: float = Field(default=0, ge=0, le=0.1)
    """The quadratic coefficient of heat loss."""
    a8_wm2k4: float = Field(default=0, ge=0, le=1e-7)
    """The coefficient of radiative heat loss."""
    incidence_modifier: list[Annotated[float, Field(ge=0, le=1.5)]] = Field(min_length=10, max_length=10)
    """The incidence angle modifier at 0°, 10° ... 90°. Beside a transversal one, this is the longitudinal one."""
    receiver_outer_mm: float = absent(ge=10, le=200)
    """The outer diameter of the absorber tube. Troughs and Fresnel collectors need it."""
    receiver_inner_mm: float = absent(ge=10, le=200)
    """The bore of the absorber tube. Troughs and Fresnel collectors need it."""
    fittings_kjmk: NotNegative = 0
    """The heat capacity of joints and supports, per metre of receiver."""
    transversal_modifier: list[Annotated[float, Field(ge=0, le=6)]] | None = added(None, min_length=10, max_length=10)
    """The modifier across the rows at 0°, 10° ... 90°, which multiplies the other. Fresnel collectors need it."""
    kd: float = added(0, ge=0, le=1.5)
    """The modifier for diffuse light."""
    a5_jm2k: float = absent(ge=0, le=1e5)
    """The heat capacity, with the fluid. A fixed field needs it; for others it follows from the receiver."""
    fluid_lm2: float = absent(ge=0.05, le=20)
    """The fluid content, in litres per m². A fixed field needs it; for others it follows from the receiver."""

    @property
    def stagnation_temp_c(self) -> float:
        return stagnation_temp_c(self.eta0b, self.kd, self.a1_wm2k, self.a2_wm2k2, self.a8_wm2k4)


class FluidTable(Section):
    """Your own properties of the fluid, one value for each temperature. Past the ends they go on in a straight line."""

    temp_c: list[Annotated[float, Field(ge=-80, le=700)]] = Field(min_length=2)
    """The temperatures, rising."""
    density_kgm3: list[Annotated[float, Field(ge=300, le=3000)]]
    """The density at each."""
    heat_capacity_kjkgk: list[Annotated[float, Field(ge=0.5, le=10)]]
    """The specific heat capacity at each."""
    conductivity_wmk: list[Annotated[float, Field(ge=0.01, le=5)]]
    """The thermal conductivity at each."""
    viscosity_mpas: list[Annotated[float, Field(ge=0.01, le=1e5)]]
    """The dynamic viscosity at each."""

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if any(len(column) != len(self.temp_c) for _, column in self):
            raise ValueError("has lists of different lengths. Give each property at each temperature")
        if any(warmer <= colder for colder, warmer in pairwise(self.temp_c)):
            raise ValueError("has temperatures that do not rise. Sort the lists by temp_c")
        return self


class HeatTransferFluid(Section):
    """The fluid in the solar circuit. Give either `coolprop` or a table."""

    name: str = Field(max_length=200)
    """What the reports call it."""
    coolprop: str | None = Field(default=None, pattern=r"^[A-Za-z0-9]{1,20}(-\d{1,2}%)?$")
    """One of CoolProp's incompressible liquids: `S800`, `TVP1`, `T66`, `DowQ`, `Water`, or a glycol such as
    `MPG-35%`."""
    table: FluidTable | None = None
    max_temp_c: TempC = absent()
    """The highest temperature that the fluid stands. Control needs it."""
    freeze_temp_c: float = absent(ge=-120, le=300)
    """Where it freezes. A simulation counts colder fluid as a violation. Fixed fields and those that boil need it."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.coolprop is None) == (self.table is None):
            raise ValueError("needs one source of properties. Give either coolprop or a [fluid.table]")
        return self


class Pipeline(Section):
    """The pipes between the plant room and the field."""

    length_m: float = Field(ge=10, le=10_000)
    """Out and back together."""
    inner_diameter_mm: float = Field(ge=20, le=1000)
    """The bore."""
    steel_kjmk: Positive
    """The heat capacity of one metre of pipe wall."""
    heat_loss_wmk: float = Field(ge=0, le=20)
    """The heat loss of one metre, per kelvin over the air."""


class Pump(Section):
    """The pump of the solar circuit."""

    design_flow_kgs: Positive
    """The flow at the design point. `solarbop size` estimates it."""
    min_flow_kgs: Positive
    """The least flow that control asks for. It must lie above `limits.min_flow_m3h`."""
    max_flow_kgs: Positive
    """The most flow that control asks for. Beyond it, the field gives up focus."""
    full_speed_flow_m3h: Positive
    """The flow through the clean circuit at full speed, with any throttle valve open. Measure it on site: an error over
    about 35 % trips a healthy plant."""
    design_head_bar: float = Field(gt=0, le=40)
    """The pressure rise across the pump at the design flow."""
    lag_s: float = Field(default=5, ge=0.1, le=30)
    """The time constant with which the flow follows the speed command."""
    run_on_s: float = Field(default=60, ge=0, le=3600)
    """How long the pump goes on cooling the receivers after a defocus."""
    standby: int = added(0, ge=0, le=MOST_STANDBY)
    """The number of standby pumps. All pumps are taken to be alike, each behind a non-return valve."""
    rotate_h: float = added(100, ge=1, le=10_000)
    """Another pump takes over once the duty pump has run this much longer than it. That waits until the field is
    stowed."""
    exercise_after_h: float = absent(ge=0, le=10_000)
    """A pump or valve that has stood this long is moved, without warning, while the plant is at rest. 0 means never. If
    left out, a week with a standby pump, and otherwise never."""
    flow_control: Literal["speed", "valve"] = added("speed")
    """Whether the pump's speed sets the flow, or a throttle valve behind a pump of fixed speed."""
    valve_drop_bar: float = absent(gt=0, le=20)
    """The throttle valve's pressure drop when wide open at the design flow, on top of `design_head_bar`."""
    valve_stroke_s: float = added(15, ge=1, le=120)
    """The time for the throttle valve's whole travel."""

    @property
    def is_throttled(self) -> bool:
        return self.flow_control == "valve"

    @property
    def may_stand_s(self) -> float:
        """How long a pump or a valve may stand before it is exercised."""
        hours = WEEK_H * bool(self.standby) if math.isnan(self.exercise_after_h) else self.exercise_after_h
        return 3600 * hours or math.inf


class Exchanger(Section):
    """The heat exchanger to the main consumer: counterflow, with a three-way bypass valve on the solar side."""

    ua_kwk: Positive
    """The heat passed per kelvin of mean temperature difference."""
    solar_side_m3: float = Field(ge=0.01, le=100)
    """The solar fluid that it holds."""
    customer_side_mjk: float = Field(ge=0.05, le=1000)
    """The heat capacity of its steel and of the consumer's fluid in it."""
    valve_stroke_s: float = Field(default=10, ge=1, le=120)
    """The time for the three-way valve's whole travel. A valve that takes over 1.6 times as long counts as stuck."""


class Shift(Section):
    """One period of the weekly demand, in the site's time zone. Where shifts overlap, the last one counts."""

    days: list[Day] = Field(min_length=1)
    """The days on which it begins."""
    start: Clock
    """The time of day at which it begins, such as "05:00"."""
    end: Clock
    """The time of day at which it ends, up to "24:00". An end before the start lies on the next day."""
    demand_kw: NotNegative
    """The heat that is wanted meanwhile."""


class Sink(NamedTuple):
    """What the solar circuit needs to know of its consumer, whatever kind that is."""

    supply_c: float  # the temperature at which heat is wanted
    return_c: float  # the coldest that the consumer can leave the solar fluid
    peak_kw: float


class Demand(Section):
    demand_kw: NotNegative
    """The heat that is wanted outside any shift."""
    shift: list[Shift] = Field(default_factory=list, max_length=200)
    handshake: bool = added(False)
    """Adds the signals to and from the customer's control system, such as `heat_release`. Only for the main
    consumer."""

    def kw_at(self, utc_s: float, time_zone: str) -> float:
        """By its weekly profile."""
        if not self.shift:
            return self.demand_kw
        local = datetime.fromtimestamp(utc_s, ZoneInfo(time_zone))
        days, clock = get_args(Day), f"{local.hour:02}:{local.minute:02}"
        today, yesterday = days[local.weekday()], days[local.weekday() - 1]
        for shift in reversed(self.shift):
            overnight = shift.end <= shift.start
            begun = today in shift.days and shift.start <= clock and (overnight or clock < shift.end)
            if begun or (overnight and yesterday in shift.days and clock < shift.end):
                return shift.demand_kw
        return self.demand_kw

    @property
    def peak_demand_kw(self) -> float:
        return max([self.demand_kw, *(shift.demand_kw for shift in self.shift)])

    @model_validator(mode="after")
    def _wants_heat(self) -> Self:
        if self.peak_demand_kw < 1:
            raise ValueError("never takes heat. Give demand_kw, or a shift with a demand")
        return self


class _Stream(Section):
    supply_temp_c: TempC
    """The temperature at which the heat is wanted."""
    return_temp_c: TempC
    """The temperature at which the consumer's fluid comes back. For air, the intake's design temperature; with
    `[flash]`, that of the steam."""
    max_temp_c: TempC
    """The highest temperature that the consumer's fluid stands."""
    heat_capacity_kjkgk: float = Field(ge=0.5, le=10)
    """The specific heat capacity of the consumer's fluid."""
    density_kgm3: float = Field(ge=0.3, le=3000)
    """The density of the consumer's fluid. For air, at the intake; its flows are stated at this density."""


class Customer(Demand, _Stream):
    """The main consumer, which takes its heat in a liquid or, with `[fan]`, in air. Its own boiler makes up the
    rest."""

    remote_min_temp_c: TempC = absent()
    """The lowest remote setpoint that the handshake accepts. If left out, the lowest that an operator may set."""
    remote_max_temp_c: TempC = absent()
    """The highest remote setpoint that the handshake accepts. If left out, the highest that an operator may set."""

    @property
    def peak_flow_m3h(self) -> float:
        return self.flow_kgs(self.peak_demand_kw) / self.density_kgm3 * 3600

    def flow_kgs(self, demand_kw: float) -> float:
        return demand_kw / (self.heat_capacity_kjkgk * (self.supply_temp_c - self.return_temp_c))


class Storage(Section):
    """A solid heat storage, such as concrete, with the solar fluid in its tubes."""

    heat_capacity_mjk: Positive
    """The heat capacity of the solid."""
    ua_kwk: Positive
    """The heat passed between fluid and solid, per kelvin."""
    fluid_m3: float = Field(ge=0.1, le=1000)
    """The fluid in its tubes. The expansion tank needs room for it too."""
    heat_loss_wk: NotNegative
    """The heat loss per kelvin over the air."""
    empty_temp_c: TempC
    """Discharging stops when the hot end has fallen to this."""
    full_temp_c: TempC
    """Charging stops when the cold end has risen to this."""
    max_temp_c: TempC
    """The highest temperature that the storage stands."""
    valve_stroke_s: float = Field(default=10, ge=1, le=120)
    """The time for the whole travel of the charge valve, and of the discharge valve."""


class ExpansionTank(Section):
    """The vessel that takes up the solar fluid's expansion."""

    volume_m3: Positive
    """Its whole volume. Behind a fixed field, it must also take all the liquid that steam pushes out."""
    blanket_bar: float = Field(ge=0.5, le=40)
    """The nitrogen's pressure. For a membrane vessel, the pressure with the plant at 20 °C."""
    temp_c: TempC = 60
    """The temperature of the fluid in it."""
    kind: Literal["nitrogen", "membrane"] = added("nitrogen")
    """A membrane vessel has a closed cushion of gas, and so neither a nitrogen supply nor a level to measure."""


class Frost(Section):
    """Frost protection. Both temperatures refer to the coldest fluid."""

    circulate_below_c: TempC
    """Below this, the pump circulates the fluid."""
    heat_below_c: TempC
    """Below this, the heater helps, if five minutes of circulating were not enough."""
    heater_kw: NotNegative = 0
    """The heater's power, or 0 where there is none."""
    enabled: bool = added(True)
    """False leaves only the alarm, to show in a simulation what frost would do."""


class Sensors(Section):
    """Which instruments the plant has, and how they behave."""

    lag_s: float = Field(default=8, ge=0.1, le=30)
    """The time constant of the thermometers and of the sun's sensor. A thermometer that lags more acts later."""
    transmitter_lag_s: float = Field(default=2, ge=0.1, le=5)
    """The time constant of the transmitters for flow, pressure, level and wind."""
    twin_tolerance_k: float = Field(default=6, ge=1, le=15)
    """Two thermometers at the same place disagree when they are further apart than this."""
    frozen_after_s: float = Field(default=120, ge=20, le=3600)
    """A noisy reading that stands exactly still for this long is doubted. If the flow does, the pump is moved to test
    it."""
    dni_forecast: bool = False
    """Adds the input `dni_forecast_wm2`: the mean DNI that is expected over the next two minutes."""
    second_anemometer: bool = added(False)
    """Adds `wind_twin_speed_ms`. The hard-wired chain reads it too, and stows the field by itself after 70 s over
    `limits.gust_wind_ms`."""
    absent: Names = added([])
    """The signals whose instruments are not fitted. `*` matches any text."""
    switches: Names = added([])
    """The transmitters in whose place the plant has a switch. `*` matches any text."""


class Cabinet(Section):
    """The settings of the hard-wired safety chain (cabinet 1). This is a copy: changing it does not change the
    chain."""

    trip_temp_c: TempC
    """The field temperature at which the chain trips. For a fixed field, it must be under the boiling point."""
    min_flow_m3h: Positive
    """The flow below which the chain trips."""
    low_flow_delay_s: float = Field(default=8, ge=1, le=60)
    """How long the flow may be that low first."""
    relief_pressure_bar: float = Field(gt=0, le=100)
    """The pressure at which the circuit's safety valve opens."""
    heartbeat_scans: int = Field(default=5, ge=3, le=30)
    """The cabinet defocuses the field after this many scans without the controller's heartbeat."""
    trip_pressure_bar: float = absent(gt=0, le=100)
    """The setting of the chain's pressure switch behind the pump, if it has one."""
    compressed_air: bool = added(True)
    """False where the valves are electric, so that there is no air pressure to watch."""
