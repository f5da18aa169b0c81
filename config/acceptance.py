"""What the short acceptance test and the exchanger's check judge against."""

import math
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from solarbop.config.sections import Positive, Section, TempC

MAX_MASS_FLOW_UNCERTAINTY_PCT = 1.5

Moment = Annotated[AwareDatetime, Field(strict=False)]  # a stored plant file holds it as text
Text = Annotated[str, Field(max_length=1000)]


class SteadyLimits(Section):
    """What makes a test valid. The defaults are those of IEA SHC Task 64, deliverable B2, section 2.3.3, unless marked
    as assumed. A range is the highest record less the lowest, and the rise is outlet less inlet."""

    record_s: int | None = Field(default=None, ge=10, le=120)
    """Rows are averaged into records of this length. If left out, 120; or 60, if only that gives a test and
    `sensors.lag_s` is at most 15."""
    records: int = Field(default=30, ge=10, le=300)
    """The least number of records in a test."""
    incidence_deg: float = Field(default=30, gt=0, le=80)
    """The largest angle of incidence. For Fresnel collectors, the longitudinal one."""
    min_irradiance_wm2: float = Field(default=500, ge=100, le=1200)
    """The least beam irradiance on the aperture."""
    irradiance_range_wm2: Positive = 25
    """The largest range of that irradiance."""
    irradiance_range_pct: Positive = 5
    """The same, as a share of it."""
    gust_ms: Positive = 5
    """The strongest wind in any row."""
    ambient_range_k: Positive = 5
    """The largest range of the air's temperature."""
    min_ambient_temp_c: TempC = 4.85
    """The coldest air."""
    inlet_range_pct: Positive = 3
    """The largest range of the inlet temperature, as a share of the rise."""
    rise_range_pct: Positive = 5
    """The largest range of the rise."""
    flow_step_pct: Positive = 5
    """The largest step of the flow between records, less that of the irradiance."""
    flow_range_pct: Positive = 5
    """The largest range of the mass flow. Assumed: the guideline gives no number."""
    preparation_range_pct: Positive = 5
    """The largest range of the outlet temperature in the preparation, as a share of the rise. Assumed."""
    defocus_pct: float = Field(default=0.5, gt=0, le=5)
    """The most aperture that may be out of focus, in the preparation too. Assumed."""
    from_noon_h: float = Field(default=12, gt=0, le=12)
    """The longest time from solar noon. Assumed; over an hour is always reported."""


class Uncertainties(Section):
    """Standard uncertainties (k = 1) of type B. The defaults are assumed. The guideline's bounds apply: 1.5 % on the
    mass flow, and 1 K on a temperature."""

    irradiance_pct: float = Field(default=1.25, gt=0, le=10)
    """Of the irradiance."""
    flow_pct: float = Field(default=1, gt=0)
    """Of the flow meter."""
    density_pct: float = Field(default=0.5, ge=0)
    """Of the fluid's density."""
    heat_capacity_pct: float = Field(default=1, ge=0, le=10)
    """Of the fluid's heat capacity."""
    temp_k: float = Field(default=0.5, gt=0, le=1)
    """Of each thermometer. The default is for calibrated ones, and lets twins differ by 2.8 K. Use 1 for class B."""
    aperture_pct: float = Field(default=0.2, ge=0, le=5)
    """Of the aperture's area."""
    incidence_deg: float = Field(default=0.1, ge=0, le=5)
    """Of the angle of incidence."""
    cleanliness_pct: float = Field(default=2, ge=0, le=10)
    """Of the cleanliness."""
    reference_pct: float = Field(default=2, ge=0, le=10)
    """Of the reference efficiency."""
    twins_independent: bool = False
    """Twin sensors were calibrated against different references. Otherwise their mean counts as one sensor."""

    @model_validator(mode="after")
    def _flow_well_measured(self) -> Self:
        if math.hypot(self.flow_pct, self.density_pct) >= MAX_MASS_FLOW_UNCERTAINTY_PCT:
            raise ValueError(
                f"leaves the mass flow uncertain by {MAX_MASS_FLOW_UNCERTAINTY_PCT} % or more, which the guideline "
                "does not allow. Give flow_pct and density_pct as standard uncertainties (k = 1), or use a better meter"
            )
        return self


