"""The seams of the simulator: the cabinet drives a process, and a liquid circuit heats a consumer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from solarbop.plant_sim.books import EnergyBooks


@dataclass(slots=True)
class Drive:
    """All that acts on the process in one step."""

    time_s: float  # the middle of the step
    commands: Mapping[str, float]  # as they reach the cabinet
    position_pct: Mapping[str, float]  # of valves and trackers, as the process feels them: shares of flow or light
    ambient_c: float
    faults: Mapping[str, float] = field(default_factory=dict)  # those of the plant, with their values
    powered: bool = False  # there are mains, the chain is closed, and the cabinet hears the controller
    mains: bool = True
    pump_speed: float = 0.0  # what the pump's drive is making for, from 0 to 1
    absorbed_wm2: Sequence[float] = ()  # by loop, per m² of aperture
    light: Sequence[float] = ()  # by collector, over its loop's mean. Each change brings a new list


class State(NamedTuple):
    """What every process can tell of itself. NaN stands for a part that it lacks."""

    field_inlet_temp_c: float
    field_outlet_temp_c: float
    hottest_fluid_temp_c: float
    coldest_fluid_temp_c: float
    supply_temp_c: float
    storage_hot_temp_c: float
    storage_mean_temp_c: float
    flow_m3h: float
    pump_speed_pct: float
    field_power_kw: float
    delivered_power_kw: float
    demand_kw: float


class Report:
    """What a part tells beyond its instruments. It renews both whenever it is read."""

    def __init__(self) -> None:
        self.truth: dict[str, float] = {}  # recorded as true.NAME. Always the same names; NaN where one does not apply
        self.harm: dict[str, str] = {}  # each damage that is being done, with a sentence. A run counts it a violation


@dataclass(slots=True)
class Switches:
    """What cabinet 1's own sensors feel."""

    hottest_outlet_c: float
    flow_m3h: float
    pressure_bar: float
    other: str | None = None  # the cause, while a part's own hard-wired switch is open


class Process(Protocol):
    """Field, circuit and consumer."""

    def share_flow(self, weights: Sequence[float]) -> None:
        """How readily each loop takes flow. They add up to about 1 while none is blocked."""

    def advance(self, dt_s: float, drive: Drive) -> None: ...

    def switches(self) -> Switches: ...

    def read(self, true: dict[str, float], report: Report) -> State:
        """Put what each of its instruments and contacts should show into `true`."""

    def books(self) -> EnergyBooks: ...


class Vessel(Protocol):
    """Takes the liquid that a circuit has no room for, and gives it its pressure."""

    level: float  # from 0 to 1
    pressure_bar: float
    nitrogen_bar: float

    def advance(self, dt_s: float, circuit_kg: float, entering_c: float, faults: Mapping[str, float]) -> None: ...


class Consumer(Protocol):
    """Whatever sends a stream through the far side of the exchanger."""

    def stream(self, dt_s: float, drive: Drive) -> tuple[float, float]:
        """The stream's heat capacity flow in W/K, and the temperature at which it enters, for this step."""

    def take(self, dt_s: float, heat_j: float, drive: Drive) -> None:
        """The heat that the stream got in this step."""

    def open_switch(self) -> str | None: ...

    def read(self, true: dict[str, float], report: Report, leaving_c: float) -> tuple[float, float, float]:
        """As `Process.read`. Gives the supply's temperature, the delivered power and the demand in kW."""

    def books(self, circuit: EnergyBooks) -> EnergyBooks:
        """The circuit counts all heat through the exchanger as delivered. Say what became of it."""
