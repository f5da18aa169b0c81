"""The quantities that follow from logged ones."""

from collections.abc import Collection, Mapping

import numpy as np

from solarbop.config.field_file import FieldFile
from solarbop.config.fluids import fluid_of
from solarbop.performance.logs.log import LOOP_OF_FOCUS
from solarbop.performance.logs.part import usual_step_s
from solarbop.physics.fluid import Array
from solarbop.readers.errors import BadInput


def focus_by_loop(logged: Collection[str]) -> dict[int, str]:
    """The column of each loop's feedback, or else of its command."""
    return {loop: name for name, loop in LOOP_OF_FOCUS.items() if name in logged}


def with_derived(plant: FieldFile, logged: Mapping[str, Array], flow_meter: str | None) -> dict[str, Array]:
    """`flow_meter` is the end of the field whose temperature the volume flow has."""
    columns = {name: values for name, values in logged.items() if name not in LOOP_OF_FOCUS}
    if "focus_pct" not in columns and list(loops := focus_by_loop(logged)) == list(range(1, plant.loops + 1)):
        columns["focus_pct"] = np.average([logged[name] for name in loops.values()], axis=0, weights=plant.loop_shares)
    meter_temp_c = columns.get(f"field_{flow_meter}_temp_c")
    if "flow_kgs" not in columns and "flow_m3h" in columns and meter_temp_c is not None:
        fluid = fluid_of(plant.fluid)
        density_kgm3 = np.interp(meter_temp_c, fluid.temp_c, fluid.density_kgm3.table)
        columns["flow_kgs"] = columns["flow_m3h"] / 3600 * density_kgm3
    if "power_kw" not in columns and (power_kw := flow_power_kw(plant, columns)) is not None:
        columns["power_kw"] = power_kw
    return columns


def flow_power_kw(plant: FieldFile, columns: Mapping[str, Array]) -> Array | None:
    if plant.boils or not columns.keys() >= {"flow_kgs", "field_inlet_temp_c", "field_outlet_temp_c"}:
        return None
    fluid = fluid_of(plant.fluid)
    inlet_jkg, outlet_jkg = (
        np.interp(columns[f"field_{end}_temp_c"], fluid.temp_c, fluid.enthalpy_jkg.table) for end in ("inlet", "outlet")
    )
    return columns["flow_kgs"] * (outlet_jkg - inlet_jkg) / 1000


def counted_power_kw(plant: FieldFile, time_s: Array, heat_kwh: Array, source: str) -> Array:
    """The mean power since the row before. It is unknown across a gap, and where the counter starts again."""
    rise_kwh, span_s = np.diff(heat_kwh, prepend=np.nan), np.diff(time_s, prepend=np.nan)
    falls_kwh, rises_kwh = -rise_kwh[rise_kwh < 0], rise_kwh[rise_kwh > 0]
    if len(falls_kwh) > max(3, len(rises_kwh) / 2) and falls_kwh.sum() > rises_kwh.sum() / 2:
        raise BadInput(
            f"{source}: heat_kwh falls about as much as it rises, so it is not a running total. "
            "Map the heat meter's total, or map its power as power_kw."
        )
    power_kw = rise_kwh / span_s * 3600
    restarts = (rise_kwh < 0) & (heat_kwh < -rise_kwh)
    leaps = np.abs(rise_kwh) > plant.field.aperture_m2 * np.maximum(span_s / 3600, 1)  # over an hour of full sun
    return np.where(restarts | leaps | (span_s > 3 * usual_step_s(time_s)), np.nan, power_kw)
