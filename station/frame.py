"""One scan, as a commissioning procedure sees it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from solarbop.controller.controller import Controller
from solarbop.controller.view import View
from solarbop.interfaces.link import Inputs, Now

BYPASSED = "bypassed"
SUPPLY_SETPOINT, REFUSED = "supply_setpoint_c", "refused_kwh"


@dataclass(frozen=True, slots=True)
class Frame:
    time_s: float  # Unix seconds on the plant's clock
    elapsed_s: float  # for intervals
    link_up: bool
    mode: str
    # Each input as it arrived, trusted or not, each output, and what is worked out. What is unknown is left out.
    values: Mapping[str, float]
    bad: Mapping[str, str]  # the inputs that the controller did not trust, each with the reason
    active: tuple[str, ...]  # the interlocks whose cause is confirmed
    latched: tuple[str, ...]  # the causes of the present trip, the first one first
    started: bool
    setpoints: Mapping[str, float]
    tightened: Mapping[str, float] = field(default_factory=dict)  # the limits that differ from the plant file's


def distrusted(view: View) -> dict[str, str]:
    """The inputs that the controller does not go by, each with the reason."""
    return {**view.process.bad_signals, **({view.bypass[0]: BYPASSED} if view.bypass else {})}


def worked_out(view: View) -> dict[str, float]:
    """What people read beside the signals."""
    values = dict(zip(("collected_kw", "delivered_kw"), view.power_kw(), strict=True))
    if handshake := view.handshake:
        values |= {SUPPLY_SETPOINT: view.supply_setpoint_c, REFUSED: handshake.refused.kwh}
    return values


def frame_of(controller: Controller, view: View, inputs: Inputs, now: Now) -> Frame:
    link_up = view.process.link_up and bool(inputs.values)
    values = {**worked_out(view), **inputs.values, **view.commands}
    known = {name: value for name, value in values.items() if math.isfinite(value)} if link_up else {}
    return Frame(
        now.utc_s, now.monotonic_s, link_up, controller.mode, known, distrusted(view),
        tuple(view.confirmed), controller.latched, view.started, view.setpoints, view.tightened,
    )  # fmt: skip
