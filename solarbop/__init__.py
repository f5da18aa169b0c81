"""Supervisory control for the balance of plant of solar process-heat plants.

The names in `__all__` are the whole Python API. The other top-level packages are its insides.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from config.load import load_plant
    from controller.controller import Controller
    from hil.simulate import simulate_plant as simulate
    from interfaces.link import Inputs, Now, Quality
    from readers.errors import BadInput

__all__ = ["BadInput", "Controller", "Inputs", "Now", "Quality", "load_plant", "simulate"]

# Imported when first used, so that the command line starts at once.
_HOMES = {
    "BadInput": "readers.errors.BadInput",
    "Controller": "controller.controller.Controller",
    "Inputs": "interfaces.link.Inputs",
    "Now": "interfaces.link.Now",
    "Quality": "interfaces.link.Quality",
    "load_plant": "config.load.load_plant",
    "simulate": "hil.simulate.simulate_plant",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'solarbop' has no attribute {name!r}")
    module, _, attribute = _HOMES[name].rpartition(".")
    return getattr(import_module(module), attribute)
