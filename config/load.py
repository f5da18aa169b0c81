"""Finds, overrides and checks a plant file."""

import math
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import PydanticUndefined

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.problems import Refused
from solarbop.config.catalogue.reach import never_acting, out_of_reach
from solarbop.config.composition import FOR_CHECKS_ALONE
from solarbop.config.field_file import FieldFile
from solarbop.config.fixed_fit import fixed_misfits
from solarbop.config.fluids import UnknownFluid, coolprop_fluid, fluid_of
from solarbop.config.keys import Keys
from solarbop.config.plant import Plant
from solarbop.config.toml_file import TomlFile, model_at, shipped_texts, text_of
from solarbop.readers.errors import BadInput

FORMAT_VERSION = 1

Model = TypeVar("Model", bound=FieldFile)


def examples() -> dict[str, str]:
    """The text of each shipped plant file, by name."""
    return shipped_texts(files("solarbop.config") / "examples")


def load_plant(plant: str | Path, overrides: Mapping[str, Any] | None = None) -> Plant:
    """Read a plant file or a shipped example. `overrides` replaces keys by their dotted paths.

    Raises BadInput with every problem that the file has.
    """
    return _checked_plant(_parsed(plant, overrides))


def load_field(plant: str | Path, overrides: Mapping[str, Any] | None = None) -> FieldFile:
    """For checks of performance: a whole plant, or a file that describes only the field.

    Of a whole plant whose keys are each right but do not fit together, only the field is taken. Not so where
    the field boils, as it would then pass for one that heats a liquid.
    """
    file = _parsed(plant, overrides)
    found = _field_of(file)
    if len({axis_deg % 180 for axis_deg in found.axes_deg}) > 1:
        raise BadInput(
            f"{file.place('field.subfield')}: field.subfield gives several axes, and a check of performance holds for "
            "one. Describe one subfield in a file of its own, and check it with its own flow meter."
        )
    return found


def _field_of(file: TomlFile) -> FieldFile:
    if "pump" not in file.data:
        return _checked(file, FieldFile)
    try:
        return _checked_plant(file)
    except BadInput:
        if _has_wrong_keys(file) or "drum" in file.data:
            raise
    for name in file.data.keys() - FieldFile.model_fields.keys():
        del file.data[name]
    return _checked(file, FieldFile)


def _has_wrong_keys(file: TomlFile) -> bool:
    try:
        Plant.model_validate(file.data)
    except ValidationError as error:
        return any(problem["loc"] for problem in error.errors())
    return False


def _parsed(plant: str | Path, overrides: Mapping[str, Any] | None) -> TomlFile:
    file = TomlFile.parse(str(plant), text_of(plant, examples(), "examples"))
    for key, value in (overrides or {}).items():
        _override(file, key, value)
    version = file.data.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise BadInput(
            f"{file.place('format_version')}: format_version {version} is newer than this release reads "
            f"({FORMAT_VERSION}). Upgrade solarbop."
        )
    return file


def _checked(file: TomlFile, model: type[Model]) -> Model:
    try:
        checked = model.model_validate(file.data)
    except ValidationError as error:
        problems = dict(file.problems(model, error))
        raise BadInput(
            *problems.values(), *_contradictions(file, model, set(problems)), *_unknown_fluid(file, set(problems))
        ) from None
    if unknown := [*_unknown_fluid(file, set())]:
        raise BadInput(*unknown)
    return checked


