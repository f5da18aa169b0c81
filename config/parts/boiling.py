"""Steam raised in the field, and the drum that parts it from the water."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from solarbop.config.keys import Keys, Problem
from solarbop.config.parts.steam import SteamVessel
from solarbop.config.sections import TempC, absent
from solarbop.physics import steam
from solarbop.physics.pipes import bore_m2

INJECTION = "injection_valve_pct"
LEAST_SUPERHEAT_K = 30
SATURATION_TOLERANCE_K = 2
ROOM = 1.5  # times the field's volume, as the drum's own water shrinks too when it cools


class Drum(SteamVessel):
    """The steam drum of a field in which the water boils. Levels are in per cent of the gauge."""

    circulation: Literal["recirculation", "once_through", "injection"] = "recirculation"
    """Whether the loops give wet steam, or superheat it in one pass, or do so with water injected before the last
    collector."""
    riser_diameter_mm: float = Field(ge=20, le=1000)
    """The bore of the pipeline's way back, which carries the steam."""
    max_wall_temp_c: TempC
    """The highest temperature that the receivers' walls stand."""
    quality_pct: float = Field(default=30, ge=5, le=70)
    """In recirculation, the share of steam, by mass, in what leaves the loops."""
    max_quality_pct: float = Field(default=80, ge=10, le=90)
    """A recirculating field defocuses at this share of steam. A field that superheats keeps under it as it starts."""
    dry_out_k: float = Field(default=15, ge=5, le=50)
    """The plant trips when a collector that should be wet is this far over the boiling point."""
    injection_pct: float = absent(ge=5, le=40)
    """The share of the pump's flow that the injection valve takes when fully open. Only for injection."""
    injection_stroke_s: float = Field(default=10, ge=1, le=120)
    """The time for the injection valve's whole travel."""

    def height_pct(self, water_m3: float) -> float:
        """What this much water adds to the level."""
        return 100 * water_m3 / self.gauge_m3

    @property
    def superheats(self) -> bool:
        return self.circulation != "recirculation"

    @property
    def injects(self) -> bool:
        return self.circulation == "injection"


def problems(keys: Keys) -> Iterator[Problem]:
    if not keys.has("drum"):
        return
    yield from keys.unused("[drum], since the field's own water boils", "exchanger", "expansion_tank", "storage")
    yield from keys.needed("a field that boils, to be kept from frost,", "fluid.freeze_temp_c")
    if keys.value("field.kind") == "fixed":
        yield Problem(("field.kind",), "field.kind is fixed, but a field that boils must defocus. Use one that tracks.")
    if keys.has("fluid") and keys.value("fluid.coolprop") != "Water":
        yield Problem(("fluid.coolprop",), 'A field with a [drum] boils water. Set fluid.coolprop to "Water".')
    yield from keys.ordered([
        ("drum.quality_pct", "drum.max_quality_pct", "protection would act in normal operation"),
        ("cabinet.trip_temp_c", "drum.max_wall_temp_c", "the receivers would overheat before cabinet 1 acts"),
        ("drum.max_pressure_bar", "limits.max_pressure_bar", "the pump's discharge would trip before the drum"),
    ])  # fmt: skip
    yield from _layout(keys)
    yield from _temperatures(keys)
    yield from _room(keys)


def _layout(keys: Keys) -> Iterator[Problem]:
    circulation, loops = keys.value("drum.circulation"), keys.value("field.loop_lengths_m")
    if circulation == "injection":
        yield from keys.needed("injection", "drum.injection_pct")
    elif isinstance(circulation, str):
        yield from keys.unused(f"{circulation}, which has no injection valve", "drum.injection_pct")
    if circulation in ("once_through", "injection"):
        if isinstance(loops, list) and len(loops) > 1:
            yield Problem(
                ("field.loop_lengths_m",),
                f"field.loop_lengths_m has {len(loops)} loops, but one pump can hold the superheat of only one. "
                "Give one loop, or use recirculation.",
            )
        if keys.number("field.collectors_per_loop") < 4:
            yield Problem(
                ("field.collectors_per_loop",),
                "field.collectors_per_loop is under 4, too few sensors to see where the water runs out. Add some.",
            )


def _room(keys: Keys) -> Iterator[Problem]:
    """Without sun, the loops and the riser fill with the drum's water."""
    loops = keys.value("field.loop_lengths_m")
    if not isinstance(loops, list) or not all(isinstance(length, int | float) for length in loops):
        return
    field_m3 = sum(loops) * bore_m2(keys.number("collector.receiver_inner_mm") / 1e3)
    field_m3 += keys.number("pipeline.length_m") / 2 * bore_m2(keys.number("drum.riser_diameter_mm") / 1e3)
    gauge_m3, alarm_pct = keys.number("drum.gauge_m3"), keys.number("drum.low_alarm_level_pct")
    room_m3 = (keys.number("drum.level_pct") - keys.number("drum.swell_pct") / 2 - alarm_pct) / 100 * gauge_m3
    if 0 < room_m3 < ROOM * field_m3:
        yield Problem(
            ("drum.gauge_m3", "drum.level_pct", "drum.low_alarm_level_pct"),
            f"drum.gauge_m3 ({gauge_m3:g}) leaves {room_m3:.2f} m³ between the level and its low alarm, but the field "
            f"takes {field_m3:.2f} m³ whenever it stops boiling. Leave {ROOM * field_m3:.2f} m³: use a larger drum, "
            "or raise drum.level_pct.",
        )


def _temperatures(keys: Keys) -> Iterator[Problem]:
    pressure_bar, setpoint_c = keys.number("drum.pressure_bar"), keys.number("control.setpoint_c")
    if pressure_bar != pressure_bar:
        return
    boiling_c, circulation = steam.boiling_c(pressure_bar), keys.value("drum.circulation")
    boils = f"{boiling_c:.0f} °C, at which water boils under drum.pressure_bar"
    said = f"control.setpoint_c ({setpoint_c:g})"
    if circulation == "recirculation" and abs(setpoint_c - boiling_c) > SATURATION_TOLERANCE_K:
        yield Problem(
            ("control.setpoint_c", "drum.pressure_bar"), f"{said} must be {boils}, as the outlet is wet. Correct it."
        )
    if circulation in ("once_through", "injection") and setpoint_c < boiling_c + LEAST_SUPERHEAT_K:
        yield Problem(
            ("control.setpoint_c", "drum.pressure_bar"),
            f"{said} must be at least {LEAST_SUPERHEAT_K} K over {boils}. Raise it, or use recirculation.",
        )
    if (couple_c := keys.number("control.couple_temp_c")) > boiling_c - SATURATION_TOLERANCE_K:
        yield Problem(
            ("control.couple_temp_c", "drum.pressure_bar"),
            f"control.couple_temp_c ({couple_c:g}) must be at least {SATURATION_TOLERANCE_K} K under {boils}, "
            "or preheating would never end. Lower it.",
        )
