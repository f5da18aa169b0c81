"""Where each signal lives in a real PLC. Without an entry, it is where `solarbop cabinet` serves it."""

from typing import Annotated, Literal

from pydantic import Field

from solarbop.config.sections import Section, added

RawType = Literal["bool", "int16", "uint16", "int32", "uint32", "float32", "float64"]
WordOrder = Literal["big", "little"]


class Point(Section):
    """`raw_low` and `raw_high` are the PLC's numbers at the ends of the range. Without them nothing is scaled."""

    node: str | None = None  # OPC UA, such as nsu=URI;s=NAME
    table: Literal["holding", "input", "coil", "discrete"] | None = None  # Modbus
    address: int | None = Field(default=None, ge=0, le=65_535)  # from zero
    type: RawType | None = None
    word_order: WordOrder | None = None
    raw_low: float | None = None
    raw_high: float | None = None
    low: float | None = None  # the instrument's range, where it is not the signal list's
    high: float | None = None
    invert: bool = False


class Io(Section):
    device_id: int = Field(default=1, ge=0, le=255)
    word_order: WordOrder = "big"
    signals: dict[str, Point] = Field(default_factory=dict)
    # Default Modbus registers. With this table, a signal that it lacks has the one in the catalogue.
    pinned: dict[str, Annotated[int, Field(ge=0, le=65_535)]] | None = added(None)
