"""The small function blocks of any control system."""

import math


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def known(value: float, otherwise: float) -> float:
    """Unknown is NaN throughout the controller."""
    return value if value == value else otherwise


def weight(dt_s: float, lag_s: float) -> float:
    """How far a first-order lag moves toward its input in one step."""
    return 1 - math.exp(-dt_s / lag_s) if lag_s > 0.0 else 1.0


class Lag:
    """A first-order lag that starts at its first known input, and waits out unknown ones."""

    def __init__(self, lag_s: float, value: float = math.nan) -> None:
        self._lag_s = lag_s
        self._dt_s, self._weight = 0.0, weight(0, lag_s)
        self.value = value

    def __call__(self, value: float, dt_s: float) -> float:
        if dt_s != self._dt_s:
            self._dt_s, self._weight = dt_s, weight(dt_s, self._lag_s)
        moved = self.value + (value - self.value) * self._weight
        if moved == moved:
            self.value = moved
        elif value == value:
            self.value = value
        return self.value


class Slope:
    """Rate of change per second, smoothed over a few seconds. Zero while the input is unknown."""

    def __init__(self, smoothing_s: float) -> None:
        self._smoothing_s = float(smoothing_s)
        self._last = math.nan
        self._slope = 0.0

    def __call__(self, value: float, dt_s: float) -> float:
        change, self._last = value - self._last, value
        if change != change:
            self._slope = 0.0
        elif dt_s > 0.0:
            self._slope += (change - self._slope * dt_s) / (self._smoothing_s + dt_s)
        return self._slope


class Ramp:
    """Follows its input at a limited rate."""

    def __init__(self) -> None:
        self.value = 0.0

    def __call__(self, value: float, reach: float) -> float:
        low, high = self.value - reach, self.value + reach
        self.value = value = low if value < low else high if value > high else value
        return value


class OnDelay:
    """True once its condition has held for the whole delay."""

    def __init__(self, delay_s: float) -> None:
        self._delay_s = float(delay_s)
        self._since_s, self.is_timing = math.inf, True

    def __call__(self, condition: bool, now_s: float) -> bool:
        self.is_timing = condition
        if not condition:
            self._since_s = math.inf
            return False
        if now_s < self._since_s:
            self._since_s = now_s
        return now_s - self._since_s >= self._delay_s


class Every:
    """For what need not run in every scan. Gives the time since it was last due, or 0 while it is not."""

    def __init__(self, period_s: float) -> None:
        self._period_s, self._passed_s = period_s - 1e-6, 0.0

    def __call__(self, dt_s: float) -> float:
        passed_s = self._passed_s + dt_s
        if passed_s < self._period_s:
            self._passed_s = passed_s
            return 0.0
        self._passed_s = 0.0
        return passed_s
