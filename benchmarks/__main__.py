"""python -m benchmarks [PART ...] measures, and rewrites the tables in docs/results.md."""

import multiprocessing
import sys

from benchmarks.campaigns import campaigns, workers
from benchmarks.control import overshoot, robustness, strategies, supply
from benchmarks.devices import link_days, outages
from benchmarks.disturbances import disturbances
from benchmarks.examples import examples
from benchmarks.figure import figure
from benchmarks.fleet import fleet
from benchmarks.instruments import few_instruments
from benchmarks.kills import kills
from benchmarks.link import link
from benchmarks.options import options
from benchmarks.peer import coarse, years
from benchmarks.promises import promises
from benchmarks.replay import replay
from benchmarks.soak import soak
from benchmarks.speed import speed
from benchmarks.steam import steam

CONTROL = (overshoot, supply, strategies, robustness, figure)
SIMULATED = (speed, years, coarse, workers, *CONTROL, steam, examples, few_instruments, campaigns)
OF_THE_STATION = (kills, promises, disturbances, link, link_days, outages, soak, fleet, replay)
PARTS = {part.__name__: part for part in (*SIMULATED, options, *OF_THE_STATION)}

if __name__ == "__main__":
    wanted = sys.argv[1:] or list(PARTS)
    if not set(wanted) <= set(PARTS):
        raise SystemExit(f"The parts are: {', '.join(PARTS)}.")
    with multiprocessing.Pool() as pool:
        for name in wanted:
            PARTS[name](pool)
