"""The controller on the clock: read, step, write, record."""

import threading
import time
from contextlib import ExitStack
from pathlib import Path

import structlog
from filelock import FileLock, Timeout

from config.plant import Plant
from controller.controller import Controller
from interfaces.link import Inputs, NoLink, Now
from interfaces.opcua.client import OpcUaLink
from interfaces.signals import signal_list
from readers.errors import BadInput
from station.retained import Retained

log = structlog.get_logger()
_LEVELS = {"trip": 40, "alarm": 30}


def run_station(
    plant: Plant, url: str, data: Path, stop: threading.Event, *, reset: bool = False, allow_unencrypted: bool = False
) -> None:
    """Control the plant until `stop` is set, and leave its field defocused."""
    link = OpcUaLink(signal_list(plant), url, timeout_s=0.4 * plant.control.scan_s, allow_unencrypted=allow_unencrypted)
    with ExitStack() as stack:
        try:
            data.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(data / "station.lock", timeout=0))
        except Timeout:
            raise BadInput(f"--data {data}: is in use by another station. Stop that one first.") from None
        except OSError as error:
            raise BadInput(f"--data {data}: cannot be written ({error.strerror}). Name a folder that can.") from None
        _control(plant, link, url, Retained(data), stop, reset)


def _control(plant: Plant, link: OpcUaLink, url: str, retained: Retained, stop: threading.Event, reset: bool) -> None:
    controller = Controller(plant, retained.latched)
    plant.sun().beam_share(time.time())  # loads pvlib now, which takes longer than a scan
    if retained.latched:
        log.error("still_tripped", causes=list(retained.latched), remedy="Once the cause has gone, run with --reset.")
    with link:
        said = None
        while not link.wait_until_up(0.5):
            if link.problem != said:
                log.warning("waiting_for_link", problem=(said := link.problem))
            if stop.is_set():
                raise NoLink(f"There never was a link to {url}: {link.problem}")
        if reset:
            controller.command("reset")
        _ScanLoop(plant, controller, link, retained).run(stop)


class _ScanLoop:
    def __init__(self, plant: Plant, controller: Controller, link: OpcUaLink, retained: Retained) -> None:
        self._scan_s, self._controller, self._link, self._retained = (plant.control.scan_s, controller, link, retained)
        self._up: bool | None = None
        self._clock: tuple[float, float] | None = None
        self._stepped_s = self._monotonic_s = time.monotonic()

    def run(self, stop: threading.Event) -> None:
        due_s = time.monotonic()
        try:
            while not stop.wait(max(due_s - time.monotonic(), 0)):
                inputs, clock = self._link.read(), self._link.clock
                speed = clock[1] if clock else 1
                # A fast simulator waits for us, so each of its scans is taken exactly once.
                if speed > 1 and clock == self._clock and time.monotonic() - self._stepped_s < self._scan_s:
                    due_s = time.monotonic() + self._scan_s / speed / 4
                    continue
                self._scan(inputs)
                due_s = max(due_s + self._scan_s / speed, time.monotonic())
        finally:
            self._controller.command("stop")
            if self._scan(self._link.read()):
                log.info("stopped", field="told to defocus and stow")
            else:
                log.warning("stopped", field="out of reach: cabinet 1 defocuses it when it misses our heartbeat")

    def _scan(self, inputs: Inputs) -> bool:
        link, controller = self._link, self._controller
        if link.clock and not self._clock:
            log.info("simulated_cabinet", note="Its clock gives the sun's position.", speed=link.clock[1])
        real_s, self._clock = time.monotonic(), link.clock
        fast = link.clock is not None and link.clock[1] > 1
        self._monotonic_s += self._scan_s if fast else real_s - self._stepped_s
        self._stepped_s = real_s
        written = link.write(
            controller.step(inputs, Now(self._monotonic_s, link.clock[0] if link.clock else time.time()))
        )

        if controller.latched != self._retained.latched:
            try:
                self._retained.save(controller.latched)
            except OSError as error:  # a full disk must not stop the scans; the next one tries again
                log.error("trip_not_saved", error=str(error))
        if bool(inputs.values) != self._up:
            self._up = bool(inputs.values)
            log.info("link", state="up" if self._up else "down", problem=link.problem)
        for event in controller.take_events():
            log.log(_LEVELS.get(event.kind, 20), event.kind, name=event.name, detail=event.detail)
        return written
