"""The station's HTTP routes, from the FastAPI app."""

from collections.abc import Iterator
from typing import Any
from unittest.mock import MagicMock

from solarbop.config.load import load_plant
from solarbop.reports.markdown import table
from solarbop.station.access.roles import ROLES
from solarbop.station.web.app import build_app
from tools.generate_docs.meanings import Unexplained, one_line


def routes() -> Iterator[str]:
    yield (
        "[Access](../commissioning/access.md#from-a-program) says how to log in. Times are Unix seconds, and an error "
        'is `{"message": "..."}`. Parameters in bold are required.'
    )
    yield table(("Route", "Parameters", "Meaning"), _rows())
    yield "## What each role may command"
    yield table(
        ("Role", "Actions"),
        ((f"`{role}`", ", ".join(f"`{name}`" for name in sorted(may)) or "none") for role, may in ROLES.items()),
    )


def _rows() -> Iterator[tuple[str, str, str]]:
    station = MagicMock()  # no route is called, so none of a station's parts is needed
    build_app(load_plant("turnhout"), station, station, station, station, station)
    (app,) = station.around.call_args.args
    for path, methods in app.openapi()["paths"].items():
        for method, route in methods.items():
            if not (text := one_line(route.get("description"))):
                raise Unexplained(f"The route {path} has no meaning. Give its function a docstring.")
            asked = (_parameter(each) for each in route.get("parameters", ()) if each["in"] == "query")
            yield f"`{method.upper()} {path}`", ", ".join(asked), text


def _parameter(parameter: dict[str, Any]) -> str:
    name = f"**`{parameter['name']}`**" if parameter["required"] else f"`{parameter['name']}`"
    return f"{name} ({', '.join(choices)})" if (choices := parameter["schema"].get("enum")) else name
