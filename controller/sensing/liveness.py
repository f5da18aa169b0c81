"""Finds frozen instruments. Standing still is no proof: other signals, or our commands, must say that it should move.

Where nothing can say so, a reading that has lost its noise, or has rested far too long, is only doubted.
"""

import math

from solarbop.config.catalogue.names import collector_temp, sun_signal, wind_signals
from solarbop.controller.blocks import Every, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.sensing.channel import Channel
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import SEVERAL, Validation
from solarbop.physics.pipes import bore_m2

HOUR_S = 3600
NO_SUN = "has shown no sun for six hours of daylight"
SUNLESS_WM2, DAYLIGHT_WM2 = 15, 100
LAG_S = 60  # two thermometers in one stream have long agreed by then
TEMP_MOVE_K = 5
WIND_GAP_MS = 8
PIPE_TURNS = 3  # of its fluid, until a front has passed a pipe and its steel
SPEED_MOVE, LONE_SPEED_MOVE_PCT = 0.08, 15  # where nothing else answers, the drive may be at its own least speed
FIRST_PROBE, FIRST_PROBE_S = 0.01, 8  # of the flow: enough for most meters
PROBE_PER_S, MOST_PROBE, PROBE_S = 0.01, 0.3, 80
NOISE_SCAN_S = 10  # at a longer scan, moves of the pump look like noise
DROP_PERIOD_S = 3  # its patience is far longer
_OWN_NOISE = ("position", "request", "forecast")  # it is another controller's, and may well end


