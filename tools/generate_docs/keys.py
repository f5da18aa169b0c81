"""The keys of the TOML files, from their pydantic models."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from solarbop.config.catalogue.model import UNITS
from solarbop.config.field_file import FieldFile
from solarbop.config.plant import Plant
from solarbop.hil.scenarios.model import ScenarioFile
from solarbop.performance.logs.log import QUANTITIES
from solarbop.readers.units import units_like
from solarbop.readers.weather.layout import UNITS as WEATHER_UNITS
from solarbop.reports.markdown import table
from tools.generate_docs.meanings import meaning, own_meaning

Schema = dict[str, Any]
_TYPES = {
    "number": "number", "integer": "whole number", "string": "text", "boolean": "true or false", "object": "table",
}  # fmt: skip
_BOUNDS = {
    "minimum": "from {}", "exclusiveMinimum": "over {}", "maximum": "up to {}", "exclusiveMaximum": "under {}",
    "maxLength": "up to {} characters",
}  # fmt: skip
_FOR_CHECKS = [key for key, field in FieldFile.model_fields.items() if not field.is_required()]


class Table(NamedTuple):
    heading: str  # as a file writes it
    text: str
    model: type[BaseModel]
    listed_at: str  # the heading of an earlier table with the same keys


def plant_keys() -> Iterator[str]:
    yield (
        "[Describing a plant](../epc/plant-file.md) says which sections a plant needs. "
        "A key ends in its unit, and pressures are gauge."
    )
    yield from keys_of(Plant)
    yield "## Names under `log.columns`"
    yield table(("Name", "Meaning"), ((f"`{name}`", text) for name, text in QUANTITIES.items()))
    yield "## Names under `weather.columns`"
    yield table(("Name", "Unit"), ((f"`{name}`", unit) for name, unit in WEATHER_UNITS.items()))
    yield "## Units that are converted"
    others = {unit: [other for other in units_like(unit) if other != unit] for unit in UNITS.values()}
    yield table(("To", "From"), ((unit, ", ".join(names)) for unit, names in others.items() if names))


def scenario_keys() -> Iterator[str]:
    yield "[Simulation](../epc/simulation.md#scenarios) shows one, and [Faults](faults.md) lists what it can inject."
    yield from keys_of(ScenarioFile)


def keys_of(model: type[BaseModel]) -> Iterator[str]:
    tables = list(_tables(model, "", {}))
    yield " ".join(_link(each.heading) for each in tables)
    yield _rows(model)
    for each in tables:
        yield f"## `{each.heading}`"
        yield each.text
        yield f"Its keys are those of {_link(each.listed_at)}." if each.listed_at else _rows(each.model)


def _link(heading: str) -> str:
    return f"[`{heading}`](#{re.sub(r'[^a-z0-9_]', '', heading.lower())})"


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _tables(model: type[BaseModel], path: str, listed: dict[type[BaseModel], str]) -> Iterator[Table]:
    """Last come the sections for checks, and those that a docstring of their own explains by another."""
    inner = [(key, found) for key, field in model.model_fields.items() if (found := _model_in(field.annotation))]
    for key, found in sorted(inner, key=lambda each: each[0] in _FOR_CHECKS or bool(own_meaning(model, each[0]))):
        shape = get_origin(model.model_fields[key].annotation)
        name = f"{path}{key}" + (".NAME" if shape is dict else "")
        heading = f"[[{name}]]" if shape is list else f"[{name}]"
        yield Table(heading, meaning(model, key, found), found, listed.get(found, ""))
        if found not in listed:
            listed[found] = heading
            yield from _tables(found, f"{name}.", listed)


def _rows(model: type[BaseModel]) -> str:
    schema = model.model_json_schema()
    if "$ref" in schema:  # a model that holds itself
        schema = schema["$defs"][schema["$ref"].rpartition("/")[2]]
    rows = [
        (f"`{key}`", _type(one := schema["properties"][key]), _default(field), _bounds(one), meaning(model, key))
        for key, field in model.model_fields.items()
        if not _model_in(field.annotation)
    ]
    return table(("Key", "Type", "Default", "Bounds", "Meaning"), rows) if rows else ""


def _choices(schema: Schema) -> list[Schema]:
    return [each for each in schema.get("anyOf", [schema]) if each.get("type") != "null"]


def _type(schema: Schema) -> str:
    def one(choice: Schema) -> str:
        if values := choice.get("enum", [choice["const"]] if "const" in choice else []):
            return ", ".join(f"`{json.dumps(value)}`" for value in values)
        if choice["type"] == "array":
            return f"list of: {_type(choice['items'])}"
        return "date and time" if choice.get("format") == "date-time" else _TYPES[choice["type"]]

    return " or ".join(map(one, _choices(schema)))


def _bounds(schema: Schema) -> str:
    said = []
    for choice in _choices(schema):
        limits = " ".join(text.format(_number(choice[key])) for key, text in _BOUNDS.items() if key in choice)
        said.append(re.sub(r"^from (\S+) up to", r"\1 to", limits))
        fewest, most = choice.get("minItems", 0), choice.get("maxItems")
        if most:
            said.append(f"{most} items" if fewest == most else f"{fewest} to {most} items")
        if each := _bounds(choice["items"]) if "items" in choice else "":
            said.append(f"each {each}")
    return ", ".join(filter(None, said))


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or value != value or value in ("", [], {}):
        return ""
    return f"`{_number(value) if isinstance(value, float) else json.dumps(value)}`"


def _number(value: float) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}")
