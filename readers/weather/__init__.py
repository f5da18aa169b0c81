"""Weather for the simulator, from our CSV or from a publisher's file."""

from readers.weather.read import read_weather
from readers.weather.series import Weather

__all__ = ["Weather", "read_weather"]
