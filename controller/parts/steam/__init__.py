"""A steam network, and the vessels that feed it."""

from solarbop.controller.design import Design
from solarbop.controller.parts.part import Consumer
from solarbop.controller.parts.steam.cautions import cautions
from solarbop.controller.parts.steam.kettle import Kettle

__all__ = ["cautions", "consumer"]


def consumer(design: Design) -> Consumer:
    return Kettle(design)
