"""A steam network, and the vessels that feed it. Pressures are gauge."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from solarbop.config.keys import Keys, Problem
from solarbop.config.sections import Demand, NotNegative, Percent, Positive, Section, Sink
from solarbop.physics.steam import Saturated, at_pressure, at_temp, boiling_c, gauge_bar, pascal, water_jkg

Bar = Annotated[float, Field(ge=0.3, le=120)]
Stroke = Annotated[float, Field(ge=1, le=60)]
STEAM, FEED, BLOWDOWN = "steam_valve_pct", "feedwater_valve_pct", "blowdown_valve_pct"
CHARGE, DISCHARGE = "accumulator_charge_valve_pct", "accumulator_discharge_valve_pct"
FEED_PUMP, STOP = "feed_pump_run", "steam_stop_open"
LEVELS = ("vessel_level_pct", "vessel_level_twin_pct")
VESSELS = ("kettle", "drum")
WATERY_KJKGK = 3.2  # no oil has such a heat capacity


class Steam(Demand):
    """The steam network, as the main consumer. Its demand is the heat that turns feedwater into the process's steam."""

    pressure_bar: Bar
    """The network pressure that solarbop holds while there is enough solar steam."""
    boiler_pressure_bar: Bar
    """The pressure that the boiler holds. It is a little lower, so that solar steam goes first."""
    max_pressure_bar: Bar
    """At this pressure the solar steam is shut off."""
    switch_pressure_bar: Bar
    """At this pressure the hard-wired chain trips the plant."""
    relief_pressure_bar: Bar
    """At this pressure the network's safety valve opens."""
    boiler_kw: NotNegative
    """The most that the boiler can give."""
    volume_m3: float = Field(ge=1, le=1e5)
    """The volume of the network's pipes."""
    feedwater_temp_c: float = Field(default=105, ge=5, le=300)
    """The feedwater's temperature. It stands in where that is not measured."""
    feedwater_uscm: float = Field(default=100, ge=0.1, le=2000)
    """The feedwater's conductivity."""

    @property
    def state(self) -> Saturated:
        return at_pressure(pascal(self.pressure_bar))

    @property
    def rise_jkg(self) -> float:
        return self.state.steam_jkg - water_jkg(self.feedwater_temp_c)

    @property
    def peak_kgs(self) -> float:
        return self.peak_demand_kw * 1e3 / self.rise_jkg

    @property
    def kg_per_bar(self) -> float:
        """The steam that raises the network's pressure by a bar."""
        return self.volume_m3 * (at_pressure(pascal(self.pressure_bar + 1)).steam_kgm3 - self.state.steam_kgm3)


