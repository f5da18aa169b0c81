"""A running station, behind the same door as the simulator."""

import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from solarbop.commissioning.rig import LeaseLost, Move
from solarbop.commissioning.station_client import Client, connect
from solarbop.config.plant import Plant
from solarbop.hil.hands import Act, RemoteHands
from solarbop.interfaces.link import NoLink
from solarbop.interfaces.loopback import on_this_computer
from solarbop.readers.errors import BadInput
from solarbop.station.frame import Frame
from solarbop.station.leases import ENDED, lease_id, life_s
from solarbop.station.messages import Reply
from solarbop.station.web.wire import Framed

RENEW_S = 0.5
LINK_S = 30  # for a station that has only just started
UNATTENDED_S = 3600  # a program that hangs, or waits for someone who has left, must not hold the plant for ever
_FRAMED = TypeAdapter(list[Framed])


@contextmanager
def open_station(
    plant: Plant, url: str, user: str | None, password: str | None, *, allow_unencrypted: bool = False
) -> Iterator["StationRig"]:
    """No user is needed for a simulated cabinet and its station on this computer, under this account.

    Raises BadInput, or NoLink if the station or its cabinet cannot be reached.
    """
    with connect(url, allow_unencrypted) as client:
        if user is None and client.is_open():
            _await_link(plant, client)  # only the link tells whether the cabinet is simulated
        client.log_in(user, password)
        yield StationRig(plant, client, _await_link(plant, client))


def _await_link(plant: Plant, client: Client) -> Any:
    deadline_s = time.monotonic() + LINK_S
    while True:
        status = client.get("/api/status", (503,))
        if "link" in status:
            _check(plant, client.url, status)
        if status.get("link") == "up":
            return status
        if time.monotonic() > deadline_s:
            problem = status.get("link_problem") or status.get("message", "")
            raise NoLink(f"The station at {client.url} has no link to its cabinet. {problem}")
        time.sleep(0.2)


def _check(plant: Plant, url: str, status: Any) -> None:
    if "plant_sha256" not in status:
        raise BadInput(f"--station: {url} runs a release that has no leases. Upgrade it.")
    if status["plant_sha256"] != plant.sha256:
        raise BadInput(
            f"--station: {url} runs another plant file ({status['plant']}, {status['plant_sha256'][:12]}) than this "
            f"one ({plant.name}, {plant.sha256[:12]}). Give the file and the --set options that the station has."
        )
    if status["shadow"]:
        raise BadInput(f"--station: {url} only shadows another controller, so it cannot test the plant.")


