"""The setpoints that an operator may move, each named by its key in the plant file."""

from typing import NamedTuple

from solarbop.config.parts.boiling import LEAST_SUPERHEAT_K
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.controller.blocks import clamp, known

OUTLET, SUPPLY = "control.setpoint_c", "customer.supply_temp_c"
REMOTE_RAMP_KS = 0.1
MARGIN_K = 5  # to the first stage of protection, and to the temperature at which the field couples


class Range(NamedTuple):
    label: str
    default_c: float
    low_c: float
    high_c: float


def ranges(plant: Plant) -> dict[str, Range]:
    control, customer, limits = plant.control, plant.customer, plant.limits

    def around(label: str, default_c: float, low_c: float, high_c: float) -> Range:
        return Range(label, default_c, min(low_c, default_c), max(high_c, default_c))

    coolest_c = max(control.couple_temp_c, known(limits.supply_bypass_temp_c, plant.sink.supply_c))
    coolest_c += control.caution_k + MARGIN_K
    allowed = {OUTLET: around("Field outlet", control.setpoint_c, coolest_c, limits.more_flow_temp_c - MARGIN_K)}
    if plant.drum and not plant.drum.superheats:
        allowed[OUTLET] = Range("Field outlet, which follows the drum's pressure", *[control.setpoint_c] * 3)
    elif plant.drum:
        coolest_c = plant.sink.supply_c + LEAST_SUPERHEAT_K + control.caution_k
        allowed[OUTLET] = around("Field outlet", control.setpoint_c, coolest_c, allowed[OUTLET].high_c)
    if customer:
        halfway_c, hottest_c = (
            (customer.return_temp_c + customer.supply_temp_c) / 2,
            limits.supply_bypass_temp_c - MARGIN_K,
        )
        allowed[SUPPLY] = around("Customer's supply", customer.supply_temp_c, halfway_c, hottest_c)
    return allowed


def remote_range(plant: Plant) -> tuple[float, float]:
    """Within which the customer's own setpoint counts."""
    customer, allowed = present(plant.customer), ranges(plant)[SUPPLY]
    return known(customer.remote_min_temp_c, allowed.low_c), known(customer.remote_max_temp_c, allowed.high_c)


class Setpoints:
    """`supply_c` is the one in force: an operator's, else the customer's, else the plant file's."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.outlet_c, self.supply_c = plant.control.setpoint_c, plant.sink.supply_c
        self._local_c = self.supply_c

    def values(self) -> dict[str, float]:
        return {OUTLET: self.outlet_c} | ({SUPPLY: self._local_c} if self._plant.customer else {})

    def set(self, name: str, value_c: float) -> None:
        allowed = ranges(self._plant).get(name)
        if allowed is None:
            raise ValueError(f"{name!r} is not a setpoint. Use {' or '.join(self.values())}.")
        if not allowed.low_c <= value_c <= allowed.high_c:
            raise ValueError(f"{allowed.label}: use {allowed.low_c:g} to {allowed.high_c:g} °C, not {value_c:g}.")
        if name == OUTLET:
            self.outlet_c = value_c
        else:
            self.supply_c = self._local_c = value_c

    def follow(self, remote_c: float, dt_s: float) -> None:
        """It is NaN where it does not count."""
        if self._local_c == self._plant.sink.supply_c:
            reach_k = REMOTE_RAMP_KS * dt_s
            self.supply_c += clamp(known(remote_c, self._local_c) - self.supply_c, -reach_k, reach_k)