class SteamVessel(Section):
    """Holds boiling water under its steam. Levels are in per cent of the gauge."""

    rated_steam_kgs: float = Field(ge=0.005, le=200)
    """The steam flow that the vessel is built for. `solarbop size` estimates it. The valves' sizes are assumed from
    it."""
    volume_m3: Positive
    """The vessel's whole volume."""
    water_m3: Positive
    """The water that it holds at `level_pct`."""
    gauge_m3: Positive
    """The volume between 0 and 100 % of level."""
    steel_mjk: NotNegative
    """The heat capacity of its shell."""
    heat_loss_wk: NotNegative
    """Its heat loss per kelvin over its surroundings."""
    swell_pct: float = Field(default=10, ge=0, le=40)
    """What the bubbles under the surface add to the level at the rated flow."""
    warm_up_kh: float = Field(default=120, ge=10, le=3000)
    """The fastest that the shell may warm up, in kelvin per hour."""
    conductivity_uscm: float = Field(default=3000, ge=10, le=10_000)
    """The water's conductivity, which the blowdown holds."""
    valve_stroke_s: Stroke = 10
    """The time for the whole travel of each steam and water valve."""
    pressure_bar: Bar
    """The vessel pressure to hold. It must be at least a tenth over the network's."""
    max_pressure_bar: Bar
    """At this pressure the controller trips the plant."""
    switch_pressure_bar: Bar
    """At this pressure the hard-wired chain trips it."""
    relief_pressure_bar: Bar
    """At this pressure the vessel's safety valve opens."""
    dry_level_pct: Percent = 8
    """The top of a kettle's tubes, or the level at which a drum's pump draws steam."""
    low_switch_level_pct: Percent = 15
    """Below this level the hard-wired chain trips the plant."""
    low_trip_level_pct: Percent = 25
    """Below this level the controller trips it."""
    low_alarm_level_pct: Percent = 35
    """Below this level there is an alarm, and the blowdown shuts."""
    level_pct: Percent = 50
    """The level to hold at half load. For a drum, with the field boiling: at rest, the field fills from the drum."""
    high_alarm_level_pct: Percent = 70
    """Above this level there is an alarm, and the feedwater stops."""
    high_trip_level_pct: Percent = 80
    """Above this level the controller trips the plant, and shuts the steam off."""
    high_switch_level_pct: Percent = 90
    """Above this level the hard-wired chain trips it."""

    @property
    def state(self) -> Saturated:
        return at_pressure(pascal(self.pressure_bar))

    @property
    def allowed_gap_pct(self) -> float:
        """How far the level may read from what the flows say. The true level is then far from a switch."""
        return 0.4 * min(self.level_pct - self.low_switch_level_pct, self.high_switch_level_pct - self.level_pct)

    def sink(self, steam: Steam) -> Sink:
        boils_c = self.state.temp_c
        return Sink(boils_c, boils_c, steam.peak_demand_kw)

    def level_of(self, water_m3: float) -> float:
        return self.level_pct + 100 * (water_m3 - self.water_m3) / self.gauge_m3

    def water_at(self, level_pct: float) -> float:
        return self.water_m3 + (level_pct - self.level_pct) / 100 * self.gauge_m3

    def resting_level_pct(self, water_kgm3: float) -> float:
        """Without swell, so that at half load the level is level_pct. Cold water is left room to expand."""
        hot_pct = self.level_pct - self.swell_pct / 2
        same_mass_pct = self.level_of(self.water_at(hot_pct) * self.state.water_kgm3 / water_kgm3)
        return min(max(same_mass_pct, (self.low_alarm_level_pct + hot_pct) / 2), hot_pct)


class Kettle(SteamVessel):
    """A kettle reboiler, whose tubes are the plant's `[exchanger]`. Levels are in per cent of the gauge."""


class Accumulator(Section):
    """A steam accumulator: hot water that takes steam at the vessel's pressure, and gives it back to the network."""

    volume_m3: Positive
    """Its whole volume. It is taken to be built for the steam vessel's relief pressure."""
    fill_pct: float = Field(default=85, ge=30, le=90)
    """The share of water when it is charged. A trap drains what is more."""
    steel_mjk: NotNegative
    """The heat capacity of its shell."""
    heat_loss_wk: NotNegative
    """Its heat loss per kelvin over its surroundings."""


def is_watery(keys: Keys) -> bool:
    """Whether the field holds water, or a mixture, which boils no sooner than water."""
    capacities, name = keys.value("fluid.table.heat_capacity_kjkgk"), str(keys.value("fluid.coolprop"))
    if isinstance(capacities, list):
        return any(isinstance(value, int | float) and value > WATERY_KJKGK for value in capacities)
    return name == "Water" or name.endswith("%")


def problems(keys: Keys) -> Iterator[Problem]:
    vessels = [name for name in VESSELS if keys.has(name)]
    if not keys.has("steam"):
        for name in (*vessels, *(["accumulator"] if keys.has("accumulator") else [])):
            yield from keys.needed(f"[{name}]", "steam")
        return
    if not vessels:
        yield Problem(("steam",), "Nothing raises the steam for [steam]. Add a [kettle] or a [drum].")
    if keys.has("kettle"):
        yield from keys.unused("[kettle], since a plant has one steam vessel", "drum")
        yield from _kettle_problems(keys)
    if keys.has("accumulator"):
        yield from keys.unused("[accumulator], since a plant has one store", "storage")
    yield from keys.unused("[steam], since a plant has one consumer", "tank")
    yield from keys.ordered(
        [("steam.boiler_pressure_bar", "steam.pressure_bar", "the boiler would keep the solar steam out")]
    )
    for name in ("steam", *vessels):
        stages = [f"{name}.{stage}pressure_bar" for stage in ("", "max_", "switch_", "relief_")]
        yield from keys.ordered((*pair, "protection would act out of order") for pair in pairwise(stages))
    for name in vessels:
        yield from _vessel_problems(keys, name)


