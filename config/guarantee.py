"""The guarantee on the field's power: ISO 24194, and IEA SHC Task 55's fact sheet on checks of performance."""

from typing import Literal, Self

from pydantic import Field, model_validator

from solarbop.config.sections import Section

_PIPE_KEYS = ("pipe_factor", "pipe_loss_wk", "pipe_length_m")


class Guarantee(Section):
    """The guarantee on the field's power, for `solarbop check power`. Limits apply to an hour's mean."""

    formula: int | None = Field(default=None, ge=1, le=3)
    """1 uses global irradiance, 2 beam and diffuse, and 3 the beam alone. If left out, it follows from field and
    log."""
    eta0hem: float | None = Field(default=None, ge=0.1, le=1)
    """The hemispherical peak efficiency, for formula 1. If left out, η0b × (0.85 + 0.15 Kd)."""
    hours: Literal["clock", "sliding"] = "clock"
    """`sliding` lets hours begin at any minute, without overlap. The steadiest are taken first; where that gives fewer
    than 20, they are packed end to end."""

    safety_factor: float | None = Field(default=None, ge=0.5, le=1)
    """The least ratio of measured to estimated heat that passes. If left out, the product of the three factors
    below."""
    pipe_factor: float | None = Field(default=None, ge=0.5, le=1)
    """Allows for the pipes' heat loss. If left out, 0.97, as in the example of IEA SHC Task 55."""
    pipe_loss_wk: float | None = Field(default=None, ge=0, le=1e6)
    """The loss of the pipes between the two thermometers, from which the pipe factor is worked out instead."""
    pipe_length_m: float | None = Field(default=None, gt=0, le=1e6)
    """The length of those pipes. With their volume, it gives their loss as 0.32 (litres per metre)^0.22 W/(m K)."""
    pipe_volume_m3: float | None = Field(default=None, gt=0, le=1e4)
    """The volume of those pipes."""
    measurement_factor: float | None = Field(default=None, ge=0.5, le=1)
    """Allows for the instruments' errors. If left out, 0.90, for accuracy levels II and III. Level I allows 0.95."""
    other_factor: float | None = Field(default=None, ge=0.5, le=1)
    """Allows for anything else. If left out, 1."""

    min_global_wm2: float = Field(default=800, ge=100, le=1200)
    """The least global irradiance in the collectors' plane, for formula 1."""
    min_beam_wm2: float = Field(default=600, ge=100, le=1200)
    """The least beam irradiance in the collectors' plane, for formulas 2 and 3."""
    max_incidence_deg: float = Field(default=80, ge=5, le=90)
    """The largest angle of incidence. Task 55 asks for 30."""
    min_ambient_temp_c: float = Field(default=5, ge=-40, le=50)
    """The coldest air."""
    max_wind_ms: float = Field(default=10, gt=0, le=50)
    """The strongest wind."""
    max_change_k: float = Field(default=5, gt=0, le=100)
    """The most that the fluid's mean temperature may change within the hour."""
    min_focus_pct: float = Field(default=50, ge=10, le=100)
    """If fewer than 20 hours are in full focus, hours down to this share count too, with their gain reduced to match.
    That goes beyond the standard, and 100 turns it off."""
    count_stoppages: bool = False
    """Counts stopped and defocused hours in the verdict, for a guarantee that covers availability too."""

    nightly: bool = True
    """Whether the station checks its last 90 days each night, between 22:00 and 04:00 solar time."""
    clean_ratio: float | None = Field(default=None, ge=0.5, le=1.5)
    """The ratio found at hand-over, with clean mirrors, as the nightly check's baseline. If left out, the best run of
    20 valid hours in those 90 days, and the limit is then never under the safety factor."""
    drift_pct: float = Field(default=5, ge=1, le=50)
    """The alarm `clean_mirrors` comes when the last 10 valid hours are this far under the baseline."""

    @model_validator(mode="after")
    def _said_once(self) -> Self:
        def given(*keys: str) -> list[str]:
            return [key for key in keys if getattr(self, key) is not None]

        if len(given("pipe_length_m", "pipe_volume_m3")) == 1:
            raise ValueError("has only one of pipe_length_m and pipe_volume_m3. Give both, or neither")
        if len(ways := given(*_PIPE_KEYS)) > 1:
            raise ValueError(f"gives the pipes' losses twice, by {' and by '.join(ways)}. Keep one")
        if self.safety_factor is not None and (parts := given(*_PIPE_KEYS, "measurement_factor", "other_factor")):
            raise ValueError(f"gives safety_factor and also its part {parts[0]}. Give the whole or the parts")
        return self
