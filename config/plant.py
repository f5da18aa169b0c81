"""A whole plant file."""

import hashlib
from typing import Literal, Self

from pydantic import Field, model_validator

from config import sections, settings
from config.alarms import Alarms
from config.history import History
from config.io_map import Io
from config.limits import contradictions
from physics.sun import Sun, TroughRows


class Plant(sections.Section):
    format_version: Literal[1]
    name: str = Field(min_length=1, max_length=100)
    site: sections.Site
    field: sections.SolarField
    collector: sections.Collector
    fluid: sections.HeatTransferFluid
    pipeline: sections.Pipeline
    pump: sections.Pump
    exchanger: sections.Exchanger
    customer: sections.Customer
    storage: sections.Storage | None = None
    expansion_tank: sections.ExpansionTank
    frost: sections.Frost | None = None
    sensors: sections.Sensors = sections.Sensors()
    cabinet: sections.Cabinet
    limits: settings.Limits
    control: settings.Control
    restart: settings.Restart = settings.Restart()
    io: Io = Io()
    alarms: Alarms = Alarms()
    history: History = History()
    simulation: settings.Simulation = settings.Simulation()

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        def number(key: str) -> float | None:
            section, name = key.split(".")
            return getattr(getattr(self, section), name, None)

        for _, _, sentence in contradictions(number):
            raise ValueError(sentence)
        return self

    @property
    def sha256(self) -> str:
        """Of the values in force, so comments and layout do not change it."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()

    @property
    def loops(self) -> int:
        return len(self.field.loop_lengths_m)

    @property
    def loop_shares(self) -> list[float]:
        """Each loop's share of the aperture, and so of the flow that its balancing valve is set for."""
        total_m = sum(self.field.loop_lengths_m)
        return [length_m / total_m for length_m in self.field.loop_lengths_m]

    @property
    def has_heater(self) -> bool:
        return self.frost is not None and self.frost.heater_kw > 0

    def sun(self) -> Sun:
        rows = TroughRows(
            self.site.latitude_deg,
            self.site.longitude_deg,
            self.field.axis_azimuth_deg,
            self.collector.aperture_width_m / self.field.row_pitch_m,
            tuple(self.collector.incidence_modifier),
            self.field.max_shaded_pct / 100,
        )
        return Sun(rows)

    def moved_to(self, latitude_deg: float, longitude_deg: float) -> "Plant":
        site = self.site.model_copy(update={"latitude_deg": latitude_deg, "longitude_deg": longitude_deg})
        return self.model_copy(update={"site": site})

    def as_documented(self) -> "Plant":
        """The plant file without what only the simulator may know."""
        return self.model_copy(update={"simulation": settings.Simulation()})
