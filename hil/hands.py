"""The simulator in the place of the person in the field, for a cabinet that runs as a program of its own.

It listens on loopback alone, by UDP, under the port number of the cabinet's server. So whoever knows the one finds
the other, and no web page can reach it.
"""

import asyncio
import json
import secrets
import socket
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import structlog
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from solarbop.config.plant import Plant
from solarbop.interfaces.link import NoLink
from solarbop.readers.errors import BadInput
from solarbop.station.leases import life_s

if TYPE_CHECKING:
    from solarbop.plant_sim.simulator import Simulator

log = structlog.get_logger()
TRIES, TRY_S = 5, 1.0
_DATAGRAM = 65_507


class Act(NamedTuple):
    """Something that a person does in the field, by its name among the simulator's faults and hands."""

    name: str
    signal: str = ""
    value: float | None = None


class _Call(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    verb: Literal["look", "do", "renew"]
    token: str = Field(max_length=100)
    acts: list[Act] = Field(max_length=200)


class Hands:
    """The cabinet's end. Call `watch` at each scan."""

    def __init__(self, plant: Plant, simulator: "Simulator", clock: Callable[[], float] = time.monotonic) -> None:
        self._plant, self._simulator, self._clock = plant, simulator, clock
        self._holder: str | None = None
        self._renewed_s = 0.0

    @property
    def busy(self) -> bool:
        return self._holder is not None

    async def listen(self, address: str) -> asyncio.BaseTransport | None:
        try:
            loop = asyncio.get_running_loop()
            transport, _ = await loop.create_datagram_endpoint(lambda: _Listener(self), local_addr=_split(address))
        except OSError as error:
            log.warning("no_stand_in", problem=f"UDP {address}: {error.strerror}. Commissioning will ask a person.")
            return None
        return transport

    def watch(self) -> None:
        if self._holder and self._clock() - self._renewed_s > life_s(self._plant):
            self._do(None, [])

    def answer(self, call: _Call) -> dict[str, object]:
        self.watch()
        if call.verb == "look":
            return {"found": self._simulator.look()}
        if self._holder not in (None, call.token):
            return {"refused": "Another test has its hands on the simulated plant."} if call.acts else {"time_s": 0}
        if call.verb == "do":
            for problem in self._misfits(call.acts):
                return {"refused": problem}
            self._do(call.token, call.acts)
        self._renewed_s = self._clock()
        return {"time_s": self._simulator.time_s, "held": self.busy}

    def _do(self, token: str | None, acts: Sequence[Act]) -> None:
        from solarbop.plant_sim.faults import Fault

        if acts or self._holder:
            log.info("hands", acts=[" ".join(str(part) for part in act if part not in ("", None)) for act in acts])
        self._holder = token if acts else None
        self._simulator.set_hands([Fault(act.name, 0, signal=act.signal, value=act.value) for act in acts])

    def _misfits(self, acts: Sequence[Act]) -> Iterator[str]:
        from solarbop.hil.scenarios.load import misfits
        from solarbop.hil.scenarios.model import CONTROLLER_FAULTS, FAULTS, Step
        from solarbop.plant_sim.faults import HANDS

        for act in acts:
            fault = "forced" if act.name == "calibrator" else act.name
            if fault in HANDS and not act.signal and act.value is not None:
                continue
            if fault not in FAULTS or fault in CONTROLLER_FAULTS:
                yield f"The simulator cannot do {act.name!r} in this way."
                continue
            try:
                step = Step(at="0s", fault=fault, signal=act.signal or None, value=act.value)
                yield from (f"The act {act.name} {problem}" for problem in misfits(step, self._plant))
            except ValidationError as error:
                yield f"The act {act.name} {error.errors()[0]['msg'].removeprefix('Value error, ')}."


class _Listener(asyncio.DatagramProtocol):
    def __init__(self, hands: Hands) -> None:
        self._hands = hands

    def connection_made(self, transport: Any) -> None:
        self._transport: asyncio.DatagramTransport = transport

    def datagram_received(self, data: bytes, addr: Any) -> None:
        try:
            call = _Call.model_validate_json(data)
        except ValidationError:
            return
        self._transport.sendto(json.dumps(self._hands.answer(call)).encode(), addr)


class RemoteHands:
    """The test's end. Each call raises NoLink if the cabinet does not answer."""

    def __init__(self, address: str) -> None:
        self._address, self._token = address, secrets.token_hex(16)

    def look(self) -> Mapping[str, float]:
        return dict(self._call("look")["found"])

    def do(self, acts: Sequence[Act]) -> float:
        """The simulated time after which they show. They end by themselves unless they are renewed."""
        return float(self._call("do", acts)["time_s"])

    def renew(self) -> bool:
        """False if acts have run out."""
        return bool(self._call("renew").get("held"))

    def _call(self, verb: Literal["look", "do", "renew"], acts: Sequence[Act] = ()) -> Any:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as line:
            call = _Call(verb=verb, token=self._token, acts=list(acts))
            line.settimeout(TRY_S)
            line.connect(_split(self._address))
            for _ in range(TRIES):
                try:
                    line.send(call.model_dump_json().encode())
                    answer = json.loads(line.recv(_DATAGRAM))
                except TimeoutError:
                    continue
                except (OSError, ValueError):
                    break
                if not isinstance(answer, dict) or not answer.keys() & {"found", "time_s", "refused"}:
                    break
                if "refused" in answer:
                    raise BadInput(str(answer["refused"]))
                return answer
        raise NoLink(f"The simulated cabinet at {self._address} does not answer in the place of a person.")


def _split(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    return host, int(port)
