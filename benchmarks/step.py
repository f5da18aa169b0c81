"""The CPU time of the controller's step, side by side with another release's.

    python -m benchmarks.step FOLDER_OR_GIT_REVISION [EXAMPLE ...] [--rounds N] [--profile]

A recording does not answer another controller's commands, so that one would soon trip, and a tripped plant is cheap
to control. So each release first drives this release's simulator through the same day. Then each replays its own
inputs. They take turns every 1,800 scans, and the best round of each such chunk counts.
"""

import argparse
import os
import pickle
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.releases import ROOT, unpacked
from solarbop.hil.job import prepare
from solarbop.plant_sim.simulator import Simulator
from solarbop.reports.markdown import table

EXAMPLES = ("turnhout", "kettle-steam", "flat-plate-water")
EQUIPMENT = {"simulation.equipment": "ideal"}  # the first release trips on the habits of real equipment

Call = Callable[..., Any]


@contextmanager
def _worker(folder: Path, example: str) -> Iterator[Call]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("step_worker.py")), example]
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONHASHSEED": "0"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as process:

        def call(method: str, *arguments: object) -> Any:
            assert process.stdin and process.stdout
            try:
                pickle.dump((method, arguments), process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (EOFError, BrokenPipeError):
                raise SystemExit(f"{folder}: its controller has failed on {example}.") from None

        if not (source := Path(call("source")).resolve()).is_relative_to(folder):
            raise SystemExit(f"{folder}: Python took the controller from {source} instead.")
        yield call


def _record(call: Call, example: str) -> Counter[str]:
    """The scans in each mode."""
    job, modes = prepare(example, overrides=EQUIPMENT), Counter[str]()
    simulator = Simulator(job.plant, job.weather, job.seed)
    while simulator.time_s < job.weather.end_s:
        outputs, mode, latched = call("drive", simulator.time_s, dict(simulator.sample() or {}))
        if latched:
            raise SystemExit(f"{example}: {call('source')} has tripped on {latched[0]}, so this is no benchmark.")
        modes[mode] += 1
        simulator.accept(outputs)
        simulator.advance(job.plant.control.scan_s)
    return modes


def _best_us(calls: tuple[Call, Call], rounds: int) -> list[float]:
    """The mean step of each."""
    timed = []
    for turn in range(rounds):
        chunks = min(call("rewind") for call in calls)
        order = -1 if turn % 2 else 1
        timed.append([[call("replay", chunk) for call in calls[::order]][::order] for chunk in range(chunks)])
    seconds, scans = np.min(timed, axis=0).sum(axis=0).T
    return list(1e6 * seconds / scans)


def _compare(peer: Path, example: str, rounds: int, profile: bool) -> list[str]:
    with _worker(peer, example) as theirs, _worker(ROOT, example) as ours:
        modes = [_record(call, example) for call in (theirs, ours)]
        their_us, our_us = _best_us((theirs, ours), rounds)
        if profile:
            for chunk in range(ours("rewind")):
                ours("replay", chunk, True)
            print(example, ours("profile"), flush=True)
    print(f"{example}: {our_us:.1f} µs against {their_us:.1f}", file=sys.stderr, flush=True)
    operating = " and ".join(f"{100 * (1 - each['shutdown'] / each.total()):.0f} %" for each in modes)
    return [example, operating, f"{their_us:.1f} µs", f"{our_us:.1f} µs", f"{our_us / their_us:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("peer", help="the folder of an unpacked release, or a git revision")
    parser.add_argument("examples", nargs="*", default=EXAMPLES)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--profile", action="store_true", help="also print where this release's step spends its time")
    asked = parser.parse_args()
    if asked.rounds < 1:
        parser.error("--rounds must be at least 1")
    with unpacked(asked.peer) as peer:
        rows = [_compare(peer, example, asked.rounds, asked.profile) for example in asked.examples]
    print(table(("Plant", "Scans out of shutdown, peer and this", "Peer", "This", "This over peer"), rows))


if __name__ == "__main__":
    main()
