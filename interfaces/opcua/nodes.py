"""The cabinet's address space, as a browser sees it."""

from collections.abc import Sequence

from asyncua import ua
from asyncua.common.node import Node
from asyncua.server.server import Server
from asyncua.ua.object_ids import ObjectIds

from interfaces.opcua.address import CLOCK_NODES, NAMESPACE
from interfaces.opcua.values import SERVED_TYPE, to_variant
from interfaces.signals import Signal

_UNECE_URI = "http://www.opcfoundation.org/UA/units/un/cefact"

# Common codes of UNECE Recommendation 20.
_UNECE = {
    "°C": ("CEL", "degree Celsius"),
    "W/m²": ("D54", "watt per square metre"),
    "m/s": ("MTS", "metre per second"),
    "m³/h": ("MQH", "cubic metre per hour"),
    "bar": ("BAR", "bar"),
    "%": ("P1", "percent"),
}

_CLOCK_DESCRIPTIONS = ("Simulated Unix time, in seconds", "Simulated seconds for each real second")


def named(identifier: str, namespace: int) -> ua.NodeId:
    return ua.NodeId(ua.String(identifier), ua.Int16(namespace))


def standard(identifier: int) -> ua.NodeId:
    return ua.NodeId(ua.Int32(identifier))


async def add_cabinet(server: Server, name: str, signals: Sequence[Signal], *, simulated_clock: bool) -> int:
    """Returns the index of our namespace."""
    namespace = await server.register_namespace(NAMESPACE)

    async def add_folder(parent: Node, identifier: str, label: str) -> Node:
        return await parent.add_folder(named(identifier, namespace), ua.QualifiedName(label, namespace))

    cabinet = await add_folder(server.nodes.objects, "Cabinet", name)
    folders = {
        "input": await add_folder(cabinet, "Inputs", "Inputs"),
        "output": await add_folder(cabinet, "Outputs", "Outputs"),
    }
    for signal in signals:
        await _add_signal(folders[signal.direction], signal)
    if simulated_clock:
        simulation = await add_folder(cabinet, "Simulation", "Simulation")
        for identifier, description in zip(CLOCK_NODES, _CLOCK_DESCRIPTIONS, strict=True):
            await _add_variable(simulation, identifier, description, ua.VariantType.Double)
    return namespace


async def _add_signal(folder: Node, signal: Signal) -> None:
    analog = signal.type == "float"
    kind = ObjectIds.AnalogItemType if analog else ObjectIds.BaseDataVariableType
    node = await _add_variable(folder, signal.name, signal.description, SERVED_TYPE[signal.type], kind)
    if signal.direction == "output":
        await node.set_writable()
    if analog:
        span = ua.Range(ua.Double(signal.low), ua.Double(signal.high))
        await _add_property(node, "EURange", span, ObjectIds.Range)
        await _add_property(node, "EngineeringUnits", _unit(signal.unit), ObjectIds.EUInformation)


async def _add_variable(
    folder: Node,
    identifier: str,
    description: str,
    variant_type: ua.VariantType,
    kind: int = ObjectIds.BaseDataVariableType,
) -> Node:
    """`Node.add_variable` can set neither the type definition nor the description."""
    namespace, label = folder.nodeid.NamespaceIndex, identifier.rpartition("/")[2]
    attributes = ua.VariableAttributes()
    attributes.DisplayName = ua.LocalizedText(label)
    attributes.Description = ua.LocalizedText(description)
    attributes.DataType = standard(variant_type.value)
    attributes.ValueRank = ua.Int32(ua.ValueRank.Scalar)
    attributes.Value = to_variant(0, variant_type)
    item = ua.AddNodesItem()
    item.RequestedNewNodeId = named(identifier, namespace)
    item.BrowseName = ua.QualifiedName(label, namespace)
    item.NodeClass = ua.NodeClass.Variable
    item.ParentNodeId = folder.nodeid
    item.ReferenceTypeId = standard(ObjectIds.Organizes)
    item.TypeDefinition = standard(kind)
    item.NodeAttributes = attributes
    (result,) = await folder.session.add_nodes([item])
    result.StatusCode.check()
    return Node(folder.session, result.AddedNodeId)


async def _add_property(node: Node, label: str, value: object, data_type: int) -> None:
    node_id = named(f"{node.nodeid.Identifier!s}/{label}", node.nodeid.NamespaceIndex)
    # Browsers look for these names in the standard namespace.
    await node.add_property(node_id, ua.QualifiedName(label, 0), value, datatype=standard(data_type))


def _unit(symbol: str) -> ua.EUInformation:
    code, words = _UNECE[symbol]
    unit_id = int.from_bytes(code.encode("ascii"), "big")  # OPC 10000-8, EUInformation
    return ua.EUInformation(ua.String(_UNECE_URI), ua.Int32(unit_id), ua.LocalizedText(symbol), ua.LocalizedText(words))
