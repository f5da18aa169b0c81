"""The one rule for what may go unencrypted without being allowed to."""

from ipaddress import ip_address


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        # Other names are not looked up: the answer may differ by the time we connect.
        return host == "localhost"
