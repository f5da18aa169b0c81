"""A fixed field, and what goes with it."""

from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.parts.fixed.cautions import cautions as cautions
from solarbop.controller.parts.fixed.cooler import Cooler
from solarbop.controller.parts.fixed.modes import changes as changes
from solarbop.controller.parts.fixed.regulator import MatchedFlow
from solarbop.controller.parts.fixed.tank import Tank
from solarbop.controller.parts.fixed.watch import FieldWatch
from solarbop.controller.parts.part import Consumer, FieldRegulator, Part


def consumer(design: Design) -> Consumer:
    return Tank(design)


def regulator(design: Design, events: list[Event], consumer: Consumer) -> FieldRegulator:
    return MatchedFlow(design, consumer)


def parts(design: Design, events: list[Event]) -> list[Part]:
    plant = design.plant
    return [*([] if plant.field.tracks else [FieldWatch(design)]), *([Cooler(design)] if plant.cooler else [])]
