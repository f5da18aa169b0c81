"""The exchanger's four temperatures and its power, row by row, from whatever the log has of them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solarbop.config.acceptance import ExchangerGuarantee
from solarbop.config.field_file import FieldFile
from solarbop.config.fluids import fluid_of
from solarbop.performance.exchanger.terms import customer_jm3k
from solarbop.performance.logs.log import Log
from solarbop.physics.fluid import Array, Fluid
from solarbop.readers.errors import BadInput

_VALVE = "exchanger_valve_feedback_pct"
_OPEN_PCT = 95
_BETWEEN = {"tank": "the tank", "fan": "the air's bypass"}


class Streams(NamedTuple):
    inlet_c: Array  # of the solar fluid
    outlet_c: Array
    return_c: Array  # of the customer's
    supply_c: Array
    power_kw: Array
    field_power_kw: Array | None  # only where the field's flow stands in for the exchanger's
    origins: list[str]  # sentences on what was not logged as such
    by_valve: bool = False  # the outlet rests on the share of the flow that a partly open valve is taken to pass


def require_exchanger(plant: FieldFile, log: Log) -> None:
    """Refuses where supply and return are not the two ends of one stream through the exchanger."""
    if plant.value_of("steam"):
        raise BadInput(
            f"{plant.name}: raises steam. The exchanger's check holds only where neither side boils, "
            "so it does not apply to this plant."
        )
    for section, between in _BETWEEN.items():
        if log.ours and plant.value_of(section):
            raise BadInput(
                f"{log.source}: {between} lies between the exchanger and this plant's supply_temp_c, so the "
                "exchanger's own stream is not logged. Give a logger's file, and name its sensors at the exchanger "
                "as supply_temp_c, return_temp_c and customer_flow_m3h under [log.columns] in the plant file."
            )


@np.errstate(divide="ignore", invalid="ignore")
def streams_of(plant: FieldFile, guarantee: ExchangerGuarantee, log: Log) -> Streams:
    columns = {name: values for name, values in log.columns.items() if np.isfinite(values).any()}
    fluid, origins = fluid_of(plant.fluid), []

    def need(*names: str) -> Array:
        if found := [name for name in names if name in columns]:
            return columns[found[0]]
        return log.need(names[0])[0]

    return_c, supply_c = need("return_temp_c"), need("supply_temp_c")
    inlet_c = need("hot_line_temp_c", "field_outlet_temp_c")
    if "hot_line_temp_c" not in columns:
        origins.append("The field's outlet stands in for the exchanger's inlet, as if the pipe between lost nothing.")
    power_kw = _secondary_kw(customer_jm3k(plant, guarantee), columns, supply_c - return_c, origins)
    if "exchanger_outlet_temp_c" in columns:
        outlet_c = columns["exchanger_outlet_temp_c"]
    elif _VALVE not in columns:
        outlet_c = need("exchanger_outlet_temp_c", "field_inlet_temp_c")
        origins.append("The field's inlet stands in for the exchanger's outlet. That holds only without a bypass.")
    elif power_kw is None:
        raise BadInput(
            f"{log.source}: behind a bypass, the exchanger's outlet is unknown. Log exchanger_outlet_temp_c or "
            "exchanger_power_kw, or log customer_flow_m3h and give the customer's fluid in [exchanger_guarantee]."
        )
    else:
        drop_jkg = 1e3 * power_kw / (need("flow_kgs") * columns[_VALVE] / 100)
        left_jkg = _enthalpy_jkg(fluid, inlet_c) - drop_jkg
        outlet_c = np.interp(left_jkg, fluid.enthalpy_jkg.table, fluid.temp_c, left=np.nan, right=np.nan)
        origins.append(
            "The exchanger's outlet is not logged. It follows from the energy balance, with the field's flow times "
            "the valve's position as the solar flow. That takes the valve as linear, and an error in that flow "
            "moves the result several times as much. Fit a thermometer there before money hangs on this."
        )
        working_pct = columns[_VALVE][power_kw > guarantee.power_kw / 4]
        throttles = 2 * int((working_pct < _OPEN_PCT).sum()) > len(working_pct)
        return Streams(inlet_c, outlet_c, return_c, supply_c, power_kw, need("power_kw"), origins, throttles)
    if power_kw is not None:
        return Streams(inlet_c, outlet_c, return_c, supply_c, power_kw, None, origins)
    flow_kgs = need("exchanger_power_kw", "flow_kgs") * columns.get(_VALVE, 100.0) / 100
    power_kw = flow_kgs * (_enthalpy_jkg(fluid, inlet_c) - _enthalpy_jkg(fluid, outlet_c)) / 1e3
    through = ", times the valve's position," if _VALVE in columns else ""
    origins.append(f"The power follows from the field's flow{through} and the solar fluid's fall in temperature.")
    return Streams(inlet_c, outlet_c, return_c, supply_c, power_kw, None, origins)


def _secondary_kw(
    capacity_jm3k: float | None, columns: Mapping[str, Array], rise_k: Array, origins: list[str]
) -> Array | None:
    if "exchanger_power_kw" in columns:
        return columns["exchanger_power_kw"]
    if capacity_jm3k is None or "customer_flow_m3h" not in columns:
        return None
    origins.append("The power follows from the customer's flow and its rise in temperature.")
    return columns["customer_flow_m3h"] / 3600 * capacity_jm3k * rise_k / 1e3


def _enthalpy_jkg(fluid: Fluid, temp_c: Array) -> Array:
    return np.interp(temp_c, fluid.temp_c, fluid.enthalpy_jkg.table)
