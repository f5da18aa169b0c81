"""Our server, seen by our own link and by a stock client."""

import asyncio
import math
import socket

import pytest
import pytest_asyncio
from asyncua import Client, ua

from solarbop.interfaces.link import Quality
from solarbop.interfaces.opcua.address import NAMESPACE
from solarbop.interfaces.opcua.client import OpcUaLink
from solarbop.interfaces.opcua.server import CabinetServer
from solarbop.readers.errors import BadInput
from tests.interfaces.opcua_rig import ANY_PORT, PATIENCE_S, SIGNALS, sample

pytestmark = pytest.mark.asyncio(loop_scope="module")

Type = ua.VariantType


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def running():
    async with CabinetServer(SIGNALS, ANY_PORT, "Turnhout", simulated_clock=True) as server:
        yield server


@pytest_asyncio.fixture(loop_scope="module")
async def server(running):
    await running.publish(sample("input"))
    running.take_commands()
    return running


@pytest_asyncio.fixture(loop_scope="module")
async def client(server):
    async with Client(server.url, timeout=PATIENCE_S, watchdog_intervall=PATIENCE_S) as client:
        yield client


@pytest_asyncio.fixture(loop_scope="module")
async def link(server):
    link = OpcUaLink(SIGNALS, server.url, timeout_s=PATIENCE_S)
    assert await asyncio.to_thread(link.wait_until_up, PATIENCE_S)
    yield link
    await asyncio.to_thread(link.close)


async def find(client, name):
    return client.get_node(ua.NodeId(name, await client.get_namespace_index(NAMESPACE)))


async def test_scans_in_lockstep_carry_every_value_exactly(server, link):
    for step in (2, 3, 32_767):
        await server.publish(sample("input", step), clock=(1.75e9 + step, 60.0))
        inputs = await asyncio.to_thread(link.read)
        assert (inputs.values, inputs.quality) == (sample("input", step), {})
        assert link.clock == (1.75e9 + step, 60.0)
        heard = asyncio.create_task(server.wait_for_heartbeat(PATIENCE_S))
        assert await asyncio.to_thread(link.write, sample("output", step))
        assert await heard
        commands = server.take_commands()
        assert commands == sample("output", step)
        assert {type(value) for value in commands.values()} == {float}


async def test_only_written_outputs_are_taken_and_only_once(server, link):
    assert await asyncio.to_thread(link.write, {"pump_run": 1.0})
    assert not await server.wait_for_heartbeat(0.01)
    assert server.take_commands() == {"pump_run": 1.0}
    for _ in range(2):
        assert await asyncio.to_thread(link.write, {"heartbeat": 5.0})
        assert await server.wait_for_heartbeat(0)
        assert server.take_commands() == {"heartbeat": 5.0}
    assert not await server.wait_for_heartbeat(0.01)


async def test_a_cut_link_shows_nothing_and_takes_nothing_until_it_is_mended(server, link, client):
    await server.publish(None, clock=(5.0, 1.0))
    inputs = await asyncio.to_thread(link.read)
    assert (inputs.values, inputs.quality) == ({}, dict.fromkeys(sample("input"), Quality.BAD))
    assert link.clock == (5.0, 1.0)
    data = await (await find(client, "dni_wm2")).read_data_value(raise_on_bad_status=False)
    assert data.StatusCode.name == "BadNoCommunication"
    assert not await asyncio.to_thread(link.write, sample("output"))
    assert server.take_commands() == {}

    await server.publish(sample("input"))
    assert (await asyncio.to_thread(link.read)).values == sample("input")
    assert await asyncio.to_thread(link.write, sample("output"))
    assert server.take_commands() == sample("output")


async def test_nan_is_a_bad_reading_but_a_broken_wire_is_passed_on(server, link):
    await server.publish(sample("input") | {"dni_wm2": math.nan, "pump_ok": math.nan, "flow_m3h": -9.0})
    inputs = await asyncio.to_thread(link.read)
    assert inputs.quality == {"dni_wm2": Quality.BAD, "pump_ok": Quality.BAD}
    assert inputs.values["flow_m3h"] == -9.0


async def test_a_browser_finds_each_signal_with_its_type_unit_and_range(client):
    unit_ids = {"°C": 4408652, "W/m²": 4470068, "m/s": 5067859, "m³/h": 5067080, "bar": 4342098, "%": 20529}
    index = await client.get_namespace_index(NAMESPACE)
    for signal in SIGNALS:
        path = ["Turnhout", f"{signal.direction.title()}s", signal.name]
        node = await client.nodes.objects.get_child([f"{index}:{step}" for step in path])
        assert node.nodeid == ua.NodeId(signal.name, index)
        assert (await node.read_description()).Text == signal.description
        data_type = {"float": Type.Double, "bool": Type.Boolean, "int": Type.Int16}[signal.type]
        assert await node.read_data_type() == ua.NodeId(data_type.value)
        writable = ua.AccessLevel.CurrentWrite in await node.get_user_access_level()
        assert writable == (signal.direction == "output")
        if signal.type == "float":
            assert await node.read_type_definition() == ua.NodeId(ua.ObjectIds.AnalogItemType)
            unit = await (await node.get_child("0:EngineeringUnits")).read_value()
            assert (unit.UnitId, unit.DisplayName.Text) == (unit_ids[signal.unit], signal.unit)
            assert await (await node.get_child("0:EURange")).read_value() == ua.Range(signal.low, signal.high)


