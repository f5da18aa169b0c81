"""The simulated plant in a process of its own, serving OPC UA or Modbus in lockstep with the controller.

Every signal crosses that connection. A pipe beside it carries only the order to advance, and the
true values for the record.
"""

import asyncio
import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from solarbop.config.catalogue import signal_list
from solarbop.hil.job import Job
from solarbop.interfaces.connect import open_link
from solarbop.interfaces.io_check import check_io
from solarbop.interfaces.link import Link, NoLink
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.simulator import Simulator, Truth

if TYPE_CHECKING:
    from solarbop.interfaces.modbus.server import ModbusCabinetServer
    from solarbop.interfaces.opcua.server import CabinetServer

TIMEOUT_S = 60  # in lockstep the plant waits for the controller, so a busy machine must not cost a scan


class RemotePlant:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self.url: str = self._answer()
        self.truth: Truth = self._answer()
        self.cabinet_trips: list[tuple[float, str]] = []

    def advance(self, dt_s: float, *, idle: bool = False) -> None:
        self.truth, self.cabinet_trips = self._answer((dt_s, idle))

    def books(self) -> EnergyBooks:
        books: EnergyBooks = self._answer("books")
        return books

    def _answer(self, request: object = None) -> Any:
        try:
            if request is not None:
                self._pipe.send(request)
            return self._pipe.recv()
        except (EOFError, OSError):
            raise NoLink("The simulator's process has ended.") from None


@contextmanager
def remote_plant(job: Job) -> Iterator[tuple[RemotePlant, Link]]:
    check_io(signal_list(job.plant), job.plant.io)
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_main, args=(job, theirs), name="solarbop cabinet", daemon=True)
    process.start()
    theirs.close()
    try:
        plant = RemotePlant(ours)
        with open_link(job.plant, plant.url, timeout_s=TIMEOUT_S) as link:
            if not link.wait_until_up(TIMEOUT_S):
                raise NoLink(f"No link to the simulator at {plant.url}: {link.problem}")
            yield plant, link
    finally:
        ours.close()
        process.join(5)
        process.kill()


def _main(job: Job, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's, which then closes the pipe
    with suppress(EOFError, ConnectionError):
        asyncio.run(_serve(job, pipe))


def _server(job: Job) -> "CabinetServer | ModbusCabinetServer":
    signals = signal_list(job.plant)
    if job.link == "modbus":
        from solarbop.interfaces.modbus.server import ModbusCabinetServer

        return ModbusCabinetServer(signals, "127.0.0.1:0", job.plant.io)
    from solarbop.interfaces.opcua.server import CabinetServer

    return CabinetServer(signals, "opc.tcp://127.0.0.1:0", job.plant.name, io=job.plant.io)


async def _serve(job: Job, pipe: Connection) -> None:
    simulator = Simulator(job.plant, job.weather, job.seed, job.script.faults)
    async with _server(job) as server:
        await server.publish(simulator.sample())
        pipe.send(server.url)
        pipe.send(simulator.truth)
        while True:
            request = await asyncio.to_thread(pipe.recv)
            if request == "books":
                pipe.send(simulator.books())
                continue
            simulator.accept(server.take_commands())
            simulator.advance(request[0], idle=request[1])
            await server.publish(simulator.sample())
            pipe.send((simulator.truth, simulator.cabinet_trips))
