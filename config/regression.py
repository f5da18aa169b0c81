"""Settings of the ISO 9806 fit."""

from typing import Literal

from pydantic import Field

from solarbop.config.sections import Percent, Section

Term = Literal["kd", "a1_wm2k", "a2_wm2k2", "a8_wm2k4", "a5_jm2k"]


class Regression(Section):
    parameters: list[Term] | None = Field(default=None, max_length=5)  # to fit beside eta0b
    interval_s: float = Field(default=600, ge=120, le=3600)
    along_loop: bool = True  # false takes the mean of inlet and outlet, as ISO 9806 does for a single collector
    max_incidence_deg: float = Field(default=70, ge=10, le=80)
    max_shaded_pct: Percent = 0
    max_wind_ms: float = Field(default=10, gt=0, le=50)
    max_diffuse_pct: Percent = 100
    # Both at 95 %. The first is for a loss or heat capacity that is held, the second for power over irradiance.
    held_uncertainty_pct: Percent = 10
    calibration_uncertainty_pct: Percent = 0
