"""Hot air for a dryer.

The coil is heavy and slow, so the oil valve holds its air a little hotter than the supply, and the quick
damper mixes that down. The fan gives the flow that the dryer asks for, while there is heat to carry.
"""

import math
from collections.abc import Sequence

from config.sections import present
from controller.blocks import Lag, OnDelay, Ramp, clamp, known
from controller.commands import Commands
from controller.design import Design
from controller.modes import Mode
from controller.parts.customer import DEMAND_OFF, DEMAND_ON, StreamCustomer
from controller.parts.part import Consumer
from controller.regulation.curve import Positioner, ValveCurve
from controller.regulation.pi import PI
from controller.regulation.profile import WELL_S
from controller.sensing.actuators import RAMP_S, WAKE_S
from controller.sensing.seen import Seen
from controller.sensing.temperatures import Ahead
from controller.sensing.validation import Validation
from interfaces.parts.air import DAMPER

THROUGH_COIL = 0.9  # of the air, when all is steady: the rest is the damper's room to move
FAN_TRIM, DAMPER_TRIM = 0.3, 0.1
LEAST_SPEED_PCT = 10
COIL_MOVE_K = 10
_DELIVERING = ("regular", "tes_charge", "tes_discharge", "overheat_protection")


class AirHeater(StreamCustomer):
    def __init__(self, design: Design) -> None:
        super().__init__(design)
        plant = design.plant
        self._design, self._fan = design, present(plant.fan)
        self._flow_s = self._fan.lag_s + plant.sensors.transmitter_lag_s + 2 * plant.control.scan_s
        self._mixing_s = 2 * (plant.sensors.lag_s + self._fan.damper_stroke_s)
        self._flow, self._mixing = PI(0.2, FAN_TRIM), PI(0.2, DAMPER_TRIM)
        self._damper = ValveCurve(DAMPER, 60, three_way=True)
        self._due, self._asked = Lag(self._flow_s, 0.0), Lag(5)
        self._drive, self._positioner = Ramp(), Positioner()
        self._coil_ahead = Ahead(WELL_S, math.inf)
        self._up_to_speed = OnDelay(3 * self._flow_s + WAKE_S + RAMP_S / 4)

    @property
    def curves(self) -> Sequence[ValveCurve]:
        return (self._damper,)

    def observe(self, seen: Seen, last: Seen, validation: Validation, sent: Commands) -> None:
        super().observe(seen, last, validation, sent)
        signal = seen.signal
        # The supply is a mix of the coil's air and colder air, so it cannot rise past a coil that stands still.
        coil_c = validation.channel("coil_outlet_temp_c").last
        validation.expect("coil_outlet_temp_c", [max(seen.supply_c, coil_c)], COIL_MOVE_K, seen.dt_s, 5)
        needed_m3h = self._peak_m3h * (DEMAND_OFF if last.has_demand else DEMAND_ON)
        watched = seen.supply_c + signal["coil_outlet_temp_c"] + signal["customer_flow_m3h"]
        seen.has_demand = signal["air_demand_m3h"] > needed_m3h and watched == watched
        running = sent.get("fan_run")
        speed_pct = self._drive(running * sent.get("fan_speed_pct"), 100 * seen.dt_s / RAMP_S)
        due_m3h = self._due(
            min(speed_pct, running * sent.get("fan_speed_pct")) / 100 * self._fan.full_speed_flow_m3h, seen.dt_s
        )
        gives_air = signal["fan_running"] == 1 and signal["customer_flow_m3h"] >= due_m3h / 2
        settled = self._up_to_speed(bool(running) and signal["heartbeat_ok"] == 1, seen.now_s)
        seen.parts["fan_answers"] = float(gives_air or not settled)
        seen.parts["due_air_m3h"] = due_m3h

    def exchanger_kgs(self, seen: Seen, valve_pct: float, can_give_more: bool) -> float:
        flow_m3h = seen.signal["customer_flow_m3h"]
        if not flow_m3h > DEMAND_OFF * self._peak_m3h:
            return 0.0
        wanted_c = seen.return_c + (self._design.setpoints.supply_c - seen.return_c) / THROUGH_COIL
        stream = (THROUGH_COIL * flow_m3h, wanted_c, seen.signal["coil_outlet_temp_c"])
        return self._supply.kgs_for(stream, seen, valve_pct, can_give_more)

    def regulate(self, wish: Commands, mode: Mode, seen: Seen, sent: Commands) -> None:
        asked_m3h = self._asked(seen.signal["air_demand_m3h"], seen.dt_s)
        coil_c, supply_c = seen.signal["coil_outlet_temp_c"], self._design.setpoints.supply_c
        has_heat = mode.shown in _DELIVERING or sent.exchanger_valve_pct > 0
        if not (seen.has_demand and has_heat):
            return
        if sent.get("fan_run") and seen.parts["due_air_m3h"] > asked_m3h / 2:
            # Against what the speed should have given by now, so that a start winds nothing up.
            error = 1 - seen.signal["customer_flow_m3h"] * (1 + self._flow.output) / seen.parts["due_air_m3h"]
            self._flow(clamp(error, -FAN_TRIM, FAN_TRIM), seen.dt_s, self._flow_s, False, False)
        speed_pct = 100 * asked_m3h / self._fan.full_speed_flow_m3h * (1 + self._flow.output)
        wish.set("fan_run", 1.0)
        wish.set("fan_speed_pct", clamp(speed_pct, LEAST_SPEED_PCT, 100))

        rise_k = max(supply_c - seen.return_c, 1.0)
        share = rise_k / max(self._coil_ahead(coil_c, seen.dt_s, 1.0) - seen.return_c, rise_k)
        if seen.demand_holds and coil_c - seen.return_c > rise_k / 2:
            self._damper.learn(
                seen.position_pct[DAMPER], (seen.supply_c - seen.return_c) / (coil_c - seen.return_c), seen.dt_s
            )
        error = known((supply_c - seen.supply_c) / rise_k, 0.0) if seen.demand_holds else 0.0
        trim = self._mixing(error, seen.dt_s, self._mixing_s, False, sent.get(DAMPER) >= 100 or abs(error) > 0.1)
        wanted_pct = self._damper.position_pct(share + min(trim, DAMPER_TRIM))
        wish.set(DAMPER, self._positioner(wanted_pct, seen.position_pct[DAMPER], seen.dt_s))

    def may_heat_by_hand(self, seen: Seen) -> bool:
        return bool(seen.demand_holds) or seen.hot_line_c < self._fan.coil_max_temp_c


def consumer(design: Design) -> Consumer:
    return AirHeater(design)
