"""Feeds damaged files to each reader, under a cap of 1 GB. A reader may only accept a file or raise BadInput, in 5 s.

    python -m tools.fuzz FOLDER [SECONDS FOR EACH READER] [READER ...]

Each finding is kept in FOLDER, whose name is the seed. A later run there tries the findings first.
"""

import random
import resource
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from solarbop.readers.errors import BadInput
from tools.fuzz.damage import damaged, damaged_workbook
from tools.fuzz.samples import READERS, Sample

MOST_BYTES, MOST_S = 10**9, 5


class TooSlow(BaseException):
    """No reader catches it."""


def _too_slow(*_: object) -> None:
    raise TooSlow


def _inputs(name: str, samples: list[Sample], folder: Path) -> Iterator[tuple[int, bytes]]:
    """Each with the number of its sample."""
    for kept in sorted(folder.glob(f"{name}-*.input")):
        yield int(kept.stem.rpartition("-")[2]), kept.read_bytes()
    draw = random.Random(f"{folder.name} {name}")
    while True:
        sample = samples[number := draw.randrange(len(samples))]
        yield number, (damaged_workbook if sample.file.endswith(".xlsx") else damaged)(sample.content, draw)


def _written(folder: Path, sample: Sample, content: bytes) -> Path:
    (path := folder / "scratch" / sample.file).write_bytes(content)
    return path


def _kind(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if "solarbop" in frame.filename and "site-" not in frame.filename]
    place = (ours or frames)[-1]
    return f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"


def fuzz(name: str, samples: list[Sample], folder: Path, seconds: float) -> tuple[Counter[str], float]:
    """The outcomes, and the slowest input's time. That is the processor's, so other work does not count."""
    for sample in samples:
        with suppress(BadInput):  # what it imports and compiles is not timed
            sample.read(_written(folder, sample, sample.content))
    outcomes, slowest_s, end_s = Counter[str](), 0.0, time.process_time() + seconds
    for number, content in _inputs(name, samples, folder):
        path, began_s = _written(folder, samples[number], content), time.process_time()
        try:
            signal.setitimer(signal.ITIMER_PROF, MOST_S)
            samples[number].read(path)
            outcome = "read"
        except BadInput:
            outcome = "refused"
        except (Exception, TooSlow) as error:
            signal.setitimer(signal.ITIMER_PROF, 0)
            if (outcome := _kind(error)) not in outcomes:
                (kept := folder / f"{name}-{outcome}-{number}.input").write_bytes(content)
                kept.with_suffix(".log").write_text(traceback.format_exc(-12)[-6000:], encoding="utf-8")
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        outcomes[outcome] += 1
        slowest_s = max(slowest_s, time.process_time() - began_s)
        if time.process_time() >= end_s:
            break
    return outcomes, slowest_s


def main(folder: str, seconds: str = "600", *names: str) -> int:
    if unknown := [name for name in names if name not in READERS]:
        sys.exit(f"{unknown[0]}: is no reader. Use one of: {', '.join(READERS)}.")
    Path(folder, "scratch").mkdir(parents=True, exist_ok=True)
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, _too_slow)
    clean = True
    for name in names or READERS:
        if not (samples := list(READERS[name]())):
            print(f"{name}: has no samples here", flush=True)
            continue
        outcomes, slowest_s = fuzz(name, samples, Path(folder).resolve(), float(seconds))
        print(f"{name}: {outcomes.total()} inputs, the slowest in {slowest_s:.2f} s: {dict(outcomes)}", flush=True)
        clean &= outcomes.keys() <= {"read", "refused"}
    return int(not clean)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
