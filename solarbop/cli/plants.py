"""Commands on plant files."""

import json
import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from solarbop.cli.columns import aligned
from solarbop.cli.options import PlantName, Settings, create_file
from solarbop.readers.errors import BadInput

if TYPE_CHECKING:
    from solarbop.config.catalogue.model import Signal
    from solarbop.config.plant import Plant
    from solarbop.config.toml_file import TomlFile
    from solarbop.interfaces.devices import DeviceMap
    from solarbop.interfaces.modbus.registers import Register


def init(
    example: Annotated[str, Argument(help="The example to start from, such as turnhout.")],
    file: Annotated[Path, Argument(help="The file to create.")],
) -> None:
    """Write a commented plant file to edit."""
    from solarbop.config.catalogue import signal_list
    from solarbop.config.catalogue.addresses import pinned_table
    from solarbop.config.load import examples
    from solarbop.config.plant import Plant

    shipped = examples()
    if example not in shipped:
        raise BadInput(f"{example}: is not an example. Use one of: {', '.join(shipped)}.")
    plant = Plant.model_validate(tomllib.loads(shipped[example]))  # by its name, a file of that name would be read
    create_file(file, f"{shipped[example]}\n{pinned_table(signal_list(plant), plant.io)}")
    print(f"Wrote {file}. Edit it, then check it with: solarbop validate {file}")


def validate(plant: PlantName, settings: Settings = None) -> None:
    """Check a plant file. Name every problem in it, and what its instruments leave unprotected."""
    from solarbop.config.catalogue import catalogue, signal_list
    from solarbop.config.catalogue.addresses import may_move
    from solarbop.config.catalogue.reach import out_of_reach
    from solarbop.config.catalogue.statement import protections_in_words, risk_in_words
    from solarbop.controller.cautions import cautions
    from solarbop.interfaces.io_check import left_at_default

    if _only_a_field(plant, settings):
        _validate_field(plant, settings)
        return
    try:
        checked = _load(plant, settings)
    except BadInput as refusal:
        raise BadInput(*refusal.problems, *_still_enough(plant, settings)) from None
    if unreached := list(out_of_reach(checked, catalogue(checked))):
        file = _file(plant, settings)
        raise BadInput(*(f"{file.place(keys[0])}: {sentence}" for keys, sentence in unreached))
    store = checked.storage or checked.tank or checked.accumulator
    print(
        f"{plant} is valid: {checked.name}, {checked.field.aperture_m2:g} m² in {checked.loops} loop(s), "
        f"{'with' if store else 'without'} storage, holding {checked.control.setpoint_c:g} °C."
    )
    print(*protections_in_words(catalogue(checked)), sep="\n")
    for risk in catalogue(checked).risks:
        print(f"Risk {risk.name}: {risk_in_words(risk)}")
    for caution in (*cautions(checked), *left_at_default(signal_list(checked), checked.io)):
        print(f"Note: {caution}")
    if Path(plant).is_file() and (moves := " ".join(may_move(signal_list(checked), checked.io))):
        where = "at the end of the file" if checked.io.pinned is None else "over the one in the file"
        print(
            f"Note: {moves} To keep them, paste the table [io.pinned] from `solarbop signals {plant} --pins` {where}."
        )


def _only_a_field(plant: str, settings: Settings) -> bool:
    from solarbop.config.field_file import FieldFile
    from solarbop.config.plant import Plant

    sections = _file(plant, settings).data.keys()
    return "field" in sections and not sections & (Plant.model_fields.keys() - FieldFile.model_fields.keys())


def _validate_field(plant: str, settings: Settings) -> None:
    from solarbop.config.composition import FOR_CHECKS_ALONE
    from solarbop.config.load import load_field, parse_overrides
    from solarbop.config.plant import Plant
    from solarbop.performance.logs.mapping import check_map

    field = load_field(plant, parse_overrides(settings or []))
    check_map(field.log)
    needed = [name for name, key in Plant.model_fields.items() if key.is_required() and not hasattr(field, name)]
    print(
        f"{plant} is valid as a field: {field.name}, {field.field.aperture_m2:g} m² in {field.loops} loop(s). "
        "It is enough for the checks of performance (solarbop check)."
    )
    if field.field.kind == "tracked_flat":
        print(FOR_CHECKS_ALONE)
    else:
        sections = ", ".join(f"[{name}]" for name in needed)
        print(
            f"To simulate or run a plant, more is needed, such as {sections}. `solarbop init` writes a whole example."
        )


def _still_enough(plant: str, settings: Settings) -> list[str]:
    from solarbop.config.load import load_field, parse_overrides

    try:
        load_field(plant, parse_overrides(settings or []))
    except BadInput:
        return []
    return ["Only the checks of performance (solarbop check) can do without these corrections."]


