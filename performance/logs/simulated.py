"""Where a simulated record was taken. A simulation moves the plant to its weather's site."""

import json
from collections.abc import Sequence
from pathlib import Path

from solarbop.readers.errors import BadInput
from solarbop.readers.text import read_text

RECORD = "record.csv"


def simulated_site(paths: Sequence[Path]) -> tuple[float, float] | None:
    """Latitude and longitude from the summary.json beside each record.csv, if there is one."""
    sites = {site: path for path in paths if (site := _site(path))}
    if len(sites) > 1:
        raise BadInput(
            f"{' and '.join(map(str, sites.values()))}: were simulated at different sites. Check each alone."
        )
    return next(iter(sites), None)


def _site(path: Path) -> tuple[float, float] | None:
    try:
        summary = json.loads(read_text((path.parent if path.stem.startswith("record") else path) / "summary.json", 10))
        latitude_deg, longitude_deg = map(float, summary["site"])
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    return (latitude_deg, longitude_deg) if abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180 else None
