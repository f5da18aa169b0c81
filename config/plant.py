"""A whole plant file."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from solarbop.config import sections, settings
from solarbop.config.alarms import Alarms
from solarbop.config.commissioning import Commissioning
from solarbop.config.composition import plant_problems
from solarbop.config.entries import MOST_ENTRIES, InterlockEntry, SignalEntry
from solarbop.config.field_file import FieldFile
from solarbop.config.heat import Billing, HeatMeter
from solarbop.config.history import History
from solarbop.config.io_map import Io
from solarbop.config.keys import Keys, Problem
from solarbop.config.parts.air import Fan
from solarbop.config.parts.boiling import Drum
from solarbop.config.parts.consumers import Consumers
from solarbop.config.parts.fixed import Cooler, DrainTank, Stagnation, Tank
from solarbop.config.parts.flash import Flash
from solarbop.config.parts.steam import Accumulator, Kettle, Steam, SteamVessel
from solarbop.config.parts.superheater import Superheater
from solarbop.config.sections import Sink, added, present
from solarbop.config.service import Service
from solarbop.config.weather import WeatherTable
from solarbop.physics.pipes import FLOW_EXPONENT


class Plant(FieldFile):
    pipeline: sections.Pipeline
    pump: sections.Pump
    exchanger: sections.Exchanger | None = added(None)
    customer: sections.Customer | None = added(None)
    storage: sections.Storage | None = None
    expansion_tank: sections.ExpansionTank | None = added(None)
    fan: Fan | None = added(None)
    steam: Steam | None = added(None)
    kettle: Kettle | None = added(None)
    accumulator: Accumulator | None = added(None)
    drum: Drum | None = added(None)
    superheater: Superheater | None = added(None)
    flash: Flash | None = added(None)
    consumers: Consumers | None = added(None)
    tank: Tank | None = added(None)
    cooler: Cooler | None = added(None)
    drain_tank: DrainTank | None = added(None)
    stagnation: Stagnation | None = added(None)
    frost: sections.Frost | None = None
    sensors: sections.Sensors = sections.Sensors()
    cabinet: sections.Cabinet
    limits: settings.Limits
    control: settings.Control
    signal: dict[str, SignalEntry] = added({}, max_length=2000)
    interlock: dict[str, InterlockEntry] = added({}, max_length=MOST_ENTRIES)
    service: dict[Annotated[str, Field(pattern="^[a-z][a-z0-9_]{0,59}$")], Service] = added({}, max_length=MOST_ENTRIES)
    restart: settings.Restart = settings.Restart()
    io: Io = Io()
    alarms: Alarms = Alarms()
    history: History = History()
    heat_meter: HeatMeter | None = added(None)
    billing: Billing = added(Billing())
    commissioning: Commissioning = added(Commissioning())
    weather: WeatherTable = added(WeatherTable())
    simulation: settings.Simulation = settings.Simulation()

    @classmethod
    def problems(cls, keys: Keys) -> Iterator[Problem]:
        return plant_problems(keys)

    @property
    def vessel(self) -> SteamVessel | None:
        """Where the plant raises steam."""
        return self.kettle or self.drum

    @property
    def vessel_key(self) -> str:
        return "kettle" if self.kettle else "drum"

    @property
    def blocked_drop_ratio(self) -> float:
        """Halfway, as a ratio, to the drop with the smallest loop shut, but clear of a healthy one's scatter."""
        open_share = max(1 - min(self.loop_shares), 0.5)
        return max(math.pow(open_share, -FLOW_EXPONENT / 2), 1.25)

    @property
    def sink(self) -> Sink:
        if self.steam:
            return present(self.vessel).sink(self.steam)
        customer = present(self.customer)
        return Sink(customer.supply_temp_c, customer.return_temp_c, customer.peak_demand_kw)

    @property
    def design_inlet_c(self) -> float:
        given_c = self.control.design_inlet_temp_c
        return self.sink.supply_c if math.isnan(given_c) else given_c

    @property
    def trackers(self) -> int:
        """How many loops can defocus."""
        return self.loops if self.field.tracks else 0

    @property
    def has_blanket(self) -> bool:
        """An expansion tank under nitrogen, with a level and a gas supply to watch."""
        return self.expansion_tank is not None and self.expansion_tank.kind == "nitrogen"

    @property
    def demand(self) -> sections.Demand:
        """That of the main consumer."""
        return self.steam or present(self.customer)

    @property
    def has_handshake(self) -> bool:
        return self.demand.handshake

    @property
    def pumps(self) -> list[dict[str, int]]:
        """For the catalogue to repeat an entry. A lone pump has no number."""
        return [{"number": number} for number in range(1, self.pump.standby + 2) if self.pump.standby]

    @property
    def subfields(self) -> list[dict[str, float]]:
        """For the catalogue to repeat an entry. `first` and `end` are its first and last loop."""
        return [
            {
                "number": number,
                "first": own[0] + 1,
                "end": own[-1] + 1,
                "share": sum(self.loop_shares[own[0] : own.stop]),
            }
            for number, own in enumerate(self.subfield_loops, 1)
        ]

    @property
    def has_heater(self) -> bool:
        return self.frost is not None and self.frost.heater_kw > 0

    def as_documented(self) -> "Plant":
        """The plant file without what only the simulator may know."""
        return self.model_copy(update={"simulation": settings.Simulation()})
