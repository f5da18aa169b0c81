"""Tells an actuator that is on its way from one that is stuck."""

import math

SLOWEST = 0.6  # of the speed in the plant file


class Travel:
    def __init__(self, stroke_s: float) -> None:
        self._speed_pct_s = SLOWEST * 100 / stroke_s
        self._expected_pct = math.nan

    def behind_pct(self, command_pct: float, position_pct: float, dt_s: float, obeys: bool) -> float:
        """How much further from its command the actuator is than the slowest healthy one would be.

        `obeys` is false while the cabinet overrides our command.
        """
        gap_pct = abs(position_pct - command_pct)
        way_pct = self._expected_pct - command_pct
        allowed_pct = abs(way_pct) - self._speed_pct_s * dt_s
        if allowed_pct < 0:
            allowed_pct = 0.0
        if not obeys or not gap_pct > allowed_pct:
            self._expected_pct = position_pct
            return 0.0 if position_pct == position_pct else math.nan
        self._expected_pct = command_pct + (allowed_pct if way_pct > 0 else -allowed_pct)
        return gap_pct - allowed_pct
