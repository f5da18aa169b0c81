"""Runs many jobs side by side on Dask."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from itertools import islice
from typing import Any, TypeVar

from solarbop.interfaces.link import NoLink
from solarbop.readers.errors import BadInput

Task = TypeVar("Task")
Result = TypeVar("Result")
CONNECT_S = 10
WORKERS_S = 60
QUEUED = 3  # runs for each thread, so that none waits for its next
AGAIN = "Run the command again: a campaign goes on where it stopped."


def run_all(
    function: Callable[[Task], Result], tasks: Sequence[Task], scheduler: str | None = None
) -> Iterator[tuple[int, Result]]:
    """Each task's index and result, as they finish: on local processes, or on the scheduler's cluster."""
    if not tasks:
        return
    import distributed
    from dask import config

    dask: Any = distributed
    with ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(config.set({"distributed.worker.profile.enabled": False}))
            cluster = dask.LocalCluster(
                n_workers=min(len(tasks), _cores()),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
            client = stack.enter_context(dask.Client(stack.enter_context(cluster)))
        else:
            client = stack.enter_context(_connect(dask, scheduler))
        waiting = iter(enumerate(tasks))
        index_of: dict[Any, int] = {}
        running = dask.as_completed(loop=client.loop)

        def top_up() -> None:
            """Workers may join or leave at any time. The scheduler gives a lost one's runs to the others."""
            for index, task in islice(
                waiting, max(QUEUED * max(sum(client.nthreads().values()), 1) - len(index_of), 0)
            ):
                future = client.submit(function, task, pure=False)
                index_of[future] = index
                running.add(future)

        try:
            top_up()
            for future in running:
                yield index_of.pop(future), future.result()
                top_up()
        except dask.KilledWorker:
            raise NoLink(
                f"Several workers in turn died on one run. Check that they have enough memory. {AGAIN}"
            ) from None
        except (CancelledError, dask.comm.CommClosedError):
            raise NoLink(f"The Dask scheduler has gone. {AGAIN}") from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _connect(dask: Any, scheduler: str) -> Any:
    try:
        client = dask.Client(scheduler, timeout=CONNECT_S)
    except ValueError:
        raise BadInput(f"--scheduler: {scheduler!r} is not an address. Write it as tcp://HOST:PORT.") from None
    except OSError:
        raise NoLink(f"No Dask scheduler answers at {scheduler}. Start one, or leave out --scheduler.") from None
    try:
        client.wait_for_workers(1, timeout=WORKERS_S)
    except TimeoutError:
        client.close()
        raise NoLink(f"The scheduler at {scheduler} has no workers. Start one with: dask worker {scheduler}") from None
    return client
