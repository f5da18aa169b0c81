"""What the plant is given: the weather, and the customer's demand."""

from bisect import bisect_right
from copy import copy

from solarbop.config.plant import Plant
from solarbop.config.sections import Demand
from solarbop.physics.fluid import Array
from solarbop.readers.weather import Weather

FORECAST_S = 120
WRONG_FORECAST_S = 1020  # a wrong forecast describes the sky of this long ago


class Series:
    """Linear between its samples, and constant beyond them."""

    def __init__(self, time_s: list[float], values: Array) -> None:
        self._time_s = time_s
        self._values: list[float] = values.tolist()
        self._from_s = self._to_s = self._value = self._slope = 0.0

    def __deepcopy__(self, memo: object) -> "Series":
        return copy(self)  # its samples never change

    def at(self, time_s: float) -> float:
        if not self._from_s <= time_s < self._to_s:
            times, values = self._time_s, self._values
            after = bisect_right(times, time_s)
            if after == 0 or after == len(times):
                return values[0 if after == 0 else -1]
            self._from_s, self._to_s, self._value = times[after - 1], times[after], values[after - 1]
            self._slope = (values[after] - self._value) / (self._to_s - self._from_s)
        return self._value + self._slope * (time_s - self._from_s)


class Sky:
    def __init__(self, weather: Weather) -> None:
        time_s = weather.time_s.tolist()
        self.dni_wm2 = Series(time_s, weather.dni_wm2)
        self.dhi_wm2 = Series(time_s, 0 * weather.dni_wm2 if weather.dhi_wm2 is None else weather.dhi_wm2)
        self.temp_c = Series(time_s, weather.temp_air_c)
        self.wind_ms = Series(time_s, weather.wind_speed_ms)

    def forecast_wm2(self, time_s: float, wrong: bool) -> float:
        start_s = time_s - WRONG_FORECAST_S if wrong else time_s
        return sum(self.dni_wm2.at(start_s + FORECAST_S * part / 8) for part in (1, 3, 5, 7)) / 4


class Week:
    """The consumer's demand, from its weekly profile."""

    def __init__(self, plant: Plant, demand: Demand) -> None:
        self._demand = demand
        self._zone = plant.site.time_zone
        self._from_s = self._to_s = 0.0
        self._kw = 0.0

    def demand_kw(self, time_s: float) -> float:
        if not (time_s >= self._from_s and time_s < self._to_s):
            self._from_s = time_s // 60 * 60
            self._to_s = self._from_s + 60
            self._kw = self._demand.kw_at(time_s, self._zone)
        return self._kw
