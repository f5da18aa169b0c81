"""The controller's heartbeat, as a cabinet's server waits for it."""

import asyncio
from contextlib import suppress


class Heartbeat(asyncio.Event):
    """Set from when one is written until the commands are taken."""

    async def comes_within(self, timeout_s: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self.wait()
        return self.is_set()
