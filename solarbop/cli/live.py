"""Commands that run on the clock until they are stopped."""

import signal
import threading
from pathlib import Path
from typing import Annotated

from typer import Option

from solarbop.cli import options as o
from solarbop.interfaces.opcua.address import DEFAULT_URL, check_url
from solarbop.readers.errors import BadInput

Certificates = Annotated[
    Path | None, Option(metavar="DIR", help="Encrypt OPC UA, with a folder that `solarbop certificates` has made.")
]


def cabinet(
    plant: o.PlantName,
    opcua: Annotated[str | None, Option(metavar="URL", help=f"Serve OPC UA. Without either: {DEFAULT_URL}.")] = None,
    modbus: Annotated[str | None, Option(metavar="HOST:PORT", help="Serve Modbus TCP.")] = None,
    weather: o.WeatherFile = None,
    site: o.Site = None,
    start: o.Start = None,
    scenario: o.ScenarioName = None,
    speed: Annotated[float, Option(metavar="X", help="Times faster than real time, at most.")] = 1,
    seed: o.Seed = None,
    certificates: Certificates = None,
    allow_unencrypted: o.Unencrypted = False,
    settings: o.Settings = None,
) -> None:
    """Serve the simulated plant, for any client. Without --weather, it starts at 10:00."""
    stop = stop_on_signals()
    import asyncio

    from solarbop.config.load import parse_overrides
    from solarbop.hil.cabinet import cabinet_job, modbus_server, opcua_server, serve
    from solarbop.interfaces.opcua.security import server_security

    if opcua is None and modbus is None:
        opcua = DEFAULT_URL
    if opcua is not None:
        check_url(opcua, "--opcua")
    if not 1 <= speed <= 10_000:
        raise BadInput(f"--speed: {speed:g} is out of range. Use 1 to 10000.")
    security = server_security(certificates) if certificates else None
    job = cabinet_job(plant, parse_overrides(settings or []), weather, o.parse_site(site), start, scenario, seed)
    servers = [opcua_server(job.plant, opcua, security, allow_unencrypted)] if opcua is not None else []
    if modbus is not None:
        servers.append(modbus_server(job.plant, modbus, allow_unencrypted))
    asyncio.run(serve(job, servers, speed, stop))


def run(
    plant: o.PlantName,
    connect: Annotated[str, Option(metavar="URL", help="The cabinet: opc.tcp://HOST:PORT or modbus://HOST:PORT.")],
    data: Annotated[Path, Option(metavar="DIR", help="The folder for the history, the users and latched trips.")],
    http: Annotated[
        str, Option(metavar="HOST:PORT", help="The operator's page. Default: 127.0.0.1:8080, if free.")
    ] = "",
    tls_cert: Annotated[Path | None, Option(metavar="FILE", help="The page's certificate, as PEM.")] = None,
    tls_key: Annotated[Path | None, Option(metavar="FILE", help="Its private key, as PEM.")] = None,
    monitor: Annotated[str | None, Option(metavar="URL", help="Also serve the signals over OPC UA, read-only.")] = None,
    monitor_certificates: Annotated[
        Path | None, Option(metavar="DIR", help="Encrypt --monitor. Use another folder than for the cabinet.")
    ] = None,
    shadow: Annotated[bool, Option("--shadow", help="Read, decide and record, but write nothing.")] = False,
    reset: Annotated[bool, Option("--reset", help="Reset a latched trip, if its cause has gone.")] = False,
    certificates: Certificates = None,
    allow_unencrypted: o.Unencrypted = False,
    settings: o.Settings = None,
) -> None:
    """Control a cabinet in real time. Ctrl-C or SIGTERM leaves the field defocused."""
    stop = stop_on_signals()
    from solarbop.config.load import load_plant, parse_overrides
    from solarbop.interfaces.opcua.security import client_security, server_security
    from solarbop.station.run import Options, run_station
    from solarbop.station.web.settings import PanelSettings

    loaded = load_plant(plant, parse_overrides(settings or []))
    if monitor is not None:
        check_url(monitor, "--monitor")
    panel = PanelSettings(
        http=http or default_http(),
        tls_cert=tls_cert,
        tls_key=tls_key,
        monitor=monitor,
        monitor_security=server_security(monitor_certificates) if monitor_certificates else None,
        allow_unencrypted=allow_unencrypted,
    )
    security = client_security(certificates) if certificates else None
    run_station(loaded, connect, data, stop, Options(panel, security, allow_unencrypted, shadow, reset))


def default_http() -> str:
    """Port 8080, or any free one: another program's port is no reason to leave a plant without control."""
    import socket

    try:
        socket.create_server(("127.0.0.1", 8080)).close()
    except OSError:
        return "127.0.0.1:0"
    return "127.0.0.1:8080"


def stop_on_signals() -> threading.Event:
    """Also starts the log."""
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and (name != "SIGHUP" or signal.getsignal(getattr(signal, name)) != signal.SIG_IGN):
            # From a thread, since the signal may arrive while the main thread holds the event's lock.
            signal.signal(getattr(signal, name), lambda *_: threading.Thread(target=stop.set).start())
    from solarbop.station.log import start_logging

    start_logging()
    return stop
