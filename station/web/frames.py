"""The last scans, by number, for readers that must miss none."""

import asyncio
import secrets
from collections import deque
from contextlib import suppress
from itertools import islice

from solarbop.station.web.past import as_json
from solarbop.station.web.wire import Framed

KEPT, AT_ONCE = 3600, 200
WAIT_S = 1.0


class Frames:
    def __init__(self) -> None:
        self._series = secrets.token_hex(8)  # a restart numbers the scans anew
        self._kept: deque[bytes] = deque(maxlen=KEPT)
        self._next = 0
        self._arrived = asyncio.Event()

    def add(self, framed: Framed) -> None:
        if framed.number != self._next:  # what is kept has no gap
            self._kept.clear()
        self._kept.append(as_json(framed._asdict()))
        self._next = framed.number + 1
        self._arrived.set()
        self._arrived = asyncio.Event()

    async def since(self, number: int | None) -> bytes | None:
        """It waits a moment for the first. None if that one is no longer kept. Without a number: only `next`."""
        found: list[bytes] = []
        if number is not None:
            if number >= self._next:
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._arrived.wait(), WAIT_S)
            skipped = number - (self._next - len(self._kept))
            if skipped < 0:
                return None
            found = list(islice(self._kept, skipped, skipped + AT_ONCE))
        return b'{"series":"%b","next":%d,"frames":[%b]}' % (self._series.encode(), self._next, b",".join(found))
