"""How much flow a valve's travel gives, and how to get it there."""

import math
from collections.abc import Iterator

from solarbop.controller.blocks import clamp, weight
from solarbop.controller.learnt import Learnt

STEEPNESS = (0.5, 2.6)  # a meter that lies can bend the curve no further
LEARNING_PERIOD_S = 3
CALM_PCT = 4
MOST_LEAD_PCT, STILL_PCT, LEAD_S = 2.5, 0.2, 8


class ValveCurve:
    """Each port opens as the travel to the power `steepness`, and the main one is e to the `bias` times as wide.

    A straight valve has 1 and 0. On a logarithmic scale that is a straight line: of the flow for a two-way valve,
    and of the odds between its ports for a three-way valve.
    """

    def __init__(self, name: str, lag_s: float, *, three_way: bool, steepness: float = 1.0) -> None:
        """`lag_s` is how late the flow that is measured follows the valve."""
        self._name, self._lag_s, self._three_way = name, lag_s, three_way
        self._most_bias = 1.5 if three_way else 0.25
        self.steepness, self.bias, self.is_learnt = steepness, 0.0, False
        self._earlier_pct = 0.0

    def _scaled(self, share: float) -> float:
        return math.log(share / (1 - share) if self._three_way else share)

    def _unscaled(self, value: float) -> float:
        return 1 / (1 + math.exp(-value)) if self._three_way else math.exp(value)

    def share(self, position_pct: float) -> float:
        if not 0 < position_pct < (100 if self._three_way else math.inf):
            return clamp(position_pct / 100, 0.0, 1.0)
        return self._unscaled(self.steepness * self._scaled(position_pct / 100) + self.bias)

    def position_pct(self, share: float) -> float:
        if not 0 < share < 1:
            return clamp(100 * share, 0.0, 100.0)
        return min(100 * self._unscaled((self._scaled(share) - self.bias) / self.steepness), 100.0)

    def learn(self, position_pct: float, share: float, dt_s: float) -> None:
        """A step of normalised least squares, while the valve is calm and no port is nearly shut."""
        if position_pct == position_pct:
            self._earlier_pct += (position_pct - self._earlier_pct) * weight(dt_s, self._lag_s)
        earlier_pct = self._earlier_pct
        if (
            0 < share < (0.97 if self._three_way else 2)
            and 5 < earlier_pct < 95
            and abs(position_pct - earlier_pct) < CALM_PCT
        ):
            travel = self._scaled(earlier_pct / 100)
            error = self._scaled(share) - self.steepness * travel - self.bias
            step = clamp(error, -1, 1) * weight(dt_s, 3 * self._lag_s) / (0.5 + travel * travel)
            self._adopt(self.steepness + step * travel, self.bias + 0.5 * step)

    def _adopt(self, steepness: float, bias: float) -> None:
        self.steepness, self.bias = clamp(steepness, *STEEPNESS), clamp(bias, -self._most_bias, self._most_bias)
        self.is_learnt = True

    def learnt(self) -> Iterator[Learnt]:
        for travel_pct in (25, 50, 75) if self.is_learnt else ():
            yield Learnt(self._name, f"flow at {travel_pct} % travel", 100 * self.share(travel_pct), "%")

    def retained(self) -> dict[str, float]:
        return {f"{self._name}.steepness": self.steepness, f"{self._name}.bias": self.bias} if self.is_learnt else {}

    def recall(self, name: str, value: float) -> None:
        if name == f"{self._name}.steepness":
            self._adopt(value, self.bias)
        elif name == f"{self._name}.bias":
            self._adopt(self.steepness, value)


class Positioner:
    """Leads a valve through its dead band, in which a PI would otherwise hunt."""

    def __init__(self) -> None:
        self._lead_pct = 0.0

    def __call__(self, wanted_pct: float, position_pct: float, dt_s: float) -> float:
        if not 0 < wanted_pct < 100:
            self._lead_pct = 0.0
            return wanted_pct
        if STILL_PCT < abs(short_pct := wanted_pct - position_pct) < 2 * MOST_LEAD_PCT:
            self._lead_pct = clamp(self._lead_pct + short_pct * weight(dt_s, LEAD_S), -MOST_LEAD_PCT, MOST_LEAD_PCT)
        return clamp(wanted_pct + self._lead_pct, 0.0, 100.0)
