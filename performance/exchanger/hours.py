"""The exchanger's hourly means, and which of them count."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solarbop.config.acceptance import ExchangerGuarantee
from solarbop.performance.exchanger.streams import Streams
from solarbop.performance.logs.log import Log
from solarbop.performance.periods import Periods
from solarbop.physics.exchanger import log_mean_k
from solarbop.physics.fluid import Array

MIN_LOAD = 0.25  # of the guaranteed power
MAX_POWER_SCATTER = 0.1  # standard deviation within the hour, over the mean
MAX_DRIFT_K = 5
FIELD_COVERS = 0.98  # of the exchanger's power; below it, a storage adds flow that the field's meter does not see
FIELD_ALWAYS_COVERS = 0.9  # in every row, as a few minutes of that flatter the whole hour


@dataclass(frozen=True)
class Hours:
    step_s: float  # between the log's rows
    columns: dict[str, Array]  # of the valid hours
    logged: int
    removed: dict[str, int]  # by the first rule that an hour misses


@np.errstate(divide="ignore", invalid="ignore")
@np.errstate(divide="ignore", invalid="ignore")
def hours_of(guarantee: ExchangerGuarantee, log: Log, streams: Streams) -> Hours:
    periods = Periods(log, 3600)
    inlet_c, outlet_c, return_c, supply_c, power_kw = map(periods.mean, streams[:5])
    columns = {
        "start_s": periods.start_s,
        "power_kw": power_kw,
        "lmtd_k": log_mean_k(inlet_c - supply_c, outlet_c - return_c),
        "inlet_temp_c": inlet_c,
        "outlet_temp_c": outlet_c,
        "return_temp_c": return_c,
        "supply_temp_c": supply_c,
        # Both sides pass the same power, so their capacity flows are inverse to their changes in temperature.
        "capacity_ratio": (supply_c - return_c) / (inlet_c - outlet_c),
    }
    valid, removed = np.ones(len(power_kw), dtype=bool), {}
    for rule, kept in _rules(guarantee, log, periods, streams, columns):
        removed[rule] = int(np.count_nonzero(valid & ~kept))
        valid &= kept
    return Hours(periods.step_s, {name: values[valid] for name, values in columns.items()}, len(valid), removed)


def _rules(
    guarantee: ExchangerGuarantee, log: Log, periods: Periods, streams: Streams, hourly: dict[str, Array]
) -> Iterator[tuple[str, np.typing.NDArray[np.bool_]]]:
    power_kw, ratio = hourly["power_kw"], hourly["capacity_ratio"]
    yield "The power is logged throughout", np.isfinite(power_kw)
    yield f"The power is at least {MIN_LOAD * guarantee.power_kw:g} kW", power_kw >= MIN_LOAD * guarantee.power_kw
    if streams.field_power_kw is not None:
        covered = streams.field_power_kw / streams.power_kw
        alone = (periods.mean(covered) >= FIELD_COVERS) & (periods.lowest(covered) >= FIELD_ALWAYS_COVERS)
        yield "The field alone supplies that power, throughout", alone
    yield "All four temperatures are known, and heat flows to the customer", np.isfinite(hourly["lmtd_k"]) & (ratio > 0)
    variance = periods.mean(streams.power_kw**2) - power_kw**2
    yield (
        f"The power scatters by at most {100 * MAX_POWER_SCATTER:g} %",
        variance <= (MAX_POWER_SCATTER * power_kw) ** 2,
    )
    drift_k = _change(log.time_s, periods, (streams.inlet_c + streams.outlet_c) / 2)
    yield f"The solar fluid's mean temperature changes by at most {MAX_DRIFT_K} K", np.abs(drift_k) <= MAX_DRIFT_K
    for end, least_c in (("inlet", guarantee.min_inlet_temp_c), ("outlet", guarantee.min_outlet_temp_c)):
        if least_c is not None:
            yield f"The solar {end} is at least {least_c:g} °C", hourly[f"{end}_temp_c"] >= least_c
    if least := guarantee.min_capacity_ratio:
        yield f"The ratio of the capacity flows is at least {least:g}", ratio >= least
    if most := guarantee.max_capacity_ratio:
        yield f"The ratio of the capacity flows is at most {most:g}", ratio <= most


def _change(time_s: Array, periods: Periods, values: Array) -> Array:
    """Over each hour, along the straight line that fits it best, so that one noisy row decides nothing."""
    into = np.where(np.isfinite(values), (time_s - periods.start_s[:1].sum()) % 3600 / 3600, np.nan)
    middle = periods.mean(into)
    return (periods.mean(into * values) - middle * periods.mean(values)) / (periods.mean(into**2) - middle**2)
