import socket
import subprocess
import sys

import pytest

from solarbop.interfaces.opcua.address import DEFAULT_URL, check_endpoint, check_url, node_id
from solarbop.interfaces.opcua.client import OpcUaLink
from solarbop.interfaces.opcua.server import CabinetServer
from solarbop.readers.errors import BadInput
from tests.interfaces.opcua_rig import SIGNALS


@pytest.fixture
def no_network(monkeypatch):
    def forbidden(*args, **kwargs):
        pytest.fail("the network was touched")

    monkeypatch.setattr(socket, "socket", forbidden)
    monkeypatch.setattr(socket, "getaddrinfo", forbidden)


def test_a_node_is_named_by_uri_and_signal():
    assert node_id(SIGNALS[0]) == "nsu=urn:solarbop:cabinet;s=dni_wm2"


def test_the_address_module_does_not_load_asyncua():
    code = "import sys, solarbop.interfaces.opcua.address; sys.exit('asyncua' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "url",
    [
        "",
        "127.0.0.1:4840",
        "http://127.0.0.1:4840",
        "opc.tcp://127.0.0.1",
        "opc.tcp://:4840",
        "opc.tcp://127.0.0.1:99999",
        "opc.tcp://127.0.0.1:port",
        "opc.tcp://[::1:4840",
        "opc.tcp://127..1:4840",
        "opc.tcp://local host:4840",
        "opc.tcp://127.0.0.1:4840\n",
    ],
)
def test_a_malformed_url_names_the_option(url):
    with pytest.raises(BadInput, match=r"--url.*opc\.tcp://HOST:PORT"):
        check_url(url, "--url")


def test_a_password_in_the_url_is_refused_and_not_repeated():
    with pytest.raises(BadInput) as caught:
        check_url("opc.tcp://anna:secret@127.0.0.1:4840", "--url")
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    "url", [DEFAULT_URL, "opc.tcp://LocalHost:1/path", "opc.tcp://127.8.9.1:1", "opc.tcp://[::1]:1"]
)
def test_loopback_needs_no_flag(url, no_network):
    check_endpoint(url, allow_unencrypted=False)


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]", "192.0.2.1", "plc.invalid", "127.0.0.1.invalid"])
def test_another_host_is_refused_before_any_socket_is_opened(host, no_network):
    url = f"opc.tcp://{host}:4840"
    with pytest.raises(BadInput, match="--allow-unencrypted"):
        OpcUaLink(SIGNALS, url)
    with pytest.raises(BadInput, match="--allow-unencrypted"):
        CabinetServer(SIGNALS, url, "Turnhout")
    check_endpoint(url, allow_unencrypted=True)
