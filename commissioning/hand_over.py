"""One folder with all that the owner is handed, and its index."""

import hashlib
import shutil
from pathlib import Path

from solarbop.commissioning.record import RECORD
from solarbop.commissioning.report import Printer
from solarbop.config.plant import Plant
from solarbop.interfaces.plc.cabinet import Cabinet
from solarbop.interfaces.plc.image import Image
from solarbop.interfaces.plc.rows import place_rows
from solarbop.interfaces.plc.sheets import write_io_list, write_matrix
from solarbop.readers.errors import BadInput
from solarbop.reports.output import drafting
from solarbop.reports.page import write_page

INDEX, _PLANT, _TESTS = "index.html", "plant.toml", "steady"
_HOLDS = {
    "report.html": "The commissioning record, with its punch list, to print and sign",
    RECORD: "Every attempt, step and answer",
    _PLANT: "The plant file, byte for byte",
    "io-list.xlsx": "The I/O list",
    "cause-and-effect.xlsx": "The cause-and-effect matrix",
}


def hand_over(printer: Printer, plant: Plant, plant_file: bytes, out: Path) -> None:
    """For a record that has just been printed, and a plant whose I/O map `check_io` has passed."""
    folder, cabinet = printer.book.out, Cabinet(plant)
    if out.is_dir() and not (out / INDEX).exists() and any(not path.name.startswith(".") for path in out.iterdir()):
        raise BadInput(f"--hand-over {out}: holds other files. Name a new folder, or that of an earlier hand-over.")
    values = printer.values()
    tests = [(each, step) for each in values["standing"] for step in each.steps if step.attachment]
    with drafting(out, stale=[_TESTS]) as draft:
        for name in ("report.html", RECORD):
            shutil.copyfile(folder / name, draft / name)
        if (folder / _TESTS).is_dir():
            shutil.copytree(folder / _TESTS, draft / _TESTS, ignore=shutil.ignore_patterns(".*"))
        (draft / _PLANT).write_bytes(plant_file)
        write_io_list(draft / "io-list.xlsx", Image(cabinet, for_s7=False))
        write_matrix(draft / "cause-and-effect.xlsx", cabinet, place_rows(cabinet))
        holds = _HOLDS | {step.attachment: f"The acceptance test: {each.verdict}" for each, step in tests}
        if (given := printer.book.record.plant_file) and given.name != _PLANT:
            holds[_PLANT] = f"The plant file that the record calls {given.name}, byte for byte"
        names = [*holds, *sorted(path.relative_to(draft).as_posix() for path in draft.glob(f"{_TESTS}/*/*"))]
        files = [
            (name, holds.get(name, ""), hashlib.sha256((draft / name).read_bytes()).hexdigest())
            for name in dict.fromkeys(names)
            if (draft / name).is_file()
        ]
        has_test = any((draft / step.attachment).is_file() for _, step in tests)
        write_page(draft / INDEX, "solarbop.commissioning", "hand_over.html", files=files, has_test=has_test, **values)
