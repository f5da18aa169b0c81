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
    """The defaults are those of IEA SHC Task 64, deliverable B2, section 2.3.3. The parties may agree on others."""

    record_s: int | None = Field(default=None, ge=10, le=120)  # else 120, or 60 where only that gives a test
    records: int = Field(default=30, ge=10, le=300)
    incidence_deg: float = Field(default=30, gt=0, le=80)
    min_irradiance_wm2: float = Field(default=500, ge=100, le=1200)
    irradiance_range_wm2: Positive = 25
    irradiance_range_pct: Positive = 5
    gust_ms: Positive = 5
    ambient_range_k: Positive = 5
    min_ambient_temp_c: TempC = 4.85
    inlet_range_pct: Positive = 3
    rise_range_pct: Positive = 5
    flow_step_pct: Positive = 5
    # The guideline asks for these in words, and gives no number.
    flow_range_pct: Positive = 5
    preparation_range_pct: Positive = 5
    defocus_pct: float = Field(default=0.5, gt=0, le=5)
    from_noon_h: float = Field(default=12, gt=0, le=12)


class Uncertainties(Section):
    """Standard uncertainties (k = 1) of type B. The upper bounds on flow and temperature are the guideline's."""

    irradiance_pct: float = Field(default=1.25, gt=0, le=10)
    flow_pct: float = Field(default=1, gt=0)
    density_pct: float = Field(default=0.5, ge=0)
    heat_capacity_pct: float = Field(default=1, ge=0, le=10)
    temp_k: float = Field(default=0.5, gt=0, le=1)
    aperture_pct: float = Field(default=0.2, ge=0, le=5)
    incidence_deg: float = Field(default=0.1, ge=0, le=5)
    cleanliness_pct: float = Field(default=2, ge=0, le=10)
    reference_pct: float = Field(default=2, ge=0, le=10)
    twins_independent: bool = False  # calibrated against different references

    @model_validator(mode="after")
    def _flow_well_measured(self) -> Self:
        if math.hypot(self.flow_pct, self.density_pct) >= MAX_MASS_FLOW_UNCERTAINTY_PCT:
            raise ValueError(
                f"leaves the mass flow uncertain by {MAX_MASS_FLOW_UNCERTAINTY_PCT} % or more, which the guideline "
                "does not allow. Give flow_pct and density_pct as standard uncertainties (k = 1), or use a better meter"
            )
        return self


class Part(Section):
    """The loops that ran for one test of a partial field, with the others valved off."""

    loops: list[Annotated[int, Field(ge=1, le=100)]] = Field(min_length=1)
    start: Moment
    end: Moment

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("ends before it starts. Correct start or end")
        return self


class Instrument(Section):
    measures: Text
    model: Text = ""
    serial: Text = ""
    calibration: Text = ""


class Acceptance(Section):
    criterion: Literal["overlap", "above"] = "overlap"
    confidence_pct: float = Field(default=95, ge=50, le=99.9)
    cleanliness: float = Field(default=0.97, ge=0.5, le=1)
    reference_efficiency_pct: float | None = Field(default=None, ge=1, le=100)  # else the collector's model
    pipe_loss_wk: float = Field(default=0, ge=0, le=1e6)  # between the inlet's and the outlet's sensor
    response_time_s: float | None = Field(default=None, ge=10, le=3600)
    max_uncertainty_pct: float = Field(default=10, gt=0, le=50)
    attested: list[Literal["focus", "wind"]] = Field(default_factory=list)  # not logged, and vouched for
    limits: SteadyLimits = SteadyLimits()
    uncertainty: Uncertainties = Uncertainties()
    part: list[Part] = Field(default_factory=list, max_length=100)
    procedure: Text = ""
    parties: list[Text] = Field(default_factory=list, max_length=50)
    agreements: list[Text] = Field(default_factory=list, max_length=50)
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
    """After IEA SHC Task 55, fact sheet B-D2. The primary side is the solar one."""

    power_kw: Positive
    max_lmtd_k: float = Field(gt=0, le=300)
    min_inlet_temp_c: TempC | None = None
    min_outlet_temp_c: TempC | None = None
    min_capacity_ratio: Positive | None = None  # primary over secondary
    max_capacity_ratio: Positive | None = None
    min_hours: int = Field(default=5, ge=3, le=10_000)
    customer_density_kgm3: float | None = Field(default=None, ge=300, le=3000)  # else [customer]'s
    customer_heat_capacity_kjkgk: float | None = Field(default=None, ge=0.5, le=10)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.min_capacity_ratio or 0) >= (self.max_capacity_ratio or math.inf):
            raise ValueError("has a min_capacity_ratio that is not below max_capacity_ratio. Change one of them")
        if (self.customer_density_kgm3 is None) != (self.customer_heat_capacity_kjkgk is None):
            raise ValueError("needs both customer_density_kgm3 and customer_heat_capacity_kjkgk, or neither")
        return self
