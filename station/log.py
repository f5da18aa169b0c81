"""The log. A full disk or a reader that has stalled loses lines, and never delays or ends a scan."""

import atexit
import queue
import sys
import threading
from contextlib import suppress
from typing import NoReturn, TextIO

import structlog
from structlog.typing import EventDict

BACKLOG_LINES = 10_000
LAST_WORDS_S = 2


def start_logging(stream: TextIO | None = None) -> None:
    """Readable lines on a terminal, and JSON lines anywhere else."""
    out = stream or sys.stdout
    lines: queue.Queue[str | None] = queue.Queue(BACKLOG_LINES)
    render = structlog.dev.ConsoleRenderer(sort_keys=False) if out.isatty() else structlog.processors.JSONRenderer()

    def enqueue(logger: object, method: str, event: EventDict) -> NoReturn:
        with suppress(queue.Full):
            lines.put_nowait(str(render(logger, method, event)))
        raise structlog.DropEvent

    def write() -> None:
        while (line := lines.get()) is not None:
            with suppress(OSError, ValueError):
                print(line, file=out, flush=True)

    def finish() -> None:
        with suppress(queue.Full):
            lines.put_nowait(None)
            writer.join(LAST_WORDS_S)

    writer = threading.Thread(target=write, name="log", daemon=True)
    writer.start()
    atexit.register(finish)
    stamp = structlog.processors.TimeStamper(fmt="iso")
    structlog.configure(processors=[structlog.processors.add_log_level, stamp, enqueue])
