"""One analog input: its limits, what has been learnt of its habits, and how long it has stood still."""

import math
from collections.abc import Sequence

from solarbop.config.catalogue.model import Signal

# The coarsest rounding to expect, until finer changes have been seen. Other units: a hundredth of the range.
_COARSEST = {"°C": 1.0, "bar": 0.1, "%": 1.0, "m/s": 1.0}
LONGEST_PERIOD_S = 60
RELEARN_CHANGES = 250  # so that one odd change does not pass for the resolution for good
NOISY = 0.4  # of its changes turn back, by several steps. Pure noise does so in two of three


class Channel:
    __slots__ = (
        "anchors", "away_s", "ceiling", "changes", "coarsest", "floor", "frozen", "highest", "last", "last_change",
        "lowest", "max_rate", "moved_s", "name", "noise", "period_s", "place", "rests_below", "settled_s", "smallest",
        "step", "suspect_until_s", "watched_s",
    )  # fmt: skip

    def __init__(self, signal: Signal, place: int = -1) -> None:
        span = signal.high - signal.low
        self.name, self.place = signal.name, place  # among those that are read
        self.lowest, self.highest = signal.fault_levels
        self.rests_below = signal.low + 0.02 * span  # as the DNI does at night, or a meter under its cut-off
        self.max_rate = signal.max_rate or math.inf
        # No change is smaller than the resolution, or comes sooner than the update period. So these err on the
        # coarse and slow side, which is the side that raises no false alarm.
        self.step = self.smallest = self.coarsest = signal.resolution or _COARSEST.get(signal.unit, span / 100)
        self.period_s = math.inf
        self.changes = 0  # that it was learnt from
        self.last = math.nan
        self.last_change = self.noise = self.settled_s = self.away_s = 0.0
        self.moved_s = math.inf  # when it last changed. It has not stood still while it is unknown
        self.watched_s = math.nan  # the change since which its witnesses have been heard
        self.floor = self.ceiling = 0.0  # a reading that moves between these needs no closer look
        self.suspect_until_s = -math.inf
        self.anchors: list[float] = []
        self.frozen = ""  # the reason, until it moves again or its witnesses come back

    def learn(self, change: float, since_s: float) -> None:
        """From a change that came this long after the last."""
        size = abs(change)
        if size < self.smallest:
            self.smallest = size
            self.step = min(self.step, size)
        if since_s < self.period_s and self.changes:
            self.period_s = since_s
        turned = change * self.last_change < 0.0 and size > 2.5 * self.step
        self.noise += 0.05 * (turned - self.noise)
        self.last_change = change
        self.changes += 1
        if not self.changes % RELEARN_CHANGES:
            self.step, self.smallest = self.smallest, self.coarsest

    @property
    def known_period_s(self) -> float:
        """Zero for a reading that has changed too seldom to tell."""
        return self.period_s if self.period_s <= LONGEST_PERIOD_S + 1 else 0.0

    def has_lost_its_noise(self, still_s: float, after_s: float) -> bool:
        return self.noise > NOISY and self.last > self.rests_below and still_s >= max(after_s, 10 * self.known_period_s)

    def forget(self) -> None:
        """Its witnesses have nothing to say just now."""
        self.anchors, self.settled_s, self.away_s = [], 0.0, 0.0

    def follow(self) -> None:
        """What its witnesses said before its last change is void."""
        if self.watched_s != self.moved_s:
            self.watched_s = self.moved_s
            self.forget()

    def contradicted(
        self, witnesses: Sequence[float], need: float, dt_s: float, settle_s: float, patience_s: float
    ) -> bool:
        """Whether it has stood still while all known witnesses went one way by `need`, and stayed for `patience_s`.

        Ask only while it stands still. A witness may follow its last change by up to `settle_s`, and is only heard
        from then on.
        """
        self.follow()
        self.settled_s += dt_s
        if not self.anchors:
            if self.settled_s >= settle_s:
                self.anchors = list(witnesses)
            return False
        least, most = math.inf, -math.inf
        for place, then in enumerate(self.anchors):
            move = witnesses[place] - then
            least, most = move if move < least else least, move if move > most else most
        heard = least <= most
        away = heard and (least > need or most < -need)
        self.away_s = self.away_s + dt_s if away else 0.0
        if self.frozen and heard and max(most, -least) < need / 2:  # it may have been the witness that was wrong
            self.frozen = ""
        return away and self.away_s >= patience_s + 2 * min(self.known_period_s, 5)
