"""Keeps the read-only OPC UA server running and up to date."""

import asyncio
import importlib

from solarbop.config.catalogue import signal_list
from solarbop.config.plant import Plant
from solarbop.station.web.feed import Feed
from solarbop.station.web.settings import PanelSettings

UPDATE_S = 0.5
RETRY_S = 10.0


class Monitoring:
    def __init__(self, plant: Plant, settings: PanelSettings, feed: Feed) -> None:
        self.problem: str | None = None
        self._plant, self._settings, self._feed = plant, settings, feed

    async def run(self) -> None:
        while url := self._settings.monitor:
            try:
                await self._serve(url)
            except Exception as error:  # the operator's page must outlive it
                self.problem = f"The OPC UA monitor at {url} is not running: {error}"
            await asyncio.sleep(RETRY_S)

    async def _serve(self, url: str) -> None:
        await asyncio.to_thread(importlib.import_module, "solarbop.interfaces.opcua.monitor")  # takes seconds
        from solarbop.interfaces.opcua.monitor import MonitorServer

        signals, settings = signal_list(self._plant), self._settings
        server = MonitorServer(
            signals,
            url,
            self._plant.name,
            security=settings.monitor_security,
            allow_unencrypted=settings.allow_unencrypted,
        )
        async with server:
            self.problem = None
            while True:
                if status := self._feed.status():
                    values = {name: reading["value"] for name, reading in status["signals"].items()}
                    texts = {"mode": status["mode"], "first_cause": next(iter(status["latched"]), "")}
                    if not self._feed.scanning:
                        texts = {}  # they turn Bad
                    await server.publish(values, texts | {"link": status["link"]})
                await asyncio.sleep(UPDATE_S)
