"""Tells systemd that the scans go on. Without systemd it does nothing."""

import os
import socket
from contextlib import suppress


def notify(message: str) -> None:
    address, family = os.environ.get("NOTIFY_SOCKET"), getattr(socket, "AF_UNIX", None)
    if address and family:
        with suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(message.encode(), "\0" + address[1:] if address.startswith("@") else address)
