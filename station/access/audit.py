"""Logins and refusals, on their way to the audit trail. A flood is counted, not recorded line by line."""

import time
from collections import Counter
from collections.abc import Callable

from solarbop.station.messages import Request

NOBODY = "(unknown)"  # no user can have this name
WINDOW_S = 60.0
LINES_PER_WINDOW = 20  # for each user and kind, so that a stranger's flood hides nobody's login


class Audit:
    def __init__(self, tell: Callable[[Request], object], clock: Callable[[], float] = time.monotonic) -> None:
        self._tell, self._clock = tell, clock
        self._since = clock()
        self._seen: Counter[tuple[str, str]] = Counter()

    def record(self, user: str | None, name: str, note: str) -> None:
        """`user` must exist. Any other name that was typed may be a password."""
        self.flush()
        user = user or NOBODY
        self._seen[user, name] += 1
        if self._seen[user, name] <= LINES_PER_WINDOW:
            self._tell(Request(user, "access", name, note=note))

    def flush(self) -> None:
        if self._clock() - self._since < WINDOW_S:
            return
        for (user, name), count in self._seen.items():
            if count > LINES_PER_WINDOW:
                self._tell(Request(user, "access", name, note=f"{count - LINES_PER_WINDOW} more in the last minute"))
        self._seen.clear()
        self._since = self._clock()
