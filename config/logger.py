"""How a logger's export is read."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from solarbop.config.sections import Section, added
from solarbop.readers.table.titles import Marks
from solarbop.readers.table.zones import zone_named

Heading = Annotated[str, Field(min_length=1, max_length=200)]


class Column(Section):
    """The column that holds one quantity. A heading in quotes may stand in place of this table."""

    column: Heading
    """The column's heading."""
    unit: str | None = Field(default=None, max_length=20)
    """Its unit, such as "l/min" or "0.1 °C". If left out, the one that the file gives, or else the one that ends the
    key."""

    @model_validator(mode="before")
    @classmethod
    def _heading_or_table(cls, entry: Any) -> Any:
        if isinstance(entry, dict) and (unknown := [key for key in entry if key not in cls.model_fields]):
            raise ValueError(f"has the unknown key {unknown[0]}. Use {', '.join(cls.model_fields)}")
        return {"column": entry} if isinstance(entry, str) else entry


class LogColumn(Column):
    """The column of the log that holds one quantity. A heading in quotes may stand in place of this table."""

    may_be_constant: bool = False
    """The value is constant by design, so it is not taken for a stuck sensor."""


class Export(Section):
    """What a table does not say of itself."""

    time_columns: list[Heading] = Field(default_factory=list, max_length=2)
    """The column of times, or those of the date and the time, if they are not found by themselves."""
    time_zone: str | None = Field(default=None, max_length=60)
    """The clock of stamps without an offset. A place, such as "Europe/Vienna", follows summer time; "UTC+01:00" does
    not."""
    date_order: Literal["day_first", "month_first"] | None = None
    """How to read dates, if no day in the file is past the twelfth."""
    decimal_mark: Literal[".", ","] | None = None
    """Needed if no cell shows whether 1.234 is about one or about a thousand."""
    error_codes: list[float | str] = Field(default_factory=list, max_length=50)
    """The logger's own codes for a missing value, such as `[850.0, "0x8000"]`."""
    stamps: Marks | None = added(None)
    """Which moment of a row's interval its stamp marks. Unless the file says so itself, a log's stamps mark the end,
    and weather values stand for the instant of their stamp."""

    @field_validator("time_zone")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        if name is not None and zone_named(name) is None:
            raise ValueError(
                'is not a time zone. Use a place, such as "Europe/Vienna", for a clock that follows summer time, '
                'and "UTC" or an offset, such as "UTC+01:00", for one that does not'
            )
        return name


class Logger(Export):
    """How a data logger's files are read, for `solarbop check` and `solarbop tune --log`."""

    flow_meter: Literal["inlet", "outlet"] | None = None
    """Where the flow meter sits, for the fluid's density. A column that is itself named `flow_m3h` counts as at the
    inlet."""
    columns: dict[str, LogColumn] = Field(default_factory=dict)
