"""The operator's page: one HTML document for a plant, and the static files that bring it to life."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from solarbop.config.catalogue import signal_list
from solarbop.config.plant import Plant
from solarbop.station.web.page.diagram import lay_out

STATIC = Path(__file__).parent / "static"


def render(plant: Plant) -> str:
    templates = Environment(
        loader=FileSystemLoader(STATIC.parent), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return templates.get_template("page.html").render(plant=plant, diagram=lay_out(plant), signals=signal_list(plant))
