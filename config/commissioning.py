"""What the commissioning procedures accept. The guideline leaves the numbers to the parties: these are assumed."""

from pydantic import Field

from solarbop.config.sections import Percent, Positive, Seconds, Section


class Commissioning(Section):
    signal_tolerance_pct: float = Field(default=0.5, gt=0, le=10)  # of the signal's range
    position_tolerance_pct: float = Field(default=3, gt=0, le=10)
    travel_tolerance_pct: Percent = 25  # over a stroke's or a defocus's time in the plant file
    pump_tolerance_pct: float = Field(default=25, gt=0, le=40)  # of flow and head
    response_margin_s: float = Field(default=3, ge=0, le=60)  # over a safety function's designed time
    switch_tolerance_k: Positive = 5
    switch_tolerance_bar: Positive = 0.3
    min_beam_wm2: float = Field(default=400, ge=100, le=1000)  # on the aperture
    warm_up_s: Seconds = 5400
    settle_s: Seconds = 1200
    overshoot_k: Positive = 5
    outlet_band_k: Positive = 3
    outlet_rms_k: Positive = 2
    supply_band_k: Positive = 2
    supply_held_pct: Percent = 95
