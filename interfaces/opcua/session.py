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

from interfaces.link import Inputs, Quality
from interfaces.opcua.address import CLOCK_NODES, NAMESPACE
from interfaces.opcua.nodes import named, standard
from interfaces.opcua.values import FITTING_TYPES, to_number, to_variant
from interfaces.signals import Signal

# How long a server may stall before its session is given up.
_PATIENCE_S = 3.0
# A session that could not be closed holds one of a PLC's few slots for this long.
_SESSION_TIMEOUT_MS = 10_000
# asyncua's watchdog drops a session at a short stall, so `ping` does its job.
_WATCHDOG_S = 86_400.0
_NAMES_SHOWN = 8
_BUILT_IN = {standard(kind.value): kind for kinds in FITTING_TYPES.values() for kind in kinds}

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class WrongCabinet(Exception):
    """The server answers, but does not hold our signals. The text continues "The cabinet at URL"."""


class Session:
    def __init__(self, signals: Sequence[Signal], url: str, timeout_s: float) -> None:
        self.has_clock = False
        self._signals = signals
        self._inputs = [signal for signal in signals if signal.direction == "input"]
        self._client = Client(url, timeout=max(timeout_s, _PATIENCE_S), watchdog_intervall=_WATCHDOG_S)
        self._client.name = self._client.description = "solarbop"
        self._client.session_timeout = _SESSION_TIMEOUT_MS
        self._caps = {"read": len(signals) + len(CLOCK_NODES), "write": len(signals)}
        self._scan: list[ua.ReadValueId] = []
        self._outputs: dict[str, tuple[ua.NodeId, ua.VariantType]] = {}

    @property
    def ping_interval_s(self) -> float:
        """Well inside the timeout that the server granted, which may be less than we asked for."""
        return min(1.0, max(0.05, self._client.session_timeout / 1000 / 3))

    async def open(self) -> None:
        await self._client.connect()
        uris = await self._client.get_namespace_array()
        if NAMESPACE not in uris:
            raise WrongCabinet(f"has no namespace {NAMESPACE}. Check that the URL is the cabinet's.")
        await self._look_up_caps()
        await self._look_up_nodes(uris.index(NAMESPACE))

    async def ping(self) -> None:
        await self._client.nodes.server_state.read_value()

    async def read(self) -> tuple[Inputs, tuple[float, float] | None]:
        """The inputs, and the simulated clock if it could be read."""
        results = await self._read(self._scan)
        values: dict[str, float] = {}
        quality: dict[str, Quality] = {}
        for signal, data in zip(self._inputs, results, strict=False):
            value = to_number(data, signal.type)
            if value is None:
                quality[signal.name] = Quality.BAD
                continue
            values[signal.name] = value
            if data.StatusCode is not None and not data.StatusCode.is_good():
                quality[signal.name] = Quality.UNCERTAIN
        match [to_number(data, "float") for data in results[len(self._inputs) :]]:
            case [float(time_s), float(speed)]:
                return Inputs(values, quality), (time_s, speed)
        return Inputs(values, quality), None

    def takes_at_once(self, count: int) -> bool:
        return count <= self._caps["write"]

    async def write(self, outputs: Mapping[str, float]) -> set[str]:
        """Write in the order given. Returns the names that were refused."""
        items = []
        for name, value in outputs.items():
            node, variant_type = self._outputs[name]
            # Siemens S7 refuses a status or a timestamp, and asyncua adds a status unless told not to.
            bare = ua.DataValue(to_variant(value, variant_type), StatusCode=None)
            items.append(ua.WriteValue(node, ua.IntegerId(AttributeIds.Value), Value=bare))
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
            if (cap := to_number(data, "int")) and cap > 0:
                self._caps[service] = int(cap)

    async def _look_up_nodes(self, namespace: int) -> None:
        names = [*(signal.name for signal in self._signals), *CLOCK_NODES]
        nodes = {name: named(name, namespace) for name in names}
        answers = await self._read([_attribute(node, AttributeIds.DataType) for node in nodes.values()])
        data_types = {
            name: data.Value.Value
            for name, data in zip(names, answers, strict=True)
            if data.Value is not None and isinstance(data.Value.Value, ua.NodeId)
        }
        if missing := [signal.name for signal in self._signals if signal.name not in data_types]:
            raise WrongCabinet(f"lacks the signals {_listed(missing)}. It may use another plant file.")
        self.has_clock = all(name in data_types for name in CLOCK_NODES)
        scanned = [*(signal.name for signal in self._inputs), *(CLOCK_NODES if self.has_clock else ())]
        self._scan = [_attribute(nodes[name], AttributeIds.Value) for name in scanned]

        unfit = []
        for signal in self._signals:
            if signal.direction == "output":
                variant_type = await self._variant_type(nodes[signal.name], data_types[signal.name])
                self._outputs[signal.name] = nodes[signal.name], variant_type
                if variant_type not in FITTING_TYPES[signal.type]:
                    unfit.append(f"{signal.name} ({variant_type.name}, not {signal.type})")
        if unfit:
            raise WrongCabinet(f"has the wrong data type for {_listed(unfit)}. Change it in the PLC.")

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