def _vessel_problems(keys: Keys, name: str) -> Iterator[Problem]:
    def number(key: str) -> float:
        return keys.number(f"{name}.{key}")

    stages = ("dry_", "low_switch_", "low_trip_", "low_alarm_", "", "high_alarm_", "high_trip_", "high_switch_")
    levels = [f"{name}.{stage}level_pct" for stage in stages]
    yield from keys.ordered((*pair, "the level's limits would act out of order") for pair in pairwise(levels))
    least_bar = keys.number("steam.pressure_bar") * 1.1
    if number("pressure_bar") < least_bar:
        yield Problem(
            (f"{name}.pressure_bar", "steam.pressure_bar"),
            f"{name}.pressure_bar ({number('pressure_bar'):g}) leaves the steam valve no pressure drop to control "
            f"with. Use at least {least_bar:.3g}, a tenth over steam.pressure_bar.",
        )
    boils_c, feed_c = boiling_c(number("pressure_bar")), keys.number("steam.feedwater_temp_c")
    if feed_c >= boils_c:
        yield Problem(
            ("steam.feedwater_temp_c", f"{name}.pressure_bar"),
            f"steam.feedwater_temp_c ({feed_c:g}) is over the {boils_c:.0f} °C at which the {name} boils. Lower it.",
        )
    if number("conductivity_uscm") < 5 * keys.number("steam.feedwater_uscm"):
        yield Problem(
            (f"{name}.conductivity_uscm", "steam.feedwater_uscm"),
            f"{name}.conductivity_uscm ({number('conductivity_uscm'):g}) would need a blowdown of over a fifth of "
            "the feedwater. Raise it, or lower steam.feedwater_uscm.",
        )
    bottom_m3 = number("water_m3") - number("level_pct") / 100 * number("gauge_m3")
    if bottom_m3 < 0 or bottom_m3 + number("gauge_m3") > number("volume_m3"):
        yield Problem(
            (f"{name}.gauge_m3", f"{name}.water_m3", f"{name}.volume_m3"),
            f"{name}.gauge_m3 ({number('gauge_m3'):g}) would span {bottom_m3:.3g} to "
            f"{bottom_m3 + number('gauge_m3'):.3g} m³, which is outside the {name}. Check it, water_m3 and volume_m3.",
        )
    half_pct = number("swell_pct") / 2
    lowest_pct, highest_pct = number("level_pct") - half_pct, number("level_pct") + half_pct
    if lowest_pct <= number("low_alarm_level_pct") or highest_pct >= number("high_alarm_level_pct"):
        yield Problem(
            (f"{name}.swell_pct", f"{name}.level_pct"),
            f"{name}.swell_pct ({number('swell_pct'):g}) would take the level from {lowest_pct:g} to "
            f"{highest_pct:g} % with the load, which is into an alarm. Widen the alarm band, or move level_pct.",
        )


def _kettle_problems(keys: Keys) -> Iterator[Problem]:
    if keys.value("field.kind") == "fixed":
        yield Problem(("kettle", "field.kind"), "[kettle] needs a field that can defocus. Change field.kind.")
    boils_c, decouple_c = boiling_c(keys.number("kettle.pressure_bar")), keys.number("control.decouple_temp_c")
    if decouple_c < boils_c:
        yield Problem(
            ("control.decouple_temp_c", "kettle.pressure_bar"),
            f"control.decouple_temp_c ({decouple_c:g}) is under the {boils_c:.1f} °C at which the kettle boils, "
            "so the field would cool it. Raise it.",
        )
    trip_c, least_bar = keys.number("cabinet.trip_temp_c"), keys.number("limits.min_pressure_bar")
    needed_bar = gauge_bar(at_temp(trip_c).pressure_pa)
    if is_watery(keys) and least_bar < needed_bar:
        yield Problem(
            ("limits.min_pressure_bar", "cabinet.trip_temp_c"),
            f"limits.min_pressure_bar ({least_bar:g}) lets the field's water boil at {boiling_c(least_bar):.0f} °C, "
            f"under cabinet.trip_temp_c ({trip_c:g}). Raise it to {needed_bar + 0.05:.1f}, or lower the temperatures.",
        )