@pytest.mark.parametrize(
    ("name", "value", "status"),
    [
        ("dni_wm2", ua.Variant(1.0), "BadNotWritable"),
        ("Simulation/Speed", ua.Variant(1.0), "BadNotWritable"),
        ("no_such_signal", ua.Variant(1.0), "BadNodeIdUnknown"),
        ("pump_speed_pct", ua.Variant(math.nan), "BadOutOfRange"),
        ("pump_speed_pct", ua.Variant(100.1), "BadOutOfRange"),
        ("heartbeat", ua.Variant(-1, Type.Int16), "BadOutOfRange"),
        ("pump_speed_pct", ua.Variant(1.0, Type.Float), "BadTypeMismatch"),
        ("pump_speed_pct", ua.Variant([1.0]), "BadTypeMismatch"),
        ("pump_speed_pct", ua.Variant(), "BadTypeMismatch"),
        ("pump_run", ua.Variant("on"), "BadTypeMismatch"),
        ("pump_run", ua.DataValue(True, ua.StatusCode(ua.StatusCodes.Bad)), "BadWriteNotSupported"),
    ],
)
async def test_a_bad_write_is_refused_and_its_neighbour_is_taken(server, client, name, value, status):
    nodes = [await find(client, name), await find(client, "tracking")]
    results = await client.write_values(nodes, [value, True], raise_on_partial_error=False)
    assert [result.name for result in results] == [status, "Good"]
    assert server.take_commands() == {"tracking": 1.0}
    assert await nodes[1].read_value() is True


async def test_nobody_is_an_administrator(server, client):
    with pytest.raises(ua.UaStatusCodeError):
        await client.nodes.objects.add_folder(2, "Mine")
    with pytest.raises(ua.UaStatusCodeError):
        await (await find(client, "pump_run")).set_read_only()
    admin = Client(server.url, timeout=PATIENCE_S)
    admin.set_user("admin")
    admin.set_password("anything")
    with pytest.raises(ua.uaerrors.BadIdentityTokenRejected):
        await admin.connect()


@pytest.mark.parametrize("interval_ms", [0, 20])
async def test_a_subscriber_hears_of_values_cuts_and_commands(server, client, interval_ms):
    heard = asyncio.Queue()

    class Subscriber:
        def datachange_notification(self, node, value, data):
            heard.put_nowait((value, data.monitored_item.Value.StatusCode.name))

    async def hears(value, status="Good"):
        async with asyncio.timeout(PATIENCE_S):
            while await heard.get() != (value, status):
                pass

    subscription = await client.create_subscription(interval_ms, Subscriber())
    pump = await find(client, "pump_speed_pct")
    await subscription.subscribe_data_change([await find(client, "dni_wm2"), pump])
    await hears(sample("input")["dni_wm2"])

    # A publish that ends at its first step has let no read in.
    with pytest.raises(StopIteration):
        server.publish(sample("input", 2)).send(None)
    await hears(sample("input", 2)["dni_wm2"])
    await pump.write_value(42.0 + interval_ms)
    await hears(42.0 + interval_ms)
    await server.publish(None)
    await hears(None, "BadNoCommunication")


async def test_a_publish_that_lacks_an_input_changes_nothing(server, link):
    partial = sample("input", 2)
    del partial["cabinet_heartbeat"]
    with pytest.raises(KeyError):
        await server.publish(partial)
    assert (await asyncio.to_thread(link.read)).values == sample("input")


async def test_inputs_wait_for_the_first_publish_and_the_clock_outlives_the_server():
    async with CabinetServer(SIGNALS, "opc.tcp://localhost:0", "New", simulated_clock=True) as server:
        async with Client(server.url, timeout=PATIENCE_S) as client:
            data = await (await find(client, "dni_wm2")).read_data_value(raise_on_bad_status=False)
        assert data.StatusCode.name == "BadWaitingForInitialData"
        await server.publish(sample("input"), clock=(7.0, 2.0))
        link = OpcUaLink(SIGNALS, server.url, timeout_s=PATIENCE_S)
        assert await asyncio.to_thread(link.wait_until_up, PATIENCE_S)
        assert (await asyncio.to_thread(link.read)).values
    with link:
        assert not (await asyncio.to_thread(link.read)).values
        assert link.clock == (7.0, 2.0)


async def test_a_port_in_use_comes_with_a_remedy():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(BadInput, match="another port"):
        async with CabinetServer(SIGNALS, f"opc.tcp://127.0.0.1:{taken.getsockname()[1]}", "Late"):
            pass
