"""A station records a whole simulated day over Modbus, as fast as it can, and `solarbop replay` goes through it."""

import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.markdown import met, publish
from benchmarks.programs import Program


def replay(pool: object) -> None:
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    with tempfile.TemporaryDirectory() as data:
        arguments = ("--connect", f"modbus://{address}", "--data", data, "--http", "127.0.0.1:0")
        with Program("run", "turnhout", *arguments) as station:
            station.logs(event="waiting_for_link")
            with Program("cabinet", "turnhout", "--modbus", address, "--from", "00:00", "--speed", 600) as cabinet:
                cabinet.process.wait()
            station.process.terminate()
            station.process.wait()
        size_mb = sum(file.stat().st_size for file in Path(data).iterdir()) / 1e6
        command = [sys.executable, "-m", "solarbop", "replay", data]
        done = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    verdict = met(done.returncode == 0)
    publish("replay", f'A day of broken cloud took {size_mb:.0f} MB. Exact replay: {verdict}. "{done.stdout.strip()}"')
