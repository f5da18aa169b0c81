"""Steam raised in the field."""

from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.parts.boiling.drum import Drum
from solarbop.controller.parts.boiling.regulator import BoilingRegulator
from solarbop.controller.parts.boiling.superheater import SuperheatingDrum
from solarbop.controller.parts.part import Consumer, FieldRegulator


def consumer(design: Design) -> Consumer:
    return SuperheatingDrum(design) if design.plant.superheater else Drum(design)


def regulator(design: Design, events: list[Event], consumer: Consumer) -> FieldRegulator:
    if not isinstance(consumer, Drum):
        raise TypeError("a field that boils needs its drum")
    return BoilingRegulator(design, consumer)
