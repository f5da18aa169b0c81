"""The panel's port: where it may be, and opening it."""

import errno
import socket
import ssl
import time
from pathlib import Path
from urllib.parse import urlsplit

from solarbop.readers.errors import BadInput

PORT_WAIT_S = 2.0  # the web server of a station that was killed needs a moment to notice


def split_address(text: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{text}")
        plain = parts.netloc == text and "@" not in text and " " not in text
        if plain and parts.hostname and parts.hostname.encode("idna") and parts.port is not None:
            return parts.hostname, parts.port
    except ValueError:
        pass
    shown = "the value" if "@" in text else repr(text)  # it may hold a password
    raise BadInput(f"--http: {shown} is not an address. Write HOST:PORT, such as 127.0.0.1:8080.")


def page_url(host: str, port: int, tls: bool) -> str:
    """As seen from this computer."""
    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    return f"{'https' if tls else 'http'}://{shown}:{port}"


def check_tls(cert: Path | None, key: Path | None) -> None:
    if cert is None and key is None:
        return
    if cert is None or key is None:
        raise BadInput("TLS needs a certificate and its key. Give both --tls-cert and --tls-key.")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password="")  # never prompt
    except OSError as error:
        raise BadInput(
            f"{cert} and {key}: cannot be used for TLS ({error.strerror}). "
            "Give a PEM certificate and its own key, without a passphrase."
        ) from None


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + PORT_WAIT_S
    while True:
        try:
            listener = socket.create_server((host, port), family=family, backlog=512)
        except OSError as error:
            in_use = error.errno == errno.EADDRINUSE
            if in_use and time.monotonic() < deadline:
                time.sleep(0.05)
                continue
            cause = "the port is in use" if in_use else error.strerror
            raise BadInput(f"--http: cannot listen on {host}:{port}: {cause}. Choose another with --http.") from None
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # inherited by each connection
        return listener