def describe(plant: PlantName, settings: Settings = None) -> None:
    """Print the plant's interlocks, their coverage and its modes, with its own limits, as Markdown."""
    from solarbop.hil.report.logic import cause_and_effect, coverage, modes, names

    checked = _load(plant, settings)
    print(f"# Cause and effect\n\nFor the plant file with the hash `{checked.sha256}`.\n{cause_and_effect(checked)}")
    print(f"# Protections and instruments\n\n{coverage(checked)}\n\n# Names for expressions\n\n{names(checked)}\n")
    print(f"# Mode diagram\n\n{modes(checked)}", end="")


def signals(
    plant: PlantName,
    as_json: Annotated[bool, Option("--json", help="Print JSON, for programs.")] = False,
    as_csv: Annotated[bool, Option("--csv", help="Print an I/O list to fill in, for import-io.")] = False,
    settings: Settings = None,
    pins: Annotated[bool, Option("--pins", help="Print the table that keeps Modbus addresses from moving.")] = False,
) -> None:
    """List the signals that the plant's cabinet, and its other devices, must serve."""
    from solarbop.config.catalogue import signal_list
    from solarbop.config.catalogue.addresses import pinned_table
    from solarbop.config.io_map import Point
    from solarbop.interfaces.devices import device_maps
    from solarbop.interfaces.modbus.registers import register_of
    from solarbop.interfaces.opcua.address import node_id
    from solarbop.interfaces.s7.places import place_of

    if as_json + as_csv + pins > 1:
        raise BadInput("--json, --csv, --pins: only one can be printed. Leave out the others.")
    checked = _load(plant, settings)
    if pins:
        print(pinned_table(signal_list(checked), checked.io), end="")
        return
    if as_csv:
        from solarbop.interfaces.io_list import write_template

        write_template(signal_list(checked), checked.io, sys.stdout)
        return
    maps = device_maps(signal_list(checked), checked.io.model_copy(update={"default_addresses": True}))
    places = {s.name: (d, register_of(s, d.io.signals.get(s.name, Point()), d.io)) for d in maps for s in d.own}
    listed = [places[signal.name] for signal in signal_list(checked) if signal.name in places]
    if as_json:
        print(json.dumps([_as_json(device, register) for device, register in listed], indent=2))
        return
    heads = (
        "name",
        "tag",
        "device",
        "direction",
        "type",
        "unit",
        "range",
        "OPC UA node",
        "Modbus register",
        "S7 address",
    )
    table: list[tuple[str, ...]] = [(*heads, "meaning")]
    for device, r in listed:
        s, home = r.signal, device.name if len(maps) > 1 else ""
        where = (r.point.node or node_id(s), f"{r} {r.type}", str(place_of(s, device.io.signals.get(s.name, Point()))))
        if not (checked.io.default_addresses or r.point.is_somewhere):
            where = ("not mapped",) * 3
        table.append((s.name, s.tag, home, s.direction, s.type, s.unit, _range(s), *where, s.description))
    print(*aligned(table), sep="\n")


def _as_json(device: "DeviceMap", r: "Register") -> dict[str, object]:
    from solarbop.interfaces.opcua.address import node_id
    from solarbop.interfaces.s7.places import place_of

    s, place = r.signal, place_of(r.signal, device.io.signals.get(r.signal.name, r.point))
    register = {"table": r.table, "address": r.address, "type": r.type, "word_order": r.word_order}
    return {
        "name": s.name,
        "direction": s.direction,
        "type": s.type,
        "unit": s.unit,
        "range": [s.low, s.high],
        "opcua_node": r.point.node or node_id(s),
        "modbus_register": register | ({} if r.point.bit is None else {"bit": r.point.bit}),
        "s7": {"address": str(place), "type": place.type},
        "device": device.name,
        "description": s.description,
        "tag": s.tag or None,
        "resolution": s.resolution or None,
    }


def _range(signal: "Signal") -> str:
    return f"{signal.low:g} to {signal.high:g}" + (f" by {signal.resolution:g}" if signal.resolution else "")


def _load(plant: str, settings: list[str] | None) -> "Plant":
    from solarbop.config.catalogue import signal_list
    from solarbop.config.load import load_plant, parse_overrides
    from solarbop.interfaces.io_check import check_io

    loaded, file = load_plant(plant, parse_overrides(settings or [])), _file(plant, settings)
    check_io(signal_list(loaded), loaded.io, file.place)
    return loaded


def _file(plant: str, settings: list[str] | None) -> "TomlFile":
    """For the line of each key."""
    from solarbop.config.load import examples, parse_overrides
    from solarbop.config.toml_file import TomlFile, text_of

    file = TomlFile.parse(plant, text_of(plant, examples(), "examples"))
    file.overridden.update(parse_overrides(settings or []))
    return file
