"""Holds the temperature of steam that leaves the field dry.

An energy balance gives the flow for the sun that is feared. Every few seconds, a model of the loop predicts the
outlet at that flow. The injection valve answers what comes soon, and the pump what comes later. The focus gives way
only while the pump is behind, or the network takes no more.
"""

import math

from solarbop.config.parts.boiling import INJECTION
from solarbop.config.sections import present
from solarbop.controller.blocks import Every, Lag, clamp, known, weight
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.parts.boiling.demand import HELD, Demand
from solarbop.controller.parts.boiling.dosing import Dosing
from solarbop.controller.parts.boiling.drum import FOUND_S, Drum
from solarbop.controller.parts.boiling.dry_end import DryEnd
from solarbop.controller.parts.boiling.outlook import Outlook
from solarbop.controller.parts.steam.side import HEAT_LIMIT
from solarbop.controller.sensing.process_state import ProcessState

PERIOD_S = 4
# Errors are shares of the enthalpy's whole rise, and answers are shares of the flow. Horizons are amounts of heat.
# So the gains hold for any plant, at any load.
FLOW_GAIN, MOST_MORE, MOST_LESS = 1.2, 0.2, 0.015
INJECTION_GAIN, SOON = 0.8, 0.38  # of the move that would end the error, within this share of the dry steel's lag
INJECTING = 0.4  # of what the valve can take, while all is steady
VALVE_BEHIND = 0.2  # of that: a valve that is further from its command is not counted on to get there
# Steam that a cloud stops takes the steel's temperature. This is of the steel's lead, without and with injection.
CLOUD_MARGIN = {False: 0.18, True: 0.1}
UNPROVEN, PROVING_S = 0.04, 120  # more water, per relative change of the load since the outlet was last seen dry
LEAST_AIM = 0.4  # of the superheat, or the thermometers would have nothing to tell
RESERVE = 0.97  # of the pump's most
PATIENCE = 0.015  # the pump may be so far behind before the focus gives way
SPARE = 0.08  # of the rated heat, on top of the drum's own quick limit while its pressure has room
DRUM_DOUBT = 0.06  # of the heat that the drum's balance finds, and of the rated heat
LEAST_LIT = 0.1  # of the aperture


