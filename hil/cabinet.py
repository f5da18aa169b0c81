"""The simulated plant alone, on the clock, for any OPC UA or Modbus client."""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any, Protocol

import structlog

from solarbop.config.catalogue import signal_list
from solarbop.config.plant import Plant
from solarbop.hil.hands import Hands
from solarbop.hil.job import Job, prepare
from solarbop.hil.scenarios.load import Scenario
from solarbop.hil.scenarios.model import CONTROLLER_FAULTS
from solarbop.interfaces.loopback import on_this_computer
from solarbop.interfaces.opcua.security import ServerSecurity
from solarbop.plant_sim.simulator import Simulator

log = structlog.get_logger()
CUT_OFF_SPEED = 10  # while a test has cut the link, so that the station that times it can keep up


def cabinet_job(
    plant: str,
    overrides: Mapping[str, Any],
    weather: Path | None,
    site: tuple[float, float] | None,
    start: str | None,
    scenario: str | None,
    seed: int | None,
) -> Job:
    """On the synthetic day it starts in sunshine, since nobody would wait through the night."""
    if weather is None and start is None and not (scenario and Scenario.load(scenario).content.run):
        start = "10:00"
    job = prepare(plant, overrides=overrides, weather=weather, site=site, start=start, scenario=scenario, seed=seed)
    if job.script.commands or any(fault.name in CONTROLLER_FAULTS for fault in job.script.faults):
        log.warning("partly_ignored", note="A scenario's commands and controller faults need `simulate`.")
    for note in job.weather.notes:
        log.info("weather", note=note)
    return job


class Server(Protocol):
    @property
    def url(self) -> str: ...

    async def __aenter__(self) -> object: ...

    async def __aexit__(self, *exc_info: object) -> None: ...

    async def publish(self, values: Mapping[str, float] | None, /, *, clock: tuple[float, float]) -> None: ...

    async def wait_for_heartbeat(self, timeout_s: float, /) -> object: ...

    def take_commands(self) -> Mapping[str, float]: ...


def opcua_server(
    plant: Plant, url: str, security: ServerSecurity | None = None, allow_unencrypted: bool = False
) -> Server:
    from solarbop.interfaces.opcua.server import CabinetServer

    return CabinetServer(
        signal_list(plant), url, plant.name, simulated_clock=True, allow_unencrypted=allow_unencrypted,
        io=plant.io, security=security,
    )  # fmt: skip


def modbus_server(plant: Plant, address: str, allow_unencrypted: bool = False) -> Server:
    from solarbop.interfaces.modbus.server import ModbusCabinetServer

    return ModbusCabinetServer(
        signal_list(plant), address, plant.io, simulated_clock=True, allow_unencrypted=allow_unencrypted
    )


async def serve(
    job: Job,
    servers: Sequence[Server],
    speed: float,
    stop: threading.Event,
    before_scan: Callable[[Simulator], None] = lambda simulator: None,
) -> None:
    """Until `stop` is set or the weather ends."""
    plant, scan_s = job.plant, job.plant.control.scan_s
    simulator = Simulator(plant, job.weather, job.seed, job.script.faults)
    simulator.advance(scan_s)  # the first step may compile, which must not stall a client
    hands = Hands(plant, simulator)
    async with AsyncExitStack() as stack:
        for server in servers:
            await stack.enter_async_context(server)
            if (address := on_this_computer(server.url)) and (listener := await hands.listen(address)):
                stack.callback(listener.close)
            log.info("serving", url=server.url, simulated_time=job.weather.show(simulator.time_s), speed=speed)
        due_s, trips, leader, written = time.monotonic(), 0, servers[0], False
        while not stop.is_set() and simulator.time_s < job.weather.end_s:
            before_scan(simulator)
            hands.watch()
            for server in servers:
                await server.publish(simulator.sample(), clock=(simulator.time_s, speed))
            # A fast plant waits for its controller, for as long as a real one would.
            waits = speed > 1 and (simulator.hears_controller or (hands.busy and written))
            if waits:
                await leader.wait_for_heartbeat(scan_s)
            pause_s = scan_s / (min(speed, CUT_OFF_SPEED) if hands.busy and not waits else speed)
            due_s = max(due_s + pause_s, time.monotonic() - pause_s)
            await asyncio.sleep(max(due_s - time.monotonic(), 1e-4))
            written = False
            for server in servers:
                simulator.accept(commands := server.take_commands())
                if "heartbeat" in commands:
                    leader, written = server, True
            simulator.advance(scan_s)
            for time_s, cause in simulator.cabinet_trips[trips:]:
                log.warning("cabinet_trip", cause=cause, simulated_time=job.weather.show(time_s))
            trips = len(simulator.cabinet_trips)
        log.info("stopped", reason="asked to" if stop.is_set() else "the weather has ended")
