"""What the commissioning procedures accept. The guideline leaves the numbers to the parties: these are assumed."""

from pydantic import Field

from solarbop.config.sections import Percent, Positive, Seconds, Section


class Commissioning(Section):
    """What the commissioning procedures accept. The defaults are assumed, so agree on your own."""

    signal_tolerance_pct: float = Field(default=0.5, gt=0, le=10)
    """An input's error, as a share of its range. At least half of its resolution is allowed."""
    position_tolerance_pct: float = Field(default=3, gt=0, le=10)
    """The error of a valve's position, or of a loop's focus."""
    travel_tolerance_pct: Percent = 25
    """How much longer than in the plant file a defocus or a valve's stroke may take. If left out, a valve is allowed
    40."""
    pump_tolerance_pct: float = Field(default=25, gt=0, le=40)
    """The error of the pump's flow and head, after allowing for cold fluid. If left out, 35 is used in place of this
    default."""
    response_margin_s: float = Field(default=3, ge=0, le=60)
    """How much longer than designed a safety function may take, beside two scans."""
    switch_tolerance_k: Positive = 5
    """How far from its setting a temperature switch may act."""
    switch_tolerance_bar: Positive = 0.3
    """How far from its setting a pressure switch may act."""
    min_beam_wm2: float = Field(default=400, ge=100, le=1000)
    """The least sun on the aperture for a hot test."""
    warm_up_s: Seconds = 5400
    """The time allowed from the start until heat is delivered."""
    settle_s: Seconds = 1200
    """The time allowed to settle after a step."""
    overshoot_k: Positive = 5
    """The overshoot allowed at the field's outlet."""
    outlet_band_k: Positive = 3
    """Within this of its setpoint, the outlet has settled."""
    outlet_rms_k: Positive = 2
    """The RMS error allowed at the outlet."""
    supply_band_k: Positive = 2
    """The customer's supply must stay this near to its setpoint."""
    supply_held_pct: Percent = 95
    """The share of the time for which it must."""