class Liveness:
    def __init__(self, design: Design) -> None:
        self._plant = design.plant
        plant, per_loop = design.plant, design.plant.field.collectors_per_loop
        self._after_s, self._sun = plant.sensors.frozen_after_s, sun_signal(plant)
        self._pipe_m3 = plant.pipeline.length_m / 2 * bore_m2(plant.pipeline.inner_diameter_mm / 1e3)
        self._peers = [[collector_temp(loop + 1, at + 1) for loop in range(plant.loops)] for at in range(per_loop)]
        self._own_noise = {signal.name for signal in design.catalogue.signals.values() if signal.role in _OWN_NOISE}
        self._winds = wind_signals(plant)
        self._has_drop = "field_drop_bar" in design.catalogue.signals
        self._least_m3h, self._patience_s = plant.cabinet.min_flow_m3h, 3 + plant.pump.lag_s
        self._design_kgs, self._full_m3h = plant.pump.design_flow_kgs, plant.pump.full_speed_flow_m3h
        self._least_bar = plant.field.pressure_drop_bar / 2  # at the design flow, in any healthy field
        self._boils, self._drop_due = bool(plant.drum), Every(DROP_PERIOD_S)
        self._sees_noise = plant.control.scan_s <= NOISE_SCAN_S
        self._doubts: dict[str, str] = {}
        self._sunless_s = self._discharge_pct = self._speed = 0.0
        self._way, self._flowed = 1, True
        self._probed, self._probing_s, self._unanswered = "", 0.0, ""
        self._due_since_s = 0.0
        self._probed_s: dict[str, float] = {}

    def watch_flow(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        """In every scan, since these two guard the field."""
        flow, drop = validation.channel["flow_m3h"], validation.channel["field_drop_bar"]
        process.doubts = self._doubts
        if not process.flow_due or process.by_hand:
            self._probed, self._due_since_s = "", process.now_s
        flow_still, drop_still = flow.moved_s < validation.checked_s, drop.moved_s < validation.checked_s
        if not (flow_still or drop_still):
            self._probed = self._unanswered = ""
            return
        speed_pct = sent.pump_speed_pct / process.parts.get("speed_factor", 1.0) if sent.pump_run else 0.0
        discharge_pct = process.position_pct.get("discharge_valve_pct", 0.0)
        if abs(discharge_pct - self._discharge_pct) > 2.0 or process.signal["heartbeat_ok"] != 1.0:
            self._discharge_pct = discharge_pct  # the speed no longer says what it did
            flow.forget()
            drop.forget()
        if flow_still and flow.last > self._least_m3h:
            self._judge_flow(flow, drop, speed_pct, process, validation)
        passed_s = self._drop_due(process.dt_s)
        if passed_s and drop_still and self._drop_is_frozen(drop, speed_pct, process, passed_s):
            validation.freeze(drop)
        if process.flow_due and not process.by_hand and (self._probed or passed_s):
            self._probe(process, validation, flow, drop, speed_pct)
        if self._unanswered and validation.still_s(validation.channel[self._unanswered]):
            process.doubts = self._doubts | {self._unanswered: "has not answered a move of the pump"}
        else:
            self._unanswered = ""

    def _judge_flow(
        self, flow: Channel, drop: Channel, speed_pct: float, process: ProcessState, validation: Validation
    ) -> None:
        """Flow follows speed at least in proportion."""
        flow.follow()
        then_pct, alone = (
            min(flow.anchors[:2]) if flow.anchors else 0.0,
            drop.moved_s <= flow.moved_s or not self._has_drop,
        )
        need_pct = then_pct * max(SPEED_MOVE, (SEVERAL + 1) * flow.step / flow.last)
        need_pct = max(need_pct, LONE_SPEED_MOVE_PCT if alone and speed_pct else 1.0)
        # Speed that was added for the steam in a model of the loop was never meant to move the flow.
        meant_pct = speed_pct * process.parts.get("meant_share", 1.0)
        witnesses_pct = [speed_pct, process.slowest_speed_pct, meant_pct]
        if flow.contradicted(witnesses_pct, need_pct, process.dt_s, 0, self._patience_s):
            validation.freeze(flow, "frozen, or the pump ignores its speed" if alone else "frozen")

    def _drop_is_frozen(self, drop: Channel, speed_pct: float, process: ProcessState, dt_s: float) -> bool:
        """Flow and speed must both have moved: at one speed, fluid that thins flows faster for the same drop."""
        flow = process.field_kgs / self._design_kgs
        driven = speed_pct / 100 * self._full_m3h * process.density_kgm3 / 3600 / self._design_kgs
        need_bar = (SEVERAL * drop.step + 0.1 * drop.last) * (2 if self._boils else 1)
        witnesses_bar = [self._least_bar * flow * flow, self._least_bar * driven * driven]
        return drop.contradicted(witnesses_bar, need_bar, dt_s, 30, 30 if self._boils else 10)

    def _probe(
        self, process: ProcessState, validation: Validation, flow: Channel, drop: Channel, speed_pct: float
    ) -> None:
        """Moves the flow further and further, until the reading that has long stood still answers."""
        if self._probed:
            self._probing_s += min(process.dt_s, FIRST_PROBE_S)  # so that a long scan begins gently too
            if not validation.still_s(flow if self._probed == flow.name else drop):
                self._probed = ""
            elif self._probing_s > PROBE_S:
                self._probed_s[self._probed] = process.now_s
                self._probed, self._unanswered = "", self._probed
            else:
                move = FIRST_PROBE + PROBE_PER_S * max(self._probing_s - FIRST_PROBE_S, 0)
                # Beside a pressure drop, a large move under a frozen meter would pass for a blocked loop.
                gentle = self._probed == flow.name and self._has_drop
                enough = max(1.5 * SPEED_MOVE, 2 * SEVERAL * flow.step / flow.last) if gentle else MOST_PROBE
                process.probe = self._way * min(move, enough, MOST_PROBE)
        else:
            for channel, longest_s in ((flow, self._after_s), (drop, 5 * self._after_s)):
                unmoved_s = validation.still_s(channel)
                still_s = min(unmoved_s, process.now_s - max(self._due_since_s, self._probed_s.get(channel.name, 0.0)))
                due = still_s >= longest_s or (
                    still_s >= self._after_s / 4 and channel.has_lost_its_noise(unmoved_s, 0)
                )
                if due and channel.last * MOST_PROBE > 2 * channel.step:
                    self._probed, self._probing_s, self._probed_s[channel.name] = channel.name, 0.0, process.now_s
                    flow.follow()
                    has_fallen = speed_pct < min(flow.anchors[:2], default=0.0)  # then back up would undo the move
                    driven_pct = speed_pct * process.parts.get("speed_factor", 1.0)
                    self._way = -1 if driven_pct > (45 if has_fallen else 80) else 1
                    break

    def watch_weather(
        self, process: ProcessState, validation: Validation, clear_wm2: float, yielded: float, dt_s: float
    ) -> None:
        """`yielded` is the field's heat over what the sun's sensor promises."""
        sun, winds = validation.channel[self._sun], [validation.channel[name] for name in self._winds]
        still_s, lately_s = validation.still_s, validation.checked_s - self._after_s
        doubts = {
            channel.name: "has lost its noise"
            for channel in validation.channels
            if channel.moved_s <= lately_s
            and channel.has_lost_its_noise(still_s(channel), self._after_s)
            and not (channel.frozen or channel.name in self._own_noise or channel in winds)
            and ((process.flow_due and self._sees_noise) or channel is sun)
        }
        for wind in winds:
            if wind.has_lost_its_noise(still_s(wind), 5 * self._after_s):
                validation.freeze(wind)  # gusts do not end so, and nothing else would show a storm
            elif still_s(wind) > (6 if wind.last > wind.rests_below else 12) * HOUR_S:
                doubts[wind.name] = f"has read {wind.last:g} m/s for hours, so a storm might go unnoticed"
            elif any(other.last - wind.last > WIND_GAP_MS for other in winds):
                doubts[wind.name] = "reads far less than the other anemometer, so one of them is wrong"
        if still_s(validation.channel["ambient_temp_c"]) > 24 * HOUR_S:
            doubts["ambient_temp_c"] = "has not moved for a day"
        self._sunless_s = self._sunless_s + dt_s * (clear_wm2 > DAYLIGHT_WM2) if sun.last < SUNLESS_WM2 else 0.0
        if self._sunless_s >= 6 * HOUR_S:
            doubts[sun.name] = NO_SUN
        elif sun.last > 2 * sun.rests_below:
            if still_s(sun) > HOUR_S:
                doubts[sun.name] = "has not moved for an hour"
            # The yield is exactly 1 while it cannot be measured. Night is a witness too.
            witness = 0.0 if clear_wm2 <= 0 else math.nan if yielded == 1 else yielded
            contradicted = still_s(sun) and sun.contradicted([witness], 0.3, dt_s, 3 * LAG_S, LAG_S)
            if contradicted or (not witness and still_s(sun) > HOUR_S):
                validation.freeze(sun)
        self._doubts = doubts

    def watch_circuit(
        self, process: ProcessState, validation: Validation, sent: Commands, even_focus: bool, dt_s: float
    ) -> None:
        self._pressures(process, validation, sent, dt_s)
        signal, flow_m3h = process.signal, known(process.signal["flow_m3h"], 0.0)
        if self._plant.customer:
            for name, twin in (("supply_temp_c", "supply_twin_temp_c"), ("supply_twin_temp_c", "supply_temp_c")):
                validation.expect(name, [signal[twin]], TEMP_MOVE_K / 2, dt_s, LAG_S)
        flowed, self._flowed = self._flowed, process.flow_due
        if not (process.flow_due or flowed):
            return
        ends_c = [signal[name] for name in self._peers[-1]]
        piped_s = dt_s * clamp(LAG_S * flow_m3h / 3600 / (PIPE_TURNS * self._pipe_m3), 0, 1)
        direct = process.position_pct.get("discharge_valve_pct", 0.0) < 1
        cases = [
            ("field_outlet_temp_c", [*ends_c, signal["field_outlet_twin_temp_c"]], dt_s, True),
            ("field_outlet_twin_temp_c", [*ends_c, signal["field_outlet_temp_c"]], dt_s, True),
            ("field_inlet_temp_c", [signal["cold_line_temp_c"]], piped_s, True),
            ("cold_line_temp_c", [signal["field_inlet_temp_c"]], piped_s, True),
            ("hot_line_temp_c", [process.outlet_c], piped_s, direct and not self._plant.drum),
        ]
        for peers in self._peers:  # where water boils, one loop's temperature may rest while another's moves
            for name in peers:
                if validation.channel[name].moved_s < validation.checked_s:
                    others_c = [signal[other] for other in peers if other != name]
                    if peers is self._peers[-1]:
                        others_c.append(process.outlet_c)
                    cases.append((name, others_c, dt_s, even_focus and not self._plant.drum))
        for name, witnesses_c, passed_s, telling in cases:
            if telling and process.flow_due:
                validation.expect(name, witnesses_c, TEMP_MOVE_K, passed_s, LAG_S)
            else:
                validation.channel[name].forget()

    def _pressures(self, process: ProcessState, validation: Validation, sent: Commands, dt_s: float) -> None:
        signal, pump = process.signal, self._plant.pump
        suction_bar, after_bar = signal["suction_pressure_bar"], signal["pump_pressure_bar"]
        head_bar = signal["field_drop_bar"] + signal["filter_drop_bar"]
        speed = sent.pump_speed_pct / 100 if sent.pump_run and signal["pump_running"] == 1 else 0.0
        witnesses_bar = [suction_bar + head_bar, suction_bar + pump.design_head_bar * speed * speed]
        validation.expect("pump_pressure_bar", witnesses_bar, 0.3, dt_s, 2 * LAG_S)
        if abs(speed - self._speed) > 0.03:  # the pump's head is known only to stay as it is
            self._speed = speed
            validation.channel["suction_pressure_bar"].forget()
        validation.expect(
            "suction_pressure_bar", [after_bar, after_bar - 2 * head_bar], 1 + speed * pump.design_head_bar, dt_s, LAG_S
        )
