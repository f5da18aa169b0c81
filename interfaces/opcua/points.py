"""Which node holds each signal, by the plant file's I/O map. Like `address`, it does without asyncua."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import unquote
from uuid import UUID

from solarbop.config.catalogue.model import Signal
from solarbop.config.io_map import Io, Point
from solarbop.interfaces.opcua.address import node_id
from solarbop.readers.errors import BadInput

_STANDARD_NAMESPACE = "http://opcfoundation.org/UA/"
_NODE = re.compile(r"nsu=([^;]+);([sigb])=(.+)")
_FORM = "Write nsu=URI;s=NAME or nsu=URI;i=NUMBER"

Identifier = str | int | UUID | bytes


@dataclass(frozen=True, slots=True)
class Place:
    signal: Signal
    point: Point
    namespace: str
    identifier: Identifier


def places(signals: Sequence[Signal], io: Io) -> tuple[Place, ...]:
    found: dict[tuple[str, Identifier], Place] = {}
    problems = []
    for signal in signals:
        point = io.signals.get(signal.name, Point())
        text = node_id(signal) if point.node is None else point.node
        try:
            node = _parse(text)
            if node in found:
                raise ValueError(f"is also the node of {found[node].signal.name}. Give each signal its own.")
            found[node] = Place(signal, point, *node)
        except ValueError as error:
            problems.append(f"The plant file's io.signals.{signal.name}.node: {text!r} {error}")
    if problems:
        raise BadInput(*problems)
    return tuple(found.values())


def _parse(text: str) -> tuple[str, Identifier]:
    if text.startswith("ns="):
        raise ValueError(
            "names its namespace by index, which may point at other variables after the PLC restarts. "
            f"{_FORM}, with the URI at that index of the server's NamespaceArray."
        )
    if not (match := _NODE.fullmatch(text)):
        raise ValueError(f"is not an OPC UA node. {_FORM}.")
    namespace, kind, identifier = unquote(match[1]), match[2], match[3]
    if namespace == _STANDARD_NAMESPACE:
        raise ValueError("is in OPC UA's own namespace, which holds no plant signals. Give the PLC's.")
    try:
        return namespace, _identifier(kind, identifier)
    except ValueError:
        raise ValueError(f"has an identifier that does not fit {kind}=. {_FORM}.") from None


def _identifier(kind: str, text: str) -> Identifier:
    if kind == "i":
        if not (text.isdecimal() and int(text) < 2**32):
            raise ValueError(text)
        return int(text)
    if kind == "g":
        return UUID(text)
    return base64.b64decode(text, validate=True) if kind == "b" else text
