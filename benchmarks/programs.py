"""solarbop's commands as real processes on loopback, and a station as a browser sees it."""

import json
import queue
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import httpx

from solarbop.station.access.users import Users

PATIENCE_S = 90
PASSWORD = "for the benchmark alone"


class Program:
    def __init__(
        self, *arguments: object, launch: Sequence[str] = ("-m", "solarbop"), python: Sequence[str] = (sys.executable,)
    ) -> None:
        command = [*python, *launch, *map(str, arguments)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")
        self._lines: queue.Queue[str] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exc_info: object) -> None:
        self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def logs(self, **wanted: object) -> dict[str, Any]:
        """The next line of its log that has these fields."""
        while True:
            entry: dict[str, Any] = json.loads(self._lines.get(timeout=PATIENCE_S))
            if wanted.items() <= entry.items():
                return entry

    def _listen(self) -> None:
        for line in self.process.stdout or ():
            self._lines.put(line)


class Browser:
    def __init__(self, url: str) -> None:
        self.url = url
        self.http = httpx.Client(base_url=url, timeout=PATIENCE_S, trust_env=False)

    def log_in(self, user: str, password: str = PASSWORD) -> None:
        answer = self.http.post("/api/login", json={"user": user, "password": password})
        self.http.headers["X-CSRF-Token"] = answer.raise_for_status().json()["csrf"]

    def command(self, action: str, **fields: object) -> Any:
        return self.http.post("/api/command", json={"action": action, **fields}).json()

    def status(self, ready: Callable[[Any], object] = lambda status: True, patience_s: float = PATIENCE_S) -> Any:
        deadline_s = time.monotonic() + patience_s
        while True:
            answer = self.http.get("/api/status")
            if answer.is_success and ready(answer.json()):
                return answer.json()
            if time.monotonic() > deadline_s:
                raise TimeoutError(answer.text[:2000])
            time.sleep(0.2)


def add_user(data: Path, role: str) -> None:
    """Who is named like the role."""
    Users(data).set(role, role, PASSWORD)


def logged_in(station: Program, user: str) -> Browser:
    """On the page of a station that has just been started, once it has its link."""
    browser = Browser(station.logs(event="page")["url"])
    browser.status(lambda status: status["link"] == "up")
    browser.log_in(user)
    return browser


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]
