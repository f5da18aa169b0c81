"""Finds the limits of interlocks that lie outside the range of their instruments, and so could never be seen."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solarbop.config.fixed_fit import DRAINED_LEVEL, outdoor_m3
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.controller.protection.interlock import IN_FOCUS_PCT, SHUT_PCT
from solarbop.controller.protection.parts.fixed import FROST_C, THAWED_C
from solarbop.controller.protection.parts.steam import SALTY
from solarbop.controller.protection.table import interlocks
from solarbop.interfaces.parts.fixed import DRAIN_LEVEL, TANK_TEMPS
from solarbop.interfaces.parts.steam import LEVELS
from solarbop.interfaces.scaling import instrument
from solarbop.interfaces.signals import collector_temp, feedback, focus_commands, signal_list, valve_strokes_s

_OUTLET = ("field_outlet_temp_c", "field_outlet_twin_temp_c")
_SUPPLY = ("supply_temp_c", "supply_twin_temp_c")


class Limit(NamedTuple):
    interlock: str
    signals: Sequence[str]
    value: float
    key: str = ""  # of the plant file, from which the value follows. Empty for one that is built in.


class OutOfReach(NamedTuple):
    key: str  # where to look in the plant file
    sentence: str


def out_of_reach(plant: Plant) -> list[OutOfReach]:
    """A reading must be able to lie on either side of a limit. For each end of a range, the farthest limit is named."""
    limits, found = limits_on_signals(plant), []
    for signal in signal_list(plant):
        own = sorted((limit for limit in limits if signal.name in limit.signals), key=lambda limit: limit.value)
        fitted = instrument(plant, signal)
        below, above = [x for x in own[:1] if x.value <= fitted.low], [x for x in own[-1:] if x.value >= fitted.high]
        mapped = getattr(plant.io.signals.get(signal.name), "low", None) is not None
        for limit in (*below, *above):
            remedy = "Correct its low and high" if mapped else "Give its instrument's low and high"
            sentence = (
                f"{signal.name} reads from {fitted.low:g} to {fitted.high:g} {signal.unit}, so it cannot pass the "
                f"{limit.value:.4g} {signal.unit} of the interlock {limit.interlock}. {remedy} in [io.signals], "
                + (f"change {limit.key}, " if limit.key else "")
                + "or fit an instrument with a wider range."
            )
            found.append(OutOfReach(f"io.signals.{signal.name}" if mapped or not limit.key else limit.key, sentence))
    return found


def alarm_of_reach(plant: Plant) -> str | None:
    if not (found := out_of_reach(plant)):
        return None
    return found[0].sentence + (f" There are {len(found)} such limits." if len(found) > 1 else "")


def limits_on_signals(plant: Plant) -> list[Limit]:
    """Of the interlocks that this plant has. Limits on what is worked out from several signals are left out."""
    rows = {row.name for row in interlocks(plant)}
    limits = (*_as_written(plant), *_worked_out(plant), *_of_steam(plant), *_of_positions(plant))
    return [limit for limit in limits if limit.interlock in rows]


def _collectors(plant: Plant, per_loop: int) -> list[str]:
    return [collector_temp(loop, at) for loop in range(1, plant.loops + 1) for at in range(1, per_loop + 1)]


def _as_written(plant: Plant) -> Iterator[Limit]:
    collectors, vessel = _collectors(plant, plant.field.collectors_per_loop), "kettle" if plant.kettle else "drum"
    stages = {
        "more_flow": "limits.more_flow_temp_c",
        "partial_defocus": "limits.partial_defocus_temp_c",
        "full_defocus": "limits.full_defocus_temp_c",
        "overtemperature": "limits.trip_temp_c",
    }
    for interlock, signals, key in (
        ("air_lost", ["air_pressure_bar"], "limits.min_air_bar"),
        ("nitrogen_lost", ["nitrogen_pressure_bar"], "limits.min_nitrogen_bar"),
        ("high_pressure", ["pump_pressure_bar"], "limits.max_pressure_bar"),
        ("low_level", ["tank_level_pct"], "limits.min_level_pct"),
        ("high_level", ["tank_level_pct"], "limits.max_level_pct"),
        ("filter_dirty", ["filter_drop_bar"], "limits.filter_warn_bar"),
        ("filter_clogged", ["filter_drop_bar"], "limits.filter_trip_bar"),
        ("low_flow", ["flow_m3h"], "limits.min_flow_m3h"),
        *((f"collector_{stage}", collectors, key) for stage, key in stages.items()),
        *((f"outlet_{stage}", _OUTLET, key) for stage, key in stages.items()),
        *((f"field_{stage}", [*collectors, *_OUTLET], key) for stage, key in stages.items()),
        ("field_steaming", collectors, "stagnation.restart_temp_c"),
        ("field_steaming", ["suction_pressure_bar"], "stagnation.restart_pressure_bar"),
        ("heater_stuck_on", ["cold_line_temp_c"], "cabinet.trip_temp_c"),
        ("drain_tank_low", [DRAIN_LEVEL], "limits.min_level_pct"),
        ("supply_bypass", _SUPPLY, "limits.supply_bypass_temp_c"),
        ("air_bypass", _SUPPLY, "limits.supply_bypass_temp_c"),
        ("supply_overtemperature", _SUPPLY, "limits.supply_trip_temp_c"),
        ("supply_overtemperature", () if plant.tank else _SUPPLY, "customer.max_temp_c"),
        ("coil_bypass", ["coil_outlet_temp_c"], "fan.coil_max_temp_c"),
        ("storage_overtemperature", ["storage_hot_temp_c", "storage_cold_temp_c"], "storage.max_temp_c"),
        ("wind_gust", ["wind_speed_ms"], "limits.gust_wind_ms"),
        ("high_wind", ["wind_speed_ms"], "limits.stow_wind_ms"),
        ("high_wind", ["wind_speed_ms"], "limits.resume_wind_ms"),
        ("vessel_low_level", LEVELS, f"{vessel}.low_trip_level_pct"),
        ("vessel_level_falling", LEVELS, f"{vessel}.low_alarm_level_pct"),
        ("vessel_level_rising", LEVELS, f"{vessel}.high_alarm_level_pct"),
        ("vessel_high_level", LEVELS, f"{vessel}.high_trip_level_pct"),
        ("drum_empty", LEVELS, "drum.dry_level_pct"),
        ("vessel_high_pressure", ["vessel_pressure_bar"], f"{vessel}.max_pressure_bar"),
        ("network_high_pressure", ["network_pressure_bar"], "steam.max_pressure_bar"),
    ):
        if isinstance(value := plant.value_of(key), int | float):
            yield Limit(interlock, signals, value, key)
    # A cold drum or a vented drain tank has no pressure, and 0 says so.
    if plant.limits.min_pressure_bar > 0 or not (plant.drum or plant.drain_tank):
        yield Limit("low_pressure", ["suction_pressure_bar"], plant.limits.min_pressure_bar, "limits.min_pressure_bar")


def _worked_out(plant: Plant) -> Iterator[Limit]:
    lines = ("cold_line_temp_c", "field_inlet_temp_c", "hot_line_temp_c")
    fluid = [*lines, *_OUTLET, *_collectors(plant, plant.field.collectors_per_loop)]
    # The coldest fluid is the lowest of all these readings, so one instrument that reads low enough will do.
    lowest_c = {signal.name: instrument(plant, signal).low for signal in signal_list(plant)}
    coldest = [min(fluid, key=lowest_c.__getitem__)]
    if plant.frost:
        yield Limit("too_cold", coldest, plant.frost.heat_below_c - 5, "frost.heat_below_c")
        yield Limit("frost_unprotected", coldest, plant.frost.circulate_below_c, "frost.circulate_below_c")
        yield Limit("frost_unprotected", ["ambient_temp_c"], plant.frost.heat_below_c, "frost.heat_below_c")
    yield Limit("drain_against_frost", coldest, FROST_C)
    yield from (Limit("exchanger_frost", ["hot_line_temp_c"], limit_c) for limit_c in (FROST_C, THAWED_C))
    if plant.drain_tank:
        drained_pct = 100 * (DRAINED_LEVEL - outdoor_m3(plant) / plant.drain_tank.volume_m3 / 4)
        yield Limit("field_not_drained", [DRAIN_LEVEL], drained_pct, "drain_tank.volume_m3")
    if tank := plant.tank:
        band_k, key = max(tank.max_temp_c - tank.full_temp_c, 1.0), "tank.max_temp_c"
        yield Limit("tank_overtemperature", TANK_TEMPS, tank.max_temp_c - band_k / 5, key)
        yield Limit("tank_bypass", [*TANK_TEMPS, "tank_charge_temp_c"], tank.max_temp_c - band_k / 2, key)


def _of_steam(plant: Plant) -> Iterator[Limit]:
    if plant.steam is None:
        return
    vessel = present(plant.vessel)
    salty_uscm, key = SALTY * vessel.conductivity_uscm, f"{'kettle' if plant.kettle else 'drum'}.conductivity_uscm"
    yield Limit("water_salty", ["conductivity_uscm"], salty_uscm, key)
    yield Limit("water_foams", ["conductivity_uscm"], SALTY * salty_uscm, key)
    if drum := plant.drum:
        per_loop = plant.field.collectors_per_loop
        wet = _collectors(plant, per_loop // 2) if drum.superheats else [*_collectors(plant, per_loop), *_OUTLET]
        yield Limit("dry_out", wet, drum.state.temp_c + drum.dry_out_k, "drum.dry_out_k")


def _of_positions(plant: Plant) -> Iterator[Limit]:
    yield Limit("tracker_stuck", [feedback(command) for command in focus_commands(plant)], IN_FOCUS_PCT)
    for command in valve_strokes_s(plant):
        yield Limit(f"{command.removesuffix('_pct')}_stuck", [feedback(command)], SHUT_PCT)
