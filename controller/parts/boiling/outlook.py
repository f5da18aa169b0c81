"""The sun to be ready for.

News of the sun comes up to a minute late, and water that a loop has lacked cannot be made up afterwards. Too much
water costs only superheat. So under an unsettled sky, the flow stays ready for the brightest sun of the last hours.
"""

import math

from solarbop.controller.blocks import clamp, weight
from solarbop.controller.design import Design
from solarbop.controller.sensing.channel import LONGEST_PERIOD_S
from solarbop.controller.sensing.observer import CLEAR_SKY_MARGIN
from solarbop.controller.sensing.process_state import ProcessState

# Clearness is the DNI over a clear sky's, and unrest its distance from its mean. These figures describe clouds.
LOW_SUN_WM2 = 300  # of a clear sky. Under this, its formula is too rough to compare with
LEAST_BRIGHT, BRIGHT_S = 0.8, 4 * 3600
NOISE, MEAN_S = 0.002, 16
MOVING_S, UNSETTLED_S = 30, 500  # for how long unrest is remembered: as a cloud's edge, and as the weather
CLOUDY_S = 9000  # after a cloud, another is expected less and less for so long
FIRST_UNSETTLED, BROKEN = 0.05, 0.05  # the unrest of a sky that nobody has watched, and of a fully broken one
READINESS = 45  # times unrest and lack of sun: the share of that lack which is feared to end
RISING_S, BRIGHTER_S = 60, 70  # a sun that has moved may rise as far in this time: up to its brightest, and beyond
SUDDEN, CLEARING_S = 0.3, 130  # at most this share of a cloud ends at once, and more at this pace
STEADY, NEAR, SURE_S, UNSURE_S = 0.03, 0.04, 200, 2 * 3600  # a sun that rests near its brightest is out of the cloud
CLOUD_LEAD_S = 15  # by which a cloud may leave the loop before it leaves the pyrheliometer
LEAST_LATE_S = 20
TELLING_WM2, PERIOD_WEIGHT = 20, 0.15  # before such a step, a reading has stood for one period of the weather station


class Outlook:
    def __init__(self, design: Design, grace_s: float) -> None:
        """`grace_s` is for how long the loop can bear a sun that it has no water for."""
        plant = design.plant
        self._sun_table = plant.sun()
        self._late_s = plant.sensors.lag_s + CLOUD_LEAD_S + 2 * plant.pump.lag_s - grace_s
        self._period_s, self._held_s, self._held_wm2 = float(LONGEST_PERIOD_S), 0.0, 0.0
        self._mean, self._moving, self._unsettled = math.nan, 0.0, FIRST_UNSETTLED
        self._bright, self._ceiling, self._guess = LEAST_BRIGHT, 1.0, CLEAR_SKY_MARGIN
        self.blind = False  # the pyrheliometer is bad, so the sun is taken to shine at its brightest
        self.dni_wm2 = self.feared_wm2 = 0.0
        self.broken = FIRST_UNSETTLED / BROKEN  # from 0 to 1: how likely a cloud is to come

    @property
    def missing(self) -> float:
        """The share of the feared sun that is not shining."""
        return 1 - self.dni_wm2 / self.feared_wm2 if self.feared_wm2 > 0 else 0.0

    def watch(self, process: ProcessState, dt_s: float, least_wm2: float = 0.0) -> None:
        """`least_wm2` is the DNI that other instruments prove."""
        dni_wm2, clear_wm2 = process.signal["dni_wm2"], self._sun_table.clear_dni_wm2(process.utc_s)
        least_wm2 = clamp(least_wm2, 0.0, max(self._bright, 1.0) * clear_wm2)
        self.blind = dni_wm2 != dni_wm2
        if self.blind:
            self.dni_wm2 = self.feared_wm2 = max(self._guess * clear_wm2, least_wm2)
            return
        self._time_readings(dni_wm2, dt_s)
        self.dni_wm2, clear_wm2 = max(dni_wm2, least_wm2), max(clear_wm2, LOW_SUN_WM2)
        clearness = self.dni_wm2 / clear_wm2
        # A low sun is often far brighter than the formula, which says nothing of the hours to come.
        self._remember(clearness, BRIGHT_S if clear_wm2 > 2 * LOW_SUN_WM2 else UNSETTLED_S, dt_s)

        lack, late_s = self._bright - clearness, max(self._late_s + self._period_s, LEAST_LATE_S)
        rise = (self._moving + READINESS * self._unsettled * lack * lack) * late_s / RISING_S
        rise = min(rise, lack * min(SUDDEN + late_s / CLEARING_S, 1.0))
        rise += clamp(self._ceiling - self._bright, 0.0, self._moving * late_s / BRIGHTER_S)
        self.feared_wm2 = self.dni_wm2 + rise * clear_wm2

    def _time_readings(self, dni_wm2: float, dt_s: float) -> None:
        """The usual period. `ProcessState.sun_period_s` is the shortest, which one early reading spoils."""
        self._held_s += dt_s
        if abs(dni_wm2 - self._held_wm2) > TELLING_WM2:
            self._period_s += PERIOD_WEIGHT * (min(self._held_s, LONGEST_PERIOD_S) - self._period_s)
        if dni_wm2 != self._held_wm2:
            self._held_s, self._held_wm2 = 0.0, dni_wm2

    def _remember(self, clearness: float, bright_s: float, dt_s: float) -> None:
        self._mean = clearness if self._mean != self._mean else self._mean
        self._mean += (clearness - self._mean) * weight(dt_s, MEAN_S)
        unrest = abs(clearness - self._mean) - NOISE
        self._moving = max(unrest, self._moving * math.exp(-dt_s / MOVING_S))
        stands = self._held_s > 2 * LONGEST_PERIOD_S and self._bright - clearness > NEAR  # it may have frozen
        self._unsettled = max(unrest, self._unsettled * (1.0 if stands else math.exp(-dt_s / UNSETTLED_S)))
        self.broken = max(min(self._unsettled / BROKEN, 1.0), self.broken - dt_s / CLOUDY_S, 0.0)
        faded = self._bright + (clearness - self._bright) * weight(dt_s, bright_s)
        self._guess = self._bright = max(faded, clearness, LEAST_BRIGHT)
        if self._bright - clearness < NEAR and self._moving < STEADY:
            self._ceiling += (self._bright - self._ceiling) * weight(dt_s, SURE_S)
        self._ceiling += (1 - self._ceiling) * weight(dt_s, UNSURE_S)
