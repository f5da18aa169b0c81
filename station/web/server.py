"""The web server's process: HTTP, the OPC UA monitor, and the pipe to the scan."""

import asyncio
import logging
import queue
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import structlog
import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from solarbop.config.plant import Plant
from solarbop.interfaces.loopback import is_loopback
from solarbop.station.access.audit import Audit
from solarbop.station.access.logins import Logins
from solarbop.station.access.users import Users
from solarbop.station.log import start_logging
from solarbop.station.web.app import build_app
from solarbop.station.web.commissioner import Commissioner
from solarbop.station.web.feed import Feed
from solarbop.station.web.gate import Gate
from solarbop.station.web.listener import page_url
from solarbop.station.web.monitoring import Monitoring
from solarbop.station.web.past import Past
from solarbop.station.web.settings import PanelSettings
from solarbop.station.web.wire import BACKLOG, Alive, Asked

MAX_CONNECTIONS = 800
UNANSWERED_S = 60.0
LAST_LOOK_S = 1.0


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the station decides when this process ends


class _Connection(H11Protocol):
    """Hangs up on a client that never finishes a request, which would otherwise hold its place for good.

    Each timeout is followed by a last look. After this process has stood still, timeouts come due before sockets
    are read, and a stop may be waiting in one.
    """

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._hang_up = self.loop.call_later(UNANSWERED_S, self._hang_up_soon)

    def on_response_complete(self) -> None:
        self._hang_up.cancel()
        self._hang_up = self.loop.call_later(UNANSWERED_S, self._hang_up_soon)
        super().on_response_complete()  # type: ignore[no-untyped-call, unused-ignore]

    def timeout_keep_alive_handler(self) -> None:
        self.timeout_keep_alive_task = self.loop.call_later(LAST_LOOK_S, super().timeout_keep_alive_handler)

    def _hang_up_soon(self) -> None:
        self._hang_up = self.loop.call_later(LAST_LOOK_S, self.transport.abort)

    def connection_lost(self, exc: Exception | None) -> None:
        self._hang_up.cancel()
        super().connection_lost(exc)


class _ToLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        cause = repr(record.exc_info[1]) if record.exc_info else ""
        structlog.get_logger().error("web server", message=record.getMessage().strip(), cause=cause)


def serve(listener: socket.socket, pipe: Connection, plant: Plant, data: Path, settings: PanelSettings) -> None:
    start_logging()
    logging.getLogger().addHandler(_ToLog(logging.ERROR))
    asyncio.run(_serve(listener, pipe, plant, data, settings))


async def _serve(listener: socket.socket, pipe: Connection, plant: Plant, data: Path, settings: PanelSettings) -> None:
    loop = asyncio.get_running_loop()
    outbox: queue.Queue[Asked | Alive] = queue.Queue()

    def send(message: Asked | Alive) -> None:
        if outbox.qsize() < BACKLOG or (isinstance(message, Asked) and message.is_stop):
            outbox.put(message)

    def write() -> None:
        with suppress(OSError):
            while True:
                pipe.send(outbox.get())

    def read() -> None:
        with suppress(OSError, EOFError):
            while True:
                loop.call_soon_threadsafe(feed.receive, pipe.recv())

    async def beat() -> None:
        while True:
            feed.beat()
            audit.flush()
            users.current()
            send(Alive(users.problem or monitoring.problem))
            await asyncio.sleep(1)

    feed, users = Feed(send), Users(data)
    audit, monitoring = Audit(feed.tell), Monitoring(plant, settings, feed)
    host, port = listener.getsockname()[:2]
    gate = Gate(Logins(users, audit), local=is_loopback(host), tls=settings.tls_cert is not None, port=port)
    commissioner = Commissioner(plant, data, page_url(host, port, gate.tls), settings.tls_cert, gate.passes)
    config = uvicorn.Config(
        build_app(plant, feed, Past(plant, data), gate, audit, commissioner),
        http=_Connection,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,  # or a client could choose the address that its failed logins count against
        server_header=False,
        limit_concurrency=MAX_CONNECTIONS,
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
    )
    for job in (read, write):
        threading.Thread(target=job, name="pipe", daemon=True).start()
    await asyncio.gather(_Server(config).serve([listener]), beat(), monitoring.run())
