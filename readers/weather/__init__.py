"""Weather for the simulator, from our CSV or from a publisher's file."""

from solarbop.readers.weather.read import read_weather
from solarbop.readers.weather.series import Weather

__all__ = ["Weather", "read_weather"]