class StationRig:
    """A move or an act catches up: the next scan is the first that shows it, as in the simulator."""

    def __init__(self, plant: Plant, client: Client, status: Any) -> None:
        self.simulated: bool = status["simulated"]
        self._client, self._patience_s = client, 2 * life_s(plant)
        self._hands = _find_hands(status["simulator_at"]) if client.local else None
        self._waiting: deque[Framed] = deque()
        newest = client.get("/api/frames")
        self._series, self._next = newest["series"], int(newest["next"])
        self._acts_after_s = -math.inf
        self._last: Frame | None = None
        self._missed_s = 0.0
        self._token = ""
        self._lost: str | None = None  # for good: whoever ended one lease has not agreed to the next
        self._acting, self._turn = False, threading.Lock()
        self._used_s = time.monotonic()

    @property
    def stand_in(self) -> "StationRig | None":
        return self if self._hands else None

    def look(self) -> Mapping[str, float]:
        assert self._hands
        return self._hands.look()

    def do(self, acts: Sequence[Act]) -> None:
        assert self._hands
        if not (acts or self._acting):
            return
        self._check_held()
        self.catch_up()
        with self._turn:
            self._check_held()
            self._acts_after_s = self._hands.do(acts)
            self._acting = bool(acts)

    def scan(self) -> Frame:
        self._used_s = time.monotonic()
        while True:
            _, frame, lease = self._next_frame()
            if self._token and lease != lease_id(self._token):
                self._lost = self._lost or self._send("renew", self._token)["message"]
            if self._token and self._lost:
                raise LeaseLost(self._lost)
            if frame.time_s > self._acts_after_s or not frame.link_up:
                self._acts_after_s = -math.inf
                return self._timed(frame)

    def catch_up(self) -> None:
        self._skip_to(self._frames()["next"])

    @contextmanager
    def lease(self, purpose: str) -> Iterator[None]:
        if self._lost:
            raise LeaseLost(self._lost)
        token, over = secrets.token_urlsafe(24), threading.Event()
        answer = self._send("lease", token, purpose=_line(purpose, 200))
        if not answer["done"]:
            raise LeaseLost(answer["message"])
        self._skip_to(answer["frame"])
        self._token, self._used_s = token, time.monotonic()
        threading.Thread(target=self._keep_alive, args=(token, over), name="lease", daemon=True).start()
        try:
            yield
        except BaseException:
            with suppress(NoLink):  # then it runs out
                self._give_back("abort", over)
            raise
        self._give_back("release", over)
        if self._lost:
            raise LeaseLost(self._lost)

    def move(self, move: Move, name: str = "", value: float | None = None) -> Reply:
        self._check_held()
        if value is not None and not math.isfinite(value):
            return Reply(False, f"Refused: {name} cannot be {value}.")
        answer = self._send(move, self._token, name=name, value=None if value is None else float(value))
        if answer["message"].startswith(ENDED):
            self._lost = self._lost or answer["message"]
            raise LeaseLost(self._lost)
        if answer.get("done"):
            self._skip_to(answer["frame"])
        return Reply(bool(answer.get("done")), answer["message"])

    def tell_left(self, procedure: str, text: str, left: bool) -> None:
        """A station of an earlier release has no such route."""
        self._client.post(
            "/api/commissioning/left", (404,), procedure=_line(procedure, 200), text=_line(text, 1000), left=left
        )

    def _timed(self, frame: Frame) -> Frame:
        """A fast cabinet can outrun a station that it does not hear, whose scans would then flatter every time."""
        if self.simulated and (last := self._last):
            ahead_s = (frame.time_s - last.time_s) - (frame.elapsed_s - last.elapsed_s)
            self._missed_s += ahead_s if frame.time_s > last.time_s else 0.0
        self._last = frame
        return replace(frame, elapsed_s=frame.elapsed_s + self._missed_s)

    def _check_held(self) -> None:
        if self._lost or not self._token:
            raise LeaseLost(self._lost or "The plant can only be moved within a lease.")
        self._used_s = time.monotonic()

    def _send(self, action: str, token: str, **fields: object) -> Any:
        return self._client.post("/api/lease", (400, 409), action=action, token=token, **fields)

    def _keep_alive(self, token: str, over: threading.Event) -> None:
        """In a thread, so it goes on while a person thinks, and stops when the process dies or freezes."""
        while not over.wait(RENEW_S) and time.monotonic() - self._used_s < UNATTENDED_S:
            with suppress(NoLink):
                answer = self._send("renew", token)
                with self._turn:
                    if over.is_set():
                        return
                    if answer["message"].startswith(ENDED):
                        self._lost = self._lost or answer["message"]
                    elif self._hands and self._acting and not self._hands.renew():
                        self._lost = "What the simulator did in the place of a person has run out."
                    if self._lost:
                        self._let_go()
                        return

    def _give_back(self, action: str, over: threading.Event) -> None:
        token, self._token = self._token, ""
        with self._turn, suppress(NoLink):
            over.set()
            self._let_go()
        answer = self._send("abort" if self._lost else action, token)
        if answer["message"].startswith(ENDED):
            self._lost = self._lost or answer["message"]
        self._skip_to(answer["frame"])

    def _let_go(self) -> None:
        if self._hands and self._acting:
            self._acting = False
            self._acts_after_s = self._hands.do(())

    def _skip_to(self, number: int) -> None:
        while self._waiting and self._waiting[0].number < number:
            self._waiting.popleft()
        self._next = max(self._next, number)

    def _next_frame(self) -> Framed:
        deadline_s = time.monotonic() + self._patience_s
        while not self._waiting:
            if time.monotonic() > deadline_s:
                raise NoLink(f"The station at {self._client.url} has stopped scanning.")
            self._waiting.extend(_FRAMED.validate_python(self._frames(**{"from": self._next})["frames"]))
            self._next += len(self._waiting)
        return self._waiting.popleft()

    def _frames(self, **query: int) -> Any:
        found = self._client.get("/api/frames", (), **query)
        if found["series"] != self._series:
            raise NoLink(f"The station at {self._client.url} has restarted during the test.")
        return found


def _line(text: str, longest: int) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)[:longest]


def _find_hands(address: str) -> RemoteHands | None:
    """None for a simulated cabinet that is not ours, or not on this computer."""
    if address := on_this_computer(f"//{address}"):
        with suppress(NoLink):
            hands = RemoteHands(address)
            hands.look()
            return hands
    return None
