"""The drivers that a plant file asks for."""

import math

from solarbop.controller.design import Design
from solarbop.controller.drivers.driver import Driver
from solarbop.controller.drivers.exercise import Exercise
from solarbop.controller.drivers.handshake import Handshake
from solarbop.controller.drivers.pumps import Pumps
from solarbop.controller.drivers.throttle import Throttle
from solarbop.controller.drivers.trackers import SteppedTrackers
from solarbop.controller.events import Event


def drivers_of(design: Design, events: list[Event]) -> list[Driver]:
    plant = design.plant
    pumps = Pumps(design, events) if plant.pump.standby else None
    drivers = [
        pumps,
        Exercise(design, events, pumps) if plant.pump.may_stand_s < math.inf else None,
        Throttle(design) if plant.pump.is_throttled else None,
        SteppedTrackers(design) if plant.field.steps else None,
        Handshake(design, events) if plant.has_handshake else None,
    ]
    return [driver for driver in drivers if driver]
