"""runs.jsonl: each finished run on a line of its own, so that an interrupted campaign can resume."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from solarbop.hil.campaign.trial import Result
from solarbop.readers.errors import BadInput


class Journal:
    def __init__(self, path: Path, identity: dict[str, Any]) -> None:
        """`identity` is all that decides a run's result. Runs with another one are never mixed in."""
        self._path = path
        self.results: dict[str, Result] = {}
        header = json.dumps(identity)
        first, *lines = path.read_text(encoding="utf-8", errors="replace").split("\n") if path.exists() else [""]
        if lines and first != header:
            raise BadInput(
                f"{path}: is from a campaign with another plant file, seed or version of the code. "
                "Name another --out folder, or delete this file to start again."
            )
        for line in lines:
            with suppress(ValueError, TypeError):  # a line cut short by a kill is run again
                result = Result(**json.loads(line))
                self.results[result.name] = result
        if not lines or lines[-1]:
            with path.open("a" if lines else "w", encoding="utf-8") as file:
                file.write("\n" if lines else f"{header}\n")

    def add(self, result: Result) -> None:
        self.results[result.name] = result
        with self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(asdict(result)) + "\n")
