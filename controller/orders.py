"""What the station can ask of the controller, as data, so that the history can keep it for a replay."""

from typing import Literal, NamedTuple

from solarbop.controller.controller import Controller


class Order(NamedTuple):
    action: Literal[
        "start", "stop", "reset", "setpoint", "manual", "auto", "limit", "shadow", "pump_trim", "recall",
        "take_out", "put_back", "bypass", "end_bypass",
    ]  # fmt: skip
    name: str = ""
    value: float = 0.0
    for_s: float = 0.0


def carry_out(controller: Controller, order: Order) -> None:
    """Raises ValueError, with a sentence for the operator, if the controller refuses."""
    match order.action:
        case "setpoint":
            controller.set_setpoint(order.name, order.value)
        case "manual":
            controller.set_manual(order.name, order.value, order.for_s)
        case "auto":
            controller.set_auto(order.name)
        case "limit":  # the plant file's own value restores it
            controller._protection.tighten(order.name, order.value)
        case "take_out":  # one of maintenance.subjects
            controller._take_out(order.name)
        case "put_back":
            controller._maintenance.put_back(order.name)
        case "bypass":
            controller._maintenance.bypass(order.name, order.for_s, controller._elapsed_s)
        case "end_bypass":
            controller._maintenance.end_bypass()
        case "shadow":
            controller._follow()
        case "recall":
            controller._recall(order.name, order.value, order.for_s)
        case "pump_trim":
            controller._earlier_pump_trim = order.value
        case command:
            controller.command(command)
