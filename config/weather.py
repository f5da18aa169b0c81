"""How a weather station's own table is read."""

from pydantic import Field, field_validator

from solarbop.config.logger import Column, Export
from solarbop.readers.units import reading_of, units_like
from solarbop.readers.weather.layout import UNITS, Layout, Mapped


class WeatherTable(Export):
    """How a weather station's own table is read, for `--weather`. Publishers' files ignore this section."""

    columns: dict[str, Column] = Field(default_factory=dict)

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, Column]) -> dict[str, Column]:
        for name, entry in columns.items():
            if name not in UNITS:
                raise ValueError(f"has the unknown key {name[:60]}. Use {', '.join(UNITS)}")
            if entry.unit is not None and reading_of(entry.unit, UNITS[name]) is None:
                raise ValueError(f"gives {name} the unit {entry.unit!r}. Use {', '.join(units_like(UNITS[name]))}")
        return columns

    @property
    def layout(self) -> Layout:
        columns = {name: Mapped(entry.column, entry.unit) for name, entry in self.columns.items()}
        return Layout(**self.model_dump(exclude={"columns"}), columns=columns)
