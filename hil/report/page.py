"""Fills a template. Whatever comes from a user's file stays text."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined


def write_page(path: Path, template: str, **values: object) -> None:
    pages = Environment(
        loader=PackageLoader("hil.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    path.write_text(pages.get_template(template).render(**values), encoding="utf-8")
