"""Commands that run on the clock until they are stopped."""

import signal
import threading
from pathlib import Path
from typing import Annotated

from typer import Option

from interfaces.opcua.address import DEFAULT_URL, check_url
from readers.errors import BadInput
from solarbop.cli import options as o


def cabinet(
    plant: o.PlantName,
    opcua: Annotated[str, Option(metavar="URL", help="Where to serve.")] = DEFAULT_URL,
    weather: o.WeatherFile = None,
    site: o.Site = None,
    start: o.Start = None,
    scenario: o.ScenarioName = None,
    speed: Annotated[float, Option(metavar="X", help="Times faster than real time, at most.")] = 1,
    seed: o.Seed = None,
    allow_unencrypted: o.Unencrypted = False,
    settings: o.Settings = None,
) -> None:
    """Serve the simulated plant over OPC UA, for any client. Without --weather, it starts at 10:00."""
    stop = _stop_on_signals()
    import asyncio

    from config.load import parse_overrides
    from hil.cabinet import cabinet_job, serve

    check_url(opcua, "--opcua")
    if not 1 <= speed <= 10_000:
        raise BadInput(f"--speed: {speed:g} is out of range. Use 1 to 10000.")
    job = cabinet_job(plant, parse_overrides(settings or []), weather, o.parse_site(site), start, scenario, seed)
    asyncio.run(serve(job, opcua, speed, stop, allow_unencrypted))


def run(
    plant: o.PlantName,
    connect: Annotated[str, Option(metavar="URL", help="The cabinet's OPC UA server.")],
    data: Annotated[Path, Option(metavar="DIR", help="Where a latched trip is kept across restarts.")],
    reset: Annotated[bool, Option("--reset", help="Reset a latched trip, if its cause has gone.")] = False,
    allow_unencrypted: o.Unencrypted = False,
    settings: o.Settings = None,
) -> None:
    """Control a cabinet in real time. Ctrl-C or SIGTERM leaves the field defocused."""
    stop = _stop_on_signals()
    from config.load import load_plant, parse_overrides
    from station.scan_loop import run_station

    check_url(connect, "--connect")
    loaded = load_plant(plant, parse_overrides(settings or []))
    run_station(loaded, connect, data, stop, reset=reset, allow_unencrypted=allow_unencrypted)


def _stop_on_signals() -> threading.Event:
    """Also starts the log."""
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and (name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN):  # nohup
            # From a thread, since the signal may arrive while the main thread holds the event's lock.
            signal.signal(getattr(signal, name), lambda *_: threading.Thread(target=stop.set).start())
    from station.log import start_logging

    start_logging()
    return stop
