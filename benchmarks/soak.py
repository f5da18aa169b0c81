"""A real station for thirty simulated days, with its page in use. Memory and handles must stay flat."""

import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import psutil

from benchmarks.markdown import publish
from benchmarks.programs import Program, add_user, logged_in
from solarbop.config.load import load_plant
from solarbop.physics.sun import DAY_S
from solarbop.plant_sim.synthetic import synthetic_day
from solarbop.reports.markdown import table

DAYS, SHOWN = 30, (1, 2, 5, 10, 15, 20, 25, 30)
SETTINGS = ("--set", "control.scan_s=10", "--set", "history.scan_days=5")  # so that purging is part of it


def _write_weather(path: Path) -> float:
    """Midsummer's day, with other clouds each time. Gives its start."""
    site, lines = load_plant("turnhout").site, ["time,dni,temp_air,wind_speed"]
    days = [synthetic_day(site.latitude_deg, site.longitude_deg, seed) for seed in range(DAYS + 2)]
    start_s = days[0].start_s - 15 * DAY_S
    for number, day in enumerate(days):
        for at in np.arange(0, len(day.time_s) - 1, 3):
            stamp = datetime.fromtimestamp(start_s + number * DAY_S + day.time_s[at] - day.start_s, UTC).isoformat()
            lines.append(f"{stamp},{day.dni_wm2[at]:.0f},{day.temp_air_c[at]:.1f},{day.wind_speed_ms[at]:.1f}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return start_s


def soak(_: object) -> None:
    with tempfile.TemporaryDirectory() as name:
        data, rows = Path(name), list[tuple[object, ...]]()
        start_s = _write_weather(data / "weather.csv")
        options = ("--modbus", "127.0.0.1:0", "--weather", data / "weather.csv", "--speed", 10_000, *SETTINGS)
        with Program("cabinet", "turnhout", *options) as cabinet:
            link = ("--connect", cabinet.logs(event="serving")["url"], "--data", data, "--http", "127.0.0.1:0")
            add_user(data, "operator")
            with Program("run", "turnhout", *link, *SETTINGS) as station:
                browser, scans = logged_in(station, "operator"), psutil.Process(station.process.pid)
                began_s = max(browser.status()["time"], start_s)
                web = max(scans.children(), key=lambda child: child.memory_info().rss)
                for day in SHOWN:
                    while (status := browser.status())["time"] < began_s + day * DAY_S:
                        period = {"names": "dni_wm2,flow_m3h", "from": status["time"] - 3600, "to": status["time"]}
                        browser.http.get("/api/trend", params=period).raise_for_status()
                        for route in ("/metrics", "/api/heat", "/api/journal"):
                            browser.http.get(route).raise_for_status()
                        if status["latched"]:
                            print(status["latched"], browser.command("reset"), flush=True)
                        time.sleep(3)
                    sizes = (
                        f"{p.memory_info().rss / 1e6:.0f} / {p.num_fds()} / {p.num_threads()}" for p in (scans, web)
                    )
                    history_mb = sum(path.stat().st_size for path in data.glob("history.sqlite*")) / 1e6
                    rows.append((day, f"{status['timing']['scans']:,}", *sizes, f"{history_mb:.0f}", status["mode"]))
                    print(*rows[-1], flush=True)
    header = ("Day", "Scans", "Scan process: MB / handles / threads", "Web process", "History, MB", "Mode")
    publish("soak", table(header, rows))
