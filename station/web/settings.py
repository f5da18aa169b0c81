"""Where the web server and the OPC UA monitor listen, and how they are secured."""

from dataclasses import dataclass
from pathlib import Path

from solarbop.interfaces.opcua.security import ServerSecurity


@dataclass(frozen=True)
class PanelSettings:
    http: str = "127.0.0.1:8080"
    tls_cert: Path | None = None
    tls_key: Path | None = None
    monitor: str | None = None
    monitor_security: ServerSecurity | None = None
    allow_unencrypted: bool = False
