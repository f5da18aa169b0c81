"""Readings that have no place on a pipe, in rows under the circuit."""

from solarbop.config.catalogue.names import FOCUS_ENABLE, WASH_POSITION
from solarbop.config.plant import Plant
from solarbop.station.frame import REFUSED, SUPPLY_SETPOINT
from solarbop.station.web.page.diagram.sheet import Diagram, Label

PITCH, ROW = 130, 54
_STATES = {"on": "In focus", "off": "Out of focus", "faulty": "Faulty", "out": "Out of service"}


def options(d: Diagram, plant: Plant) -> None:
    field = plant.field
    _row(d, [
        *(("Pump {number}".format(**p), "pump{number}_running".format(**p), "pump{number}_run".format(**p))
          for p in plant.pumps),
        *[("Flow asked for", "pump_speed_pct", "pump_speed_pct")] * plant.pump.is_throttled,
        *[("Backup defocus", FOCUS_ENABLE, FOCUS_ENABLE)] * field.backup_defocus,
        *[("Wash position", WASH_POSITION, WASH_POSITION)] * field.wash_position,
    ])  # fmt: skip
    if plant.has_handshake:
        liquid = [("Customer asks", "remote_setpoint_c", ""), ("Setpoint in force", SUPPLY_SETPOINT, "")]
        told = {"Ready": "plant_ready", "Delivering": "delivering", "Common fault": "common_fault"}
        _row(d, [
            ("Heat release", "heat_release", ""), *liquid * bool(plant.customer), ("Refused heat", REFUSED, ""),
            *((label, name, name) for label, name in (told | {"Power told": "present_power_kw"}).items()),
        ])  # fmt: skip


def key(d: Diagram, plant: Plant) -> None:
    """To the collectors' states, where those are not numbers."""
    if plant.field.steps > 1 or plant.field.reports_faults:
        y = d.add_row(26) + 14
        d.key = {state: Label(text, 38 + place * PITCH, y) for place, (state, text) in enumerate(_STATES.items())}


def _row(d: Diagram, readings: list[tuple[str, str, str]]) -> None:
    """Each with its label, its signal, and the output that it shows."""
    y = d.add_row(ROW) + 14 if readings else 0
    for place, (label, signal, output) in enumerate(readings):
        d.read(label, signal, 14 + place * PITCH, y, "start", output=output)
