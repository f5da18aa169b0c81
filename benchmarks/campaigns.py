"""What fault campaigns find, and how they scale on Dask."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.pool import Pool
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from benchmarks.markdown import met, publish
from benchmarks.programs import free_ports
from solarbop.config.load import examples, load_plant
from solarbop.hil.campaign.plan import Trial, plan
from solarbop.hil.campaign.run import run_campaign
from solarbop.hil.lockstep import Watcher
from solarbop.reports.markdown import table

WHOLE = ("turnhout", "standard-bop")
PAIRS, SAMPLED_PAIRS, SEED = 200, 20, 1
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def _campaign(example: str, trials: list[Trial], **options: Any) -> tuple[dict[str, Any], list[str]]:
    """The summary, and each run's result."""
    with TemporaryDirectory() as out:
        summary = run_campaign(load_plant(example), trials, Path(out), seed=SEED, overrides={}, **options)
        results = sorted(Path(out, "runs.jsonl").read_text(encoding="utf-8").splitlines()[1:])
    print(example, *(line for line in results if '"violations": {}' not in line), sep="\n", file=sys.stderr, flush=True)
    return summary, results


def campaigns(_: Pool) -> None:
    groups = {f"`{example}`": [_campaign(example, plan(load_plant(example), PAIRS, SEED))[0]] for example in WHOLE}
    others = [example for example in examples() if example not in WHOLE]
    groups[f"The {len(others)} other examples"] = [
        _campaign(example, plan(load_plant(example), SAMPLED_PAIRS, SEED, singles=False))[0] for example in others
    ]
    rows = []
    for name, summaries in groups.items():
        keys = ("single_faults", "violations_by_single_faults", "pairs", "violations", "violations_not_predicted")
        singles, by_singles, pairs, by_all, surprises = (sum(summary[key] for summary in summaries) for key in keys)
        rows.append([name, f"{singles:,}", by_singles if singles else "", pairs, by_all - by_singles, surprises])
    header = ("Plant", "Single faults", "Unsafe", "Pairs", "Unsafe", "Not predicted by `validate`")
    publish("campaigns", table(header, rows))


class _Killer(Watcher):
    def __init__(self, worker: subprocess.Popen[bytes]) -> None:
        self._worker = worker

    def advanced(self, share: float, text: str) -> None:
        if share >= 0.5:
            self._worker.kill()


@contextmanager
def _cluster(count: int) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """The scheduler's address, and the workers."""
    (port,) = free_ports(1)
    address = f"tcp://127.0.0.1:{port}"
    with TemporaryDirectory() as folder, ExitStack() as stack:
        worker = ("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        processes = []
        for arguments in (("scheduler", "--port", str(port)), *[worker] * count):
            command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
            processes.append(stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)))
            stack.callback(processes[-1].kill)
        yield address, processes[1:]


def workers(_: Pool) -> None:
    trials = [trial for trial in plan(load_plant("turnhout"), 0, SEED) if trial.opening == "regular"]
    rows: list[list[object]] = []
    first: list[str] = []

    def timed(name: str, **options: Any) -> None:
        psutil.cpu_percent()
        began = time.perf_counter()
        results = _campaign("turnhout", trials, **options)[1]
        seconds, busy_pct = time.perf_counter() - began, psutil.cpu_percent()
        first[:] = first or results
        rows.append(
            [name, f"{len(results)} of {len(trials)}", f"{seconds:.0f}", f"{busy_pct:.0f}", met(results == first)]
        )

    for name, count, kills in (("One", 1, False), ("Two", 2, False), ("Two, and one gets `kill -9` half way", 2, True)):
        with _cluster(count) as (address, processes):
            timed(name, scheduler=address, watcher=_Killer(processes[0]) if kills else None)
    timed("Its own, without `--scheduler`")
    publish("workers", table(("Workers", "Runs", "Seconds", "Processor busy, %", "Same results"), rows))
