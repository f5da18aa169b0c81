"""What must outlive the process: a latched trip stays latched across a restart."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from readers.errors import BadInput

FORMAT_VERSION = 1


class Retained:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "state.json"
        self.latched: tuple[str, ...] = ()
        try:
            state = json.loads(self._path.read_text(encoding="utf-8"))
            version, latched = state["format_version"], tuple(str(cause) for cause in state["latched"])
        except FileNotFoundError:
            return
        except (OSError, ValueError, KeyError, TypeError):
            version, latched = FORMAT_VERSION, ("state_unreadable",)  # it may have held a trip
        if version != FORMAT_VERSION:
            raise BadInput(f"{self._path}: was written by a newer release (format {version}). Upgrade solarbop.")
        self.latched = latched

    def save(self, latched: Sequence[str]) -> None:
        """Whole or not at all, even across a power cut."""
        draft = self._path.with_suffix(".draft")
        with draft.open("w", encoding="utf-8") as file:
            json.dump({"format_version": FORMAT_VERSION, "latched": list(latched)}, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path)
        self.latched = tuple(latched)
