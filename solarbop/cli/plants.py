"""Commands on plant files."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from readers.errors import BadInput
from solarbop.cli.options import PlantName, Settings


def init(
    example: Annotated[str, Argument(help="The example to start from, such as turnhout.")],
    file: Annotated[Path, Argument(help="The file to create.")],
) -> None:
    """Write a commented plant file to edit."""
    from config.load import examples

    shipped = examples()
    if example not in shipped:
        raise BadInput(f"{example}: is not an example. Use one of: {', '.join(shipped)}.")
    try:
        with file.open("x", encoding="utf-8") as new:
            new.write(shipped[example])
    except FileExistsError:
        raise BadInput(f"{file}: exists already, and was left as it is. Choose another name.") from None
    except OSError as error:
        raise BadInput(f"{file}: cannot be written ({error.strerror}). Check its folder.") from None
    print(f"Wrote {file}. Edit it, then check it with: solarbop validate {file}")


def validate(plant: PlantName, settings: Settings = None) -> None:
    """Check a plant file, and name every problem in it."""
    from config.load import load_plant, parse_overrides
    from controller.cautions import cautions

    checked = load_plant(plant, parse_overrides(settings or []))
    print(
        f"{plant} is valid: {checked.name}, {checked.field.aperture_m2:g} m² in {checked.loops} loop(s), "
        f"{'with' if checked.storage else 'without'} storage, holding {checked.control.setpoint_c:g} °C."
    )
    for caution in cautions(checked):
        print(f"Note: {caution}")


def signals(
    plant: PlantName,
    as_json: Annotated[bool, Option("--json", help="Print JSON, for programs.")] = False,
    settings: Settings = None,
) -> None:
    """List the signals that the plant's cabinet must serve."""
    from config.load import load_plant, parse_overrides
    from interfaces.opcua.address import node_id
    from interfaces.signals import signal_list

    listed = signal_list(load_plant(plant, parse_overrides(settings or [])))
    if as_json:
        rows = [
            {
                "name": s.name,
                "direction": s.direction,
                "type": s.type,
                "unit": s.unit,
                "range": [s.low, s.high],
                "opcua_node": node_id(s),
                "description": s.description,
            }
            for s in listed
        ]
        print(json.dumps(rows, indent=2))
        return
    table = [("name", "direction", "type", "unit", "range", "OPC UA node", "meaning")]
    table += [
        (s.name, s.direction, s.type, s.unit, f"{s.low:g} to {s.high:g}", node_id(s), s.description) for s in listed
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        print("  ".join(map(str.ljust, cells, widths)).rstrip())
