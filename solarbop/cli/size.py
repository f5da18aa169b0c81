"""The command size."""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Option

from solarbop.cli.options import PlantName, Settings
from solarbop.readers.errors import BadInput


def size(
    plant: PlantName,
    dni: Annotated[float, Option(metavar="W/M2", help="The direct irradiance to size for.")] = 850,
    as_json: Annotated[bool, Option("--json", help="Print JSON, for programs.")] = False,
    settings: Settings = None,
) -> None:
    """Give the guidelines' first estimates, and warn where the plant file is far from them.

    Each estimate comes with its formula, its numbers and its source. A warning does not change the exit code.
    """
    from solarbop.config.load import load_plant, parse_overrides
    from solarbop.config.sizing import estimates
    from solarbop.config.sizing.design_point import AIR_C, DesignPoint
    from solarbop.config.sizing.estimate import short

    if not 200 <= dni <= 1200:
        raise BadInput(f"--dni: {dni:g} is no irradiance to size for. Give 200 to 1200, in W/m².")
    loaded = load_plant(plant, parse_overrides(settings or []))
    point = DesignPoint.of(loaded, dni)
    if min(point.field_kw, point.day_kwh) <= 0:
        raise BadInput(
            f"{plant}: at {dni:g} W/m² the field loses more than it gains at {point.outlet_c:g} °C. "
            "Check [collector], control.setpoint_c and --dni."
        )
    rows = estimates(loaded, point)
    if as_json:
        print(json.dumps([{k: None if v != v else v for k, v in asdict(row).items()} for row in rows], indent=2))
        return
    print(f"{loaded.name}, at midsummer: {dni:g} W/m² DNI, air at {AIR_C:g} °C, ", end="")
    print(f"the field from {point.inlet_c:.0f} to {point.outlet_c:.0f} °C.")
    for row in rows:
        value = f"{short(row.value)} {row.unit}".strip() if row.value == row.value else "none fits"
        print(f"\n{row.label}: {value}" + (f"   (the file has {row.in_file:g}: {row.key})" if row.key else ""))
        print(f"    {row.formula}\n    Source: {row.source}")
        if row.warning:
            print(f"    Warning: {row.warning}")
    warnings = sum(bool(row.warning) for row in rows)
    print(f"\n{warnings or 'No'} warning{'s' * (warnings != 1)}. These are first estimates, not a design.")
