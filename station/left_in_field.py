"""Alarms for what a test has left changed in the field. No scan waits for the disk."""

import math
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from solarbop.station.commissioning_folder import record_folder, summary_in
from solarbop.station.left_elsewhere import LeftElsewhere

_PERIOD_S = 1.0


def all_left(data: Path, simulated: bool, summary: dict[str, Any]) -> list[dict[str, str]]:
    """By the summary of the station's own record, and by what other runs have told it. Raises OSError."""
    own = list(summary.get("left", ()))
    return own + [entry for each in LeftElsewhere(data, simulated).read() if (entry := each.model_dump()) not in own]


class LeftInField:
    """A test that still holds its lease will ask for these things itself, so no new alarm comes meanwhile."""

    def __init__(self, data: Path) -> None:
        self._data = data
        self._troubles: dict[str, str] = {}
        self._due_s = self._leased_s = -math.inf
        self._looking = threading.Lock()

    def troubles(self, simulated: bool, leased: bool) -> dict[str, str]:
        """By their alarms, as last found."""
        now_s = time.monotonic()
        self._leased_s = math.inf if leased else min(self._leased_s, now_s)
        if now_s >= self._due_s and not self._looking.locked():
            self._due_s = now_s + _PERIOD_S
            threading.Thread(target=self.look, args=(simulated,), name="left in field", daemon=True).start()
        return self._troubles

    def look(self, simulated: bool) -> None:
        with self._looking, suppress(KeyError, TypeError, OSError):
            began_s, found = time.monotonic(), dict[str, str]()
            if (summary := summary_in(record_folder(self._data, simulated))) is None:
                return
            for each in all_left(self._data, simulated, summary):
                name = f"left_in_field.{each['procedure']}"
                found[name] = f"{found.get(name, '')} Still to do in the field: {each['text']}".lstrip()
            unleased = self._leased_s <= began_s
            self._troubles = {name: text for name, text in found.items() if unleased or name in self._troubles}
