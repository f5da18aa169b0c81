"""Remembers trips until they are reset, by a person or, where the plant file allows, by themselves."""

from collections.abc import Collection, Sequence

from config.settings import Restart

DAY_S = 86_400


class Latch:
    def __init__(self, restart: Restart, causes: Sequence[str]) -> None:
        self._restart = restart
        self._restarts_s: list[float] = []
        self._gone_since_s: float | None = None
        self.causes = list(causes)  # in the order in which they came

    def restart_due(self, present: Collection[str], now_s: float) -> bool:
        """True when the latch may reset itself. That counts as one of the day's restarts."""
        restart = self._restart
        if present or not all(cause in restart.causes for cause in self.causes):
            self._gone_since_s = None
            return False
        if self._gone_since_s is None:
            self._gone_since_s = now_s
        if now_s - self._gone_since_s < restart.wait_s:
            return False
        self._restarts_s = [then_s for then_s in self._restarts_s if now_s - then_s < DAY_S]
        if len(self._restarts_s) >= restart.max_per_day:
            return False
        self._restarts_s.append(now_s)
        return True

    def reset(self) -> None:
        self.causes = []
        self._gone_since_s = None
