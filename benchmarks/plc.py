"""python -m benchmarks.plc [PLANT[:N] ...] runs each plant's compiled PLC program through its campaign's single faults.

With N, it takes every Nth. Without a plant, it takes all of turnhout's, and a sample of each other example's.
It prints the figures of docs/plc/program.md by plant, and each trip that differs. For matiec, see tools/matiec.py.
"""

import sys
import tempfile
from pathlib import Path

from solarbop.config.catalogue.model import Response
from solarbop.config.load import examples, load_plant
from solarbop.hil.campaign.plan import PLANTS_PER_MODE, plan
from solarbop.reports.markdown import table
from tools.matiec import Compiled, library
from tools.plc_rig import Campaign

SAMPLE = 6 * PLANTS_PER_MODE  # so that each mode needs only one lead-in
HEADER = (
    "Plant", "Rows in the PLC", "Runs", "Trips in both", "Trips that only the PC found", "Other rows in both",
    "Other rows, the PC first", "Other differences", "The PLC acted alone",
)  # fmt: skip


def measured(name: str, every: int) -> list[object]:
    plant = load_plant(name)
    with tempfile.TemporaryDirectory() as folder:
        compiled = Compiled(plant, Path(folder))
    trips = {each.row.name for each in compiled.rows if each.row.response is Response.TRIP}
    campaign, trials, counts = Campaign(compiled), plan(plant, 0, 1)[::every], [0] * 6
    for trial in trials:
        tally = campaign.run(trial).tally
        other = tally.missed | tally.extra | tally.ended_apart
        agreed, known = tally.agreed - other - tally.pc_knew_more, tally.pc_knew_more - other
        alone = bool(tally.overruled or tally.latched_alone)
        found = (*map(len, (agreed & trips, known & trips, agreed - trips, known - trips, other)), alone)
        counts = [count + more for count, more in zip(counts, found, strict=True)]
        if known & trips or other or alone:
            differences = {key: value for key, value in vars(tally).items() if value and key != "agreed"}
            print(name, trial.name, *trial.faults, differences, file=sys.stderr, flush=True)
    row = [f"`{name}`", f"{len(compiled.verdicts)} of {len(compiled.rows)}", len(trials), *counts]
    print(*row, file=sys.stderr, flush=True)
    return row


if __name__ == "__main__":
    if library() is None:
        raise SystemExit("This needs matiec. Put iec2c on PATH, and name its folder lib in MATIEC_LIB.")
    wanted = sys.argv[1:] or [name if name == "turnhout" else f"{name}:{SAMPLE}" for name in examples()]
    parts = [each.partition(":") for each in wanted]
    print(table(HEADER, [measured(name, int(every or 1)) for name, _, every in parts]))
