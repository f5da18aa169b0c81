"""One release's controller, for benchmarks.step. It uses only the public API, so that it runs on any release.

Calls come pickled on the standard input, and their results leave on the standard output.
"""

import cProfile
import inspect
import io
import pickle
import pstats
import sys
import time
from array import array
from contextlib import suppress

from solarbop import Controller, Inputs, Now, load_plant

CHUNK_SCANS = 1800


class Worker:
    def __init__(self, example: str) -> None:
        self._plant = load_plant(example)
        self._controller = Controller(self._plant)
        self._names: list[str] = []
        self._scans: list[tuple[float, array[float]]] = []  # a day of dicts would take 300 MB
        self._outputs: dict[int, dict[str, float]] = {}  # the last of each chunk
        self._profile = cProfile.Profile()

    def source(self) -> str:
        return inspect.getfile(Controller)

    def drive(self, time_s: float, values: dict[str, float]) -> tuple[dict[str, float], str, tuple[str, ...]]:
        """A scan in closed loop, whose inputs are recorded."""
        self._names = self._names or list(values)
        outputs = dict(self._controller.step(Inputs(values), Now(time_s, time_s)))
        self._outputs[len(self._scans) // CHUNK_SCANS] = outputs
        self._scans.append((time_s, array("d", [values[name] for name in self._names])))
        return outputs, self._controller.mode, self._controller.latched

    def rewind(self) -> int:
        """The number of chunks."""
        self._controller = Controller(self._plant)
        return len(self._outputs)

    def replay(self, chunk: int, profiled: bool = False) -> tuple[float, int]:
        """The CPU seconds of the next chunk, and its scans."""
        recorded = self._scans[chunk * CHUNK_SCANS : (chunk + 1) * CHUNK_SCANS]
        scans = [(Inputs(dict(zip(self._names, row, strict=True))), Now(time_s, time_s)) for time_s, row in recorded]
        step = self._controller.step
        if profiled:
            self._profile.enable()
        began_s = time.thread_time()
        for inputs, now in scans:
            outputs = step(inputs, now)
        took_s = time.thread_time() - began_s
        self._profile.disable()
        if outputs != self._outputs[chunk]:
            raise RuntimeError("The replay has left the run that was recorded.")
        return took_s, len(scans)

    def profile(self) -> str:
        text = io.StringIO()
        pstats.Stats(self._profile, stream=text).strip_dirs().sort_stats("tottime").print_stats(20)
        return text.getvalue()


if __name__ == "__main__":
    worker = Worker(sys.argv[1])
    with suppress(EOFError):
        while True:
            method, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(getattr(worker, method)(*arguments), sys.stdout.buffer)
            sys.stdout.buffer.flush()
