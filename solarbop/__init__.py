"""Supervisory control for the balance of plant of solar process-heat plants.

The names in `__all__` are the whole Python API. The packages under it are its insides.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solarbop.config.load import load_plant
    from solarbop.controller.controller import Controller
    from solarbop.hil.simulate import simulate_plant as simulate
    from solarbop.interfaces.link import Inputs, Now, Quality
    from solarbop.readers.errors import BadInput

__all__ = ["BadInput", "Controller", "Inputs", "Now", "Quality", "load_plant", "simulate"]

# In a checkout, the packages stand beside this folder, and not in it.
if not (Path(__file__).parent / "config").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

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
    return getattr(import_module(f"solarbop.{module}"), attribute)
