"""The report of one simulation."""

import calendar
import csv
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.hil.job import Job
from solarbop.hil.outcome import Outcome
from solarbop.hil.record import WEEK_S
from solarbop.interfaces.wiring import UNITS
from solarbop.physics.fluid import Array
from solarbop.reports.chart import HEIGHT, WIDTH, Chart, TimeAxis
from solarbop.reports.page import write_page

MAX_EVENTS = 500
NEAR_FROST_K = 20
_COLUMNS = (
    "dni_wm2", "beam_wm2", "field_inlet_temp_c", "field_outlet_temp_c", "hottest_fluid_temp_c", "supply_temp_c",
    "storage_hot_temp_c", "storage_mean_temp_c", "focus_pct", "pump_speed_pct", "field_power_kw",
    "delivered_power_kw", "demand_kw", "coldest_fluid_temp_c",
)  # fmt: skip


def write_report(path: Path, job: Job, outcome: Outcome, summary: dict[str, Any], record: Path) -> None:
    weather = job.weather
    span_s = weather.end_s - weather.start_s
    start_s = weather.start_s + max(span_s - WEEK_S, 0) / 2 // 86_400 * 86_400
    axis = TimeAxis(start_s, min(start_s + WEEK_S, weather.end_s), weather.utc_offset_s)
    time_s, true = _read(record, axis, (*_COLUMNS, *outcome.ranges))
    changes = [(then_s, event.name) for then_s, event in outcome.events if event.kind == "mode"]
    ends_s = [then_s for then_s, _ in changes[1:]] + [weather.end_s]
    band = [
        (axis.x(then_s), axis.x(end_s) - axis.x(then_s), mode)
        for (then_s, mode), end_s in zip(changes, ends_s, strict=True)
        if axis.x(end_s) > axis.x(then_s)
    ]
    events = outcome.events
    if len(events) > MAX_EVENTS:
        events = [(then_s, event) for then_s, event in events if event.kind != "mode"][:MAX_EVENTS]
    months = zip(calendar.month_abbr[1:], outcome.delivered_kwh_by_month, strict=True)
    write_page(
        path,
        "solarbop.hil.report",
        "run.html",
        s=summary,
        plant=job.plant,
        description=job.scenario.content.description if job.scenario else "",
        axis=axis,
        band=band,
        charts=_charts(job, axis, time_s, true),
        size=(WIDTH, HEIGHT),
        one_week=span_s > WEEK_S,
        months=[(name, heat_kwh) for name, heat_kwh in months if heat_kwh],
        events=[(weather.show(then_s)[:19].replace("T", " "), event) for then_s, event in events],
        events_left_out=len(outcome.events) - len(events),
    )


def _read(record: Path, axis: TimeAxis, columns: tuple[str, ...]) -> tuple[Array, dict[str, Array]]:
    with record.open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        header = next(rows)
        places = [header.index(f"true.{name}") for name in columns]
        table = np.array([
            [time_s, *(float(row[place] or "nan") for place in places)]
            for row in rows
            if axis.start_s <= (time_s := datetime.fromisoformat(row[0]).timestamp()) <= axis.end_s
        ]).reshape(-1, len(places) + 1)  # fmt: skip
    return table[:, 0], dict(zip(columns, table[:, 1:].T, strict=True))


def _charts(job: Job, axis: TimeAxis, time_s: Array, true: dict[str, Array]) -> list[Chart]:
    plant = job.plant
    setpoint = (plant.control.setpoint_c, "setpoint")

    def curves(**labels: str) -> dict[str, Array]:
        return {label: true[name] for name, label in labels.items()}

    oil = curves(field_outlet_temp_c="field outlet", field_inlet_temp_c="field inlet")
    if plant.storage:
        oil |= curves(storage_hot_temp_c="storage, hot end", storage_mean_temp_c="storage, mean")
    supply_levels = [(round(plant.sink.supply_c, 1), "setpoint")]
    if plant.customer:
        supply_levels.append((plant.customer.max_temp_c, "limit"))
    others = {name: values for name, values in true.items() if name not in _COLUMNS}
    supply = [axis.chart("Customer's supply, °C", time_s, curves(supply_temp_c="supply"), supply_levels)]
    if plant.steam:
        supply = _steam_charts(plant, axis, time_s, others)
    pump = curves(pump_speed_pct="pump speed") | (curves(focus_pct="in focus") if plant.trackers else {})
    power = curves(delivered_power_kw="delivered", field_power_kw="field", demand_kw="demand")
    if plant.cooler:
        power["cooler"] = others.pop("cooler_power_kw")
    fixed = list(_fixed_charts(plant, axis, time_s, others, true["coldest_fluid_temp_c"]))
    return [
        axis.chart("Sun, W/m²", time_s, curves(dni_wm2="DNI", beam_wm2="usable by the field")),
        axis.chart("Temperatures, °C", time_s, oil, [setpoint]),
        axis.chart(
            "Near the setpoint, °C",
            time_s,
            curves(field_outlet_temp_c="field outlet", hottest_fluid_temp_c="hottest fluid"),
            [setpoint, (plant.limits.trip_temp_c, "trip")],
            floor=plant.control.setpoint_c - 20,
        ),
        axis.chart("Pump and focus, %" if plant.trackers else "Pump, %", time_s, pump),
        axis.chart("Power, kW", time_s, power),
        *supply,
        *fixed,
        *_part_charts(axis, time_s, others),
    ]


