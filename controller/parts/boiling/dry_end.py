"""Keeps the model of the loop true to its thermometers, and learns the optics and the injection valve's curve."""

import math

from solarbop.config.catalogue.names import collector_temp
from solarbop.config.sections import present
from solarbop.controller.blocks import clamp, weight
from solarbop.controller.design import Design
from solarbop.controller.parts.boiling.drum import Drum
from solarbop.controller.parts.boiling.outlook import Outlook
from solarbop.controller.parts.boiling.tube import Tube
from solarbop.controller.regulation.profile import WELL_S
from solarbop.controller.sensing.process_state import ProcessState

CORRECTION_S, LEARNING_S = 20, 25
QUICK_WELL, SLOW_WELL = 0.8, 1.1  # of the plant file's lag, and of the slowest usual one
HOT_JKG = 8e3  # a reading that runs this far ahead of the slow thermometer pulls harder, so the model errs hot
# Until the outlet has once been dry, the drum's balance gives the optics. It starts high, and errs that way.
FIRST_OPTICS, FIRST_S, BALANCE_MARGIN = 1.35, 35, 1.06
TRIM = (0.5, 1.6)
# Errors are shares of the enthalpy's rise. Cold teaches less than heat: it may be a cloud that nobody has told of yet.
HOTTEST, COLDEST, COLDEST_AT_FIRST, COLDEST_BLIND = 0.02, 0.0025, 0.01, 0.001
PLAIN, FAINT = 0.006, 0.3  # a smaller error teaches more slowly, down to this share, or the outlet would hunt
EXPLAINED, EXPLAINED_S, MOST_EXPLAINED = 0.4, 40, 0.2  # of the sun that is only feared: it shows as so much cold
SHADED, SHADED_BLIND = 0.07, 0.25  # with this share of the model's sun missing, nothing is learnt
UNTOLD_S = 80  # what was learnt so shortly before the news of a cloud was that cloud's doing
TELLING = 0.15  # of the design's heat
CURVE, CURVE_S, TELLING_TRAVEL = (0.4, 3.0), 40, (0.1, 0.9)


class Thermometer:
    """What a quick and a slow one would read of the model. Only a reading outside these two is an error."""

    def __init__(self, quick_s: float, slow_s: float) -> None:
        self._quick_s, self._slow_s = quick_s, slow_s
        self._quick_jkg = self._slow_jkg = 0.0

    def start(self, model_jkg: float) -> None:
        self._quick_jkg = self._slow_jkg = max(model_jkg, 0.0)

    def compare(self, model_jkg: float, reading_jkg: float, dt_s: float) -> tuple[float, float]:
        """The error, and what to add to the model. Both are zero if the reading is unknown."""
        model_jkg = max(model_jkg, 0.0)
        self._quick_jkg += (model_jkg - self._quick_jkg) * weight(dt_s, self._quick_s)
        self._slow_jkg += (model_jkg - self._slow_jkg) * weight(dt_s, self._slow_s)
        if reading_jkg != reading_jkg:
            return 0.0, 0.0
        error_jkg = reading_jkg - clamp(reading_jkg, *sorted((self._quick_jkg, self._slow_jkg)))
        pull_jkg = (error_jkg + max(reading_jkg - self._slow_jkg - HOT_JKG, 0.0)) * weight(dt_s, CORRECTION_S)
        self._quick_jkg, self._slow_jkg = self._quick_jkg + pull_jkg, self._slow_jkg + pull_jkg
        return error_jkg, pull_jkg


