"""The steps from files to a log that can be checked."""

from collections.abc import Sequence
from pathlib import Path

from solarbop.config.field_file import FieldFile
from solarbop.performance.logs.assemble import assemble
from solarbop.performance.logs.files import read_parts
from solarbop.performance.logs.log import Log
from solarbop.performance.logs.mapping import check_map

_MOST_NAMED = 3


def read_log(plant: FieldFile, paths: Sequence[Path], *, start: str | None = None, end: str | None = None) -> Log:
    """The log in these files, or folders of files, between the user's --from and --to. Raises BadInput."""
    check_map(plant.log)
    parts, notes = read_parts(plant.log, paths)
    names = [path.name or str(path) for path in dict.fromkeys(paths)]
    source = ", ".join(names) if len(names) <= _MOST_NAMED else f"{names[0]} and {len(names) - 1} more files"
    return assemble(plant, parts, source, start=start, end=end, notes=notes)