def _steam_charts(plant: Plant, axis: TimeAxis, time_s: Array, true: dict[str, Array]) -> list[Chart]:
    """It takes the values that it shows out of `true`."""
    steam, vessel = present(plant.steam), present(plant.vessel)

    def chart(title: str, levels: list[tuple[float, str]], **labels: str) -> Chart:
        curves = {label: true.pop(name) for name, label in labels.items() if name in true}
        return axis.chart(title, time_s, curves, levels)

    def band(bar: float) -> list[tuple[float, str]]:
        return [(bar, "setpoint"), (0.95 * bar, "−5 %:"), (1.05 * bar, "+5 %:")]

    alarms = [(vessel.low_alarm_level_pct, "alarm"), (vessel.high_alarm_level_pct, "alarm")]
    return [
        chart("Steam pressures, bar", [(vessel.max_pressure_bar, "trip")], vessel_pressure_bar="vessel",
              network_pressure_bar="network", accumulator_pressure_bar="accumulator"),
        chart("Vessel while it supplies, bar", band(vessel.pressure_bar), supplying_vessel_pressure_bar="pressure"),
        chart("Network while we supply it, bar", band(steam.pressure_bar), supplied_network_pressure_bar="pressure"),
        chart("Vessel's level, %", [(vessel.level_pct, "setpoint"), *alarms], vessel_level_pct="level"),
        chart("Vessel's flows, kg/s", [], steam_flow_kgs="steam", feedwater_flow_kgs="feedwater",
              blowdown_kgs="blowdown"),
        chart("Into the network, kg/s", [], solar_steam_kgs="solar steam", boiler_steam_kgs="boiler"),
        chart("Conductivity, µS/cm", [(vessel.conductivity_uscm, "held")], conductivity_uscm="vessel's water"),
    ]  # fmt: skip


def _fixed_charts(
    plant: Plant, axis: TimeAxis, time_s: Array, true: dict[str, Array], coldest_c: Array
) -> Iterator[Chart]:
    """It takes the values that it shows out of `true`. A hazard that the run stayed far from gets no chart."""
    if plant.tank:
        layers = {place: true.pop(f"tank_{place}_temp_c") for place in ("top", "middle", "bottom")}
        yield axis.chart("Tank, °C", time_s, layers, [(plant.tank.full_temp_c, "full")])
    if not (stagnation := plant.stagnation):
        return
    levels = [(stagnation.restart_temp_c, "restart"), (stagnation.design_temp_c, "design")]
    yield axis.chart("Hottest absorber, °C", time_s, {"absorber": true.pop("absorber_temp_c")}, levels)
    if (coldest_c < plant.fluid.freeze_temp_c + NEAR_FROST_K).any():
        yield axis.chart("Coldest fluid, °C", time_s, {"fluid": coldest_c}, [(plant.fluid.freeze_temp_c, "freezes")])
    if ((liquid_pct := true.pop("field_liquid_pct")) < 100).any():
        yield axis.chart("Liquid in the collectors, %", time_s, {"liquid": liquid_pct})
    if plant.drain_tank:
        return
    phase, reach_m, pressure_bar = map(true.pop, ("stagnation_phase", "steam_reach_m", "pressure_bar"))
    if phase.any():
        yield axis.chart("Phase of stagnation", time_s, {"phase": phase})
        room = (plant.pipeline.length_m + stagnation.cooler_m, "room")
        yield axis.chart("Steam along the pipes, m", time_s, {"reach": reach_m}, [room])
        relief = (plant.cabinet.relief_pressure_bar, "relief")
        yield axis.chart("Pressure, bar", time_s, {"expansion vessel": pressure_bar}, [relief])


def _part_charts(axis: TimeAxis, time_s: Array, true: dict[str, Array]) -> Iterator[Chart]:
    """One for each unit, with as many curves as there are colours."""
    by_unit: dict[str, list[tuple[str, Array]]] = {}
    for name, values in true.items():
        label, _, unit = name.rpartition("_")
        by_unit.setdefault(unit, []).append(((label if unit in UNITS else name).replace("_", " "), values))
    for unit, curves in by_unit.items():
        for first in range(0, len(curves), 4):
            yield axis.chart(f"Other parts, {UNITS.get(unit, 'no unit')}", time_s, dict(curves[first : first + 4]))
