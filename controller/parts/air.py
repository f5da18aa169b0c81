"""Hot air for a dryer.

The coil is heavy and slow, so the oil valve holds its air a little hotter than the supply, and the quick
damper mixes that down. The fan gives the flow that the dryer asks for, while there is heat to carry.
"""

import math
from collections.abc import Sequence

from solarbop.config.parts.air import DAMPER
from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import Mode
from solarbop.controller.parts.customer import DEMAND_OFF, DEMAND_ON
from solarbop.controller.parts.driven import DrivenStream
from solarbop.controller.parts.part import Consumer
from solarbop.controller.regulation.curve import Positioner, ValveCurve
from solarbop.controller.regulation.pi import PI
from solarbop.controller.regulation.profile import WELL_S
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.temperatures import Ahead
from solarbop.controller.sensing.validation import Validation

THROUGH_COIL = 0.9  # of the air, when all is steady: the rest is the damper's room to move
DAMPER_TRIM = 0.1
LEAST_SPEED_PCT = 10
COIL_MOVE_K = 10
_DELIVERING = ("regular", "tes_charge", "tes_discharge", "overheat_protection")


class AirHeater(DrivenStream):
    def __init__(self, design: Design) -> None:
        plant = design.plant
        self._fan = fan = present(plant.fan)
        super().__init__(design, ("fan_run", "fan_speed_pct", "fan_running"), fan.full_speed_flow_m3h, fan.lag_s)
        self._mixing_s = 2 * (plant.sensors.lag_s + self._fan.damper_stroke_s)
        self._mixing = PI(0.2, DAMPER_TRIM)
        self._damper = ValveCurve(DAMPER, 60, three_way=True)
        self._asked, self._positioner = Lag(5), Positioner()
        self._coil_ahead = Ahead(WELL_S, math.inf)

    @property
    def curves(self) -> Sequence[ValveCurve]:
        return (self._damper,)

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        super().observe(process, last, validation, sent)
        signal = process.signal
        # The supply is a mix of the coil's air and colder air, so it cannot rise past a coil that stands still.
        coil_c = validation.channel["coil_outlet_temp_c"].last
        validation.expect("coil_outlet_temp_c", [max(process.supply_c, coil_c)], COIL_MOVE_K, process.dt_s, 5)
        needed_m3h = self._peak_m3h * (DEMAND_OFF if last.has_demand else DEMAND_ON)
        watched = process.supply_c + signal["coil_outlet_temp_c"] + signal["customer_flow_m3h"]
        process.has_demand = signal["air_demand_m3h"] > needed_m3h and watched == watched
        process.parts["fan_answers"] = float(self._answers(process, sent))

    def exchanger_kgs(self, process: ProcessState, valve_pct: float, can_give_more: bool) -> float:
        flow_m3h = process.signal["customer_flow_m3h"]
        if not flow_m3h > DEMAND_OFF * self._peak_m3h:
            return 0.0
        wanted_c = process.return_c + (self._design.setpoints.supply_c - process.return_c) / THROUGH_COIL
        stream = (THROUGH_COIL * flow_m3h, wanted_c, process.signal["coil_outlet_temp_c"])
        return self._supply.kgs_for(stream, process, valve_pct, can_give_more)

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        asked_m3h = self._asked(process.signal["air_demand_m3h"], process.dt_s)
        coil_c, supply_c = process.signal["coil_outlet_temp_c"], self._design.setpoints.supply_c
        has_heat = mode.shown in _DELIVERING or sent.exchanger_valve_pct > 0
        if not (process.has_demand and has_heat):
            return
        self._run_at(requested, process, sent, asked_m3h, LEAST_SPEED_PCT)

        rise_k = max(supply_c - process.return_c, 1.0)
        share = rise_k / max(self._coil_ahead(coil_c, process.dt_s, 1.0) - process.return_c, rise_k)
        if process.demand_holds and coil_c - process.return_c > rise_k / 2:
            self._damper.learn(
                process.position_pct[DAMPER],
                (process.supply_c - process.return_c) / (coil_c - process.return_c),
                process.dt_s,
            )
        error = known((supply_c - process.supply_c) / rise_k, 0.0) if process.demand_holds else 0.0
        trim = self._mixing(error, process.dt_s, self._mixing_s, False, sent.get(DAMPER) >= 100 or abs(error) > 0.1)
        wanted_pct = self._damper.position_pct(share + min(trim, DAMPER_TRIM))
        requested.set(DAMPER, self._positioner(wanted_pct, process.position_pct[DAMPER], process.dt_s))

    def may_heat_by_hand(self, process: ProcessState) -> bool:
        return process.demand_holds == 1 or process.hot_line_c < self._fan.coil_max_temp_c


def consumer(design: Design) -> Consumer:
    return AirHeater(design)