class DryEnd:
    """The model is given the sun that is feared. Where that does not shine, the thermometers hold it back.

    So under cloud it is hotter than the loop, and a sun that returns unseen finds the water there.
    """

    def __init__(self, design: Design, drum: Drum) -> None:
        plant, self._consumer = design.plant, drum
        self.tube, self._injects = Tube(design), present(plant.drum).injects
        name = collector_temp(1, plant.field.collectors_per_loop - 1)
        self._upstream_name = "" if name in design.catalogue.absent else name
        lags_s = QUICK_WELL * plant.sensors.lag_s, SLOW_WELL * max(plant.sensors.lag_s, WELL_S)
        self._upstream, self._outlet = Thermometer(*lags_s), Thermometer(*lags_s)
        self._base, self._trim, self._trims, self._explained = FIRST_OPTICS, 1.0, [1.0], 0.0
        self._blind_trim = 1.0  # of a guessed sun. It is forgotten when the pyrheliometer is back
        self._before_j = (0.0, 0.0)  # found and promised while the field's own water was warming
        self.proven = False  # the outlet has been dry
        self.confirms = False  # it is so now, in the sun that the model has
        self.curve = 1.0  # the injected share goes with the valve's travel to this power

    @property
    def optics(self) -> float:
        """The heat over what the pyrheliometer promises, in terms of the flow that the pump is believed to give."""
        return self._base * self._trim * self._blind_trim

    def start(self, flow_kgs: float, injected_share: float) -> None:
        """From a loop that is taken to be steady. If it is dry, as after a restart, its balance gives the optics."""
        drum, field, tube = self._consumer, self._consumer.field, self.tube
        heat_w = flow_kgs * (tube.latent_jkg + drum.superheat_jkg)
        if not drum.superheat_jkg:
            heat_w = min(heat_w, field.heat_w)
        elif not self.proven and field.promised_w > TELLING * tube.design_w:
            optics = (heat_w + field.loss_w) / field.promised_w
            self._base, self.proven = clamp(optics, 1 / FIRST_OPTICS, FIRST_OPTICS), True
        tube.settle(heat_w, flow_kgs * (1 - injected_share), flow_kgs * injected_share)
        self._upstream.start(tube.upstream_jkg)
        self._outlet.start(tube.outlet_jkg)
        self._before_j = field.optics.found_j, field.optics.promised_j

    def correct(self, process: ProcessState, outlook: Outlook, aim_jkg: float, travel: float, dt_s: float) -> None:
        """`aim_jkg` is the superheat that is aimed at. `travel` is the injection valve's, from 0 to 1."""
        drum, tube, rise_jkg = self._consumer, self.tube, self.tube.latent_jkg + aim_jkg
        upstream_jkg = drum.superheat_of(process.signal[self._upstream_name]) if self._upstream_name else math.nan
        outlet_jkg = drum.superheat_jkg if process.outlet_c == process.outlet_c else math.nan
        upstream_error_jkg, upstream_pull_jkg = self._upstream.compare(tube.upstream_jkg, upstream_jkg, dt_s)
        error_jkg, pull_jkg = self._outlet.compare(tube.outlet_jkg, outlet_jkg, dt_s)
        if not (self._injects and upstream_jkg > 0):  # then it is near boiling, and can only warn
            upstream_pull_jkg = max(upstream_pull_jkg, pull_jkg) if upstream_pull_jkg > 0 else pull_jkg
        tube.shift(upstream_pull_jkg, pull_jkg)

        if not self.proven:
            self._base = 1.0 if outlook.blind else self._balance()
        self.confirms = self._learn_optics(process, outlook, error_jkg / rise_jkg, dt_s)
        self.confirms &= outlet_jkg > aim_jkg / 2
        self.proven |= self.confirms and not outlook.blind
        if self.confirms and upstream_jkg == upstream_jkg and TELLING_TRAVEL[0] < travel < TELLING_TRAVEL[1]:
            # Water that is injected is missing before the last collector.
            more = (upstream_error_jkg - error_jkg) / rise_jkg * len(process.collectors_c)
            self.curve = clamp(self.curve - more * weight(dt_s, CURVE_S), *CURVE)

    def _balance(self) -> float:
        sums, first_j = self._consumer.field.optics, FIRST_S * self.tube.design_w
        found_j, promised_j = sums.found_j - self._before_j[0], sums.promised_j - self._before_j[1]
        return clamp((BALANCE_MARGIN * found_j + FIRST_OPTICS * first_j) / (promised_j + first_j), *TRIM)

    def _learn_optics(self, process: ProcessState, outlook: Outlook, error: float, dt_s: float) -> bool:
        """False while the sun is too unlike the model's."""
        field, missing = self._consumer.field, outlook.missing
        self._explained = max(min(missing, MOST_EXPLAINED), self._explained * math.exp(-dt_s / EXPLAINED_S))
        if not outlook.blind:
            self._blind_trim = 1.0
        if missing > SHADED or not process.focus_known or not field.promised_w > TELLING * self.tube.design_w:
            self._trim = self._trims[0]
            self._trims = [self._trim]
            return False
        error = min(error + EXPLAINED * self._explained, 0.0) if error < 0 else min(error, HOTTEST)
        error *= clamp(abs(error) / (PLAIN if error < 0 else PLAIN / 2), FAINT, 1.0)
        if outlook.blind:
            sunny = field.optics.ratio > 1 - SHADED_BLIND
            error = max(error, -COLDEST_BLIND * sunny)
            self._blind_trim = clamp(
                self._blind_trim * (1 + error * weight(dt_s, LEARNING_S)), 1 - SHADED_BLIND, TRIM[1]
            )
            return sunny
        load = min(field.promised_w / self.tube.design_w, 1.0)  # a loop in weak sun is slow to show its errors
        error = max(error, -COLDEST * load if self.proven else -COLDEST_AT_FIRST)
        self._trim = clamp(self._trim * (1 + error * weight(dt_s, LEARNING_S)), *TRIM)
        self._trims = [*self._trims, self._trim][-math.ceil(UNTOLD_S / dt_s) :]
        return True
