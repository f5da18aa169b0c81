"""The guarantee on the field's power: ISO 24194, and IEA SHC Task 55's fact sheet on checks of performance."""

from typing import Literal, Self

from pydantic import Field, model_validator

from solarbop.config.sections import Section

_PIPE_KEYS = ("pipe_factor", "pipe_loss_wk", "pipe_length_m")


class Guarantee(Section):
    formula: int | None = Field(default=None, ge=1, le=3)  # else it follows from the field's kind
    eta0hem: float | None = Field(default=None, ge=0.1, le=1)  # of formula 1; else it follows from eta0b and kd
    hours: Literal["clock", "sliding"] = "clock"

    safety_factor: float | None = Field(default=None, ge=0.5, le=1)  # as a whole; else the product of its parts
    pipe_factor: float | None = Field(default=None, ge=0.5, le=1)
    pipe_loss_wk: float | None = Field(default=None, ge=0, le=1e6)
    pipe_length_m: float | None = Field(default=None, gt=0, le=1e6)
    pipe_volume_m3: float | None = Field(default=None, gt=0, le=1e4)
    measurement_factor: float | None = Field(default=None, ge=0.5, le=1)
    other_factor: float | None = Field(default=None, ge=0.5, le=1)

    min_global_wm2: float = Field(default=800, ge=100, le=1200)
    min_beam_wm2: float = Field(default=600, ge=100, le=1200)
    max_incidence_deg: float = Field(default=80, ge=5, le=90)
    min_ambient_temp_c: float = Field(default=5, ge=-40, le=50)
    max_wind_ms: float = Field(default=10, gt=0, le=50)
    max_change_k: float = Field(default=5, gt=0, le=100)  # of the mean fluid temperature, over the hour
    min_focus_pct: float = Field(default=50, ge=10, le=100)  # of the hours that may make up for too few in full focus
    count_stoppages: bool = False  # for a guarantee that covers availability too

    nightly: bool = True
    clean_ratio: float | None = Field(default=None, ge=0.5, le=1.5)  # else the best of the recent past
    drift_pct: float = Field(default=5, ge=1, le=50)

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
