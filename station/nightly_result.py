"""Where the nightly power check keeps its result, and the alarm that follows from it."""

import json
from contextlib import suppress
from pathlib import Path

from solarbop.station.alarms.alarm import Condition

FOLDER, RESULT = "power-check", "nightly.json"

_CLEAN = (
    f"Clean the mirrors or covers, and check the tracking. The report is in the data folder, under {FOLDER}. "
    "The alarm clears a night after some ten sunny hours with a better ratio."
)


def stored_condition(data: Path) -> Condition | None:
    """A result that is missing or damaged is made anew from the history on the next night."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        if message := json.loads((data / FOLDER / RESULT).read_text(encoding="utf-8"))["alarm"]:
            return Condition("clean_mirrors", str(message), _CLEAN, "low")
    return None
