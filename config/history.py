"""How long the station keeps what it records."""

from pydantic import Field

from config.sections import Section


class History(Section):
    scan_days: float = Field(default=35, ge=1, le=3660)
