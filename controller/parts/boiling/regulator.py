"""The focus gives the drum no more heat than it can take, and the flow holds the field's outlet."""

from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, OnDelay, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import COUPLED, FIELD_ON, FROST_BAND_K, Mode
from solarbop.controller.parts.boiling.drum import Drum
from solarbop.controller.parts.boiling.estimate import CLEAR_SHARE
from solarbop.controller.parts.boiling.superheat import Superheat
from solarbop.controller.parts.part import FieldRegulator
from solarbop.controller.regulation.flow import FlowLoop
from solarbop.controller.regulation.regulator import CIRCULATE_FIRST_S, FLOW_MARGIN, SETPOINT_RAMP_KS
from solarbop.controller.sensing.process_state import ProcessState

RELEASE_S = 120  # the flow rises with the sun at once and falls this slowly, as a cloud may pass sooner than the pump
QUALITY_MARGIN = 0.85  # of the quality at which protection acts: the focus keeps under it
MOST_DROP = 2  # times the pressure drop with water: at a low pressure, little steam would choke the loops


class BoilingRegulator(FieldRegulator):
    def __init__(self, design: Design, drum: Drum) -> None:
        self._design, self._consumer = design, drum
        self._plant = plant = design.plant
        self._drum = present(plant.drum)
        self._flow = FlowLoop(design)
        self._steam = Lag(RELEASE_S, 0.0)
        self._circulated = OnDelay(CIRCULATE_FIRST_S)
        self._lag_s = plant.field.defocus_s + 2 * plant.sensors.transmitter_lag_s + 3 * plant.control.scan_s
        self._superheat = Superheat(design, drum, self._lag_s) if self._drum.superheats else None
        self.setpoint_c = design.setpoints.outlet_c
        self.storage_kgs = 0.0
        self.focus = 1.0

    @property
    def pump_trim(self) -> float:
        superheat = self._superheat
        return superheat.pump.trim if superheat and superheat.running else self._flow.trim

    def take_over(self, process: ProcessState, sent: Commands) -> None:
        if sent.pump_run and process.pump_m3h >= self._plant.limits.min_flow_m3h:
            self._flow.take_over(process.pump_m3h, sent.pump_speed_pct / self._consumer.speed_factor)

    def regulate(self, mode: Mode, process: ProcessState, sent: Commands) -> Commands:
        plant, pump = self._plant, self._plant.pump
        requested = Commands.at_rest(plant.loops)
        if not process.link_up:
            return requested
        least_kgs = max(pump.min_flow_kgs, FLOW_MARGIN * plant.limits.min_flow_m3h * process.density_kgm3 / 3600)
        flow_kgs, self.focus = least_kgs if mode is Mode.ANTIFREEZE else 0.0, 1.0
        if superheat := self._superheat:
            if mode in COUPLED and process.flow_due:
                self.focus = superheat.regulate(requested, process, sent, self._ramp(process), least_kgs)
                self._circulated(False, process.now_s)
                return requested
            if superheat.running:
                self.take_over(process, sent)
            superheat.rest(process)
        if mode in FIELD_ON:
            flow_kgs = clamp(self._field_kgs(requested, mode, process), least_kgs, pump.max_flow_kgs)
        requested.pump_run = flow_kgs > 0
        requested.pump_speed_pct = self._flow.speed_pct(
            process, flow_kgs / process.density_kgm3 * 3600, sent.pump_speed_pct, self._consumer.speed_factor
        )
        if self._circulated(mode is Mode.ANTIFREEZE, process.now_s) and plant.frost and plant.has_heater:
            requested.heater_on = process.coldest_c < plant.frost.heat_below_c + (FROST_BAND_K if sent.heater_on else 0)
        return requested

    def _field_kgs(self, requested: Commands, mode: Mode, process: ProcessState) -> float:
        """The flow that a wet field needs. It sets the focus too."""
        drum, pump, field = self._consumer, self._plant.pump, self._consumer.field
        latent_jkg = drum.boiling.steam_jkg - drum.boiling.water_jkg
        driest = QUALITY_MARGIN * self._drum.max_quality_pct / 100
        heat_w = min(drum.most_heat_w(process, self._lag_s), field.sun_w - field.loss_w)
        if mode is Mode.PREHEAT or self._superheat:
            flow_kgs, quality = pump.design_flow_kgs, min(driest, field.quality_for(MOST_DROP, drum.boiling))
            most_jkg = quality * latent_jkg + known(field.warming_w, 0.0) / flow_kgs
            self._steam.value = flow_kgs * self._drum.quality_pct / 100
        else:
            # The drum's own balance speaks up for a pyrheliometer that reads low.
            found_w = field.optics.found_w - field.loss_w - CLEAR_SHARE * field.rated_w
            steam_kgs = max(heat_w, found_w, 0.0) / latent_jkg
            self._steam.value = max(self._steam(steam_kgs, process.dt_s), steam_kgs)
            flow_kgs = self._steam.value / (self._drum.quality_pct / 100)
            most_jkg = driest * latent_jkg
        # By the measured flow, so that the sun waits for the pump, and gives way to a pump that falls short.
        carried = self._focus_for(min(heat_w, known(process.field_kgs, 0.0) * most_jkg))
        requested.tracking, requested.focus_pct = True, [100 * carried] * self._plant.loops
        self.focus = self._focus_for(heat_w)  # for the modes: waiting for the pump is no overheating
        return flow_kgs

    def _focus_for(self, heat_w: float) -> float:
        field = self._consumer.field
        return clamp((heat_w + field.loss_w) / field.sun_w, 0.0, 1.0) if field.sun_w > field.loss_w else 1.0

    def _ramp(self, process: ProcessState) -> float:
        target_c = self._design.setpoints.outlet_c - (self._plant.control.caution_k if process.cautious else 0)
        step_k = SETPOINT_RAMP_KS * process.dt_s
        self.setpoint_c += clamp(target_c - self.setpoint_c, -step_k, step_k)
        return self.setpoint_c