class Superheat:
    def __init__(self, design: Design, drum: Drum, lag_s: float) -> None:
        """The focus answers the drum's pressure within `lag_s`."""
        self._design, self._consumer, self._lag_s = design, drum, lag_s
        section, self._collectors = present(design.plant.drum), design.plant.field.collectors_per_loop
        self._demand, self._dry_end, self.pump = Demand(design), DryEnd(design, drum), Dosing(design)
        # Injection shields the outlet for as long as the dry steel takes to warm.
        tube = self._dry_end.tube
        self._outlook = Outlook(design, tube.steel_j / tube.design_w if section.injects else 0.0)
        self._every, self._lit, self._drum_bar = Every(PERIOD_S), Lag(4 * FOUND_S), section.pressure_bar
        self._most_share = section.injection_pct / 100 if section.injects else 0.0
        # With more than the last collector's share of the water, the one before it would be hotter than the outlet.
        self._usual_share = min(INJECTING * self._most_share, 0.9 / self._collectors)
        self._valve_s = section.injection_stroke_s / 2 + 2 * max(PERIOD_S, design.plant.control.scan_s)
        self.running = False
        self._steam_factor, self._proven_w, self._aim_jkg = 1.0, 0.0, 0.0
        # The plan: the feared sun in full focus, the focus, the flow that these need, and the flows to give.
        self._sun_w, self._focus, self._needed_kgs, self._inlet_kgs, self._injected_share = 0.0, 1.0, 0.0, 0.0, 0.0
        self._sated, self._cut = False, 0.0  # the network takes no more; and the focus that the drum's pressure took
        self._heat_j = self._inlet_kg = self._injected_kg = 0.0  # since the model last ran

    def rest(self, process: ProcessState) -> None:
        """While the plant is not coupled, it only watches the sky."""
        self.running, self._consumer.modelled_factor = False, math.nan
        if dt_s := self._every(process.dt_s):
            self._outlook.watch(process, dt_s)

    def regulate(
        self, requested: Commands, process: ProcessState, sent: Commands, setpoint_c: float, least_kgs: float
    ) -> float:
        """Sets pump, focus and injection. Gives the focus that can be kept up, as waiting for the pump is brief."""
        drum, pump, dry_end, starts = self._consumer, self.pump, self._dry_end, not self.running
        travel = clamp(known(process.position_pct.get(INJECTION, 0.0), sent.get(INJECTION)) / 100, 0.0, 1.0)
        share = self._most_share * math.pow(travel, dry_end.curve)
        if starts:
            self._start(process, sent, share, least_kgs)
        sent_pct = sent.pump_speed_pct * sent.pump_run
        pump.observe(process, sent_pct, self._steam_factor, not drum.superheat_jkg, not dry_end.confirms)
        drum.modelled_factor = pump.resistance
        focus = known(process.focus_pct[0], sent.focus_pct[0]) / 100
        self._heat_j += (focus * self._sun_w - drum.field.loss_w) * process.dt_s
        self._inlet_kg += pump.flow_kgs * (1 - share) * process.dt_s
        self._injected_kg += pump.flow_kgs * share * process.dt_s
        if starts:
            self._plan(process, setpoint_c, share, least_kgs, 0.0)
        elif dt_s := self._every(process.dt_s):
            self._estimate(process, focus, travel, dt_s)
            self._plan(process, setpoint_c, share, least_kgs, dt_s)

        # The pump adds what the valve takes, so that the loop's inlet does not feel it.
        flow_kgs = max(min(self._inlet_kgs / (1 - (share + self._injected_share) / 2), pump.most_kgs), least_kgs)
        requested.pump_run, requested.pump_speed_pct = True, pump.speed_pct(process, flow_kgs, least_kgs)
        if self._most_share:
            requested.set(INJECTION, 100 * math.pow(self._injected_share / self._most_share, 1 / dry_end.curve))
        carried = pump.sure_kgs * (1 - share) / self._needed_kgs * (1 + PATIENCE * (self._focus == 1))
        taken = self._focus_for_drum(process)
        self._cut = max(self._focus - taken, 0.0) * (drum.gauges.bar > HELD * self._drum_bar)
        requested.tracking, requested.focus_pct = True, [100 * min(self._focus * min(carried, 1.0), taken)]
        return min(self._focus, taken)

    def _focus_for_drum(self, process: ProcessState) -> float:
        """The last resort, for a pressure that rises more quickly than the plan follows."""
        drum, dry_end = self._consumer, self._dry_end
        room = clamp(known(HEAT_LIMIT - drum.gauges.bar / self._drum_bar, 0.0) / (HEAT_LIMIT - HELD), 0.0, 1.0)
        most_w = drum.most_heat_w(process, self._lag_s) + SPARE * room * drum.field.rated_w + drum.field.loss_w
        sun_w = self._sun_w * (1 - self._outlook.missing if room > 0.5 else 1.0)
        return most_w / max(sun_w if dry_end.proven else sun_w / max(dry_end.optics, 1.0), 1.0)

    def _start(self, process: ProcessState, sent: Commands, share: float, least_kgs: float) -> None:
        flow_kgs = max(known(process.field_kgs, 0.0), least_kgs)
        self._outlook.watch(process, 0.0)
        self._dry_end.start(flow_kgs, share)
        self._read_resistance()
        if not self._proven_w and sent.pump_speed_pct:
            self.pump.calibrate(process, sent.pump_speed_pct, flow_kgs, self._steam_factor)
        self.pump.start(sent.pump_speed_pct)
        self._every, self.running, self._injected_share = Every(PERIOD_S), True, share
        self._heat_j = self._inlet_kg = self._injected_kg = 0.0

    def _read_resistance(self) -> None:
        """At the drum's rated pressure, as the steps of its gauge would move the pump."""
        drum, wet = self._consumer, self._dry_end.tube.wet_share
        mean_quality = 1 / (2 * wet) if wet > 1 else 1 - wet / 2
        self._steam_factor = drum.speed_factor_for(drum.field.rated_steam_drop * mean_quality)

    def _estimate(self, process: ProcessState, focus: float, travel: float, dt_s: float) -> None:
        drum, dry_end, gain_m2 = self._consumer, self._dry_end, self._design.gain_m2
        dry_end.tube.advance(self._heat_j / dt_s, self._inlet_kg / dt_s, self._injected_kg / dt_s, dt_s)
        self._heat_j = self._inlet_kg = self._injected_kg = 0.0
        # A strong sun shows in the drum sooner than a slow weather station tells of it.
        found_w = drum.least_found_w * (1 - DRUM_DOUBT) - DRUM_DOUBT * drum.field.rated_w
        lit = dry_end.optics * process.beam_share * max(self._lit(focus, dt_s), focus)
        self._outlook.watch(process, dt_s, found_w / gain_m2 / max(lit, LEAST_LIT))
        dry_end.correct(process, self._outlook, self._aim_jkg, travel, dt_s)
        self._read_resistance()

    def _plan(self, process: ProcessState, setpoint_c: float, share: float, least_kgs: float, dt_s: float) -> None:
        drum, outlook, dry_end, tube = self._consumer, self._outlook, self._dry_end, self._dry_end.tube
        superheat_jkg, loss_w = drum.superheat_of(setpoint_c), drum.field.loss_w
        tube.latent_jkg = drum.boiling.steam_jkg - drum.boiling.water_jkg
        rise_jkg = tube.latent_jkg + superheat_jkg
        self._sun_w = sun_w = max(dry_end.optics * self._design.gain_m2 * process.beam_share * outlook.feared_wm2, 1.0)
        wanted_w = self._demand.heat_w(process, drum, superheat_jkg, self._sated, self._cut, dt_s) + loss_w
        wanted = wanted_w / max(sun_w * (1 - outlook.missing), 1.0)
        self._focus = min(wanted, (RESERVE * self.pump.most_kgs * rise_jkg + loss_w) / sun_w, 1.0)
        self._sated = self._focus == wanted
        heat_w = max(self._focus * sun_w - loss_w, tube.least_w)

        self._proven_w = self._proven_w or 2 * heat_w
        if dry_end.confirms:
            self._proven_w += (heat_w - self._proven_w) * weight(dt_s, PROVING_S)
        aim_jkg = superheat_jkg - UNPROVEN * rise_jkg * min(abs(math.log(heat_w / self._proven_w)), math.log(2))
        aim_jkg -= CLOUD_MARGIN[self._most_share > 0] * outlook.broken * tube.lead_jkg
        self._aim_jkg = max(aim_jkg, LEAST_AIM * superheat_jkg)
        self._choose_flows(heat_w, share, least_kgs)

    def _choose_flows(self, heat_w: float, share: float, least_kgs: float) -> None:
        tube, behind = self._dry_end.tube, VALVE_BEHIND * self._most_share
        aim_jkg, rise_jkg = self._aim_jkg, tube.latent_jkg + self._aim_jkg
        balance_kgs = heat_w / rise_jkg * (1 - self._usual_share)
        share = clamp(self._injected_share, max(share - behind, 0.0), share + behind)
        inlet_kgs = max(balance_kgs, least_kgs * (1 - share))
        soon_j = max(SOON * tube.steel_j, heat_w * self._valve_s)
        soon_jkg, later_jkg, upstream_jkg = tube.predict(
            heat_w, inlet_kgs, inlet_kgs * share / (1 - share), self.pump.unsaved_kg, soon_j
        )
        error_jkg = later_jkg - aim_jkg
        if self._most_share:
            more = INJECTION_GAIN * (soon_jkg - aim_jkg) / rise_jkg / weight(soon_j, tube.steel_j)
            self._injected_share = clamp(share + more, 0.0, self._most_share)
            # The pump brings the valve back to its usual share, and helps where the valve will not suffice.
            usual_jkg = heat_w * (1 - 1 / self._collectors) / balance_kgs - tube.latent_jkg
            error_jkg = max(upstream_jkg - usual_jkg, error_jkg - behind * rise_jkg / 2)
        self._inlet_kgs = balance_kgs * (1 + clamp(FLOW_GAIN * error_jkg / rise_jkg, -MOST_LESS, MOST_MORE))
        self._needed_kgs = min(balance_kgs, self._inlet_kgs)
