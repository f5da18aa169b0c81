"""The drivers that a plant file asks for, run as one."""

import math
from collections.abc import Sequence

from solarbop.config.catalogue.model import Interlock
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.drivers.driver import Held
from solarbop.controller.drivers.exercise import Exercise
from solarbop.controller.drivers.handshake import Handshake
from solarbop.controller.drivers.pumps import Pumps
from solarbop.controller.drivers.throttle import Throttle
from solarbop.controller.drivers.trackers import SteppedTrackers
from solarbop.controller.events import Event
from solarbop.controller.maintenance import STORAGE, WASH
from solarbop.controller.parts.part import Consumer
from solarbop.controller.sensing.process_state import ProcessState


class Equipment:
    def __init__(self, design: Design, events: list[Event]) -> None:
        self._design, plant = design, design.plant
        pumps = Pumps(design, events) if plant.pump.standby else None
        drivers = [
            pumps,
            Exercise(design, events, pumps) if plant.pump.may_stand_s < math.inf else None,
            Throttle(design) if plant.pump.is_throttled else None,
            SteppedTrackers(design) if plant.field.steps else None,
            Handshake(design, events) if plant.has_handshake else None,
        ]
        self.drivers = [driver for driver in drivers if driver]
        self.fault = ""  # of the last scan

    def refit(self, design: Design) -> None:
        self._design = design
        for driver in self.drivers:
            driver.refit(design)

    def take_over(self, process: ProcessState, found: Commands) -> None:
        for driver in self.drivers:
            driver.take_over(process, found)

    def observe(self, process: ProcessState, sent: Commands, held: Held, started: bool, must_stow: bool) -> None:
        if STORAGE in process.out_of_service:
            process.storage_has_heat = process.storage_has_room = False
        process.available = started and not (must_stow or WASH in process.out_of_service)
        process.unattended = started and not (process.by_hand or process.out_of_service)
        for driver in self.drivers:
            driver.observe(process, sent, held)

    def drive(
        self, sent: Commands, process: ProcessState, held: Held, acting: Sequence[Interlock], consumer: Consumer
    ) -> Commands:
        """A driver that fails leaves the plant at rest, and its `fault` trips it in the next scan."""
        process.faulted = process.tripped or any(row.priority != "low" for row in acting)
        process.available = process.available and not process.tripped
        self.fault, design = "", self._design
        try:
            if design.plant.has_handshake and process.link_up and not process.blind:
                process.parts["delivered_kw"] = delivered_kw(design, consumer, process)
            for driver in self.drivers:
                driver.drive(sent, process, held)
            for row in acting:  # protection has the last word on a driver's own outputs too
                sent.parts.update((output, 0.0) for output in row.shuts if output in sent.parts)
        except Exception as error:
            self.fault = repr(error)
            return Commands.at_rest(design.plant.trackers)
        return sent


def delivered_kw(design: Design, consumer: Consumer, process: ProcessState) -> float:
    """To all consumers, from the sensors. NaN where one of those is missing or unknown."""
    if design.catalogue.values["delivered_kw"].missing:
        return math.nan
    return consumer.delivered_kw(process) + process.parts.get("further_kw", 0.0)
