"""One session with a cabinet. It is never reopened: what it looks up holds only as long as it lasts."""

import asyncio
import socket
import struct
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import BadTooManyOperations

from solarbop.interfaces.link import Inputs, Quality
from solarbop.interfaces.opcua.address import CLOCK_NODES, MONITOR_NAMESPACE, NAMESPACE
from solarbop.interfaces.opcua.handshake import connect
from solarbop.interfaces.opcua.nodes import named, standard
from solarbop.interfaces.opcua.points import Place
from solarbop.interfaces.opcua.security import ClientSecurity
from solarbop.interfaces.opcua.values import INTEGERS, NUMBERS, REALS, fitting_types, to_number, to_reading, to_variant
from solarbop.interfaces.scaling import to_raw

# How long a server may stall before its session is given up.
_PATIENCE_S = 3.0
# A session that could not be closed holds one of a PLC's few slots for this long.
_SESSION_TIMEOUT_MS = 10_000
# asyncua's watchdog drops a session at a short stall, so `ping` does its job.
_WATCHDOG_S = 86_400.0
_NAMES_SHOWN = 8
_BUILT_IN = {standard(kind.value): kind for kind in NUMBERS}
_VALUE = ua.IntegerId(AttributeIds.Value)

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class WrongCabinet(Exception):
    """The server answers, but does not hold our signals. The text continues "The cabinet at URL"."""


