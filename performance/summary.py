"""What the checks' summary.json files begin with."""

from importlib.metadata import version
from typing import Any

from solarbop.config.field_file import FieldFile
from solarbop.performance.logs.log import Log


def summary_head(check: str, plant: FieldFile, log: Log, format_version: int = 1) -> dict[str, Any]:
    return {
        "format_version": format_version,
        "version": version("solarbop"),
        "check": check,
        "plant": plant.name,
        "plant_sha256": plant.sha256,
        "log": log.source,
        "simulated": log.simulated,
    }
