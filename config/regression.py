"""Settings of the ISO 9806 fit."""

from typing import Literal

from pydantic import Field

from solarbop.config.sections import Percent, Section

Term = Literal["kd", "a1_wm2k", "a2_wm2k2", "a8_wm2k4", "a5_jm2k"]


class Regression(Section):
    """Settings of `solarbop check fit`."""

    parameters: list[Term] | None = Field(default=None, max_length=5)
    """What to fit beside η0b. If left out: a1, a5, and those of the others that the collector has."""
    interval_s: float = Field(default=600, ge=120, le=3600)
    """Rows are averaged over this long, and over five rows at least."""
    along_loop: bool = True
    """True follows the fluid along the loop. False takes the mean of inlet and outlet, as ISO 9806 does for one
    collector."""
    max_incidence_deg: float = Field(default=70, ge=10, le=80)
    """Rows with a larger angle of incidence are dropped while the beam is on the field."""
    max_shaded_pct: Percent = 0
    """Rows with more shade are dropped while the beam is on the field."""
    max_wind_ms: float = Field(default=10, gt=0, le=50)
    """Rows with more wind are dropped."""
    max_diffuse_pct: Percent = 100
    """Rows with a larger share of diffuse light are dropped."""
    held_uncertainty_pct: Percent = 10
    """How far a parameter that is held may be off, at 95 %. It widens the other intervals. The default is assumed."""
    calibration_uncertainty_pct: Percent = 0
    """The uncertainty of power over irradiance, at 95 %. Without it, the instruments are taken as exact."""
