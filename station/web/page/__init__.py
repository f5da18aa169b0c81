"""The operator's page: one HTML document for a plant, and the static files that bring it to life."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from config.plant import Plant

STATIC = Path(__file__).parent / "static"


def render(plant: Plant) -> str:
    templates = Environment(loader=FileSystemLoader(STATIC.parent), autoescape=True, undefined=StrictUndefined)
    return templates.get_template("page.html").render(plant=plant)
