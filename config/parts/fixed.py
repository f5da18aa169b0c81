"""A field that cannot defocus, and what goes with it: a tank, a cooler, a drain tank."""

from collections.abc import Iterator

from pydantic import Field, field_validator

from solarbop.config.keys import Keys, Problem
from solarbop.config.sections import NotNegative, Positive, Section, TempC, absent, added
from solarbop.physics.collector import stagnation_temp_c

MIXING_VALVE, COOLER_FAN, DRAIN_LEVEL = "mixing_valve_pct", "cooler_fan_pct", "drain_tank_level_pct"
MOST_TANK_SENSORS = 20


class Tank(Section):
    """A stratified tank of the customer's water. It is charged at the top, and serves through a mixing valve."""

    volume_m3: float = Field(ge=0.1, le=1e5)
    """The water that it holds."""
    heat_loss_wk: NotNegative
    """The heat loss per kelvin over its surroundings."""
    pump_flow_m3h: Positive
    """The flow from the tank through the exchanger, with the tank's pump at full speed."""
    full_temp_c: TempC
    """The temperature of a full tank. Charging stops with the bottom 5 K under this."""
    max_temp_c: TempC
    """The setting of the hard-wired chain's thermostat."""
    boiling_temp_c: TempC = 100
    """The water's boiling point at the tank's pressure."""
    night_cooling_temp_c: TempC = absent()
    """With it, fixed collectors cool the tank's bottom to this at night, if it is 5 K warmer."""
    valve_stroke_s: float = Field(default=20, ge=1, le=120)
    """The time for the mixing valve's whole travel."""
    sensors: int = added(3, le=MOST_TANK_SENSORS)
    """The number of thermometers, from 2. They are evenly spaced from the top to the bottom."""

    @field_validator("sensors")
    @classmethod
    def _at_both_ends(cls, count: int) -> int:
        if count < 2:
            raise ValueError(
                f"({count}) is too few: the top shows that the tank overheats, and the bottom that it has room. "
                f"Use 2 to {MOST_TANK_SENSORS}"
            )
        return count

    @property
    def inner_sensors(self) -> list[dict[str, int]]:
        """Those that have a number for a name. The top's would be 1."""
        return [] if self.sensors == 3 else [{"layer": layer} for layer in range(2, self.sensors)]

    @property
    def temps(self) -> list[str]:
        """Its sensors' signals, from the top down."""
        inner = ["middle"] if self.sensors == 3 else [f"layer{each['layer']}" for each in self.inner_sensors]
        return [f"tank_{place}_temp_c" for place in ("top", *inner, "bottom")]


class Cooler(Section):
    """A dry cooler in the cold line, which throws away heat that nobody can take."""

    ua_kwk: Positive
    """The heat given off at full fan speed, per kelvin by which the fluid leaves it warmer than the air."""
    hold_temp_c: TempC
    """The temperature at which the cooler holds the field's outlet."""


class DrainTank(Section):
    """For drainback: a closed tank in a heated room, into which field and pipeline empty whenever the pump stops."""

    volume_m3: Positive
    """Its whole volume. It is taken to be 80 % full while the field is empty."""
    pressure_bar: float = Field(ge=0, le=40)
    """The pressure in it."""
    drain_s: float = Field(default=180, ge=10, le=1800)
    """The time that the field takes to empty."""


class Stagnation(Section):
    """How a fixed field stands still in the sun, and when it may start again."""

    design_temp_c: TempC
    """The highest temperature that the collectors and their pipes stand."""
    restart_temp_c: TempC
    """The pump does not start into a field that is hotter than this."""
    restart_pressure_bar: float = absent(gt=0, le=100)
    """Nor does it start above this pressure, which only steam can cause."""
    residual_liquid_pct: float = Field(default=10, ge=0, le=90)
    """The liquid that steam cannot push out of the collectors. It is more where they empty badly."""
    cooler_m: NotNegative = 0
    """The length of finned pipe that condenses steam between the pipeline and the expansion vessel."""


