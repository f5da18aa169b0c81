"""The part of a plant file that describes the field. It is all that a check of performance needs."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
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
    """The version of this file's format. Every later release of solarbop will open it."""
    name: str = Field(min_length=1, max_length=100)
    """The plant's name, as the operator's page and the reports show it."""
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
            value = vars(value).get(name) if isinstance(value, sections.Section) else None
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

    @property
    def subfield_loops(self) -> list[range]:
        """The loops of each subfield, counted from zero."""
        ends = accumulate((subfield.loops for subfield in self.field.subfield), initial=0)
        return [range(first, end) for first, end in pairwise(ends)]

    @property
    def axes_deg(self) -> list[float]:
        """By loop."""
        field = self.field
        given = [subfield.axis_azimuth_deg for subfield in field.subfield for _ in range(subfield.loops)]
        return [field.axis_azimuth_deg if math.isnan(axis) else axis for axis in given or [math.nan] * self.loops]

    def rows(self, loop: int = 0) -> Rows:
        field, collector = self.field, self.collector
        return Rows(
            self.axes_deg[loop] if field.tracks else (field.azimuth_deg - 90) % 360,
            collector.aperture_width_m / field.row_pitch_m,
            tuple(collector.incidence_modifier),
            field.max_shaded_pct / 100,
            field.kind,
            0.0 if field.tracks else field.tilt_deg,
            field.rows or self.loops,
            tuple(collector.transversal_modifier or ()),
            90.0 if math.isnan(field.max_rotation_deg) else field.max_rotation_deg,
        )

    def sun(self) -> Sun:
        """As the whole field sees it."""
        return self._sun(dict(enumerate(self.loop_shares)))

    def subfield_suns(self) -> list[Sun]:
        return [self._sun({loops[0]: 1.0}) for loops in self.subfield_loops]

    def _sun(self, shares: dict[int, float]) -> Sun:
        alike = defaultdict[Rows, float](float)
        for loop, share in shares.items():
            alike[self.rows(loop)] += share
        parts = tuple(alike.items()) if len(alike) > 1 else ((next(iter(alike)), 1.0),)
        return Sun(self.site.latitude_deg, self.site.longitude_deg, *parts)

    def moved_to(self, latitude_deg: float, longitude_deg: float) -> Self:
        site = self.site.model_copy(update={"latitude_deg": latitude_deg, "longitude_deg": longitude_deg})
        return self.model_copy(update={"site": site})