class Part(Section):
    """One test of a part of the field, with the other loops valved off. The parts are weighted by their aperture, and
    the verdict is undecided until every loop is tested. `focus_pct` stays a share of the whole field."""

    loops: list[Annotated[int, Field(ge=1, le=100)]] = Field(min_length=1)
    """The loops that ran, counted from 1."""
    start: Moment
    """When they began to run alone, with the offset from UTC."""
    end: Moment
    """When that ended."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("ends before it starts. Correct start or end")
        return self


class Instrument(Section):
    """One instrument, for the report's list."""

    measures: Text
    """What it measures."""
    model: Text = ""
    """Its make and model."""
    serial: Text = ""
    """Its serial number."""
    calibration: Text = ""
    """When and how it was calibrated."""


class Acceptance(Section):
    """The terms of the short acceptance test, `solarbop check steady`."""

    criterion: Literal["overlap", "above"] = "overlap"
    """With the measured efficiency M, the reference R and their uncertainties U: `overlap` passes if M + U > R − U, and
    `above` if M − U > R + U. These are the guideline's cases b and a."""
    confidence_pct: float = Field(default=95, ge=50, le=99.9)
    """The confidence level of those uncertainties."""
    cleanliness: float = Field(default=0.97, ge=0.5, le=1)
    """Multiplies the reference's optical gain. Measure it."""
    reference_efficiency_pct: float | None = Field(default=None, ge=1, le=100)
    """An agreed efficiency, in place of the one from the collector's equation."""
    pipe_loss_wk: float = Field(default=0, ge=0, le=1e6)
    """The heat loss of the pipes between the inlet's and the outlet's thermometer."""
    response_time_s: float | None = Field(default=None, ge=10, le=3600)
    """The field's response time. If left out, it is measured from a full defocus or refocus in the log, or else
    estimated on the long side, as 2.3 times the field's heat capacity over its capacity flow."""
    max_uncertainty_pct: float = Field(default=10, gt=0, le=50)
    """If the measurement is more uncertain than this, a result within the bands is undecided."""
    attested: list[Literal["focus", "wind"]] = Field(default_factory=list)
    """Conditions that were not logged, and that the parties vouch for."""
    limits: SteadyLimits = SteadyLimits()
    uncertainty: Uncertainties = Uncertainties()
    part: list[Part] = Field(default_factory=list, max_length=100)
    procedure: Text = ""
    """How the test was carried out, for the report."""
    parties: list[Text] = Field(default_factory=list, max_length=50)
    """Who took part, for the report."""
    agreements: list[Text] = Field(default_factory=list, max_length=50)
    """What they agreed, for the report."""
    instrument: list[Instrument] = Field(default_factory=list, max_length=100)

    @model_validator(mode="after")
    def _parts_apart(self) -> Self:
        loops = [loop for part in self.part for loop in part.loops]
        if len(set(loops)) < len(loops):
            raise ValueError("names a loop twice in [[acceptance.part]]. Test each loop once")
        if any(one.start < other.end and other.start < one.end for one, other in combinations(self.part, 2)):
            raise ValueError("has two [[acceptance.part]] whose times overlap. Test one after the other")
        return self


class ExchangerGuarantee(Section):
    """The guarantee for `solarbop check exchanger`, after IEA SHC Task 55, fact sheet B-D2. Without it, the peak demand
    over `exchanger.ua_kwk` stands in, with the margin of one sixth from that sheet's example."""

    power_kw: Positive
    """The guaranteed power."""
    max_lmtd_k: float = Field(gt=0, le=300)
    """The largest log-mean temperature difference at that power."""
    min_inlet_temp_c: TempC | None = None
    """Hours with a colder inlet on the solar side do not count."""
    min_outlet_temp_c: TempC | None = None
    """Hours with a colder outlet on the solar side do not count."""
    min_capacity_ratio: Positive | None = None
    """The least ratio of the solar side's capacity flow to the customer's, for an hour to count."""
    max_capacity_ratio: Positive | None = None
    """The largest such ratio."""
    min_hours: int = Field(default=5, ge=3, le=10_000)
    """The least number of valid hours for a verdict."""
    customer_density_kgm3: float | None = Field(default=None, ge=300, le=3000)
    """The density of the customer's fluid. If left out, that under `[customer]`."""
    customer_heat_capacity_kjkgk: float | None = Field(default=None, ge=0.5, le=10)
    """Its specific heat capacity. Give both of these, or neither."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.min_capacity_ratio or 0) >= (self.max_capacity_ratio or math.inf):
            raise ValueError("has a min_capacity_ratio that is not below max_capacity_ratio. Change one of them")
        if (self.customer_density_kgm3 is None) != (self.customer_heat_capacity_kjkgk is None):
            raise ValueError("needs both customer_density_kgm3 and customer_heat_capacity_kjkgk, or neither")
        return self
