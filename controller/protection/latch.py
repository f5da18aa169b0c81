"""Remembers trips until they are reset, by a person or, where the plant file allows, by themselves."""

from collections.abc import Collection, Sequence

from solarbop.config.settings import Restart

DAY_S = 86_400


class Latch:
    def __init__(self, restart: Restart, causes: Sequence[str]) -> None:
        self._restart = restart
        self._gone_since_s: float | None = None
        self.restart_ages_s: list[float] = []  # of the last day's restarts
        self.causes = list(causes)  # in the order in which they came
        self.ended_manual = False  # someone may be working on the plant, so nothing may start by itself

    def age(self, dt_s: float) -> None:
        if self.restart_ages_s:
            self.restart_ages_s = [age_s + dt_s for age_s in self.restart_ages_s if age_s + dt_s < DAY_S]

    @property
    def may_restart(self) -> bool:
        restart = self._restart
        allowed = all(cause in restart.causes for cause in self.causes)
        return allowed and not self.ended_manual and len(self.restart_ages_s) < restart.max_per_day

    def restart_due(self, present: Collection[str], now_s: float) -> bool:
        """True when the latch may reset itself. That counts as one of the day's restarts."""
        if present or not self.may_restart:
            self._gone_since_s = None
            return False
        if self._gone_since_s is None:
            self._gone_since_s = now_s
        if now_s - self._gone_since_s < self._restart.wait_s:
            return False
        self.restart_ages_s.append(0.0)
        return True

    def retained(self) -> dict[str, float]:
        ages_s = {f"latch.restart_age_s.{number}": age_s for number, age_s in enumerate(self.restart_ages_s)}
        return ages_s | ({"latch.ended_manual": 1.0} if self.ended_manual else {})

    def recall(self, name: str, value: float, age_s: float) -> None:
        """A stop that is said to be a day long, or to end before it began, may be a wrong clock, and does not count."""
        if name == "latch.ended_manual":
            self.ended_manual = bool(self.causes)
        elif name.startswith("latch.restart_age_s."):
            self.restart_ages_s.append(value + (age_s if 0 < age_s < DAY_S else 0.0))

    def reset(self) -> None:
        self.causes, self.ended_manual = [], False
        self._gone_since_s = None
