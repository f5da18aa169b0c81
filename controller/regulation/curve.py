"""Learns how a three-way valve's travel shares the flow out."""

import math

from controller.blocks import clamp, weight

STEEPNESS, BIAS = (0.5, 3.0), (-1.5, 1.5)  # a meter that lies can bend the curve no further
CALM_PCT = 4


def _log_odds(share: float) -> float:
    return math.log(share / (1 - share))


class ThreeWayCurve:
    """The odds of the flow are those of the travel to the power `steepness`, times e to the `bias`.

    That is exact for two ports that each open as a power of their travel. A straight valve has 1 and 0.
    """

    def __init__(self, steepness: float, lag_s: float) -> None:
        """`lag_s` is how late the share that is measured follows the valve."""
        self.steepness, self.bias, self.is_learnt = steepness, 0.0, False
        self._lag_s, self._earlier_pct = lag_s, 0.0

    def share(self, position_pct: float) -> float:
        if not 0 < position_pct < 100:
            return clamp(position_pct / 100, 0.0, 1.0)
        return 1 / (1 + math.exp(-self.steepness * _log_odds(position_pct / 100) - self.bias))

    def position_pct(self, share: float) -> float:
        if not 0 < share < 1:
            return clamp(100 * share, 0.0, 100.0)
        return 100 / (1 + math.exp((self.bias - _log_odds(share)) / self.steepness))

    def adopt(self, steepness: float, bias: float) -> None:
        self.steepness, self.bias = clamp(steepness, *STEEPNESS), clamp(bias, *BIAS)

    def learn(self, position_pct: float, share: float, dt_s: float) -> None:
        """A step of normalised least squares, while the valve is calm and neither port is nearly shut."""
        if position_pct == position_pct:
            self._earlier_pct += (position_pct - self._earlier_pct) * weight(dt_s, self._lag_s)
        if 0.03 < share < 0.97 and 5 < self._earlier_pct < 95 and abs(position_pct - self._earlier_pct) < CALM_PCT:
            travel = _log_odds(self._earlier_pct / 100)
            error = _log_odds(share) - self.steepness * travel - self.bias
            step = clamp(error, -1, 1) * weight(dt_s, 3 * self._lag_s) / (0.5 + travel * travel)
            self.adopt(self.steepness + step * travel, self.bias + 0.5 * step)
            self.is_learnt = True
