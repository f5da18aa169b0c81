"""What the controller believes in one scan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan, nan

IN_FOCUS_PCT = 3


@dataclass(slots=True)
class ProcessState:
    """Unknown is NaN, also of a truth, so every comparison with it is false. The defaults know nothing.

    The catalogue's derived values are the attributes of the same name, or else are in `parts`.
    """

    now_s: float
    dt_s: float = 0.0
    link_up: bool = False
    utc_s: float = nan
    scan_on_time: bool = True
    software_fault: str = ""
    blind: bool = False  # an estimate has failed, so what is unknown may be only for that reason
    by_hand: bool = False  # an output is under manual control
    held_against_frost: bool = False  # the pump or the heater is held off by hand
    locked_out: bool = False
    unattended: bool = False  # the plant is started, and nobody is known to be working on it
    out_of_service: tuple[str, ...] = ()  # such as loop2, loop1_collector3, pump2 and storage
    barred: tuple[tuple[str, str], ...] = ()  # outputs that protection holds at zero, each with a sentence on why
    # Each input that passed validation, by signal name. The others are NaN.
    signal: Mapping[str, float] = field(default_factory=dict)
    bad_signals: Mapping[str, str] = field(default_factory=dict)
    doubts: Mapping[str, str] = field(default_factory=dict)  # still trusted, each with the reason
    cautious: bool = False
    sent: Mapping[str, float] = field(default_factory=dict)  # the last scan's outputs
    tripped: bool = False
    alarmed: bool = False
    faulted: bool = False  # tripped, or a row of more than low priority acts
    available: bool = False  # started, and neither tripped nor held in stow

    # For regulation: voted, and replaced by the next best reading or a careful guess where a sensor is dead.
    beam_share: float = nan
    beam_wm2: float = nan
    ambient_c: float = nan
    cold_line_c: float = nan
    inlet_c: float = nan
    collectors_c: Sequence[float] = ()
    outlet_c: float = nan
    hot_line_c: float = nan
    supply_c: float = nan
    return_c: float = nan
    coldest_c: float = nan
    density_kgm3: float = nan
    field_kgs: float = nan
    field_now_kgs: float = nan  # without the meter's damping
    pump_m3h: float = nan
    thickness: float = 1.0  # the fluid's viscosity over the design's, and at least 1
    readable_kgs: float = 0.0  # the least flow at which the pressure drop would show a blocked loop
    probe: float = 0.0  # the share by which the flow is to be moved, to see whether an instrument answers
    pump_ramp_s: float = nan
    slowest_speed_pct: float = nan  # as the slowest healthy drive and meter would show it by now
    flow_step_m3h: float = nan
    flow_lag_s: float = nan
    sun_period_s: float = nan
    position_pct: Mapping[str, float] = field(default_factory=dict)  # of each valve, from end to end
    focus_pct: Sequence[float] = ()
    focus_known: bool = True  # false while a loop without feedback may still be leaving stow
    pump_restarts: bool = False  # another pump takes over in this scan
    # Where loops differ. Each is empty while they are alike.
    collectors_pct: Sequence[float] = ()  # the focus of each collector, where it comes in steps
    usable: Sequence[tuple[int, ...]] = ()  # of each loop, the collectors that may focus, from 1
    idle_loops: tuple[int, ...] = ()  # out of service, from 0
    dry_loops: tuple[int, ...] = ()  # whose own flow is not proven
    loop_sun: Sequence[float] = ()  # over the field's mean
    loop_flow: Sequence[float] = ()  # over its share of the field's
    leanest_flow: float = 1.0  # of any loop that may focus, over its share
    open_share: tuple[float, float] = (1.0, 1.0)  # of the field, at least and at most
    # The loops with the most sun for their flow lead: they are held at the setpoint, and the others run cooler.
    lead: Sequence[float] = ()  # each loop's weight
    lead_sun: float = 1.0
    lead_flow: float = 1.0
    lead_k: float = 0.0  # how much hotter they leave than the mix
    has_demand: bool = False
    further_demand: bool = False  # of a consumer behind the main one
    storage_has_heat: bool = False
    storage_has_room: bool = False
    parts: dict[str, float] = field(default_factory=dict)  # what other parts work out, for their own use

    # For protection: the highest reading counts, even a suspect one. "Ahead" allows for the heat that
    # sensor lag hides and that a defocus cannot stop any more.
    loops_ahead_c: Sequence[float] = ()
    collector_peak_c: float = nan
    collector_ahead_c: float = nan
    outlet_peak_c: float = nan
    outlet_ahead_c: float = nan
    supply_peak_c: float = nan
    supply_ahead_c: float = nan
    storage_peak_c: float = nan
    loops_watched: float = nan
    demand_holds: float = nan
    flow_due: bool = False
    pump_answers: float = nan
    frost_safe: float = nan
    pump_flow_ratio: float = nan
    field_drop_ratio: float = nan
    oil_lost_kg: float = nan
    yield_ratio: float = nan
    behind_pct: Mapping[str, float] = field(default_factory=dict)  # how far each valve is behind its command
    defocus_behind_pct: float = nan
    focus_left_pct: float = nan
    focus_missing_pct: float = nan

    @property
    def software_ok(self) -> bool:
        return not self.software_fault

    @property
    def lit_and_dry(self) -> bool:
        return any(not self.focus_pct[loop] <= IN_FOCUS_PCT for loop in self.dry_loops)

    @property
    def focused(self) -> float:
        if any(pct > IN_FOCUS_PCT for pct in self.focus_pct):
            return True
        return nan if self.blind or not self.link_up or isnan(sum(self.focus_pct)) else not self.focus_pct
