"""The part of a plant file that describes the field. It is all that a check of performance needs."""

import hashlib
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from solarbop.config import sections
from solarbop.config.acceptance import Acceptance, ExchangerGuarantee
from solarbop.config.composition import field_problems
from solarbop.config.guarantee import Guarantee
from solarbop.config.keys import Keys, Problem
from solarbop.config.logger import Logger
from solarbop.config.regression import Regression
from solarbop.config.sections import added
from solarbop.physics.optics import Rows
from solarbop.physics.sun import Sun


class FieldFile(sections.Section):
    format_version: Literal[1]
    name: str = Field(min_length=1, max_length=100)
    site: sections.Site
    field: sections.SolarField
    collector: sections.Collector
    fluid: sections.HeatTransferFluid
    log: Logger = added(Logger())
    guarantee: Guarantee = added(Guarantee())
    acceptance: Acceptance = added(Acceptance())
    exchanger_guarantee: ExchangerGuarantee | None = added(None)
    fit: Regression = added(Regression())

    @classmethod
    def problems(cls, keys: Keys) -> Iterator[Problem]:
        """What is wrong between keys."""
        return field_problems(keys)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for problem in self.problems(Keys(self.value_of)):
            raise ValueError(problem.sentence)
        return self

    def value_of(self, key: str) -> object:
        """By its dotted path. None where the plant has no such key."""
        value: object = self
        for name in key.split("."):
            value = dict(value).get(name) if isinstance(value, sections.Section) else None
        return None if value != value else value

    @property
    def sha256(self) -> str:
        """Of the values in force, so comments and layout do not change it."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()

    @property
    def boils(self) -> bool:
        """In the field itself. Its flow and temperatures then do not give its heat."""
        return self.value_of("drum") is not None

    @property
    def loops(self) -> int:
        return len(self.field.loop_lengths_m)

    @property
    def loop_shares(self) -> list[float]:
        """Each loop's share of the aperture, and so of the flow that its balancing valve is set for."""
        total_m = sum(self.field.loop_lengths_m)
        return [length_m / total_m for length_m in self.field.loop_lengths_m]

    def rows(self) -> Rows:
        field, collector = self.field, self.collector
        return Rows(
            field.axis_azimuth_deg if field.tracks else (field.azimuth_deg - 90) % 360,
            collector.aperture_width_m / field.row_pitch_m,
            tuple(collector.incidence_modifier),
            field.max_shaded_pct / 100,
            field.kind,
            0.0 if field.tracks else field.tilt_deg,
            field.rows or self.loops,
            tuple(collector.transversal_modifier or ()),
        )

    def sun(self) -> Sun:
        return Sun(self.site.latitude_deg, self.site.longitude_deg, self.rows())

    def moved_to(self, latitude_deg: float, longitude_deg: float) -> Self:
        site = self.site.model_copy(update={"latitude_deg": latitude_deg, "longitude_deg": longitude_deg})
        return self.model_copy(update={"site": site})