class Session:
    def __init__(self, places: Sequence[Place], url: str, timeout_s: float, security: ClientSecurity | None) -> None:
        self.has_clock = False
        self._places = places
        self._security = security
        self._inputs = [(p.signal.name, p, fitting_types(p)) for p in places if p.signal.direction == "input"]
        self._uris: list[str] = []
        self._client = Client(url, timeout=max(timeout_s, _PATIENCE_S), watchdog_intervall=_WATCHDOG_S)
        self._client.name = self._client.description = "solarbop"
        self._client.session_timeout = _SESSION_TIMEOUT_MS
        self._caps = {"read": len(places) + len(CLOCK_NODES) + 1, "write": len(places)}
        self._scan: list[ua.ReadValueId] = []
        self._outputs: dict[str, tuple[Place, ua.NodeId, ua.VariantType]] = {}

    @property
    def ping_interval_s(self) -> float:
        """Well inside the timeout that the server granted, which may be less than we asked for."""
        return min(1.0, max(0.05, self._client.session_timeout / 1000 / 3))

    async def open(self) -> None:
        await connect(self._client, self._security)
        self._uris = await self._client.get_namespace_array()
        if MONITOR_NAMESPACE in self._uris:
            raise WrongCabinet("is a station's read-only monitor, and no cabinet. Check the URL.")
        if absent := sorted({place.namespace for place in self._places} - set(self._uris)):
            raise WrongCabinet(
                f"has no namespace {_listed(absent)}. Check that the URL is the cabinet's, and the plant file's "
                f"io.signals. It has {_listed(self._uris)}."
            )
        await self._look_up_caps()
        await self._look_up_nodes()

    async def ping(self) -> None:
        await self._client.nodes.server_state.read_value()

    async def read(self) -> tuple[Inputs, tuple[float, float] | None]:
        """The inputs, and the simulated clock if it could be read."""
        *results, namespaces = await self._read(self._scan)
        # A download into a running PLC can renumber its namespaces and keep the session.
        uris = namespaces.Value.Value if namespaces.Value is not None else None
        if not isinstance(uris, list) or uris[: len(self._uris)] != self._uris:
            raise WrongCabinet("has moved its namespaces. Its signals are being looked up again.")
        values: dict[str, float] = {}
        quality: dict[str, Quality] = {}
        for (name, place, types), data in zip(self._inputs, results, strict=False):
            value = to_reading(place, to_number(data, types))
            if value is None:
                quality[name] = Quality.BAD
                continue
            values[name] = value
            if data.StatusCode is not None and not data.StatusCode.is_good():
                quality[name] = Quality.UNCERTAIN
        match [to_number(data, REALS) for data in results[len(self._inputs) :]]:
            case [float(time_s), float(speed)]:
                return Inputs(values, quality), (time_s, speed)
        return Inputs(values, quality), None

    def takes_at_once(self, count: int) -> bool:
        return count <= self._caps["write"]

    async def write(self, outputs: Mapping[str, float]) -> set[str]:
        """Write in the order given. Returns the names that were refused."""
        items = []
        for name, value in outputs.items():
            place, node, variant_type = self._outputs[name]
            # Siemens S7 refuses a status or a timestamp, and asyncua adds a status unless told not to.
            bare = ua.DataValue(to_variant(to_raw(place.signal, place.point, value), variant_type), StatusCode=None)
            items.append(ua.WriteValue(node, _VALUE, Value=bare))
        statuses = await self._in_batches(
            "write", items, lambda batch: self._client.uaclient.write(ua.WriteParameters(batch))
        )
        return {name for name, status in zip(outputs, statuses, strict=True) if not status.is_good()}

    async def close(self, timeout_s: float) -> None:
        protocol = self._client.uaclient.protocol
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await self._client.disconnect()
        finally:
            if protocol is not None and protocol.transport and not protocol.transport.is_closing():
                _reset(protocol.transport)

    async def _look_up_caps(self) -> None:
        for service, identifier in (
            ("read", ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead),
            ("write", ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite),
        ):
            (data,) = await self._read([_attribute(standard(identifier), AttributeIds.Value)])
            # Absent or zero means that there is no cap.
            if (cap := to_number(data, INTEGERS)) and cap > 0:
                self._caps[service] = int(cap)

    async def _look_up_nodes(self) -> None:
        nodes = {p.signal.name: named(p.identifier, self._uris.index(p.namespace)) for p in self._places}
        if NAMESPACE in self._uris:
            nodes |= {name: named(name, self._uris.index(NAMESPACE)) for name in CLOCK_NODES}
        answers = await self._read([_attribute(node, AttributeIds.DataType) for node in nodes.values()])
        data_types = {
            name: data.Value.Value
            for name, data in zip(nodes, answers, strict=True)
            if data.Value is not None and isinstance(data.Value.Value, ua.NodeId)
        }
        if missing := [place.signal.name for place in self._places if place.signal.name not in data_types]:
            raise WrongCabinet(
                f"lacks the signals {_listed(missing)}. It may use another plant file, or io.signals names other nodes."
            )
        self.has_clock = all(name in data_types for name in CLOCK_NODES)
        names = [*(name for name, _, _ in self._inputs), *(CLOCK_NODES if self.has_clock else ())]
        scanned = [*(nodes[name] for name in names), standard(ObjectIds.Server_NamespaceArray)]
        self._scan = [_attribute(node, AttributeIds.Value) for node in scanned]

        unfit = []
        for place in self._places:
            name = place.signal.name
            if place.signal.direction == "output":
                variant_type = await self._variant_type(nodes[name], data_types[name])
                self._outputs[name] = place, nodes[name], variant_type
                if variant_type not in fitting_types(place):
                    unfit.append(f"{name} ({variant_type.name}, not {place.signal.type})")
        if unfit:
            raise WrongCabinet(
                f"has the wrong data type for {_listed(unfit)}. Change it in the PLC, or give its type and scaling "
                "in the plant file's io.signals."
            )

    async def _variant_type(self, node: ua.NodeId, data_type: ua.NodeId) -> ua.VariantType:
        if data_type in _BUILT_IN:
            return _BUILT_IN[data_type]
        # A vendor's own type travels as the built-in one that its present value has.
        (data,) = await self._read([_attribute(node, AttributeIds.Value)])
        return ua.VariantType.Null if data.Value is None else ua.VariantType(data.Value.VariantType.value)

    async def _read(self, items: list[ua.ReadValueId]) -> list[ua.DataValue]:
        def call(batch: list[ua.ReadValueId]) -> Awaitable[list[ua.DataValue]]:
            parameters = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Neither, NodesToRead=batch)
            return self._client.uaclient.read(parameters)

        return await self._in_batches("read", items, call)

    async def _in_batches(
        self, service: str, items: list[_Item], call: Callable[[list[_Item]], Awaitable[list[_Result]]]
    ) -> list[_Result]:
        results: list[_Result] = []
        while batch := items[len(results) : len(results) + self._caps[service]]:
            try:
                answers = await call(batch)
            except BadTooManyOperations:
                if len(batch) == 1:
                    raise
                # The server has a cap that it does not declare.
                self._caps[service] = len(batch) // 2
                continue
            if len(answers) != len(batch):
                raise ValueError(f"{len(answers)} results came for {len(batch)} nodes")
            results += answers
        return results


def _attribute(node: ua.NodeId, attribute: AttributeIds) -> ua.ReadValueId:
    return ua.ReadValueId(node, ua.IntegerId(attribute))


def _listed(names: Sequence[str]) -> str:
    rest = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {rest} more" if rest > 0 else "")


def _reset(transport: asyncio.Transport) -> None:
    """After a plain close the kernel keeps resending, and an old command could follow a newer one."""
    with suppress(OSError):
        no_lingering = struct.pack("ii", 1, 0)
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, no_lingering)
    transport.abort()