_ORDERED = (
    ("customer.supply_temp_c", "tank.full_temp_c", "a full tank could not serve"),
    ("tank.full_temp_c", "tank.max_temp_c", "cabinet 1 would trip on a full tank"),
    ("tank.max_temp_c", "tank.boiling_temp_c", "the tank would boil before cabinet 1 acts"),
    ("customer.return_temp_c", "tank.night_cooling_temp_c", "night cooling would never end"),
    ("tank.night_cooling_temp_c", "tank.full_temp_c", "night cooling would never start"),
    ("control.setpoint_c", "cooler.hold_temp_c", "the cooler would throw away useful heat"),
    ("cooler.hold_temp_c", "limits.more_flow_temp_c", "protection would act before the cooler"),
    ("control.couple_temp_c", "stagnation.restart_temp_c", "the pump could never start"),
    ("stagnation.restart_temp_c", "limits.trip_temp_c", "the pump would start only to stop again"),
    ("expansion_tank.blanket_bar", "stagnation.restart_pressure_bar", "the pump could never start"),
    ("limits.min_pressure_bar", "drain_tank.pressure_bar", "the plant would trip at rest"),
    ("drain_tank.pressure_bar", "limits.max_pressure_bar", "the plant would trip at rest"),
    ("fluid.freeze_temp_c", "frost.heat_below_c", "the fluid would freeze before it is heated"),
)
_COLLECTOR = ("eta0b", "kd", "a1_wm2k", "a2_wm2k2", "a8_wm2k4")
_OF_TRACKERS = ("limits.partial_defocus_temp_c", "limits.full_defocus_temp_c", "limits.stow_wind_ms")


def problems(keys: Keys) -> Iterator[Problem]:
    if keys.has("tank"):
        yield from keys.unused("[tank]", "steam", "storage")
    if keys.has("drum"):
        yield from keys.unused("[drum]", "cooler")
    if keys.value("field.kind") == "fixed":
        yield from _fixed_field(keys)
    else:
        yield from keys.unused("a field that tracks", "stagnation", "drain_tank", "tank.night_cooling_temp_c")
    yield from _overheating(keys)
    yield from keys.ordered(_ORDERED)


def _fixed_field(keys: Keys) -> Iterator[Problem]:
    yield from keys.needed("a fixed field", "stagnation", "collector.a5_jm2k", "collector.fluid_lm2")
    yield from keys.needed("a fixed field", "fluid.freeze_temp_c")
    yield from keys.unused("a fixed field", "storage", "drum", *_OF_TRACKERS)
    yield from keys.ordered([("limits.more_flow_temp_c", "limits.trip_temp_c", "the pump would stop at low flow")])
    if keys.has("drain_tank"):
        steam = ("stagnation.restart_pressure_bar", "tank.night_cooling_temp_c")
        yield from keys.unused("[drain_tank], which empties the field at rest", "expansion_tank", "frost", *steam)
    elif keys.value("expansion_tank.kind") == "nitrogen":
        yield Problem(
            ("expansion_tank.kind", "expansion_tank"),
            'expansion_tank.kind must be "membrane" behind a fixed field: the checks on a nitrogen tank would take '
            "stagnation for a leak. Set it, or use a [drain_tank].",
        )


def _overheating(keys: Keys) -> Iterator[Problem]:
    """Section 5.3 of the steam guideline. A field that tracks prevents it by defocusing."""
    tracks = keys.value("field.kind") != "fixed"
    key = "fluid.max_temp_c" if tracks else "stagnation.design_temp_c"
    design_c = keys.number(key)
    stagnation_c = stagnation_temp_c(*(keys.number(f"collector.{name}") for name in _COLLECTOR))
    ways = ("limits.full_defocus_temp_c",) if tracks else ("cooler", "tank.night_cooling_temp_c")
    if design_c < stagnation_c and not any(map(keys.has, ways)):
        remedy = f"Give {ways[0]}" if tracks else "Add a [cooler] or tank.night_cooling_temp_c, or build it for more"
        yield Problem(
            (key,),
            f"{key} ({design_c:g}) is below the collectors' stagnation temperature of {stagnation_c:.0f} °C, "
            f"and nothing prevents overheating. {remedy}.",
        )
