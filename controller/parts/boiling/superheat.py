"""Holds the temperature of steam that leaves the field dry: an energy balance sets the flow, and a PI trims it."""

from solarbop.config.parts.boiling import INJECTION
from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, OnDelay, Slope, clamp, known, weight
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.parts.boiling.drum import Drum
from solarbop.controller.parts.boiling.estimate import Field
from solarbop.controller.regulation.pi import PI
from solarbop.controller.regulation.profile import WELL_S
from solarbop.controller.sensing.process_state import ProcessState

# The error is the outlet's enthalpy as a share of its whole rise, and the outputs are shares of the flow.
GAIN, TRIM = 0.4, 0.3
INTEGRAL_FILLS = 0.08  # of the time that the design flow would take to fill the loop with water
WETTEST = 0.06  # the error counts up to this: a flooded loop dries by itself, and would overshoot if hurried
WET_START = 0.12  # more flow than the balance asks for, until the integral knows better: the sun may read low
INJECTION_GAIN = 2.0
INJECTING = 0.4  # of the valve's stroke, while all is steady
FALLING_S = 5  # the flow follows a fading sun this late
STEADY, STEADY_S = 0.08, 120  # the integral waits until the heat has kept this near its mean for so long
STEAM_JKGK = 2300
BRIGHT_MEMORY_S, PROMPT_S, LATE_S, MOST_READY = 3000, 3, 60, 0.85
WARY = 0.03  # while more than this is added, the integral must not take it away again
MOST_UNSETTLED, UNSETTLED_S = 0.15, 400  # more flow yet, for a while after clouds


class Superheat:
    def __init__(self, design: Design) -> None:
        self._plant = plant = design.plant
        self._drum = drum = present(plant.drum)
        design_kgs, state = plant.pump.design_flow_kgs, drum.state
        self._integral_s = INTEGRAL_FILLS * design.field_m3 * state.water_kgm3 / design_kgs
        if drum.injects:  # the valve leaves the integral a smaller error to work on
            self._integral_s /= 2
        self._lead_s = plant.sensors.lag_s + plant.pump.lag_s
        # The outlet lags by its sensor, and by the steel of the length in which the steam is dry.
        superheat_jkg = STEAM_JKGK * (plant.control.setpoint_c - state.temp_c)
        dry_share = superheat_jkg / (superheat_jkg + state.steam_jkg - state.water_jkg)
        self._outlet_lag_s = max(plant.sensors.lag_s, WELL_S) + dry_share * design.field_steel_jk / (
            design_kgs * STEAM_JKGK
        )
        self._pi, self._heat_slope, self._outlet_slope = PI(GAIN, TRIM), Slope(6), Slope(4)
        self._pi.start_at(WET_START, 0.0)
        self._falling, self._usual, self._steady = Lag(FALLING_S), Lag(STEADY_S / 2), OnDelay(STEADY_S)
        self._at_least = self._at_most = self._wary = False
        self._gain_m2 = design.gain_m2
        self._asked_kgs = self._bright_wm2 = self._unsettled = self.feared_sun_w = 0.0
        self.share = 1 + WET_START  # of the flow that the energy balance gives

    def rest(self) -> None:
        self._steady(False, 0.0)

    def flow_kgs(
        self, requested: Commands, process: ProcessState, drum: Drum, heat_w: float, rise_jkg: float, least_kgs: float
    ) -> float:
        """For this heat, and this rise from boiling water to the setpoint. It sets the injection valve too."""
        boiling, field, dt_s = drum.boiling, drum.field, process.dt_s
        # A cloud may reach the loop sooner or later than the pyrheliometer, and too much water does no harm.
        coming_w = max(heat_w + self._lead_s * max(self._heat_slope(heat_w, dt_s), 0.0), self._falling(heat_w, dt_s))
        coming_w = self._ready_w(process, field, heat_w, coming_w)
        balance_kgs = max(coming_w, 0.0) / rise_jkg

        ahead_jkg = max(drum.superheat_jkg + self._outlet_lag_s * self._outlet_slope(drum.superheat_jkg, dt_s), 0.0)
        error = max((boiling.steam_jkg + ahead_jkg - boiling.water_jkg) / rise_jkg - 1, -WETTEST)
        calm = abs(field.heat_w - self._usual(field.heat_w, dt_s)) < STEADY * heat_w and not self._at_least
        obeyed = abs(process.field_kgs - self._asked_kgs) < STEADY * self._asked_kgs
        obeyed &= abs(field.heat_w - heat_w) < STEADY * heat_w
        waits = not self._steady(calm and obeyed, process.now_s) or self._wary  # but never for more water
        self.share = 1 + self._pi(error, dt_s, self._integral_s, waits, self._at_least or self._at_most)
        flow_kgs = balance_kgs * self.share
        self._at_least, self._at_most = flow_kgs < least_kgs, flow_kgs > self._plant.pump.max_flow_kgs
        self._asked_kgs = self._inject(requested, process, flow_kgs, error) if self._drum.injects else flow_kgs
        return self._asked_kgs

    def _ready_w(self, process: ProcessState, field: Field, heat_w: float, coming_w: float) -> float:
        """The later the news of the sun, and the slower the pump, the more flow stays ready for the sun's return."""
        dni_wm2 = max(known(process.signal["dni_wm2"], self._bright_wm2), 0.0)
        self._bright_wm2 = max(dni_wm2, self._bright_wm2 * (1 - weight(process.dt_s, BRIGHT_MEMORY_S)), 1.0)
        self._unsettled *= 1 - weight(process.dt_s, UNSETTLED_S)
        self._unsettled = max(self._unsettled, min(0.95 - dni_wm2 / self._bright_wm2, MOST_UNSETTLED))
        ready = clamp((process.sun_period_s + process.pump_ramp_s / 3 - PROMPT_S) / LATE_S, 0.0, MOST_READY)
        self.feared_sun_w = field.sun_w + ready * (self._bright_wm2 - dni_wm2) * process.beam_share * self._gain_m2
        self._wary = ready * self._unsettled > WARY
        focus = min((heat_w + field.loss_w) / field.sun_w, 1.0) if field.sun_w > field.loss_w else 1.0
        return max(coming_w, heat_w + focus * (self.feared_sun_w - field.sun_w)) * (1 + ready * self._unsettled)

    def _inject(self, requested: Commands, process: ProcessState, flow_kgs: float, error: float) -> float:
        """The pump adds what the valve takes, so that the flow into the loop's inlet does not feel it."""
        most = self._drum.injection_pct / 100
        requested.set(INJECTION, 100 * clamp(INJECTING + INJECTION_GAIN * error / most, 0.0, 1.0))
        opened = clamp(known(process.position_pct[INJECTION], 0.0) / 100, 0.0, 1.0)
        return flow_kgs * (1 - INJECTING * most) / (1 - opened * most)