def _checked_plant(file: TomlFile) -> Plant:
    field = file.data.get("field")
    if isinstance(field, dict) and field.get("kind") == "tracked_flat":  # no key that is missing would help
        raise BadInput(f"{file.place('field.kind')}: {FOR_CHECKS_ALONE}")
    checked = _checked(file, Plant)
    if misfits := [*_misfits(file, checked)]:
        raise BadInput(*misfits)
    try:
        found = list(never_acting(catalogue(checked)))
        # Only `validate` refuses the other limits that are out of reach, since older files must go on running.
        found = found or [p for p in out_of_reach(checked, catalogue(checked)) if p.keys[0].endswith(".range")]
    except Refused as refusal:
        found = list(refusal.found)
    if found:
        raise BadInput(*(f"{file.place(keys[0])}: {sentence}" for keys, sentence in found))
    return checked


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE texts as the command line gives them. A value that is not TOML is text."""
    overrides = {}
    for setting in settings:
        if (shown := setting.encode(errors="replace").decode()) != setting:
            raise BadInput(f"--set {shown}: holds bytes that are no text, shown as ?. Type it again, in UTF-8.")
        key, equals, text = setting.partition("=")
        if not equals or not all(key.strip().split(".")):
            raise BadInput(f"--set {setting}: is not KEY=VALUE. Write, for one, control.setpoint_c=370.")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            overrides[key.strip()] = text.strip()
    return overrides


def _override(file: TomlFile, key: str, value: Any) -> None:
    *tables, name = key.split(".")
    table = file.data
    for part in tables:
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise BadInput(f"--set {key}: {part} is not a table. Set {part} as a whole.")
    table[name] = value
    file.overridden.add(key)


def _contradictions(file: TomlFile, model: type[FieldFile], refused: set[str]) -> Iterator[str]:
    """Works on the raw tables, so that a misspelt key elsewhere hides no contradiction."""

    def look_up(key: str) -> object:
        *path, name = key.split(".")
        table: object = file.data
        for part in path:
            table = table.get(part) if isinstance(table, dict) else None
        section = model_at(model, tuple(path))
        if not isinstance(table, dict) or section is None or name not in section.model_fields:
            return None
        value = table.get(name, section.model_fields[name].default)
        if key in refused or (isinstance(value, list) and any(each.startswith(f"{key}.") for each in refused)):
            return math.nan
        return value if value == value and value is not PydanticUndefined else None

    if "" in refused:  # there are more problems than were listed, so no value is known to be fit for arithmetic
        return
    for keys, sentence in model.problems(Keys(look_up)):
        yield f"{file.place(next((key for key in keys[::-1] if key in file.overridden), keys[0]))}: {sentence}"


def _unknown_fluid(file: TomlFile, refused: set[str]) -> Iterator[str]:
    section = file.data.get("fluid")
    if isinstance(section, dict) and "coolprop" in section and "fluid.coolprop" not in refused:
        try:
            coolprop_fluid(section["coolprop"])
        except UnknownFluid:
            yield (
                f"{file.place('fluid.coolprop')}: fluid.coolprop ({section['coolprop']!r}) is not a liquid "
                "that CoolProp fully describes. Use one such as S800, TVP1 or T66, or give a [fluid.table]."
            )


def _misfits(file: TomlFile, plant: Plant) -> Iterator[str]:
    """Contradictions that take arithmetic on a valid plant to see."""
    density_kgm3 = fluid_of(plant.fluid).density_kgm3(plant.design_inlet_c)
    for key, flow_kgs in (("min", plant.pump.min_flow_kgs), ("design", plant.pump.design_flow_kgs)):
        flow_m3h = flow_kgs / density_kgm3 * 3600
        said = f"{file.place(f'pump.{key}_flow_kgs')}: pump.{key}_flow_kgs ({flow_kgs:g}) is {flow_m3h:.1f} m³/h"
        if key == "min" and flow_m3h <= plant.limits.min_flow_m3h:
            yield f"{said} of hot fluid, at which limits.min_flow_m3h would trip. Change one of them."
        if key == "design" and flow_m3h >= plant.pump.full_speed_flow_m3h:
            yield f"{said} of hot fluid, more than pump.full_speed_flow_m3h. Change one of them."
    if plant.design_inlet_c >= plant.control.setpoint_c and not plant.drum:
        yield (
            f"{file.place('control.setpoint_c')}: control.setpoint_c ({plant.control.setpoint_c:g}) must be above "
            f"the field's inlet ({plant.design_inlet_c:.0f} °C). Raise it, or lower control.design_inlet_temp_c."
        )
    if not plant.field.tracks:
        yield from (f"{file.place(key)}: {sentence}" for key, sentence in fixed_misfits(plant))
    outline_m2 = sum(plant.field.loop_lengths_m) * plant.collector.aperture_width_m
    if not 0.7 * outline_m2 <= plant.field.aperture_m2 <= 1.02 * outline_m2:
        yield (
            f"{file.place('field.aperture_m2')}: field.aperture_m2 ({plant.field.aperture_m2:g}) does not fit "
            f"field.loop_lengths_m times collector.aperture_width_m ({outline_m2:.0f} m²). Correct one of them."
        )
