"""Controller and simulator in lockstep, behind the same door as a live station."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from solarbop.commissioning.rig import LeaseLost, Move
from solarbop.config.plant import Plant
from solarbop.controller.controller import Controller
from solarbop.controller.view import View
from solarbop.hil.hands import Act
from solarbop.interfaces.direct import DirectLink
from solarbop.interfaces.link import NoLink, Now
from solarbop.plant_sim.faults import Fault
from solarbop.plant_sim.simulator import Simulator
from solarbop.readers.weather import Weather
from solarbop.station.frame import Frame, frame_of
from solarbop.station.leases import ENDED, Leases
from solarbop.station.messages import Reply, Request
from solarbop.station.operator_commands import OperatorCommands

_USER = _TOKEN = "rehearsal"


class SimulatedRig:
    """It runs from the weather's start, and only while it is scanned."""

    simulated = True

    def __init__(self, plant: Plant, weather: Weather, seed: int, faults: Sequence[Fault] = ()) -> None:
        self._plant, self.weather, self.seed, self.faults = plant, weather, seed, tuple(faults)
        self.simulator = Simulator(plant, weather, seed, faults)  # for tests and benchmarks, never for a verdict
        self._link, self._controller = DirectLink(self.simulator), Controller(plant)
        self._view, self._commands = View(self._controller), OperatorCommands(plant, self._controller)
        self._leases = Leases(plant, self._commands, self._view, clock=lambda: 0.0)
        self._scans, self._leased = 0, False

    @property
    def stand_in(self) -> "SimulatedRig":
        return self

    def do(self, acts: Sequence[Act]) -> None:
        now_s = self.simulator.time_s
        self.simulator.set_hands([Fault(act.name, now_s, signal=act.signal, value=act.value) for act in acts])

    def look(self) -> Mapping[str, float]:
        return self.simulator.look()

    def scan(self) -> Frame:
        scan_s, controller = self._plant.control.scan_s, self._controller
        now = Now(self._scans * scan_s, self.weather.start_s + self._scans * scan_s)
        if now.utc_s > self.weather.end_s:
            raise NoLink(f"The weather ends at {self.weather.show(self.weather.end_s)}. Give a longer file.")
        if self._scans:
            self.simulator.advance(scan_s)
        self._scans += 1
        self._leases.watch(now.utc_s)
        self._commands.take_orders()
        inputs = self._link.read()
        self._link.write(controller.step(inputs, now))
        controller.take_events()
        if self._leased and not self._leases.id:
            raise LeaseLost(f"{ENDED}: {self._leases.why_ended}.")
        return frame_of(controller, self._view, inputs, now)

    def catch_up(self) -> None:
        pass

    @contextmanager
    def lease(self, purpose: str) -> Iterator[None]:
        if not self._scans:
            self.scan()
        reply = self._request(Request(_USER, "lease", note=purpose, lease=_TOKEN))
        if not reply.done:
            raise LeaseLost(reply.message)
        self._leased, end = True, Request(_USER, "abort", lease=_TOKEN)
        try:
            yield
            end = Request(_USER, "release", lease=_TOKEN)
        finally:
            self._leased = False
            self.do(())
            self._request(end)

    def move(self, move: Move, name: str = "", value: float | None = None) -> Reply:
        if not self._leases.id:
            raise LeaseLost("The plant can only be moved within a lease.")
        return self._request(Request(_USER, move, name, value, lease=_TOKEN))

    def tell_left(self, procedure: str, text: str, left: bool) -> None:
        """A rehearsal has no operators."""

    def _request(self, request: Request) -> Reply:
        return self._leases.handle(request, {}, self.simulator.time_s)[0]
