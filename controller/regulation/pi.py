"""simple-pid, with the anti-windup and bumpless start that it leaves to its user."""

import math

from simple_pid import PID


class PI:
    """The output rises with the error. `reach` bounds the integral term, either way."""

    def __init__(self, gain: float, reach: float) -> None:
        self._gain, self._reach = gain, reach
        self._pid = PID(gain, 0.0, 0.0, setpoint=0.0, sample_time=None, time_fn=float)
        self.output = 0.0

    def start_at(self, output: float, error: float) -> None:
        """Seed the integral so that this error gives this output."""
        self._pid.auto_mode = False
        self._pid.set_auto_mode(True, last_output=output - self._gain * error)
        self.output = output

    def __call__(self, error: float, dt_s: float, integral_s: float, at_low: bool, at_high: bool) -> float:
        """`at_low` and `at_high` tell whether the actuator, feedforward included, is against a stop.

        The integral then rests, where limits that followed the feedforward would erase it.
        """
        if math.isfinite(error) and dt_s > 0.0:  # one NaN would poison the integral for good
            integral = self._pid.components[1]
            stopped = (at_high or integral >= self._reach) if error > 0.0 else (at_low or integral <= -self._reach)
            self._pid.Ki = 0.0 if stopped else self._gain / (integral_s if integral_s > dt_s else dt_s)
            self.output = self._pid(-error, dt=dt_s) or 0.0
        return self.output
