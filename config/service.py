"""Work that falls due after so many hours, starts or days."""

from typing import Self

from pydantic import Field, model_validator

from solarbop.config.entries import Text
from solarbop.config.sections import Positive, Section, TempC


class Service(Section):
    """Work that falls due at whichever limit is reached first. It then raises the low alarm `service_due.NAME`."""

    what: Text
    """What is to be done."""
    of: str | None = Field(default=None, max_length=100)
    """Whose hours or starts count, such as `pump`, `pump2`, `feed_pump`, `loop3`, `loop3_collector1` or `fluid`."""
    every_h: Positive | None = None
    """The interval in running hours. For the fluid, in hours above `above_c`."""
    every_starts: int | None = Field(default=None, gt=0)
    """The interval in starts. A tracker starts each time that it comes into focus."""
    every_days: Positive | None = None
    """The interval in days."""
    above_c: TempC | None = None
    """For the fluid, the temperature from which hours count. They are kept in bands of 10 K, and its whole band
    counts."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.every_h, self.every_starts, self.every_days) == (None, None, None):
            raise ValueError("never falls due. Give every_h, every_starts or every_days")
        if self.of is None and (self.every_h or self.every_starts):
            raise ValueError("counts hours or starts, but not of what. Give `of`")
        if (self.of == "fluid" and self.every_h is not None) != (self.above_c is not None):
            raise ValueError(
                'has only part of: of = "fluid", every_h and above_c. Give all three, or leave above_c out'
            )
        if self.of == "fluid" and self.every_starts:
            raise ValueError("counts starts of the fluid. Remove every_starts")
        return self
