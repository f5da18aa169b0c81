"""Further consumers, behind the first."""

from solarbop.controller.design import Design
from solarbop.controller.events import Event
from solarbop.controller.parts.part import Part


def parts(design: Design, events: list[Event]) -> list[Part]:
    return []
