"""Puts the controller's parts together from the plant file."""

from solarbop.config.plant import Plant
from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.modes import Change, changes
from solarbop.controller.parts import air, boiling, consumers, fixed, flash, steam
from solarbop.controller.parts.customer import StreamCustomer
from solarbop.controller.parts.part import Consumer, FieldRegulator, Part
from solarbop.controller.regulation.regulator import Regulator


def changes_of(plant: Plant) -> list[Change]:
    return changes(plant) if plant.field.tracks else fixed.changes(plant)


def consumer_of(design: Design) -> Consumer:
    plant = design.plant
    kinds = ((plant.drum, boiling), (plant.kettle, steam), (plant.fan, air), (plant.flash, flash), (plant.tank, fixed))
    for section, part in kinds:
        if section:
            consumer: Consumer = part.consumer(design)
            return consumer
    return StreamCustomer(design)


def other_parts(design: Design, events: list[Event]) -> list[Part]:
    return [*fixed.parts(design, events), *consumers.parts(design, events)]


def regulator_of(design: Design, events: list[Event], consumer: Consumer) -> FieldRegulator:
    if design.plant.drum:
        return boiling.regulator(design, events, consumer)
    if not design.plant.field.tracks:
        return fixed.regulator(design, events, consumer)
    return Regulator(design, events, consumer)
