"""The simulated plant alone, on the clock, for any OPC UA client."""

import asyncio
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import structlog

from hil.job import Job, prepare
from hil.scenarios.load import Scenario
from hil.scenarios.model import CONTROLLER_FAULTS
from interfaces.opcua.server import CabinetServer
from interfaces.signals import signal_list
from plant_sim.simulator import Simulator

log = structlog.get_logger()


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


async def serve(job: Job, url: str, speed: float, stop: threading.Event, allow_unencrypted: bool = False) -> None:
    """Until `stop` is set or the weather ends."""
    plant, scan_s = job.plant, job.plant.control.scan_s
    server = CabinetServer(
        signal_list(plant), url, plant.name, simulated_clock=True, allow_unencrypted=allow_unencrypted
    )
    simulator = Simulator(plant, job.weather, job.seed, job.script.faults)
    simulator.advance(scan_s)  # the first step may compile, which must not stall a client
    async with server:
        log.info("serving", url=server.url, simulated_time=job.weather.show(simulator.time_s), speed=speed)
        due_s, trips = time.monotonic(), 0
        while not stop.is_set() and simulator.time_s < job.weather.end_s:
            await server.publish(simulator.sample(), clock=(simulator.time_s, speed))
            # A fast plant waits for its controller, for as long as a real one would.
            if speed > 1 and simulator.hears_controller:
                await server.wait_for_heartbeat(scan_s)
            due_s = max(due_s + scan_s / speed, time.monotonic() - scan_s / speed)
            await asyncio.sleep(max(due_s - time.monotonic(), 1e-4))
            simulator.accept(server.take_commands())
            simulator.advance(scan_s)
            for time_s, cause in simulator.cabinet_trips[trips:]:
                log.warning("cabinet_trip", cause=cause, simulated_time=job.weather.show(time_s))
            trips = len(simulator.cabinet_trips)
        log.info("stopped", reason="asked to" if stop.is_set() else "the weather has ended")
